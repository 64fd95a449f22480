//! What the parsers of expressions, statements and files share.

use std::cell::Cell;

use chumsky::input::InputRef;
use chumsky::prelude::*;

use super::ast::Name;
use super::error::{Phrase, SyntaxError};
use super::token::{Symbols, Token};
use crate::base::id::Id;
use crate::base::source::Span;

pub type Tokens<'t> = &'t [Token];
pub type Extra = extra::Err<SyntaxError>;
pub type Rule<'t, T> = Boxed<'t, 't, Tokens<'t>, T, Extra>;

/// Any parser over tokens.
pub trait Parse<'t, T>: Parser<'t, Tokens<'t>, T, Extra> + Clone + 't {}
impl<'t, T, P: Parser<'t, Tokens<'t>, T, Extra> + Clone + 't> Parse<'t, T> for P {}

/// How deep the parser is, and where it first went too deep.
#[derive(Default)]
pub struct Nesting {
    pub limit: usize,
    pub depth: Cell<usize>,
    pub exceeded_at: Cell<Option<usize>>,
}

/// Makes the parsers for one file.
#[derive(Clone, Copy)]
pub struct Grammar<'t> {
    pub symbols: &'t Symbols,
    pub spans: &'t [Span],
    pub nesting: &'t Nesting,
}

impl<'t> Grammar<'t> {
    /// The source that a range of tokens covers.
    pub fn span(self, tokens: SimpleSpan) -> Span {
        let last = self.spans.len() - 1;
        self.spans[tokens.start.min(last)].to(self.spans[tokens.end.saturating_sub(1).min(last)])
    }

    /// One sign or word.
    pub fn word(self, text: &str) -> impl Parse<'t, Token> + Copy + use<'t> {
        just(self.symbols.token(text))
    }

    /// Whether an optional word is there.
    pub fn flag(self, text: &str) -> impl Parse<'t, bool> + use<'t> {
        self.word(text).or_not().map(|word| word.is_some())
    }

    /// Any word of a table, for its meaning.
    pub fn table<T: Copy + 't>(self, entries: &[(&str, T)]) -> Rule<'t, T> {
        let mut meanings = Vec::new();
        for &(text, meaning) in entries {
            let at = self.symbols.token(text).symbol().index();
            meanings.resize(meanings.len().max(at + 1), None);
            meanings[at] = Some(meaning);
        }
        chumsky::primitive::select(move |token: Token, _| meanings.get(token.symbol().index()).copied().flatten())
            .boxed()
    }

    /// Any of some words, which are separated by spaces.
    pub fn words(self, texts: &str) -> Rule<'t, Name> {
        let entries: Vec<_> = texts.split(' ').map(|text| (text, self.symbols.token(text).symbol())).collect();
        self.table(&entries).map_with(move |symbol, e| Name { symbol, span: self.span(e.span()) }).boxed()
    }

    pub fn name(self) -> impl Parse<'t, Name> + use<'t> {
        select! { Token::Name(symbol) => symbol }
            .map_with(move |symbol, e| Name { symbol, span: self.span(e.span()) })
            .labelled(Phrase::Name)
    }

    pub fn between<T: 't>(self, open: &str, inner: impl Parse<'t, T>, close: &str) -> Rule<'t, T> {
        inner.delimited_by(self.word(open), self.word(close)).boxed()
    }

    /// Items separated by commas, between brackets.
    pub fn list<T: 't>(self, open: &str, item: impl Parse<'t, T>, close: &str) -> Rule<'t, Vec<T>> {
        self.between(open, item.separated_by(self.word(",")).collect(), close)
    }

    /// Counts one level of nesting around a recursive parser. Past the limit, everything fails at once.
    pub fn nested<T: 't>(self, inner: impl Parse<'t, T>) -> Rule<'t, T> {
        let Nesting { limit, depth, exceeded_at } = self.nesting;
        let enter = custom(move |input: &mut InputRef<'t, '_, Tokens<'t>, Extra>| {
            let at = *input.cursor().inner();
            if depth.get() >= *limit && exceeded_at.get().is_none() {
                exceeded_at.set(Some(at));
            }
            depth.set(depth.get() + 1);
            if exceeded_at.get().is_some() { Err(SyntaxError::at(at)) } else { Ok(()) }
        });
        let leave = custom(move |_: &mut InputRef<'t, '_, Tokens<'t>, Extra>| {
            depth.set(depth.get() - 1);
            Ok(())
        });
        // `custom` runs even where its result is not wanted, so the count stays right on every path.
        let fail = select! { Token::Name(_) if false => None };
        let done = inner.map(Some).then_ignore(leave);
        let failed = leave.ignore_then(fail.labelled(Phrase::Continuation));
        enter.ignore_then(done).or(failed).map(|output| output.expect("`failed` never succeeds")).boxed()
    }
}

/// Groups `first op1 second op2 …` by the operators' levels, from the left and without recursion.
/// `join` makes a node of operands whose operators share a level.
pub fn by_level<Op: Copy, T>(
    first: T,
    rest: Vec<(Op, T)>,
    level: impl Fn(Op) -> u8,
    join: impl Fn(T, Vec<(Op, T)>) -> T,
) -> T {
    match rest.first() {
        None => return first,
        Some(&(op, _)) if rest.iter().all(|&(other, _)| level(other) == level(op)) => return join(first, rest),
        Some(_) => {}
    }
    // Each open chain waits for the right operand of its last operator. Levels rise towards the top.
    type Chain<Op, T> = (T, Vec<(Op, T)>, Op);
    let mut open: Vec<Chain<Op, T>> = Vec::new();
    let close = |(head, mut tail, op): Chain<Op, T>, operand| {
        tail.push((op, operand));
        join(head, tail)
    };
    let mut operand = first;
    for (op, next) in rest {
        while let Some(chain) = open.pop_if(|chain| level(chain.2) > level(op)) {
            operand = close(chain, operand);
        }
        match open.last_mut() {
            Some((_, tail, last)) if level(*last) == level(op) => tail.push((std::mem::replace(last, op), operand)),
            _ => open.push((operand, Vec::new(), op)),
        }
        operand = next;
    }
    open.into_iter().rev().fold(operand, |operand, chain| close(chain, operand))
}
