//! The embedded clingo behind a small interface. No other module touches the `clingo` crate.
//!
//! ```
//! use quartz_asp::internal::solver::{Solver, Symbol};
//! use std::ops::ControlFlow;
//!
//! let mut solver = Solver::new(["--models=0"])?;
//! solver.add("1 { p(1..3) } 1.")?;
//! solver.ground(&[("base", &[])])?;
//! let mut chosen = Vec::new();
//! let outcome = solver.solve(&Default::default(), |model| {
//!     chosen.extend(model.symbols.iter().filter_map(|atom| atom.numbers::<1>("p")));
//!     ControlFlow::Continue(())
//! })?;
//! assert!(outcome.exhausted && chosen.len() == 3);
//! # Ok::<(), quartz_asp::internal::solver::Error>(())
//! ```

mod direct;

use std::cell::RefCell;
use std::fmt;
use std::ops::ControlFlow;
use std::time::Duration;

use clingo::defaults::Non;
use clingo::{ClingoError, ShowType, SolveMode, SolveResult, SolverLiteral, SymbolType, TruthValue};
use quartz_runtime::Interrupt;
use rustc_hash::FxHashMap;

/// How long a search runs between two looks at the interrupt: too short for a person to notice. A result ends the wait
/// at once.
const INTERRUPT_POLL_INTERVAL: Duration = Duration::from_millis(10);

/// A search gets this many conflicts on one thread before more join in, so that short searches are repeatable.
const SOLO_CONFLICTS: u32 = 20_000;
/// How many messages clingo gives about a refused program. It is clingo's own default.
const MOST_LOGGED_MESSAGES: u32 = 20;

/// clingo refused its arguments, a program or a request. The text has clingo's own messages.
#[derive(Clone, Debug, thiserror::Error)]
#[error("clingo: {0}")]
pub struct Error(String);

impl From<ClingoError> for Error {
    fn from(error: ClingoError) -> Self {
        match error {
            ClingoError::InternalError { last, .. } => Error(last.trim().to_owned()),
            ClingoError::NulError(_) => Error("a text holds a NUL character".to_owned()),
            other => Error(other.to_string()),
        }
    }
}

/// A ground term or atom. It prints as ASP text.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Symbol {
    /// `#inf`, which comes before every other term.
    Infimum,
    /// clingo's integers have 32 bits, and wrap.
    Number(i32),
    /// The text itself, without quotes and escapes.
    String(String),
    /// `(a,b)`, which clingo takes for a function without a name.
    Tuple(Vec<Symbol>),
    /// A constant has no arguments. The name of a classically negated atom starts with `-`.
    Function(String, Vec<Symbol>),
    /// `#sup`, which comes after every other term.
    Supremum,
}

impl Symbol {
    /// `name(numbers…)`.
    pub fn atom(name: &str, numbers: &[i32]) -> Symbol {
        Symbol::Function(name.to_owned(), numbers.iter().copied().map(Symbol::Number).collect())
    }

    /// The arguments, if this is `name` applied to `N` numbers.
    pub fn numbers<const N: usize>(&self, name: &str) -> Option<[i32; N]> {
        let Symbol::Function(own, arguments) = self else { return None };
        if own != name || arguments.len() != N {
            return None;
        }
        let mut numbers = [0; N];
        for (slot, argument) in numbers.iter_mut().zip(arguments) {
            let Symbol::Number(number) = argument else { return None };
            *slot = *number;
        }
        Some(numbers)
    }

    fn from_clingo(symbol: clingo::Symbol) -> Result<Symbol, ClingoError> {
        Ok(match symbol.symbol_type()? {
            SymbolType::Infimum => Symbol::Infimum,
            SymbolType::Supremum => Symbol::Supremum,
            SymbolType::Number => Symbol::Number(symbol.number()?),
            SymbolType::String => Symbol::String(symbol.string()?.to_owned()),
            SymbolType::Function => {
                let arguments = symbol.arguments()?.into_iter().map(Symbol::from_clingo).collect::<Result<_, _>>()?;
                match symbol.name()? {
                    "" => Symbol::Tuple(arguments),
                    name if symbol.is_negative()? => Symbol::Function(format!("-{name}"), arguments),
                    name => Symbol::Function(name.to_owned(), arguments),
                }
            }
        })
    }

