//! The items of a label, in each of the ways that the paper writes them.
//!
//! An item is a name with arguments, or it is written with signs and stands for a primitive:
//!
//! ```text
//! x := 0       clear(x)          if x ≠ y     if nonEq(x, y)
//! y := x       copy(x, y)        if l = λ     if empty(l)
//! ```

use std::fmt;

use chumsky::prelude::*;

use super::primitive::{self, Primitive, Signature, Value};
use crate::lexeme::{Rule, Word, digits, is_word_part, keyword, lexeme, name, quoted, run_of, sign, unquoted};
use crate::number;
use crate::source::Span;

/// The paper's other spellings of `call`. They are not reserved, so a macro may have such a name.
pub const CAPITAL_CALLS: [&str; 2] = ["CALL", "Call"];

const COMPARISONS: [(&[&str], &Signature); 6] = [
    (&["≠", "!=", "<>"], &primitive::NON_EQ),
    (&["≤", "<="], &primitive::AT_MOST),
    (&["≥", ">="], &primitive::AT_LEAST),
    (&["<"], &primitive::LESS),
    (&[">"], &primitive::GREATER),
    (&["="], &primitive::EQ),
];

/// What may follow the `x` of `y := x`. The paper prints the subtraction that stops at 0 as `÷`.
const COUNTS: [(&[&str], &Signature); 2] =
    [(&["+"], &primitive::SUCCESSOR), (&["-", "−", "∸", "÷"], &primitive::PREDECESSOR)];

/// A primitive, a macro statement or a subnet call.
pub struct Item<'a> {
    pub prefix: Option<Prefix>,
    pub head: Head<'a>,
    /// In the order in which the primitive, macro or subnet takes them.
    pub arguments: Vec<Argument<'a>>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Prefix {
    If,
    Call,
}

pub enum Head<'a> {
    Name(Word<'a>),
    /// The primitive that some signs stand for, and their text with its operands.
    Signs(&'static Signature, String),
}

#[derive(Clone)]
pub struct Argument<'a> {
    pub word: Word<'a>,
    /// `None` for a variable.
    pub constant: Option<Value>,
}

impl fmt::Display for Item<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self.prefix {
            Some(Prefix::If) => "if ",
            Some(Prefix::Call) => "call ",
            None => "",
        })?;
        let arguments: Vec<_> = self.arguments.iter().map(|argument| argument.word.text).collect();
        match &self.head {
            Head::Signs(_, text) => f.write_str(text),
            Head::Name(name) if arguments.is_empty() => f.write_str(name.text),
            Head::Name(name) => write!(f, "{}({})", name.text, arguments.join(", ")),
        }
    }
}

/// `next_part` matches the start of an arrow or a definition, which may follow a label with no sign between them.
/// An item with signs counts only if `after_signs` matches behind it.
pub fn item<'a>(next_part: Rule<'a, ()>, after_signs: Rule<'a, ()>) -> Rule<'a, Item<'a>> {
    let unprefixed = with_signs().then_ignore(after_signs.rewind()).boxed().or(named()).boxed();
    let capital_call = choice(CAPITAL_CALLS.map(keyword)).then_ignore(next_part.not()).boxed();
    let callee = named().or(named().delimited_by(sign(&["("]), sign(&[")"]))).boxed();
    choice([
        prefixed(Prefix::If, keyword("if"), unprefixed.clone()),
        prefixed(Prefix::Call, keyword("call"), callee),
        prefixed(Prefix::Call, capital_call, named()),
        unprefixed,
    ])
    .labelled("a primitive, a macro or a call")
    .boxed()
}

pub fn defined_name<'a>() -> Rule<'a, Word<'a>> {
    name("a name", &["if", "call"])
}

