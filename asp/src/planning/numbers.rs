//! The values that the numbers of the state can have after each step of a plan.
//!
//! The grounder combines each value of one operand with each of the other, so it comes to values that no run has, and
//! those multiply with each step. Whenever a number outgrows the bound that the step was encoded for, the solver is
//! asked which values some run gives it, and only those go on to the next step.

use std::collections::BTreeSet;
use std::fmt::Write as _;
use std::ops::ControlFlow;

use indexmap::IndexMap;
use quartz_compiler::base::diagnostic::{Diagnostic, counted};
use quartz_compiler::base::id::Id;
use quartz_compiler::base::limits::Limit;
use quartz_compiler::base::reach::reachable;
use quartz_compiler::base::source::Span;
use quartz_compiler::equations::Register;
use quartz_compiler::expr::graph::NodeId;
use quartz_compiler::expr::op::{Op, RegisterId};
use quartz_compiler::expr::range::Range;
use quartz_compiler::expr::value::Sort;
use quartz_runtime::internal::ProgramExt;
use quartz_runtime::{Interrupt, Program};

use crate::Error;
use crate::encode::analysis::{Analysis, Bound, Bounds};
use crate::solver::{Solver, Symbol};

/// How many conflicts the solver gets to find the values. That only saves grounding, so it must not cost what a plan
/// does. If they are too few, all values go on.
const MOST_CONFLICTS: u32 = 20_000;
/// How many models it gets for that. Each shows at least one new value, and a number with very many is not worth
/// thinning out.
const MOST_MODELS: usize = 1_024;

/// A bound leaves room as if the number had at least this size, and this many values. Otherwise one that starts at 0
/// would get none.
const LEAST_SIZE: i64 = 4;
/// All values of a type with at most so many may be grounded, which spares encoding the step again as the number grows.
/// A number with no more than these is not blamed for a large grounding either.
const MOST_VALUES_GROUNDED_WHOLE: i64 = 64;

pub struct Numbers<'a> {
    program: &'a Program,
    /// The registers that a plan can depend on, of any sort.
    pub registers: Vec<NodeId>,
    /// For the numbers among them: the values that the latest step hands on.
    values: IndexMap<RegisterId, BTreeSet<i32>>,
    pub bounds: Bounds,
}

/// What the types say of each register.
pub fn declared(program: &Program) -> Bounds {
    let bound = |register: &Register| (register.node, Bound { range: Range::of_type(&register.ty), count: u64::MAX });
    Bounds { leaves: program.compiled().equations.registers.values().map(bound).collect(), ..Bounds::default() }
}

impl<'a> Numbers<'a> {
    /// Before the first step. The analysis is of any step, with the [`declared`] bounds.
    pub fn new(program: &'a Program, analysis: &Analysis) -> Self {
        let equations = &program.compiled().equations;
        let mut numbers =
            Numbers { program, registers: Vec::new(), values: IndexMap::new(), bounds: declared(program) };
        let cycles = program.compiled().schedule.cyclic_nodes();
        let checks = equations.checks.iter().map(|check| check.violated);
        let roots = cycles.chain(checks).chain(equations.costs.clone()).chain(equations.watch);
        reachable(equations.graph.table(false), roots, |id, pending| {
            match (equations.graph[id].op, analysis.decided(id)) {
                _ if analysis.facts[id].folded => {}
                (_, Some(truth)) => _ = numbers.bounds.decided.insert(id, truth),
                (Op::Register(register), _) => {
                    numbers.registers.push(id);
                    numbers.values.extend((equations.graph[id].sort == Sort::Int).then(|| (register, [0].into())));
                    pending.push(equations.registers[register].next);
                }
                _ => pending.extend(analysis.live(id)),
            }
        });
        numbers
    }

