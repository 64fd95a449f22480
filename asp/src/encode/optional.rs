//! The rules of a step with a switch on each, to find out which of them exclude each other.
//!
//! ```text
//! if(!p) emit(p);    =>    p :- not p, on(0).      the write
//!                          { p } :- not on(1).     only its writes make p true
//! ```
//!
//! The switches are free, so one that is not assumed can only add answer sets.

use std::fmt::Write as _;

use quartz_compiler::base::diagnostic::Diagnostic;
use quartz_compiler::expr::op::{Op, SignalId};
use quartz_compiler::expr::value::Sort;

use super::{Body, Encoder};

/// Something that a reaction must meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Demand {
    /// This write to a Boolean makes it true where its guard and its value hold.
    Write(SignalId, usize),
    /// A Boolean is true only with the support of a write or of its reaction to absence, and not by its own.
    Support(SignalId),
    /// A number has the value that its equation gives it.
    Number(SignalId),
    /// The check at this position does not fail.
    Check(usize),
}

fn switched(body: Body, switch: usize) -> Body {
    body.map(|literals| [literals, vec![format!("on({switch})")]].concat())
}

impl Encoder<'_> {
    /// Encodes some checks and all variables that are mentioned. `on(K)` switches on the Kth demand of the result.
    pub fn demands(&mut self, checks: impl Iterator<Item = usize>) -> Result<Vec<Demand>, Diagnostic> {
        let mut demands = Vec::new();
        for position in checks {
            self.in_constraint = true;
            let bodies = self.alternatives(self.equations.checks[position].violated, true);
            self.in_constraint = false;
            for body in bodies {
                self.rule("", switched(Some(body), demands.len()));
            }
            demands.push(Demand::Check(position));
            self.define_names()?;
        }
        while let Some(&id) = self.mentioned.get_index(self.defined_variables) {
            match self.equations.graph[id].op {
                Op::Signal(signal) if !self.analysis.facts[id].folded => {
                    self.defined_variables += 1;
                    self.switched_signal(signal, &mut demands)?;
                }
                _ => {
                    // The others are facts and choices, which mention nothing further.
                    let later = self.mentioned.split_off(self.defined_variables + 1);
                    self.define_variables()?;
                    self.mentioned.extend(later);
                }
            }
        }
        let _ = writeln!(self.text, "{{ on(0..{}) }}.\n#show.", demands.len());
        Ok(demands)
    }

    fn switched_signal(&mut self, id: SignalId, demands: &mut Vec<Demand>) -> Result<(), Diagnostic> {
        let signal = &self.equations.signals[id];
        self.refuse_obstacle(signal.node)?;
        let atom = self.atom(signal.node);
        let own = demands.len();
        let is_boolean = self.equations.graph[signal.node].sort == Sort::Bool;
        demands.push(if is_boolean { Demand::Support(id) } else { Demand::Number(id) });
        let mut unwritten = self.analysis.constant(signal.default).is_none_or(|it| !it.is_false()).then(Vec::new);
        for (position, write) in signal.writes.iter().enumerate() {
            let guard = switched(self.body(write.guard, true), if is_boolean { demands.len() } else { own });
            if self.case(signal.node, &atom, guard, write.value, true)? && is_boolean {
                demands.push(Demand::Write(id, position));
            }
            unwritten = unwritten.and_then(|mut literals: Vec<_>| {
                literals.extend(self.body(write.guard, false)?);
                Some(literals)
            });
        }
        self.case(signal.node, &atom, switched(unwritten, own), signal.default, false)?;
        let _ = match is_boolean {
            true => writeln!(self.text, "{{ {} }} :- not on({own}).", atom.with("")),
            false if self.analysis.facts[signal.node].cyclic => {
                writeln!(self.text, ":- on({own}), not {}.", atom.with("_"))
            }
            false => Ok(()),
        };
        self.define_names()
    }
}
