//! The control network: names resolved, macros expanded, arrows in order.

use indexmap::{IndexMap, IndexSet};

use super::parser::{self, Body, Definition, Item};
use super::primitive::{SIGNATURES, Signature, Sort, Value};
use super::sorts;
use crate::failure::{Failure, Kind, Result};
use crate::lexeme::{Word, unquoted};
use crate::source::Span;
use crate::{check_arity, deeper, number};

/// Macros that use each other twice expand exponentially.
const MOST_EXPANSIONS: usize = 1_000_000;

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

type Table<'a> = IndexMap<&'a str, &'a Definition<'a>>;

pub fn build(definitions: &[Definition]) -> Result<Net> {
    let (mut subnets, mut macros) = (Table::new(), Table::new());
    for definition in definitions {
        let Word { text, span } = definition.name;
        let is_macro = matches!(definition.body, Body::Macro(_));
        if is_macro && SIGNATURES.iter().any(|signature| signature.name == text) {
            return Err(refuse(format!("`{text}` is a primitive"), span, "a macro cannot have this name"));
        }
        if let Some(first) = (if is_macro { &mut macros } else { &mut subnets }).insert(text, definition) {
            return Err(Failure::defined_twice(text, first.name.span, span));
        }
        let mut seen = IndexMap::new();
        for parameter in parameters(definition) {
            if let Some(first) = seen.insert(parameter.text, parameter.span) {
                return Err(Failure::defined_twice(parameter.text, first, parameter.span));
            }
        }
    }
    let mut mains =
        subnets.values().enumerate().filter(|(_, net)| matches!(net.body, Body::Subnet { is_main: true, .. }));
    let main = match (mains.next(), mains.next()) {
        (Some((main, _)), None) => main,
        (Some((_, first)), Some((_, second))) => {
            return Err(
                refuse("there are two main subnets", second.name.span, "the second").at(first.name.span, "the first")
            );
        }
        (None, _) => {
            let first = subnets.values().next().map_or(&definitions[0], |subnet| subnet);
            return Err(refuse(
                "there is no main subnet",
                first.name.span,
                "start one with `main`, as in `main Name { … }`",
            ));
        }
    };
    let mut builder = Builder {
        subnets: &subnets,
        macros: &macros,
        variables: IndexSet::new(),
        expanding: IndexSet::new(),
        expansions: 0,
    };
    let mut net = Net { subnets: Vec::new(), main };
    for definition in definitions {
        match &definition.body {
            Body::Subnet { arrows, .. } => net.subnets.push(builder.subnet(definition, arrows)?),
            // A macro that nothing uses is checked all the same.
            Body::Macro(items) => builder.label(items, &Scope::default(), &mut Vec::new())?,
        }
    }
    sorts::infer(&mut net)?;
    Ok(net)
}

fn refuse(message: impl Into<String>, span: Span, label: &str) -> Failure {
    Failure::new(Kind::Compile, message).at(span, label)
}

fn parameters<'a>(definition: &'a Definition<'a>) -> &'a [Word<'a>] {
    definition.parameters.as_deref().unwrap_or_default()
}

struct Builder<'a> {
    subnets: &'a Table<'a>,
    macros: &'a Table<'a>,
    /// Those of the subnet being built.
    variables: IndexSet<String>,
    expanding: IndexSet<&'a str>,
    expansions: usize,
}

/// Inside a macro: its name, which keeps its other variables apart from the user's, and its arguments.
#[derive(Default)]
struct Scope<'a> {
    prefix: String,
    arguments: IndexMap<&'a str, Operand>,
}