    fn to_clingo(&self) -> Result<clingo::Symbol, ClingoError> {
        let function = |name: &str, arguments: &[Symbol]| {
            let arguments = arguments.iter().map(Symbol::to_clingo).collect::<Result<Vec<_>, _>>()?;
            clingo::Symbol::create_function(name.trim_start_matches('-'), &arguments, !name.starts_with('-'))
        };
        match self {
            Symbol::Infimum => Ok(clingo::Symbol::create_infimum()),
            Symbol::Supremum => Ok(clingo::Symbol::create_supremum()),
            Symbol::Number(number) => Ok(clingo::Symbol::create_number(*number)),
            Symbol::String(text) => clingo::Symbol::create_string(text),
            Symbol::Tuple(items) => function("", items),
            Symbol::Function(name, arguments) => function(name, arguments),
        }
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |items: &[Symbol]| items.iter().map(Symbol::to_string).collect::<Vec<_>>().join(",");
        match self {
            Symbol::Infimum => f.write_str("#inf"),
            Symbol::Supremum => f.write_str("#sup"),
            Symbol::Number(number) => write!(f, "{number}"),
            Symbol::String(text) => {
                write!(f, "\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
            }
            Symbol::Tuple(items) if items.len() == 1 => write!(f, "({},)", items[0]),
            Symbol::Tuple(items) => write!(f, "({})", list(items)),
            Symbol::Function(name, arguments) if arguments.is_empty() => f.write_str(name),
            Symbol::Function(name, arguments) => write!(f, "{name}({})", list(arguments)),
        }
    }
}

/// An answer set.
#[derive(Clone, Debug)]
pub struct Model {
    /// What `#show` selects, in no particular order.
    pub symbols: Vec<Symbol>,
    /// The value of each objective, highest priority first.
    pub costs: Vec<i64>,
    /// Set only under `--opt-mode=optN`. In the default mode, the last model of an exhausted search is optimal.
    pub optimal: bool,
}

/// How a search ended. It proves that there is no model if it is `exhausted` and not `satisfiable`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Outcome {
    /// The callback was given a model.
    pub satisfiable: bool,
    /// No further model exists, or no better one. Never set when the callback stopped the search.
    pub exhausted: bool,
    /// The interrupt cut the search short.
    pub interrupted: bool,
}

/// A multi-shot solver: programs can be added, grounded and solved in any order and any number of times.
pub struct Solver {
    /// Lent to the search while it runs, and lost if the search fails.
    control: Option<clingo::Control>,
    texts: Vec<String>,
    literals: FxHashMap<clingo::Symbol, SolverLiteral>,
    /// The terms that went past the grounder, each shown if its literal is true.
    shown: Vec<(SolverLiteral, Symbol)>,
}

impl Solver {
    /// Takes clingo's command-line options, such as `--models=0`, `--project` or `--parallel-mode=4`.
    pub fn new(arguments: impl IntoIterator<Item = impl Into<String>>) -> Result<Solver, Error> {
        let control = clingo::control(arguments.into_iter().map(Into::into).collect())?;
        Ok(Solver { control: Some(control), texts: Vec::new(), literals: FxHashMap::default(), shown: Vec::new() })
    }

    /// Adds program text. It belongs to the part `base` up to its first `#program` directive.
    pub fn add(&mut self, text: &str) -> Result<(), Error> {
        self.texts.push(text.to_owned());
        self.control()?.add("base", &[], text).map_err(|error| explain(error.into(), &self.texts))
    }

    /// Grounds parts, each given by its name and parameters. Grounding cannot be interrupted.
    pub fn ground(&mut self, parts: &[(&str, &[i32])]) -> Result<(), Error> {
        let part = |&(name, parameters): &(&str, &[i32])| {
            clingo::Part::new(name, parameters.iter().copied().map(clingo::Symbol::create_number).collect())
        };
        let parts = parts.iter().map(part).collect::<Result<Vec<_>, _>>()?;
        // An atom that was simplified away gets a new literal if a later part defines it.
        self.literals.clear();
        self.control()?.ground(&parts).map_err(|error| explain(error.into(), &self.texts))
    }

