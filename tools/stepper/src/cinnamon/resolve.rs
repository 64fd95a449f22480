//! From the definitions of a cinnamon to its net: resolves names, expands macros and checks each item.

use indexmap::{IndexMap, IndexSet};

use super::item::{Argument, CAPITAL_CALLS, Head, Item, Prefix};
use super::net::{Action, Arrow, Net, Operand, Operation, State, Subnet, Target};
use super::parser::{self, Body, Definition};
use super::primitive::{INC, NAMED, Primitive, SYNONYMS, Signature};
use super::sorts;
use crate::deeper;
use crate::failure::{Failure, Kind, Result, check_arity};
use crate::lexeme::Word;
use crate::source::Span;

/// Macros that use each other twice expand exponentially. This is far more than anyone writes out, and still
/// fits in memory.
const MOST_EXPANDED_ITEMS: usize = 1_000_000;

type Table<'a> = IndexMap<&'a str, &'a Definition<'a>>;

pub fn net(definitions: &[Definition]) -> Result<Net> {
    let mut subnets = Table::new();
    let mut macros = Table::new();
    for definition in definitions {
        let Word { text, span } = definition.name;
        let is_macro = matches!(definition.body, Body::Macro(_));
        if is_macro && NAMED.iter().any(|signature| signature.name == text) {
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
        expanded_items: 0,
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
    expanded_items: usize,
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
        let items = arrows.iter().flat_map(|arrow| &arrow.label);
        let arguments = items.filter(|item| self.bracketed_callee(item).is_none()).flat_map(|item| &item.arguments);
        let mut words: Vec<_> = arguments.filter(|argument| argument.constant.is_none()).map(|it| &it.word).collect();
        // `y := x` names `y` first, although it is the second argument.
        words.sort_by_key(|word| word.span.start);
        self.variables = parameters.iter().chain(words).map(|word| word.text.to_owned()).collect();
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
            let from = state(source);
            let span = source.span.to(target.span);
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
        items.iter().try_for_each(|item| self.item(item, scope, label))
    }

    /// Appends the actions that `item` stands for to `label`.
    fn item(&mut self, item: &'a Item<'a>, scope: &Scope, label: &mut Vec<Action>) -> Result<()> {
        if let Some(callee) = self.bracketed_callee(item) {
            label.push(self.call(callee, Vec::new(), item.span)?);
            return Ok(());
        }
        let operands: Vec<_> = item.arguments.iter().map(|argument| self.operand(argument, scope)).collect();
        match item.head {
            Head::Signs(signature, _) => {
                if item.prefix.is_none() && matches!(signature.primitive, Primitive::Eq | Primitive::Empty) {
                    return Err(refuse(
                        "`=` may be meant as a test or as an assignment",
                        item.span,
                        "this has no `if`",
                    )
                    .help("write `if` before it to test, or `:=` to assign"));
                }
                label.push(primitive(signature, item, operands)?);
            }
            Head::Name(name) if item.prefix == Some(Prefix::Call) => label.push(self.call(name, operands, item.span)?),
            Head::Name(name) => {
                let takes = |wanted| check_arity(name.text, item.span, "argument", wanted, item.arguments.len());
                if let Some(&definition) = self.macros.get(name.text) {
                    takes(parameters(definition).len())?;
                    return self.expand(definition, item, operands, label);
                }
                let signature = self.named_primitive(name)?;
                takes(signature.arity)?;
                label.push(primitive(signature, item, operands)?);
            }
        }
        Ok(())
    }

    /// The `Net` of `CALL(Net)`, which the parser cannot tell from the use of a macro `CALL`.
    fn bracketed_callee(&self, item: &Item<'a>) -> Option<Word<'a>> {
        let Head::Name(name) = item.head else { return None };
        let [Argument { word, constant: None }] = item.arguments[..] else { return None };
        (item.prefix.is_none() && CAPITAL_CALLS.contains(&name.text) && !self.macros.contains_key(name.text))
            .then_some(word)
    }

    fn call(&self, name: Word, operands: Vec<Operand>, span: Span) -> Result<Action> {
        let unknown = || Failure::unknown("subnet", name.text, name.span, self.subnets.keys().copied());
        let (index, _, callee) = self.subnets.get_full(name.text).ok_or_else(unknown)?;
        check_arity(name.text, span, "argument", parameters(callee).len(), operands.len())?;
        Ok(Action { operation: Operation::Call(index), operands, span })
    }

    fn named_primitive(&self, Word { text: name, span }: Word) -> Result<&'static Signature> {
        let synonym = || SYNONYMS.iter().find(|(synonym, _)| *synonym == name).map(|(_, signature)| signature);
        NAMED.iter().find(|signature| signature.name == name).or_else(synonym).ok_or_else(|| {
            let known = NAMED.iter().map(|signature| signature.name).chain(self.macros.keys().copied());
            let unknown = Failure::unknown("primitive or macro", name, span, known);
            if self.subnets.contains_key(name) {
                unknown.help(format!("a subnet is invoked as `call {name}`"))
            } else {
                unknown
            }
        })
    }

    fn expand(
        &mut self,
        used: &'a Definition<'a>,
        at: &Item,
        operands: Vec<Operand>,
        label: &mut Vec<Action>,
    ) -> Result<()> {
        let Body::Macro(items) = &used.body else { return Ok(()) };
        let name = used.name.text;
        if !self.expanding.insert(name) {
            return Err(refuse(format!("the macro `{name}` uses itself"), at.span, "here").help("a subnet may recurse"));
        }
        self.expanded_items += items.len();
        if self.expanded_items > MOST_EXPANDED_ITEMS {
            return Err(refuse(
                format!("the macros expand to more than {MOST_EXPANDED_ITEMS} items"),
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

    fn operand(&mut self, argument: &Argument, scope: &Scope) -> Operand {
        let name = argument.word.text;
        let bound = argument.constant.clone().map(Operand::Constant).or_else(|| scope.arguments.get(name).cloned());
        bound.unwrap_or_else(|| Operand::Variable(self.variables.insert_full(format!("{}{name}", scope.prefix)).0))
    }
}

/// The action of a primitive, provided that `item` uses it as what it is and gives it variables to write to.
fn primitive(signature: &'static Signature, item: &Item, operands: Vec<Operand>) -> Result<Action> {
    let name = if matches!(item.head, Head::Signs(..)) { ":=" } else { signature.name };
    if item.prefix.is_some() && !signature.writes.is_empty() {
        return Err(refuse(format!("`{name}` is an action, not a test"), item.span, "leave out the `if`"));
    }
    if let Some(&position) = signature.writes.iter().find(|&&at| matches!(operands[at], Operand::Constant(_))) {
        let constant = item.arguments[position].word.span;
        return Err(refuse(format!("`{name}` needs a variable to write to"), constant, "this is a constant"));
    }
    // Only here is it known whether two parameters of a macro are one variable.
    let (signature, operands) = match (signature.primitive, &operands[..]) {
        (Primitive::Successor, &[Operand::Variable(x), Operand::Variable(y)]) if x == y => {
            (&INC, vec![Operand::Variable(x)])
        }
        _ => (signature, operands),
    };
    Ok(Action { operation: Operation::Primitive(signature), operands, span: item.span })
}