/// Elements in brackets, and the closing bracket.
pub fn list<'a, T: 'a>(element: Rule<'a, T>) -> Rule<'a, (Vec<T>, Span)> {
    sign(&["("]).ignore_then(element.separated_by(sign(&[","])).collect()).then(sign(&[")"])).boxed()
}

fn prefixed<'a>(prefix: Prefix, word: Rule<'a, Span>, item: Rule<'a, Item<'a>>) -> Rule<'a, Item<'a>> {
    word.then(item).map(move |(start, item)| Item { prefix: Some(prefix), span: start.to(item.span), ..item }).boxed()
}

fn named<'a>() -> Rule<'a, Item<'a>> {
    let item = defined_name().then(list(argument()).or_not()).map(|(name, arguments)| {
        let (arguments, end) = arguments.unwrap_or((Vec::new(), name.span));
        Item { prefix: None, head: Head::Name(name), arguments, span: name.span.to(end) }
    });
    item.boxed()
}

fn argument<'a>() -> Rule<'a, Argument<'a>> {
    let with = |word: Rule<'a, Word<'a>>, constant: fn(&str) -> Option<Value>| {
        word.map(move |word| Argument { word, constant: constant(word.text) }).boxed()
    };
    choice([
        with(name("a variable", &[]), |_| None),
        with(digits(), |text| number::natural(text).map(Value::Number)),
        with(lexeme("a string".into(), quoted), |text| Some(Value::string(&unquoted(text)))),
        with(spelled(&["λ"]), |_| Some(Value::string(""))),
    ])
    .boxed()
}

/// A sign in any of its `spellings`, as it is written. It is never the start of an arrow's `->`.
fn spelled<'a>(spellings: &'static [&'static str]) -> Rule<'a, Word<'a>> {
    lexeme(format!("`{}`", spellings[0]), |text| {
        spellings.iter().find(|&sign| text.starts_with(sign) && !text.starts_with("->")).map(|sign| sign.len())
    })
}

/// One of the signs of `table`, with its primitive.
fn operator<'a>(table: &[(&'static [&'static str], &'static Signature)]) -> Rule<'a, (Word<'a>, &'static Signature)> {
    let signs = table.iter().map(|&(spellings, signature)| spelled(spellings).map(move |word| (word, signature)));
    choice(signs.collect::<Vec<_>>()).boxed()
}

fn with_signs<'a>() -> Rule<'a, Item<'a>> {
    let one = lexeme("`1`, since a primitive counts by one only".into(), |text| {
        run_of(text, is_word_part).filter(|&length| &text[..length] == "1")
    });
    let count = operator(&COUNTS).then(one).or_not().boxed();
    let assignment =
        group((argument(), spelled(&[":=", "≔"]), argument(), count)).map(|(target, sign, source, count)| {
            let mut words = vec![target.word, sign, source.word];
            words.extend(count.iter().flat_map(|&((sign, _), one)| [sign, one]));
            match (count, &source.constant) {
                (Some(((_, signature), _)), _) => standing_for(signature, vec![source, target], &words),
                (None, Some(value)) if value.is_blank() => standing_for(value.sort().clear(), vec![target], &words),
                (None, _) => standing_for(&primitive::COPY, vec![source, target], &words),
            }
        });
    let relation = operator(&COMPARISONS).labelled("a comparison").boxed();
    let comparison = group((argument(), relation, argument())).map(|(left, (sign, signature), right)| {
        let words = [left.word, sign, right.word];
        if signature.primitive == Primitive::Eq && right.constant == Some(Value::string("")) {
            standing_for(&primitive::EMPTY, vec![left], &words)
        } else {
            standing_for(signature, vec![left, right], &words)
        }
    });
    assignment.boxed().or(comparison.boxed()).boxed()
}

/// The item that is written as `words`, of which there is at least one.
fn standing_for<'a>(signature: &'static Signature, arguments: Vec<Argument<'a>>, words: &[Word]) -> Item<'a> {
    let text = words.iter().map(|word| word.text).collect::<Vec<_>>().join(" ");
    let span = words[0].span.to(words[words.len() - 1].span);
    Item { prefix: None, head: Head::Signs(signature, text), arguments, span }
}
