//! The control network: names resolved, macros expanded, arrows in order.

use super::primitive::{Signature, Sort, Value};
use crate::source::Span;

pub struct Net {
    pub subnets: Vec<Subnet>,
    pub main: usize,
}

pub struct Subnet {
    pub name: String,
    /// The parameters, then the locals in the order of the text, then those of macros.
    pub variables: Vec<String>,
    /// How many of the variables the subnet's own text names.
    pub named: usize,
    /// How many of the variables make up the result, if this is the main subnet.
    pub reported: usize,
    pub sorts: Vec<Sort>,
    /// The first is the initial state.
    pub states: Vec<State>,
}

pub struct State {
    pub name: String,
    pub span: Span,
    pub arrows: Vec<Arrow>,
}

pub struct Arrow {
    pub label: Vec<Action>,
    pub target: Target,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    State(usize),
    Finish,
    Return,
}

impl Target {
    pub fn system(name: &str) -> Option<Target> {
        let systems = [("FINISH", Target::Finish), ("RETURN", Target::Return)];
        systems.into_iter().find(|(system, _)| name.eq_ignore_ascii_case(system)).map(|(_, target)| target)
    }
}

pub struct Action {
    pub operation: Operation,
    pub operands: Vec<Operand>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Operation {
    Primitive(&'static Signature),
    Call(usize),
}

#[derive(Clone)]
pub enum Operand {
    Variable(usize),
    Constant(Value),
}