    fn register(&self, id: RegisterId) -> &'a Register {
        &self.program.compiled().equations.registers[id]
    }

    /// Sets the bounds to the present values, with room to grow by so many sixteenths.
    pub fn leave_room(&mut self, sixteenths: i64) {
        let room = |size: i64| size.abs().max(LEAST_SIZE) * sixteenths / 16;
        for (&id, values) in &self.values {
            let [least, most] = [values.first(), values.last()].map(|value| i64::from(*value.unwrap_or(&0)));
            let register = self.register(id);
            let count = values.len() as i64;
            let declared = Range::of_type(&register.ty);
            let bound = match declared.finite() {
                Some((least, most)) if sixteenths > 0 && most - least < MOST_VALUES_GROUNDED_WHOLE.into() => {
                    Bound { range: declared, count: u64::MAX }
                }
                _ => {
                    let range = Range::new(least - room(least), most + room(most)).intersection(&declared);
                    Bound { range, count: (count + room(count)) as u64 }
                }
            };
            self.bounds.leaves.insert(register.node, bound);
        }
    }

    fn outgrown(&self) -> Vec<RegisterId> {
        let is_outside = |&(&id, values): &(&RegisterId, &BTreeSet<i32>)| {
            let bound = &self.bounds.leaves[&self.register(id).node];
            let mut ends = values.first().into_iter().chain(values.last());
            values.len() as u64 > bound.count || ends.any(|&end| !Range::new(end, end).is_within(&bound.range))
        };
        self.values.iter().filter(is_outside).map(|(&id, _)| id).collect()
    }

    /// The facts before the first step, and the part `pass(k)`, which puts what a step leaves into the registers.
    pub fn text(&self) -> String {
        let mut first = String::new();
        let mut pass = String::new();
        for &id in self.values.keys() {
            let node = self.register(id).node.index();
            let id = id.index();
            let _ = writeln!(first, "t{node}(0,0).");
            let _ = writeln!(pass, "t{node}(V,k) :- left{node}(V,k), not never({id},V,k).");
            // This spares later searches the same proof.
            let _ = writeln!(pass, ":- left{node}(V,k), never({id},V,k).");
        }
        format!("{first}#program pass(k).\n{pass}#program never(r,v,k).\nnever(r,v,k).\n")
    }

    /// Hands on the numbers after so many steps. Returns whether they are within the bounds.
    pub fn pass(&mut self, solver: &mut Solver, steps: i32, interrupt: &Interrupt) -> Result<bool, Error> {
        if self.values.is_empty() {
            return Ok(true);
        }
        let name = format!("grounded{steps}");
        self.collect(solver, &name, self.values.keys(), steps, "")?;
        self.values.values_mut().for_each(BTreeSet::clear);
        for [id, value] in solver.atoms(&name)? {
            self.values[&RegisterId::new(id as usize)].insert(value);
        }
        let mut outgrown = self.outgrown();
        let mut never = Vec::new();
        // A number that had more values already would only use up the models.
        outgrown.retain(|&id| self.bounds.leaves[&self.register(id).node].count <= 2 * MOST_MODELS as u64);
        if !outgrown.is_empty()
            && let Some(reached) = self.reached(solver, &outgrown, steps, interrupt)?
        {
            for id in outgrown {
                let is_reached = |value: &i32| reached.contains(&[id.index() as i32, *value]);
                let dropped = self.values[&id].extract_if(.., |value| !is_reached(value));
                never.extend(dropped.map(|value| [id.index() as i32, value, steps]));
            }
        }
        solver.ground(&never.iter().map(|arguments| ("never", &arguments[..])).collect::<Vec<_>>())?;
        solver.ground(&[("pass", &[steps])])?;
        Ok(self.outgrown().is_empty())
    }

    /// Grounds `name(R,V)` for each value `V` that a step leaves for one of these registers, if `condition` holds.
    fn collect<'i>(
        &self,
        solver: &mut Solver,
        name: &str,
        registers: impl IntoIterator<Item = &'i RegisterId>,
        steps: i32,
        condition: &str,
    ) -> Result<(), Error> {
        let mut text = format!("#program {name}.\n");
        for &id in registers {
            let _ = writeln!(
                text,
                "{name}({},V) :- left{}(V,{steps}){condition}.",
                id.index(),
                self.register(id).node.index()
            );
        }
        solver.add(&text)?;
        Ok(solver.ground(&[(name, &[])])?)
    }

    /// The pairs of a register and a value that some run leaves, unless they are too hard to find.
    fn reached(
        &self,
        solver: &mut Solver,
        registers: &[RegisterId],
        steps: i32,
        interrupt: &Interrupt,
    ) -> Result<Option<BTreeSet<[i32; 2]>>, Error> {
        let name = format!("reached{steps}");
        let asking = Symbol::atom("asking", &[steps]);
        // The solver looks for the consequences among the projected atoms. Those of earlier questions are false.
        solver.add(&format!("#program {name}. #external {asking}. #project {name}/2. #show {name}/2."))?;
        self.collect(solver, &name, registers, steps, &format!(", {asking}"))?;
        solver.assign_external(&asking, Some(true))?;
        solver.configure("solve.enum_mode", "brave")?;
        solver.configure("solve.opt_mode", "ignore")?;
        let mut atoms = Vec::new();
        let mut models = 0;
        let outcome = solver.solve_briefly(MOST_CONFLICTS, &[], interrupt, |model| {
            atoms = model.symbols;
            models += 1;
            if models < MOST_MODELS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        solver.configure("solve.enum_mode", "auto")?;
        solver.configure("solve.opt_mode", "opt")?;
        solver.release_external(&asking)?;
        Ok(outcome.exhausted.then(|| atoms.iter().filter_map(|atom| atom.numbers(&name)).collect()))
    }

    /// Without a bound, a number can make each step larger than the one before. So the limit on grounding then holds
    /// for all steps together.
    pub fn too_many(&self, rules: u64) -> Option<Diagnostic> {
        let equations = &self.program.compiled().equations;
        let limits = &self.program.compiled().options.limits;
        let endless = self.values.iter().filter(|&(&id, _)| Range::of_type(&self.register(id).ty).finite().is_none());
        let (&id, values) = endless.max_by_key(|(_, values)| values.len())?;
        (values.len() > MOST_VALUES_GROUNDED_WHOLE as usize && rules > limits.grounding as u64)
            .then(|| Limit::Grounding.exceeded(limits, equations.variables[self.register(id).variable].span))
    }

    /// Adds to a refusal how far the numbers have grown.
    pub fn with_sizes(&self, mut error: Diagnostic) -> Diagnostic {
        let ends =
            self.values.iter().filter_map(|(&id, values)| Some((id, values.len(), values.first()?, values.last()?)));
        let Some((id, count, least, most)) =
            ends.max_by_key(|&(_, count, least, most)| (count, least.unsigned_abs().max(most.unsigned_abs())))
        else {
            return error;
        };
        let equations = &self.program.compiled().equations;
        // The goal and the conflicts of delayed writes are encoded without a place.
        if let Some((place, _)) = error.labels.first_mut().filter(|(place, _)| *place == Span::default()) {
            *place = equations.variables[self.register(id).variable].span;
        }
        let name = equations.register_name(id);
        error.note(format!("by then `{name}` can have {}, from {least} to {most}", counted(count, "value")))
    }
}
