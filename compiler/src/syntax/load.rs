//! Finds and parses the files that a program needs. The compiler does no I/O itself: it asks a [`Loader`].

use std::io;
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Limits;
use crate::base::source::{Sources, Span, decode};
use crate::syntax::ast::{File, Module, Name, StmtKind};
use crate::syntax::{Reader, Symbol, Symbols};

/// The folder under which messages show the standard library.
const STANDARD: &str = "<std>";

/// Where modules come from.
pub trait Loader {
    /// The bytes of a file, or `None` if there is no such file.
    fn read(&self, path: &Path) -> io::Result<Option<Vec<u8>>>;

    /// The names of the modules in a folder, to suggest one.
    fn list(&self, _folder: &Path) -> Vec<String> {
        Vec::new()
    }

    /// The modules of the package `std`, by name.
    fn standard(&self) -> &[(&str, &str)] {
        &[]
    }
}

/// A module, by its file and its position there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ModuleRef {
    pub file: usize,
    pub position: usize,
}

/// The parsed files of a program. The first is the one that the user named.
#[derive(Default)]
pub struct Library {
    pub symbols: Symbols,
    pub files: Vec<File>,
    paths: Vec<PathBuf>,
    /// What each name that a file calls stands for.
    callees: FxHashMap<(usize, Symbol), ModuleRef>,
}

impl Library {
    pub fn module(&self, module: ModuleRef) -> &Module {
        &self.files[module.file].modules[module.position]
    }

    pub fn callee(&self, file: usize, name: Symbol) -> Option<ModuleRef> {
        self.callees.get(&(file, name)).copied()
    }

    /// Parses a file and everything that it calls.
    pub fn load(
        path: &Path,
        bytes: &[u8],
        loader: &dyn Loader,
        limits: &Limits,
        sources: &mut Sources,
    ) -> Result<Library, Vec<Diagnostic>> {
        let mut search = Search { library: Library::default(), loader, limits, sources, errors: Vec::new() };
        search.parse(path.to_path_buf(), bytes);
        let mut file = 0;
        while file < search.library.files.len() {
            search.resolve(file);
            file += 1;
        }
        if search.errors.is_empty() { Ok(search.library) } else { Err(search.errors) }
    }
}

struct Search<'a> {
    library: Library,
    loader: &'a dyn Loader,
    limits: &'a Limits,
    sources: &'a mut Sources,
    errors: Vec<Diagnostic>,
}

