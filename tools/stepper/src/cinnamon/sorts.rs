//! Tells the numbers from the strings, so that `clear` and the initial values have one meaning each.
//!
//! Primitives and constants fix the sorts of some variables, and copies, comparisons and calls pass them on.
//! A variable that nothing fixes is a number.

use std::collections::VecDeque;

use super::net::{Net, Operand, Operation};
use super::primitive::Sort;
use crate::failure::{Failure, Kind, Result};
use crate::source::Span;

/// What an argument or a parameter is known to be.
#[derive(Clone, Copy)]
enum Party {
    /// A subnet and a variable of it.
    Variable(usize, usize),
    Fixed(Sort),
}

struct Constraints {
    /// For each variable of each subnet, the variables that must have its sort.
    links: Vec<Vec<Vec<(usize, usize, Span)>>>,
    /// A variable, the sort that it must have, and the place that says so.
    demands: VecDeque<(usize, usize, Sort, Span)>,
}

impl Constraints {
    fn equate(&mut self, a: Party, b: Party, span: Span) -> Result<()> {
        match (a, b) {
            (Party::Variable(s, x), Party::Variable(t, y)) => {
                self.links[s][x].push((t, y, span));
                self.links[t][y].push((s, x, span));
            }
            (Party::Variable(s, x), Party::Fixed(sort)) | (Party::Fixed(sort), Party::Variable(s, x)) => {
                self.demands.push_back((s, x, sort, span));
            }
            (Party::Fixed(wanted), Party::Fixed(given)) if wanted != given => {
                let message = format!("{} stands where {} is needed", given.noun(), wanted.noun());
                return Err(Failure::new(Kind::Compile, message).at(span, "in these arguments"));
            }
            (Party::Fixed(_), Party::Fixed(_)) => {}
        }
        Ok(())
    }
}

fn constraints(net: &Net) -> Result<Constraints> {
    let links = net.subnets.iter().map(|subnet| vec![Vec::new(); subnet.variables.len()]).collect();
    let mut constraints = Constraints { links, demands: VecDeque::new() };
    for (index, subnet) in net.subnets.iter().enumerate() {
        let party = |operand: &Operand| match operand {
            Operand::Variable(variable) => Party::Variable(index, *variable),
            Operand::Constant(value) => Party::Fixed(value.sort()),
        };
        for action in subnet.states.iter().flat_map(|state| &state.arrows).flat_map(|arrow| &arrow.label) {
            for (position, operand) in action.operands.iter().enumerate() {
                let wanted = match action.operation {
                    Operation::Call(callee) => Party::Variable(callee, position),
                    Operation::Primitive(signature) => signature.sort.map_or(party(&action.operands[0]), Party::Fixed),
                };
                constraints.equate(wanted, party(operand), action.span)?;
            }
        }
    }
    Ok(constraints)
}

pub fn infer(net: &mut Net) -> Result<()> {
    let Constraints { links, mut demands } = constraints(net)?;
    let mut known: Vec<Vec<Option<(Sort, Span)>>> = links.iter().map(|variables| vec![None; variables.len()]).collect();
    while let Some((subnet, variable, sort, span)) = demands.pop_front() {
        match known[subnet][variable] {
            None => {
                known[subnet][variable] = Some((sort, span));
                demands.extend(links[subnet][variable].iter().map(|&(s, x, span)| (s, x, sort, span)));
            }
            Some((first, first_span)) if first != sort => {
                let name = &net.subnets[subnet].variables[variable];
                return Err(Failure::new(Kind::Compile, format!("`{name}` is used both as a number and as a string"))
                    .at(span, format!("as {} here", sort.noun()))
                    .at(first_span, format!("as {} here", first.noun())));
            }
            Some(_) => {}
        }
    }
    for (subnet, known) in net.subnets.iter_mut().zip(known) {
        subnet.sorts = known.into_iter().map(|known| known.map_or(Sort::Number, |(sort, _)| sort)).collect();
    }
    Ok(())
}
