//! Finds the programs under some paths, and the tests in a program.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use quartz_compiler::base::source::{Sources, Span, decode};
use quartz_compiler::syntax::{Reader, Symbols};
use quartz_runtime::internal::cannot_read;
use quartz_runtime::{Driver, Options};
use walkdir::{DirEntry, WalkDir};

use crate::Settings;
use crate::expectation::{self, Expectation, Fails};

/// One run of a program, with what is expected of it.
pub struct Test {
    /// The file, the module and the driver where they are needed to tell it apart, and the semantics.
    pub name: String,
    /// An error is the reason why the test fails without running.
    pub(crate) case: Result<Case, String>,
}

pub struct Case {
    pub path: PathBuf,
    pub source: Arc<[u8]>,
    pub options: Options,
    pub expected: Expectation,
}

/// The files that are named, and the `.qrz` files in the folders that are, without hidden folders.
/// The error says which path cannot be read.
pub fn files(paths: &[PathBuf]) -> Result<Vec<PathBuf>, String> {
    let is_visible = |entry: &DirEntry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".");
    let mut files = Vec::new();
    let mut seen = HashSet::new();
    for root in paths {
        for entry in WalkDir::new(root).sort_by_file_name().into_iter().filter_entry(is_visible) {
            let entry = entry.map_err(|error| {
                let path = error.path().unwrap_or(root).to_path_buf();
                cannot_read(&path, &error.into_io_error().unwrap_or_else(|| io::Error::other("a loop")))
            })?;
            let path = entry.path().strip_prefix(".").unwrap_or(entry.path());
            let is_program = entry.depth() == 0 || path.extension().is_some_and(|end| end.eq_ignore_ascii_case("qrz"));
            if is_program && path.is_file() && seen.insert(path.canonicalize().unwrap_or_else(|_| path.into())) {
                files.push(path.to_path_buf());
            }
        }
    }
    Ok(files)
}

/// A module or a driver. A comment belongs to the first of these that ends after it.
struct Owner {
    end: u32,
    name: String,
    main: Option<String>,
    driver: Driver,
    has_drivers: bool,
    comments: Vec<Expectation>,
}

/// The tests in one file. A file that cannot be read is a test that fails.
pub fn tests(path: &Path, settings: &Settings) -> Vec<Test> {
    let file_name = path.display().to_string();
    let broken = |reason| vec![Test { name: file_name.clone(), case: Err(reason) }];
    let source: Arc<[u8]> = match std::fs::read(path) {
        Ok(bytes) => bytes.into(),
        Err(error) => return broken(format!("cannot read it: {error}")),
    };
    let owners = match owners(path, &source, settings) {
        Ok(owners) => owners,
        Err(reason) => return broken(reason),
    };
    let mut tests = Vec::new();
    let mut inherited = Vec::new();
    for Owner { name, main, driver, has_drivers, mut comments, .. } in owners {
        if driver == Driver::None {
            // A module's comments are for its drivers, but one that names an inputs file needs none.
            (inherited, comments) = comments.into_iter().partition(|comment| has_drivers && comment.inputs.is_none());
        } else if comments.is_empty() {
            comments = if inherited.is_empty() { vec![Expectation::default()] } else { inherited.clone() };
        }
        for expected in comments {
            let stated = expected.semantics.iter().copied();
            for semantics in stated.chain(expected.semantics.is_empty().then_some(settings.semantics)) {
                let mut options = Options::default();
                options.semantics = semantics;
                options.limits = settings.limits;
                options.main.clone_from(&main);
                options.driver = if expected.inputs.is_some() { Driver::None } else { driver.clone() };
                let inputs = expected.inputs.as_ref().map(|file| format!(" on {file}")).unwrap_or_default();
                let word = expectation::word(semantics);
                let case = Case { path: path.into(), source: source.clone(), options, expected: expected.clone() };
                tests.push(Test { name: format!("{file_name}{name}{inputs} ({word})"), case: Ok(case) });
            }
        }
    }
    tests
}

/// Each module followed by its drivers. A file with syntax errors is a single owner, so that they are reported.
fn owners(path: &Path, bytes: &[u8], settings: &Settings) -> Result<Vec<Owner>, String> {
    let mut sources = Sources::default();
    let mut symbols = Symbols::default();
    let mut errors = Vec::new();
    let text = sources.add(path, decode(bytes)).clone();
    let limits = settings.limits;
    let file = Reader { sources: &sources, symbols: &mut symbols, limits: &limits, errors: &mut errors }.file(&text);
    let owner = |end, name, main, driver| Owner { end, name, main, driver, has_drivers: false, comments: Vec::new() };
    let mut owners = Vec::new();
    for module in file.modules.iter().filter(|_| errors.is_empty()) {
        let main = symbols.text(module.name.symbol).to_string();
        let name = if path.file_stem().is_some_and(|stem| *stem == *main) { String::new() } else { format!(" {main}") };
        let own = owner(module.body.span.end, name.clone(), Some(main.clone()), Driver::None);
        owners.push(Owner { has_drivers: !module.drivers.is_empty(), ..own });
        for (at, driver) in module.drivers.iter().enumerate() {
            let name = match driver.name {
                Some(given) => format!("{name} {}", symbols.text(given.symbol)),
                None if module.drivers.len() > 1 => format!("{name} driver {}", at + 1),
                None => name.clone(),
            };
            owners.push(owner(driver.body.span.end, name, Some(main.clone()), Driver::At(at)));
        }
    }
    if owners.is_empty() {
        owners.push(owner(u32::MAX, String::new(), None, Driver::None));
    }
    for &comment in &file.comments {
        let Some(directive) = expectation::directive(sources.text(comment)) else { continue };
        let expected = expectation::parse(directive)
            .map_err(|error| error.at(comment, "in this comment").render(&sources, settings.colour))?;
        // A comment at the end of a line belongs to what ends on that line.
        let line_of = |end: u32| sources.line(Span { start: end, end });
        let is_owner = |owner: &Owner| owner.end > comment.start || line_of(owner.end) == sources.line(comment);
        let at = owners.iter().position(is_owner).unwrap_or(owners.len() - 1);
        owners[at].comments.push(expected);
    }
    if !errors.is_empty() {
        owners[0].comments.retain(|expected| expected.failure == Some(Fails::ToCompile));
        owners[0].comments.resize(1, Expectation::default());
    }
    Ok(owners)
}
