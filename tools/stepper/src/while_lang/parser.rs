//! Text to terms. Numbers and conditions share one grammar, and their sorts are checked afterwards,
//! which spares the parser from guessing what a bracket opens.

use std::rc::Rc;

use chumsky::prelude::*;

use super::term::{Form, Operator, Sort, Term};
use crate::failure::{Failure, Kind, Result};
use crate::lexeme::{self, Rule, Word, digits, finish, keyword, name, sign};
use crate::number;

pub const KEYWORDS: &[&str] = &["skip", "if", "then", "else", "while", "do", "true", "false"];

type Terms<'a> = Rule<'a, Rc<Term>>;

const TIMES: &[&str] = &["*", "×"];
const PLUS: &[&str] = &["+"];
const MINUS: &[&str] = &["-", "−"];

/// A command, or a bare expression or condition, in which `&` stands for `conjunction`.
pub fn program(text: &str, conjunction: Operator) -> Result<Rc<Term>> {
    let commands = recursive(|commands| {
        let commands: Terms = commands.boxed();
        command(commands.clone(), expression(commands, conjunction))
    })
    .boxed();
    let whole = commands.clone().then_ignore(finish()).or(expression(commands, conjunction).then_ignore(finish()));
    let program = lexeme::parse(whole.boxed(), text).map_err(|failure| {
        // `x = 1` is a condition, so a program that starts like this goes wrong only further on.
        let start = lexeme::skip_space(text);
        let compares = lexeme::identifier(start).is_some_and(|length| start[length..].trim_start().starts_with('='));
        if compares { failure.help("`=` compares; an assignment is written `:=`") } else { failure }
    })?;
    program.subterms().try_for_each(check_sorts)?;
    Ok(program)
}

fn variable<'a>() -> Rule<'a, Word<'a>> {
    name("a variable", KEYWORDS)
}

fn expression<'a>(command: Terms<'a>, conjunction: Operator) -> Terms<'a> {
    recursive(|expression| {
        let sum = recursive(|sum| {
            let literal = |word, truth| keyword(word).map(move |span| Term::new(Form::Bool(truth), span)).boxed();
            let atom = choice([
                digits()
                    .map(|n| Term::new(Form::Number(number::natural(n.text).unwrap_or_default().into()), n.span))
                    .boxed(),
                variable().map(|name| Term::new(Form::Variable(name.text.into()), name.span)).boxed(),
                literal("true", true),
                literal("false", false),
                bracketed(&["("], expression.boxed(), &[")"]),
                side_effect(command, sum.boxed()),
            ]);
            let product = chain(atom.labelled("an expression").boxed(), &[(Operator::Mul, TIMES)]);
            chain(product, &[(Operator::Add, PLUS), (Operator::Sub, MINUS)])
        })
        .boxed();
        let comparison = chain(sum, &[(Operator::Equal, &["="]), (Operator::Less, &["<"])]);
        let negation = sign(&["!", "¬"]).repeated().foldr(comparison, |sign, operand: Rc<Term>| {
            let span = sign.to(operand.span);
            Term::new(Form::Not(operand), span)
        });
        chain(negation.labelled("an expression").boxed(), &[(conjunction, &["&", "∧"])])
    })
    .boxed()
}

/// `do C return E`, where `E` takes all the arithmetic that follows. `return` is not reserved, since no variable
/// can stand right after a command.
fn side_effect<'a>(command: Terms<'a>, sum: Terms<'a>) -> Terms<'a> {
    // An operator is left over only if its operand is malformed. If the sum around this term tried that operand
    // again, each level of nesting would double the work.
    let no_operator = choice([TIMES, PLUS, MINUS].map(sign)).not().boxed();
    group((keyword("do"), command, keyword("return"), sum, no_operator))
        .map(|(start, command, _, value, ())| {
            let span = start.to(value.span);
            Term::new(Form::Do(command, value), span)
        })
        .boxed()
}

/// Operands joined by operators of one level, grouped to the left.
fn chain<'a>(operand: Terms<'a>, operators: &[(Operator, &'static [&'static str])]) -> Terms<'a> {
    let signs: Vec<_> = operators.iter().map(|&(operator, spellings)| sign(spellings).to(operator)).collect();
    let further = choice(signs).labelled("an operator").then(operand.clone());
    operand
        .foldl(further.repeated(), |left, (operator, right)| {
            let span = left.span.to(right.span);
            Term::new(Form::Binary(operator, left, right), span)
        })
        .boxed()
}

fn bracketed<'a>(open: &'static [&'static str], inner: Terms<'a>, close: &'static [&'static str]) -> Terms<'a> {
    group((sign(open), inner, sign(close)))
        .map(|(open, term, close)| Term::new(term.form.clone(), open.to(close)))
        .boxed()
}

/// One or more commands in sequence. `command` is this same rule, for what stands in brackets.
fn command<'a>(command: Terms<'a>, expression: Terms<'a>) -> Terms<'a> {
    let single = recursive(|single| {
        let single: Terms = single.boxed();
        let assignment = group((variable(), sign(&[":=", "≔"]), expression.clone())).map(|(name, _, value)| {
            let span = name.span.to(value.span);
            Term::new(Form::Assign(name.text.into(), value), span)
        });
        let after = |word, term: &Terms<'a>| keyword(word).ignore_then(term.clone()).boxed();
        let conditional = group((keyword("if"), expression.clone(), after("then", &single), after("else", &single)))
            .map(|(start, condition, then, otherwise)| {
                let span = start.to(otherwise.span);
                Term::new(Form::If(condition, then, otherwise), span)
            });
        let repetition =
            group((keyword("while"), expression.clone(), after("do", &single))).map(|(start, test, body)| {
                let span = start.to(body.span);
                Term::new(Form::While(test, body), span)
            });
        choice([
            assignment.boxed(),
            keyword("skip").map(|span| Term::new(Form::Skip, span)).boxed(),
            conditional.boxed(),
            repetition.boxed(),
            bracketed(&["("], command.clone(), &[")"]),
            bracketed(&["{"], command, &["}"]),
        ])
        .labelled("a command")
    });
    single.separated_by(sign(&[";"])).at_least(1).allow_trailing().collect().map(sequence).boxed()
}

/// Groups to the right.
fn sequence(commands: Vec<Rc<Term>>) -> Rc<Term> {
    let join = |rest: Rc<Term>, first: Rc<Term>| {
        let span = first.span.to(rest.span);
        Term::new(Form::Sequence(first, rest), span)
    };
    commands.into_iter().rev().reduce(join).expect("the grammar asks for at least one command")
}

fn check_sorts(term: &Term) -> Result<()> {
    let (user, wanted) = match &term.form {
        Form::Binary(Operator::And | Operator::ShortAnd, ..) => ("&", Sort::Bool),
        Form::Binary(operator, ..) => (operator.sign(), Sort::Number),
        Form::Assign(..) => (":=", Sort::Number),
        Form::Do(..) => ("return", Sort::Number),
        Form::Not(_) => ("!", Sort::Bool),
        Form::If(..) => ("if", Sort::Bool),
        Form::While(..) => ("while", Sort::Bool),
        _ => return Ok(()),
    };
    let noun = |sort| if sort == Sort::Bool { "a condition" } else { "a number" };
    match term.parts().find(|part| part.sort() != wanted && part.sort() != Sort::Command) {
        Some(part) => Err(Failure::new(Kind::Compile, format!("`{user}` needs {}", noun(wanted)))
            .at(part.span, format!("this is {}", noun(part.sort())))),
        None => Ok(()),
    }
}
