//! The chain of passes.

use std::fmt;
use std::path::Path;

use crate::actions::Actions;
use crate::actions::translate::translate;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Limits;
use crate::base::source::Sources;
use crate::elaborate::{Request, check};
use crate::equations::Equations;
use crate::equations::equalize::{Layout, equalize};
use crate::equations::schedule::{Schedule, schedule};
use crate::equations::unfounded::unfounded;
use crate::program::Program;
use crate::syntax::Reader;
use crate::syntax::load::{Library, Loader, ModuleRef};

/// What a step means where the equations are cyclic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Semantics {
    /// The least fixpoint in three-valued logic: Quartz's constructive semantics.
    #[default]
    Fitting,
    /// The same, and Booleans that only support each other are false.
    WellFounded,
    /// Each stable model is a reaction.
    Stable,
}

/// Which `drivenby` block supplies the inputs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Driver {
    /// The inputs come from outside.
    #[default]
    None,
    /// The first, if there is one.
    First,
    Named(String),
    /// By its position among the top module's drivers, counted from 0.
    At(usize),
}

/// How to compile. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    pub semantics: Semantics,
    /// The top module. By default it is the one named like the file, or else the last.
    pub main: Option<String>,
    pub driver: Driver,
    /// Whether steps show locals and labels too.
    pub show_all: bool,
    pub limits: Limits,
    /// Makes the invariants of `satisfies` blocks assertions.
    #[doc(hidden)]
    pub goals: bool,
    /// Keeps no array as a memory.
    #[doc(hidden)]
    pub split_arrays: bool,
    /// A condition over the interface to compute in each step, and the name that messages give its text.
    #[doc(hidden)]
    pub watch: Option<(String, String)>,
}

/// A program in all its forms.
#[derive(Debug)]
pub struct Compiled {
    pub options: Options,
    pub sources: Sources,
    pub program: Program,
    pub actions: Actions,
    pub equations: Equations,
    pub schedule: Schedule,
}

/// Why a program is refused. It displays as the messages with their source lines.
#[derive(Debug)]
pub struct Refusal {
    #[doc(hidden)]
    pub sources: Sources,
    #[doc(hidden)]
    pub errors: Vec<Diagnostic>,
}

impl Refusal {
    /// The line of the first error, counted from 1.
    pub fn line(&self) -> usize {
        self.errors.iter().find_map(Diagnostic::span).map_or(1, |span| self.sources.line(span))
    }

    /// The first error in one line.
    pub fn message(&self) -> &str {
        self.errors.first().map_or("", |error| &error.message)
    }

    pub fn render(&self, colour: bool) -> String {
        self.errors.iter().map(|error| error.render(&self.sources, colour)).collect()
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for Refusal {}

/// Compiles the file at `path`, whose content is `bytes`.
pub fn compile(path: &Path, bytes: &[u8], loader: &dyn Loader, options: &Options) -> Result<Compiled, Refusal> {
    let mut sources = Sources::default();
    match passes(path, bytes, loader, options, &mut sources) {
        Ok((program, actions, equations, schedule)) => {
            Ok(Compiled { options: options.clone(), sources, program, actions, equations, schedule })
        }
        Err(errors) => Err(Refusal { sources, errors }),
    }
}

fn passes(
    path: &Path,
    bytes: &[u8],
    loader: &dyn Loader,
    options: &Options,
    sources: &mut Sources,
) -> Result<(Program, Actions, Equations, Schedule), Vec<Diagnostic>> {
    let (limits, layout) = (&options.limits, Layout { show_all: options.show_all, memories: !options.split_arrays });
    let library = Library::load(path, bytes, loader, limits, sources)?;
    let program = core(library, path, options, sources)?;
    let actions = translate(&program, limits)?;
    let equations = equalize(&program, &actions, layout, limits)?;
    let (equations, schedule) = scheduled(equations, options.semantics);
    Ok((program, actions, equations, schedule))
}

/// The last two passes. The unfounded-set pass needs to know the cycles, and keeps the schedule if it can.
#[doc(hidden)]
pub fn scheduled(equations: Equations, semantics: Semantics) -> (Equations, Schedule) {
    let schedule = schedule(&equations);
    if semantics == Semantics::Fitting { (equations, schedule) } else { unfounded(equations, schedule) }
}

impl From<Diagnostic> for Vec<Diagnostic> {
    fn from(error: Diagnostic) -> Self {
        vec![error]
    }
}

/// Picks the top module and its driver, and checks them.
fn core(
    mut library: Library,
    path: &Path,
    options: &Options,
    sources: &mut Sources,
) -> Result<Program, Vec<Diagnostic>> {
    let mut watch = None;
    if let Some((text, name)) = &options.watch {
        let (source, mut errors) = (sources.add(name, text.clone()).clone(), Vec::new());
        watch = Reader { sources, symbols: &mut library.symbols, limits: &options.limits, errors: &mut errors }
            .expression(&source);
        if watch.is_none() || !errors.is_empty() {
            return Err(if errors.is_empty() {
                Diagnostic::new(format!("{name} needs an expression")).into()
            } else {
                errors
            });
        }
    }

    let modules: Vec<_> =
        library.files[0].modules.iter().map(|module| library.symbols.text(module.name.symbol)).collect();
    let position = match (&options.main, modules.len().checked_sub(1)) {
        (_, None) => {
            let error = Diagnostic::new(format!("{} holds no module", path.display()));
            return Err(error.help("a program looks like `module Hello(event !o) { emit(o); }`").into());
        }
        (Some(main), _) => pick("module", main, &modules, &path.display().to_string())?,
        (None, Some(last)) => {
            modules.iter().position(|name| path.file_stem().is_some_and(|stem| stem == *name)).unwrap_or(last)
        }
    };
    let drivers = library.files[0].modules[position].drivers.iter();
    let drivers: Vec<_> =
        drivers.map(|driver| driver.name.map_or("", |name| library.symbols.text(name.symbol))).collect();
    let driver = match &options.driver {
        Driver::None => None,
        Driver::First => (!drivers.is_empty()).then_some(0),
        Driver::At(at) if *at < drivers.len() => Some(*at),
        Driver::At(at) => return Err(Diagnostic::new(format!("`{}` has no driver {at}", modules[position])).into()),
        Driver::Named(name) => Some(pick("driver", name, &drivers, &format!("`{}`", modules[position]))?),
    };
    let request = Request {
        top: ModuleRef { file: 0, position },
        driver,
        goals: options.goals,
        stable: options.semantics == Semantics::Stable,
        watch: watch.as_ref(),
    };
    check(&library, sources, &options.limits, request)
}

fn pick(kind: &str, name: &str, names: &[&str], owner: &str) -> Result<usize, Diagnostic> {
    names.iter().position(|other| *other == name).ok_or_else(|| {
        let listed: Vec<_> =
            names.iter().filter(|name| !name.is_empty()).take(12).map(|name| format!("`{name}`")).collect();
        let note =
            if listed.is_empty() { "it has none by name".to_string() } else { format!("it has {}", listed.join(", ")) };
        Diagnostic::new(format!("{owner} has no {kind} `{name}`")).note(note).suggest(name, names.iter().copied())
    })
}