    /// Sets an `#external` atom for the searches to come; `None` leaves it to the solver.
    pub fn assign_external(&mut self, atom: &Symbol, value: Option<bool>) -> Result<(), Error> {
        let literal = self.external(atom)?;
        let value = value.map_or(TruthValue::Free, |value| if value { TruthValue::True } else { TruthValue::False });
        Ok(self.control()?.assign_external(literal, value)?)
    }

    /// Makes an `#external` atom false for good.
    pub fn release_external(&mut self, atom: &Symbol) -> Result<(), Error> {
        let literal = self.external(atom)?;
        Ok(self.control()?.release_external(literal)?)
    }

    /// Hands each model to `on_model`, on this thread, until it breaks, the search ends or `interrupt` is raised.
    pub fn solve(
        &mut self,
        interrupt: &Interrupt,
        on_model: impl FnMut(Model) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        self.solve_assuming(&[], interrupt, on_model)
    }

    /// Like [`Solver::solve`], for the models that give each of these atoms the value beside it.
    pub fn solve_assuming(
        &mut self,
        assumptions: &[(Symbol, bool)],
        interrupt: &Interrupt,
        mut on_model: impl FnMut(Model) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        let mut outcome = Outcome::default();
        let mut literals = Vec::with_capacity(assumptions.len());
        for (atom, value) in assumptions {
            match self.literal(atom)? {
                Some(literal) => literals.push(if *value { literal } else { literal.negate() }),
                None if *value => return Ok(Outcome { exhausted: true, ..outcome }),
                None => {}
            }
        }
        let control = self.control.take().ok_or_else(lost)?;
        let mut search = control.solve(SolveMode::ASYNC | SolveMode::YIELD, &literals)?;
        loop {
            if interrupt.is_raised() {
                outcome.interrupted = true;
                break;
            }
            if !search.wait(INTERRUPT_POLL_INTERVAL) {
                continue;
            }
            let Some(model) = search.model()? else {
                outcome.exhausted = search.get()?.contains(SolveResult::EXHAUSTED);
                break;
            };
            let symbols = model.symbols(ShowType::SHOWN)?.into_iter().map(Symbol::from_clingo);
            let mut symbols: Vec<_> = symbols.collect::<Result<_, _>>()?;
            for (literal, term) in &self.shown {
                symbols.extend(model.is_true(*literal)?.then(|| term.clone()));
            }
            outcome.satisfiable = true;
            if on_model(Model { symbols, costs: model.cost()?, optimal: model.optimality_proven()? }).is_break() {
                break;
            }
            search.resume()?;
        }
        self.control = Some(search.close()?);
        Ok(outcome)
    }

    /// Like [`Solver::solve_assuming`], but gives up after so many conflicts.
    pub fn solve_briefly(
        &mut self,
        conflicts: u32,
        assumptions: &[(Symbol, bool)],
        interrupt: &Interrupt,
        on_model: impl FnMut(Model) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        self.configure("solve.solve_limit", &conflicts.to_string())?;
        let outcome = self.solve_assuming(assumptions, interrupt, on_model)?;
        self.configure("solve.solve_limit", "umax")?;
        Ok(outcome)
    }

    /// Like [`Solver::solve_assuming`], but a search that is not over soon starts again on so many threads.
    /// Models can then come a second time, and in any order.
    pub fn solve_on(
        &mut self,
        threads: usize,
        assumptions: &[(Symbol, bool)],
        interrupt: &Interrupt,
        mut on_model: impl FnMut(Model) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        if threads <= 1 {
            return self.solve_assuming(assumptions, interrupt, on_model);
        }
        let mut flow = ControlFlow::Continue(());
        let alone = self.solve_briefly(SOLO_CONFLICTS, assumptions, interrupt, |model| {
            flow = on_model(model);
            flow
        })?;
        if flow.is_break() || alone.exhausted || alone.interrupted {
            return Ok(alone);
        }
        self.configure("solve.parallel_mode", &threads.to_string())?;
        let together = self.solve_assuming(assumptions, interrupt, on_model)?;
        self.configure("solve.parallel_mode", "1")?;
        Ok(Outcome { satisfiable: alone.satisfiable || together.satisfiable, ..together })
    }

