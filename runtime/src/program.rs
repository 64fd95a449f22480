//! Compiling from the file system.

use std::io;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use quartz_compiler::base::diagnostic::closest;
use quartz_compiler::equations::Element;
use quartz_compiler::equations::assume::Assumptions;
use quartz_compiler::expr::value::Value;
use quartz_compiler::internal::TypeExt;
use quartz_compiler::program::{Declaration, Role};
use quartz_compiler::{Compiled, Loader, Options, Refusal};

use crate::Port;

/// Why a program cannot be loaded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// The file that was named cannot be read, so nothing was compiled.
    #[error("cannot read {path}: {source}")]
    Unreadable {
        /// As it was given, for the message.
        path: String,
        /// What the operating system said.
        source: io::Error,
    },
    /// The compiler has found errors in it, or in a module that it calls.
    #[error(transparent)]
    Refused(#[from] Refusal),
}

/// A compiled program. Clones are cheap and share it.
#[derive(Clone, Debug)]
pub struct Program(Arc<Inner>);

#[derive(Debug)]
struct Inner {
    compiled: Compiled,
    inputs: Vec<Port>,
    shown: Vec<Port>,
    /// Only searches need them.
    assumptions: OnceLock<Assumptions>,
}

struct Files;

impl Loader for Files {
    fn read(&self, path: &Path) -> io::Result<Option<Vec<u8>>> {
        if path.is_file() { std::fs::read(path).map(Some) } else { Ok(None) }
    }

    fn list(&self, folder: &Path) -> Vec<String> {
        let paths =
            std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten().map(|entry| entry.path());
        let modules = paths.filter(|path| path.extension().is_some_and(|extension| extension == "qrz"));
        modules.filter_map(|path| Some(path.file_stem()?.to_str()?.to_string())).collect()
    }

    fn standard(&self) -> &[(&str, &str)] {
        quartz_stdlib::MODULES
    }
}

fn port(declared: &Declaration) -> Port {
    Port { name: declared.name.clone(), ty: declared.ty.clone(), role: declared.role, event: declared.event }
}

impl Program {
    /// Compiles a file and the modules that it calls.
    pub fn load(path: impl AsRef<Path>, options: &Options) -> Result<Program, LoadError> {
        let path = path.as_ref();
        let bytes =
            std::fs::read(path).map_err(|source| LoadError::Unreadable { path: path.display().to_string(), source })?;
        Ok(Program::compile(path, bytes, options)?)
    }

    /// Compiles source text as if it were the file at `path`, which need not exist.
    pub fn compile(path: impl AsRef<Path>, source: impl AsRef<[u8]>, options: &Options) -> Result<Program, Refusal> {
        quartz_compiler::compile(path.as_ref(), source.as_ref(), &Files, options).map(Program::new)
    }

    pub(crate) fn new(compiled: Compiled) -> Program {
        let Compiled { program, equations, .. } = &compiled;
        let undriven =
            program.declarations.iter().filter(|declared| declared.role == Role::Input && program.driver.is_none());
        let read = equations.inputs.values().filter(|input| input.element == Element::Fixed(0));
        let choices =
            read.map(|input| &equations.variables[input.variable]).filter(|variable| variable.role == Role::Choice);
        let choices = choices.map(|choice| Port {
            name: choice.name.clone(),
            ty: choice.ty.clone(),
            role: Role::Choice,
            event: true,
        });
        let inputs = undriven.map(port).chain(choices).collect();
        let shown = equations.shown.iter().map(port).collect();
        Program(Arc::new(Inner { compiled, inputs, shown, assumptions: OnceLock::new() }))
    }

    /// The name of the top module.
    pub fn name(&self) -> &str {
        &self.0.compiled.program.name
    }

    /// What each step must be given: the module's inputs unless a driver writes them, and then a
    /// hidden input for each `choose` and asynchronous parallel statement.
    pub fn inputs(&self) -> &[Port] {
        &self.0.inputs
    }

    /// What each step shows: the interface, and with [`Options::show_all`] the locals and labels.
    pub fn shown(&self) -> &[Port] {
        &self.0.shown
    }

    /// A value for each scalar of [`Program::inputs`]: the defaults, with the choices left open.
    pub fn default_inputs(&self) -> Vec<Value> {
        let equations = &self.0.compiled.equations;
        let variables = equations.inputs.values().map(|input| &equations.variables[input.variable]);
        variables
            .map(|input| if input.role == Role::Choice { Value::Unknown } else { Value::default_of(input.ty.sort()) })
            .collect()
    }

    pub(crate) fn compiled(&self) -> &Compiled {
        &self.0.compiled
    }

    pub(crate) fn assumptions(&self) -> &Assumptions {
        self.0.assumptions.get_or_init(|| Assumptions::of(&self.compiled().equations, &self.compiled().schedule))
    }

    pub(crate) fn has_driver(&self) -> bool {
        self.compiled().program.driver.is_some()
    }

    /// The same source with other options.
    pub(crate) fn recompile(&self, options: &Options) -> Result<Program, Refusal> {
        let top = self.compiled().sources.file(Default::default());
        Program::compile(top.path(), top.text(), options)
    }
}

/// Says that a file cannot be read, and suggests one beside it if its name may be a slip.
pub fn cannot_read(path: &Path, error: &io::Error) -> String {
    let folder = path.parent().unwrap_or(Path::new(""));
    let entries = std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    let names: Vec<_> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    let name = path.file_name().and_then(|name| name.to_str()).filter(|_| error.kind() == io::ErrorKind::NotFound);
    let with_ending = |name| names.iter().map(String::as_str).find(|other| other.strip_suffix(".qrz") == Some(name));
    let near = name.and_then(|name| with_ending(name).or_else(|| closest(name, names.iter().map(String::as_str))));
    let hint = near.map(|near| format!("; did you mean {}?", folder.join(near).display())).unwrap_or_default();
    format!("cannot read {}: {error}{hint}", path.display())
}
