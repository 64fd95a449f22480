//! What is known about the variables so far in a step.

use indexmap::IndexSet;
use quartz_compiler::base::id::Arena;
use quartz_compiler::base::source::Span;
use quartz_compiler::expr::op::VariableId;
use quartz_compiler::expr::value::Value;
use quartz_compiler::internal::TypeExt;
use quartz_compiler::program::{Program, Role};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::truth::Truth;

pub type Cells = IndexSet<Cell, FxBuildHasher>;

/// One life of a variable within a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Incarnation {
    pub variable: VariableId,
    /// Which loop around its scope has restarted it, counted from 1 for the innermost. 0 if none has.
    pub restart: u32,
}

/// A scalar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    pub of: Incarnation,
    pub offset: usize,
}

/// Indices of which some are unknown.
pub type Pattern = Box<[Option<usize>]>;

/// What a variable with its indices stands for.
#[derive(Clone, Debug)]
pub enum Place {
    Cell(Cell),
    AnyOf(Incarnation, Pattern),
    PastTheEnd,
}

impl Place {
    /// The cells that it may turn out to be.
    pub fn cells(&self, program: &Program) -> Vec<Cell> {
        match self {
            Place::Cell(cell) => vec![*cell],
            Place::AnyOf(of, pattern) => {
                let variable = &program.variables[of.variable];
                let offsets = (0..variable.element_count()).filter(|&at| fits(pattern, &variable.dimensions, at));
                offsets.map(|offset| Cell { of: *of, offset }).collect()
            }
            Place::PastTheEnd => Vec::new(),
        }
    }
}

fn fits(pattern: &[Option<usize>], dimensions: &[usize], mut offset: usize) -> bool {
    pattern.iter().zip(dimensions).rev().all(|(index, length)| {
        let at = offset % length;
        offset /= length;
        index.is_none_or(|index| index == at)
    })
}

/// An assignment that control can reach.
#[derive(Clone, Debug)]
pub struct Write {
    pub reached: Truth,
    pub place: Place,
    pub value: Value,
    pub span: Span,
    /// It was issued in the step before.
    pub arrives: bool,
}

impl Write {
    /// The cell that it must give a known value.
    pub fn decides(&self) -> Option<Cell> {
        match self.place {
            Place::Cell(cell) if self.reached == Truth::Must && self.value.is_known() => Some(cell),
            _ => None,
        }
    }
}

/// The data that a step leaves to the next.
pub struct Carried {
    /// The memorized elements that have been written, by variable and offset.
    pub memory: Arena<VariableId, FxHashMap<usize, Value>>,
    pub arrivals: Vec<Write>,
    /// Where control rests.
    pub labels: IndexSet<VariableId, FxBuildHasher>,
}

/// What a write can still reach. An unknown index stays a pattern, so that a large array costs only its accesses.
#[derive(Default, PartialEq)]
struct Writable {
    cells: FxHashSet<Cell>,
    patterns: FxHashMap<Incarnation, FxHashSet<Pattern>>,
}

pub struct Environment<'a> {
    pub program: &'a Program,
    pub carried: &'a Carried,
    /// The inputs by their cells, and the choices by their names.
    inputs: FxHashMap<Cell, Value>,
    choices: FxHashMap<&'a str, Value>,
    /// The cells that a write or an unfounded set has decided.
    pub decided: FxHashMap<Cell, Value>,
    /// Before the first round, everything.
    writable: Option<Writable>,
}

impl<'a> Environment<'a> {
    pub fn new(
        program: &'a Program,
        carried: &'a Carried,
        inputs: FxHashMap<Cell, Value>,
        choices: FxHashMap<&'a str, Value>,
    ) -> Self {
        Environment { program, carried, inputs, choices, decided: FxHashMap::default(), writable: None }
    }

    pub fn read(&self, cell: Cell) -> Value {
        let variable = &self.program.variables[cell.of.variable];
        let given = match variable.role {
            Role::Label => return self.carried.labels.contains(&cell.of.variable).into(),
            // A choice that nothing depends on is no input.
            Role::Choice => return self.choices.get(&*self.name(cell)).cloned().unwrap_or_else(|| self.absent(cell)),
            Role::Input => self.inputs.get(&cell),
            _ => None,
        };
        match given.or_else(|| self.decided.get(&cell)) {
            Some(value) => value.clone(),
            None if self.can_be_written(cell) => Value::Unknown,
            None => self.absent(cell),
        }
    }

    fn can_be_written(&self, cell: Cell) -> bool {
        let Some(Writable { cells, patterns }) = &self.writable else { return true };
        let dimensions = &self.program.variables[cell.of.variable].dimensions;
        cells.contains(&cell)
            || patterns.get(&cell.of).is_some_and(|all| all.iter().any(|one| fits(one, dimensions, cell.offset)))
    }

    /// The reaction to absence.
    pub fn absent(&self, cell: Cell) -> Value {
        let kept = self.carried.memory[cell.of.variable].get(&cell.offset).filter(|_| cell.of.restart == 0);
        kept.cloned().unwrap_or_else(|| Value::default_of(self.program.variables[cell.of.variable].ty.sort()))
    }

    /// Takes the value of a write that must happen. The first one stands: a second that differs is a conflict.
    pub fn decide(&mut self, write: &Write) {
        if let Some(cell) = write.decides() {
            self.decided.entry(cell).or_insert_with(|| write.value.clone());
        }
    }

    /// Lets all that these writes cannot reach react to absence. Returns whether that is more than before.
    pub fn narrow(&mut self, writes: &[Write]) -> bool {
        let mut writable = Writable::default();
        for write in writes {
            match &write.place {
                Place::Cell(cell) => writable.cells.extend([*cell]),
                Place::AnyOf(of, pattern) => writable.patterns.entry(*of).or_default().extend([pattern.clone()]),
                Place::PastTheEnd => {}
            }
        }
        let before = self.writable.replace(writable);
        before != self.writable
    }

    /// Whether every cell that can be written has its value, and every index is known.
    pub fn is_complete(&self) -> bool {
        self.writable.as_ref().is_some_and(|Writable { cells, patterns }| {
            patterns.is_empty() && cells.iter().all(|cell| self.decided.contains_key(cell))
        })
    }

    /// The cells without a value that these writes can reach.
    pub fn unknown(&self, writes: &[Write]) -> Cells {
        let cells = writes.iter().flat_map(|write| write.place.cells(self.program));
        cells.filter(|&cell| !self.read(cell).is_known()).collect()
    }

    pub fn name(&self, cell: Cell) -> String {
        self.marked(cell.of, self.program.variables[cell.of.variable].element_name(cell.offset))
    }

    /// The name of an element, with `'n` before its indices if the nth loop has restarted its scope.
    pub fn marked(&self, of: Incarnation, mut name: String) -> String {
        if of.restart > 0 {
            name.insert_str(name.find('[').unwrap_or(name.len()), &format!("'{}", of.restart));
        }
        name
    }
}
