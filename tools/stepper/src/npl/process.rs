//! Process expressions and their definitions.

use indexmap::IndexMap;

use super::value::{Located, Symbol, Value};
use crate::deeper;
use crate::failure::{Failure, Kind, Result, check_arity};
use crate::source::Span;
use crate::state::MOST_SHOWN_BYTES;

pub struct Process {
    pub form: Form,
    pub span: Span,
}

pub enum Form {
    Action(Value),
    /// `((SYNC key) action …)`, with the list of the actions.
    Sync {
        key: Located,
        actions: Value,
    },
    Cut,
    /// A process, if one has this name, and otherwise a variable to test.
    Name(String),
    Call {
        name: String,
        arguments: Vec<Located>,
        results: Vec<Located>,
    },
    /// At least two operands.
    Compound(Operator, Vec<Process>),
}

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Operator {
    Choice,
    Parallel,
    Sequence,
}

pub struct Definition {
    pub name: String,
    pub span: Span,
    /// In and out. A process without them works on the data of its caller.
    pub parameters: Option<[Vec<Located>; 2]>,
    pub body: Process,
}

pub struct Program {
    pub definitions: IndexMap<String, Definition>,
}

/// The variable that a datum names.
pub fn variable((datum, span): &Located, kind: Kind) -> Result<Symbol> {
    match datum {
        Value::Symbol(name) => Ok(name.clone()),
        _ => Err(Failure::new(kind, format!("`{}` is not the name of a variable", datum.brief()))
            .at(*span, "one is needed here")),
    }
}

impl Program {
    pub fn new(list: Vec<Definition>) -> Result<Program> {
        let first = list.first().map(|definition| definition.span).unwrap_or_default();
        let mut definitions = IndexMap::new();
        for definition in list {
            for group in definition.parameters.iter().flatten() {
                let mut seen = IndexMap::new();
                for parameter in group {
                    if let Some(first) = seen.insert(variable(parameter, Kind::Compile)?, parameter.1) {
                        return Err(Failure::defined_twice(&parameter.0.brief(), first, parameter.1));
                    }
                }
            }
            let span = definition.span;
            if let Some(first) = definitions.insert(definition.name.clone(), definition) {
                return Err(Failure::defined_twice(&first.name, first.span, span));
            }
        }
        if !definitions.contains_key("root") {
            return Err(Failure::new(Kind::Compile, "there is no process `root`")
                .at(first, "the definitions start here")
                .help("a run starts with `root[()()] = …`"));
        }
        let program = Program { definitions };
        program.definitions.values().try_for_each(|definition| program.check(&definition.body))?;
        Ok(program)
    }

    pub fn root(&self) -> &Definition {
        &self.definitions["root"]
    }

    fn check(&self, process: &Process) -> Result<()> {
        let (name, given) = match &process.form {
            Form::Compound(_, operands) => {
                return operands.iter().try_for_each(|operand| deeper(|| self.check(operand)));
            }
            Form::Name(name) if self.definitions.contains_key(name) => (name, [0, 0]),
            Form::Call { name, arguments, results } => {
                results.iter().try_for_each(|result| variable(result, Kind::Compile).map(drop))?;
                (name, [arguments.len(), results.len()])
            }
            _ => return Ok(()),
        };
        let callee = self.definitions.get(name).ok_or_else(|| self.unknown(name, process.span))?;
        let wanted = callee.parameters.as_ref().map_or([0, 0], |groups| groups.each_ref().map(Vec::len));
        check_arity(name, process.span, "in parameter", wanted[0], given[0])?;
        check_arity(name, process.span, "out parameter", wanted[1], given[1])
    }

    pub fn unknown(&self, name: &str, span: Span) -> Failure {
        Failure::unknown("process", name, span, self.definitions.keys().map(String::as_str))
    }
}

impl Process {
    /// Appends the text of this process as an operand of `around`, until `out` is too long to be shown.
    pub fn write(&self, around: Operator, out: &mut String) {
        let list = |data: &[Located]| data.iter().map(|(datum, _)| datum.brief()).collect::<Vec<_>>().join(" ");
        match &self.form {
            Form::Action(action) => *out += &action.brief(),
            Form::Sync { key, actions } => {
                let command = Value::list([(Value::atom("SYNC"), self.span), key.clone()].into_iter(), Value::Nil);
                *out += &if actions.is_nil() { command } else { Value::cons((command, self.span), actions.clone()) }
                    .brief();
            }
            Form::Cut => *out += "!",
            Form::Name(name) => *out += name,
            Form::Call { name, arguments, results } => {
                *out += &format!("{name}[({})({})]", list(arguments), list(results))
            }
            Form::Compound(operator, operands) => {
                let (open, close) = if *operator < around { ("{", "}") } else { ("", "") };
                *out += open;
                write_all(*operator, operands, out);
                *out += close;
            }
        }
    }
}

pub fn write_all(operator: Operator, operands: &[Process], out: &mut String) {
    for (index, operand) in operands.iter().enumerate() {
        if out.len() > MOST_SHOWN_BYTES {
            return;
        }
        if index > 0 {
            *out += match operator {
                Operator::Choice => " + ",
                Operator::Parallel => " || ",
                Operator::Sequence => "; ",
            };
        }
        deeper(|| operand.write(operator, out));
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if let Form::Compound(_, operands) = &mut self.form {
            deeper(|| operands.clear());
        }
    }
}