impl<'a> Builder<'a> {
    fn subnet(&mut self, definition: &'a Definition<'a>, arrows: &'a [parser::Arrow<'a>]) -> Result<Subnet> {
        let parameters = parameters(definition);
        let arguments = arrows.iter().flat_map(|arrow| &arrow.label).flat_map(|item| &item.arguments);
        let words = parameters.iter().chain(arguments).filter(|word| constant(word.text).is_none());
        self.variables = words.map(|word| word.text.to_owned()).collect();
        let named = self.variables.len();

        let mut states: IndexMap<&str, State> = IndexMap::new();
        for parser::Arrow { source, target, label: items } in arrows {
            if Target::system(source.text).is_some() {
                return Err(refuse(format!("no arrow can leave `{}`", source.text), source.span, "a system state"));
            }
            let mut state = |word: &Word<'a>| {
                let entry = states.entry(word.text);
                let index = entry.index();
                entry.or_insert_with(|| State { name: word.text.into(), span: word.span, arrows: Vec::new() });
                index
            };
            let (from, span) = (state(source), source.span.to(target.span));
            let target = Target::system(target.text).unwrap_or_else(|| Target::State(state(target)));
            let mut label = Vec::new();
            self.label(items, &Scope::default(), &mut label)?;
            states[from].arrows.push(Arrow { label, target, span });
        }
        Ok(Subnet {
            name: definition.name.text.into(),
            variables: self.variables.drain(..).collect(),
            named,
            reported: definition.parameters.as_ref().map_or(named, Vec::len),
            sorts: Vec::new(),
            states: states.into_values().collect(),
        })
    }

    fn label(&mut self, items: &'a [Item<'a>], scope: &Scope, label: &mut Vec<Action>) -> Result<()> {
        for item in items {
            let Word { text: name, span: name_span } = item.name;
            let operands: Vec<_> = item.arguments.iter().map(|argument| self.operand(argument.text, scope)).collect();
            let takes = |wanted| check_arity(name, item.span, "argument", wanted, item.arguments.len());
            let operation = if item.prefix == Some("call") {
                let unknown = || Failure::unknown("subnet", name, name_span, self.subnets.keys().copied());
                let (index, _, callee) = self.subnets.get_full(name).ok_or_else(unknown)?;
                takes(parameters(callee).len())?;
                Operation::Call(index)
            } else if let Some(signature) = SIGNATURES.iter().find(|signature| signature.name == name) {
                takes(signature.arity)?;
                check_primitive(signature, item, &operands)?;
                Operation::Primitive(signature)
            } else if let Some(&definition) = self.macros.get(name) {
                takes(parameters(definition).len())?;
                self.expand(definition, item, operands, label)?;
                continue;
            } else {
                let known = SIGNATURES.iter().map(|signature| signature.name).chain(self.macros.keys().copied());
                let unknown = Failure::unknown("primitive or macro", name, name_span, known);
                let is_subnet = self.subnets.contains_key(name);
                return Err(if is_subnet {
                    unknown.help(format!("a subnet is invoked as `call {name}`"))
                } else {
                    unknown
                });
            };
            label.push(Action { operation, operands, span: item.span });
        }
        Ok(())
    }

    fn expand(
        &mut self,
        used: &'a Definition<'a>,
        at: &Item,
        operands: Vec<Operand>,
        label: &mut Vec<Action>,
    ) -> Result<()> {
        let (name, Body::Macro(items)) = (used.name.text, &used.body) else { return Ok(()) };
        if !self.expanding.insert(name) {
            return Err(refuse(format!("the macro `{name}` uses itself"), at.span, "here").help("a subnet may recurse"));
        }
        self.expansions += items.len();
        if self.expansions > MOST_EXPANSIONS {
            return Err(refuse(
                format!("the macros expand to more than {MOST_EXPANSIONS} items"),
                at.span,
                "at this one",
            ));
        }
        // Each use has variables of its own, since their sorts may differ from use to use.
        let prefix = format!("{name}#{}.", self.variables.len());
        let scope = Scope { prefix, arguments: parameters(used).iter().map(|word| word.text).zip(operands).collect() };
        deeper(|| self.label(items, &scope, label))?;
        self.expanding.pop();
        Ok(())
    }

    fn operand(&mut self, text: &str, scope: &Scope) -> Operand {
        let bound = constant(text).map(Operand::Constant).or_else(|| scope.arguments.get(text).cloned());
        bound.unwrap_or_else(|| Operand::Variable(self.variables.insert_full(format!("{}{text}", scope.prefix)).0))
    }
}

fn constant(text: &str) -> Option<Value> {
    if text.starts_with('"') { Some(Value::string(&unquoted(text))) } else { number::natural(text).map(Value::Number) }
}

fn check_primitive(signature: &Signature, item: &Item, operands: &[Operand]) -> Result<()> {
    let name = signature.name;
    if item.prefix.is_some() && !signature.writes.is_empty() {
        return Err(refuse(format!("`{name}` is an action, not a test"), item.span, "leave out the `if`"));
    }
    match signature.writes.iter().find(|&&position| matches!(operands[position], Operand::Constant(_))) {
        Some(&position) => Err(refuse(
            format!("`{name}` needs a variable to write to"),
            item.arguments[position].span,
            "this is a constant",
        )),
        None => Ok(()),
    }
}