    /// The ground atoms of a predicate with `N` numbers as its arguments, whether or not a model has them.
    pub fn atoms<const N: usize>(&mut self, name: &str) -> Result<Vec<[i32; N]>, Error> {
        let signature = clingo::Signature::new(name, N as u32, true)?;
        let mut atoms = Vec::new();
        for atom in self.control()?.symbolic_atoms()?.iter_with_signature(signature)? {
            atoms.extend(Symbol::from_clingo(atom.symbol()?)?.numbers(name));
        }
        Ok(atoms)
    }

    /// How many ground rules the latest search had.
    pub fn rule_count(&mut self) -> Result<u64, Error> {
        let statistics = self.control()?.statistics()?;
        let path = ["problem", "lp", "rules"];
        let entry = path.into_iter().try_fold(statistics.root()?, |map, key| statistics.map_at(map, key))?;
        Ok(statistics.value_get(entry)? as u64)
    }

    /// Changes an option between searches, by its key in clingo's configuration: `solve.models`, `solve.opt_mode`, ….
    pub fn configure(&mut self, key: &str, value: &str) -> Result<(), Error> {
        let configuration = self.control()?.configuration_mut()?;
        let entry = configuration.map_at(configuration.root()?, key)?;
        Ok(configuration.value_set(entry, value)?)
    }

    fn control(&mut self) -> Result<&mut clingo::Control, Error> {
        self.control.as_mut().ok_or_else(lost)
    }

    fn external(&mut self, atom: &Symbol) -> Result<SolverLiteral, Error> {
        self.literal(atom)?.ok_or_else(|| Error(format!("the ground program has no external atom {atom}")))
    }

    /// The bindings cannot look up one atom, so a miss indexes every atom of the predicate.
    fn literal(&mut self, atom: &Symbol) -> Result<Option<SolverLiteral>, Error> {
        let Symbol::Function(_, arguments) = atom else { return Err(Error(format!("{atom} is not an atom"))) };
        let symbol = atom.to_clingo()?;
        if !self.literals.contains_key(&symbol) {
            let signature = clingo::Signature::new(symbol.name()?, arguments.len() as u32, symbol.is_positive()?)?;
            for atom in self.control.as_ref().ok_or_else(lost)?.symbolic_atoms()?.iter_with_signature(signature)? {
                self.literals.insert(atom.symbol()?, atom.literal()?);
            }
        }
        // The literal 0 marks an atom that was grounded but occurs in no rule.
        Ok(self.literals.get(&symbol).copied().filter(|literal| literal.get_integer() != 0))
    }
}

fn lost() -> Error {
    Error("the solver cannot be used after a failed search".to_owned())
}

thread_local! {
    static MESSAGES: RefCell<String> = const { RefCell::new(String::new()) };
}

/// Collects messages. It must have no fields, because the bindings move it after clingo has taken its address.
struct Listener(Non, Log);
struct Log;

impl clingo::Logger for Log {
    fn log(&mut self, code: clingo::Warning, message: &str) {
        if matches!(code, clingo::Warning::RuntimeError) {
            MESSAGES.with_borrow_mut(|messages| *messages += &format!("\n{}", message.trim_end()));
        }
    }
}

impl clingo::ControlCtx for Listener {
    type L = Log;
    type P = Non;
    type O = Non;
    type F = Non;

    fn logger(&mut self) -> (&mut Log, u32) {
        (&mut self.1, MOST_LOGGED_MESSAGES)
    }
    fn propagator(&mut self) -> (&mut Non, bool) {
        (&mut self.0, false)
    }
    fn observer(&mut self) -> (&mut Non, bool) {
        (&mut self.0, false)
    }
    fn function_handler(&mut self) -> &mut Non {
        &mut self.0
    }
}

/// Adds clingo's messages about a refused program to `error`, by checking the texts once more.
///
/// The solver itself has no logger: the bindings tie one to a ground observer that makes slices of null pointers,
/// which aborts a debug build. Without a logger clingo keeps its warnings to itself, but echoes its first error.
fn explain(error: Error, texts: &[String]) -> Error {
    if let Ok(control) = clingo::control_with_context(Vec::new(), Listener(Non, Log)) {
        // A control is freed only once its context has been replaced.
        let mut control = control.register_control_context(Listener(Non, Log));
        if texts.iter().try_for_each(|text| control.add("base", &[], text)).and_then(|()| control.ground(&[])).is_err()
        {
            return Error(error.0 + &MESSAGES.take());
        }
    }
    error
}
