//! What comes into a step and what leaves it: inputs, registers, and conditions for the steps around it.
//!
//! ```text
//! if(a) next(n) = n + 1;    =>    r_n(V,k) :- e1(V,k-1).    with r_n(0,0) in the part `base`
//! ```

use std::fmt::Write as _;

use quartz_compiler::base::diagnostic::Diagnostic;
use quartz_compiler::base::id::Id;
use quartz_compiler::base::source::Span;
use quartz_compiler::equations::Register;
use quartz_compiler::expr::graph::NodeId;
use quartz_compiler::expr::op::Op;
use quartz_compiler::expr::range::Range;
use quartz_compiler::expr::value::Value;

use super::{Atom, Encoder};

impl Encoder<'_> {
    /// Gives an input its value, or else lets the solver pick one.
    pub fn input(&mut self, id: NodeId, atom: &Atom, value: &Value) {
        if value.is_known() {
            return self.fact(atom, value);
        }
        let facts = &self.analysis.facts[id];
        self.instances = self.instances.saturating_add(facts.count);
        let _ = match facts.range.finite().filter(|_| atom.is_number) {
            Some((least, most)) => writeln!(self.text, "1 {{ {} }} 1.", atom.with(&format!("{least}..{most}"))),
            None => writeln!(self.text, "{{ {} }}.", atom.with("")),
        };
    }

    /// Writes the rules for what a register holds in the next step.
    pub(super) fn register(&mut self, register: &Register, atom: &Atom) -> Result<(), Diagnostic> {
        let first = register.writes.iter().flat_map(|write| self.equations.spans(write.origin)).next();
        self.place = first.unwrap_or(self.equations.variables[register.variable].span);
        self.refuse_obstacle(register.node)?;
        self.refuse_obstacle(register.next)?;
        self.comment(&format!("{} in the next step", self.name_of(register.node)));
        if self.leaves_numbers && atom.is_number {
            let left = Atom::plain(format!("left{}", register.node.index()), true, Some("k"));
            return self.copy_to(Range::of_type(&register.ty), &left, register.next);
        }
        self.copy_to(self.analysis.declared(register.node), &atom.at("k"), register.next)
    }

    /// Makes the atom of a variable, which is declared at `place`, say what its register holds.
    pub fn show_register(&mut self, id: NodeId, atom: &Atom, place: Span) -> Result<(), Diagnostic> {
        self.place = place;
        self.refuse_obstacle(id)?;
        self.copy_to(self.analysis.declared(id), atom, id)
    }

    fn name_of(&self, id: NodeId) -> String {
        quartz_compiler::print::leaf_name(self.equations, self.equations.graph[id].op, &[])
    }

    /// Makes an atom say what `value` is. A number must be within the `declared` range.
    fn copy_to(&mut self, declared: Range, atom: &Atom, value: NodeId) -> Result<(), Diagnostic> {
        self.absent.insert(atom.signature());
        let bodies = match atom.is_number {
            true => vec![self.bounded(declared, atom, value)],
            false => self.alternatives(value, true).into_iter().map(|body| (atom.with(""), body)).collect(),
        };
        bodies.into_iter().for_each(|(head, body)| self.rule(&head, Some(body)));
        self.define_names()
    }

    /// Makes `predicate(k)` true if a condition held in the step before step `k`.
    pub fn signal_to_next(&mut self, predicate: &str, condition: NodeId) -> Result<(), Diagnostic> {
        self.refuse_obstacle(condition)?;
        self.copy_to(Range::default(), &Atom::plain(predicate.to_string(), false, Some("k")), condition)
    }

    /// The facts for the numbers in the registers that have been mentioned, before the first step.
    pub fn initial_state(&mut self) {
        for id in self.mentioned.clone() {
            let atom = self.atom(id);
            if matches!(self.equations.graph[id].op, Op::Register(_)) && atom.is_number {
                self.fact(&atom.at("0"), &0.into());
            }
        }
    }
}
