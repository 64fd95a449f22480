//! The text of an NPL program, and of the Lisp data in it.

use std::rc::Rc;

use chumsky::prelude::*;

use super::process::{Definition, Form, Operator, Process};
use super::value::{Located, Value};
use crate::failure::Result;
use crate::lexeme::{self, Rule, Word, finish, identifier, is_word_part, lexeme, quoted, run_of, sign, unquoted};
use crate::source::Span;

pub fn definitions(text: &str) -> Result<Vec<Definition>> {
    let definition =
        group((name(), parameters().or_not(), sign(&["="]), process())).map(|(name, parameters, _, body)| Definition {
            name: name.text.into(),
            span: name.span,
            parameters: parameters.map(|(groups, _)| groups),
            body,
        });
    let definition = definition.labelled("a definition").boxed();
    lexeme::parse(definition.repeated().at_least(1).collect().then_ignore(finish()).boxed(), text)
}

/// Data from outside the program.
pub fn data(text: &str) -> Result<Vec<Value>> {
    let data = datum(|_| Span::default()).map(|(datum, _)| datum);
    lexeme::parse(data.repeated().collect().then_ignore(finish()).boxed(), text)
}

fn name<'a>() -> Rule<'a, Word<'a>> {
    lexeme("a name".into(), |text| identifier(text).and(run_of(text, |c| is_word_part(c) || c == '-')))
}

fn atom_length(text: &str) -> Option<usize> {
    run_of(text, |c| !c.is_whitespace() && !c.is_control() && !"()[]{}'’\";".contains(c))
}

/// `locate` gives the span that a list keeps for an element.
fn datum<'a>(locate: fn(Span) -> Span) -> Rule<'a, Located> {
    recursive(move |datum| {
        let datum: Rule<Located> = datum.boxed();
        let is_dot = |text: &str| atom_length(text) == Some(1) && text.starts_with('.');
        let atom = lexeme("an atom".into(), move |text| atom_length(text).filter(|_| !is_dot(text)));
        let string = lexeme("a string".into(), quoted);
        let build = move |elements: Vec<Located>, tail| {
            Value::list(elements.into_iter().map(|(element, span)| (element, locate(span))), tail)
        };
        let quotation = sign(&["'", "’"])
            .then(datum.clone())
            .map(move |(quote, datum)| (quote.to(datum.1), vec![(Value::atom("QUOTE"), quote), datum]))
            .map(move |(span, elements)| (build(elements, Value::Nil), span));
        let tail = lexeme("`.`".into(), move |text| is_dot(text).then_some(1)).ignore_then(datum.clone());
        let contents = datum.repeated().at_least(1).collect().then(tail.or_not()).boxed().or_not();
        let list = group((sign(&["("]), contents, sign(&[")"]))).map(move |(open, contents, close)| {
            let (elements, tail): (Vec<Located>, Option<Located>) = contents.unwrap_or_default();
            (build(elements, tail.unwrap_or_default().0), open.to(close))
        });
        choice([
            atom.map(|word| (Value::atom(word.text), word.span)).boxed(),
            string.map(|word| (Value::String(Rc::new(unquoted(word.text))), word.span)).boxed(),
            quotation.boxed(),
            list.boxed(),
        ])
        .labelled("a Lisp expression")
    })
    .boxed()
}

/// `[(in …)(out …)]`, and its closing bracket.
fn parameters<'a>() -> Rule<'a, ([Vec<Located>; 2], Span)> {
    let list = datum(|span| span).repeated().collect().delimited_by(sign(&["("]), sign(&[")"])).boxed();
    group((sign(&["["]), list.clone(), list, sign(&["]"]))).map(|(_, ins, outs, close)| ([ins, outs], close)).boxed()
}

fn process<'a>() -> Rule<'a, Process> {
    recursive(|process| {
        let call = name().then(parameters().or_not()).map(|(word, groups)| {
            let name = word.text.to_owned();
            match groups {
                Some(([arguments, results], close)) => {
                    Process { form: Form::Call { name, arguments, results }, span: word.span.to(close) }
                }
                None => Process { form: Form::Name(name), span: word.span },
            }
        });
        let opening = lexeme("`(`".into(), |text| text.starts_with('(').then_some(1)).rewind();
        let primary = choice([
            opening.ignore_then(datum(|span| span)).map(|(datum, span)| Process { form: action(datum), span }).boxed(),
            sign(&["!"]).map(|span| Process { form: Form::Cut, span }).boxed(),
            call.boxed(),
            process.delimited_by(sign(&["{"]), sign(&["}"])).boxed(),
        ]);
        let sequence = compound(Operator::Sequence, &[";", "•", "∘"], primary.labelled("a process").boxed());
        compound(Operator::Choice, &["+"], compound(Operator::Parallel, &["||", "‖", "∥"], sequence))
    })
    .boxed()
}

fn compound<'a>(
    operator: Operator,
    spellings: &'static [&'static str],
    operand: Rule<'a, Process>,
) -> Rule<'a, Process> {
    let join = move |mut operands: Vec<Process>| match &operands[..] {
        [first, .., last] => Process { span: first.span.to(last.span), form: Form::Compound(operator, operands) },
        _ => operands.remove(0),
    };
    operand.separated_by(sign(spellings)).at_least(1).collect().map(join).boxed()
}

fn action(datum: Value) -> Form {
    let key = |command: &Value| command.exactly().filter(|[(head, _), _]| head.is_symbol("SYNC")).map(|[_, key]| key);
    let mut actions = datum.clone();
    match (key(&datum), actions.pop().and_then(|(first, _)| key(&first))) {
        (Some(key), _) => Form::Sync { key, actions: Value::Nil },
        (None, Some(key)) => Form::Sync { key, actions },
        (None, None) => Form::Action(datum),
    }
}