impl Search<'_> {
    fn parse(&mut self, path: PathBuf, bytes: &[u8]) -> usize {
        let start = self.sources.add(&path, decode(bytes)).start();
        let source = self.sources.file(Span { start, end: start });
        let symbols = &mut self.library.symbols;
        let errors = &mut self.errors;
        let file = Reader { sources: self.sources, symbols, limits: self.limits, errors }.file(source);
        self.refuse_repeats("module", file.modules.iter().map(|module| module.name));
        self.refuse_repeats("macro", file.macros.iter().map(|definition| definition.name));
        for definition in &file.macros {
            self.refuse_repeats("parameter", definition.parameters.iter().copied());
        }
        for module in &file.modules {
            self.refuse_repeats("driver", module.drivers.iter().filter_map(|driver| driver.name));
        }
        self.library.files.push(file);
        self.library.paths.push(path);
        self.library.files.len() - 1
    }

    fn refuse_repeats(&mut self, kind: &str, names: impl Iterator<Item = Name>) {
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(first) = seen.insert(name.symbol, name.span) {
                self.errors.push(declared_twice(kind, self.library.symbols.text(name.symbol), name.span, first));
            }
        }
    }

    fn resolve(&mut self, file: usize) {
        let parsed = &self.library.files[file];
        let mut wanted: Vec<Name> = parsed
            .imports
            .iter()
            .filter(|import| !import.wildcard)
            .filter_map(|import| import.path.last().copied())
            .collect();
        let mut pending: Vec<_> = parsed.modules.iter().rev().map(|module| &module.body).collect();
        let observers =
            parsed.modules.iter().flat_map(|module| &module.specs).filter_map(|spec| spec.observer.as_ref());
        pending.extend(observers.map(|(_, body)| body));
        while let Some(stmt) = pending.pop() {
            match &*stmt.kind {
                StmtKind::Call { module, .. } => wanted.push(*module),
                _ => pending.extend(stmt.children().into_iter().rev()),
            }
        }
        let own: FxHashMap<_, _> =
            parsed.modules.iter().enumerate().map(|(position, module)| (module.name.symbol, position)).collect();
        let mut seen = rustc_hash::FxHashSet::default();
        for name in wanted.into_iter().filter(|name| seen.insert(name.symbol)) {
            let found = own.get(&name.symbol).map(|&position| Ok(ModuleRef { file, position }));
            match found.unwrap_or_else(|| self.find(file, name)) {
                Ok(module) => drop(self.library.callees.insert((file, name.symbol), module)),
                // Without a module of that name, these are statements.
                Err(_) if matches!(self.library.symbols.text(name.symbol), "Minimize" | "Maximize") => {}
                Err(error) => self.errors.extend(error),
            }
        }
    }

    /// The folders in which a file looks for a module: those of its imports, then its own.
    fn folders(&self, file: usize, name: Symbol) -> Vec<PathBuf> {
        let parsed = &self.library.files[file];
        let text = |name: &Name| self.library.symbols.text(name.symbol);
        let own = self.library.paths[file].parent().unwrap_or(Path::new("")).to_path_buf();
        if own == Path::new(STANDARD) {
            return vec![own];
        }
        let mut root = own.clone();
        for _ in &parsed.package {
            match root.components().next_back() {
                Some(Component::Normal(_)) => drop(root.pop()),
                _ => root.push(".."),
            }
        }
        let named =
            parsed.imports.iter().filter(|import| !import.wildcard).filter_map(|import| import.path.split_last());
        let named: Vec<_> = named.filter(|(last, _)| last.symbol == name).map(|(_, package)| package).collect();
        let wildcards = parsed.imports.iter().filter(|import| import.wildcard).map(|import| &import.path[..]);
        let by_name = !named.is_empty();
        let mut folders = Vec::new();
        for package in if by_name { named } else { wildcards.collect() } {
            folders.push(package.iter().fold(root.clone(), |folder, part| folder.join(text(part))));
            if matches!(package, [only] if text(only) == "std") {
                folders.push(STANDARD.into());
            }
        }
        folders.extend((!by_name).then_some(own));
        folders
    }

    /// An error of `None` has been reported already, as a syntax error in the file that was found.
    fn find(&mut self, file: usize, name: Name) -> Result<ModuleRef, Option<Diagnostic>> {
        let text = self.library.symbols.text(name.symbol).to_string();
        let folders = self.folders(file, name.symbol);
        let standard = self.loader.standard().iter().find(|(module, _)| *module == text);
        for folder in &folders {
            let path = folder.join(format!("{text}.qrz"));
            let file = match self.library.paths.iter().position(|known| *known == path) {
                Some(file) => file,
                None => {
                    let bytes = match folder == Path::new(STANDARD) {
                        true => standard.map(|(_, source)| source.as_bytes().to_vec()),
                        false => self.loader.read(&path).map_err(|error| {
                            Diagnostic::new(format!("cannot read {}: {error}", path.display()))
                                .at(name.span, "needed here")
                        })?,
                    };
                    let Some(bytes) = bytes else { continue };
                    self.parse(path.clone(), &bytes)
                }
            };
            let position = self.library.files[file].modules.iter().position(|module| module.name.symbol == name.symbol);
            let absent =
                Diagnostic::new(format!("{} has no module `{text}`", path.display())).at(name.span, "needed here");
            return position
                .map(|position| ModuleRef { file, position })
                .ok_or(self.errors.is_empty().then_some(absent));
        }

        let places: Vec<_> =
            folders.iter().map(|folder| folder.join(format!("{text}.qrz")).display().to_string()).collect();
        let error = Diagnostic::new(format!("there is no module `{text}`"))
            .at(name.span, "needed here")
            .note(format!("looked in this file and for {}", places.join(", ")));
        if standard.is_some() {
            return Err(Some(error.help(format!("the standard library has one: `import std.{text};`"))));
        }
        let mut known: Vec<_> = folders.iter().flat_map(|folder| self.loader.list(folder)).collect();
        known.extend(self.loader.standard().iter().map(|(module, _)| module.to_string()));
        let own = self.library.files[file].modules.iter().map(|module| self.library.symbols.text(module.name.symbol));
        Err(Some(error.suggest(&text, own.chain(known.iter().map(String::as_str)).chain(["emit", "await", "assert"]))))
    }
}

pub(crate) fn declared_twice(kind: &str, name: &str, again: Span, first: Span) -> Diagnostic {
    Diagnostic::new(format!("the {kind} `{name}` is declared twice"))
        .at(again, "again here")
        .at(first, "first here")
        .help("rename one of them")
}
