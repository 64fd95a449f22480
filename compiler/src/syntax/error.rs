//! Syntax errors: a record that costs no allocation while alternatives are tried, and its message.

use chumsky::DefaultExpected;
use chumsky::error::{Error, LabelError};
use chumsky::span::SimpleSpan;
use chumsky::util::MaybeRef;

use super::lexer::Lexed;
use super::token::{Symbol, Symbols, Token};
use crate::base::diagnostic::{Diagnostic, closest};
use crate::base::id::Id;
use crate::base::source::{Sources, Span};

/// A kind of phrase that the parser looked for.
#[derive(Clone, Copy, Debug)]
pub enum Phrase {
    Name,
    Expression,
    Statement,
    Type,
    /// Something that would continue an expression or a statement. It is never worth naming.
    Continuation,
}

/// What a message calls each [`Phrase`] that is worth naming, in the order of the variants.
const PHRASES: [&str; 4] = ["a name", "an expression", "a statement", "a type"];

/// A shorter word is not taken for a mistyped keyword: too many short names are one letter from `if`, `do` or `or`.
const FEWEST_SLIP_CHARS: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct SyntaxError {
    /// The index of the token that does not fit.
    pub at: usize,
    /// Sets, by symbol and by [`Phrase`].
    tokens: u128,
    phrases: u8,
}

impl<'t> Error<'t, &'t [Token]> for SyntaxError {
    fn merge(self, other: Self) -> Self {
        Self { at: self.at, tokens: self.tokens | other.tokens, phrases: self.phrases | other.phrases }
    }
}

impl<'t> LabelError<'t, &'t [Token], DefaultExpected<'t, Token>> for SyntaxError {
    fn expected_found<E>(expected: E, _: Option<MaybeRef<'t, Token>>, span: SimpleSpan) -> Self
    where
        E: IntoIterator<Item = DefaultExpected<'t, Token>>,
    {
        let bit = |expected| match expected {
            DefaultExpected::Token(token) => match MaybeRef::<Token>::into_inner(token) {
                Token::Fixed(symbol) => 1 << symbol.index(),
                _ => 0,
            },
            _ => 0,
        };
        Self { at: span.start, tokens: expected.into_iter().fold(0, |set, token| set | bit(token)), phrases: 0 }
    }
}

impl<'t> LabelError<'t, &'t [Token], Phrase> for SyntaxError {
    fn expected_found<E: IntoIterator<Item = Phrase>>(
        expected: E,
        _: Option<MaybeRef<'t, Token>>,
        span: SimpleSpan,
    ) -> Self {
        Self { at: span.start, tokens: 0, phrases: expected.into_iter().fold(0, |set, phrase| set | 1 << phrase as u8) }
    }

    fn label_with(&mut self, phrase: Phrase) {
        self.tokens = 0;
        self.phrases = 1 << phrase as u8;
    }
}

impl SyntaxError {
    /// An error at a token, with nothing to say of what would fit.
    pub fn at(at: usize) -> Self {
        Self { at, tokens: 0, phrases: 0 }
    }

    pub fn describe(&self, lexed: &Lexed, symbols: &Symbols, sources: &Sources) -> Diagnostic {
        let expects = |text| self.tokens >> symbols.token(text).symbol().index() & 1 == 1;
        let tokens = (0..u128::BITS as usize).filter(|bit| self.tokens >> bit & 1 == 1);
        let phrases = PHRASES.iter().enumerate().filter(|(bit, _)| self.phrases >> bit & 1 == 1);
        let mut wanted: Vec<_> = phrases.map(|(_, phrase)| phrase.to_string()).collect();
        wanted.extend(tokens.map(|bit| format!("`{}`", symbols.text(Symbol::new(bit)))));
        let wanted = match wanted.split_last() {
            None => "something else".to_string(),
            Some((last, [])) => last.clone(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        };

        let previous = self.at.checked_sub(1).map(|at| lexed.spans[at]);
        let Some(&span) = lexed.spans.get(self.at) else {
            let error = Diagnostic::new(format!("expected {wanted}, but the file ends"));
            return match unclosed(lexed, symbols) {
                Some(open) => error.at(previous.unwrap_or(open), "after this").at(open, "this is still open"),
                None => error.at(previous.unwrap_or_default(), "after this"),
            };
        };
        if let Some(previous) = previous
            && expects(";")
            && !expects("=")
            && (sources.line(previous) < sources.line(span) || sources.text(span) == "}")
        {
            return Diagnostic::new("a `;` is missing")
                .at(previous, "after this")
                .help("`;` ends each simple statement");
        }

        let found = sources.excerpt(span);
        let error = Diagnostic::new(format!("expected {wanted}, but found `{found}`")).at(span, "here");
        let reserved = Symbols::reserved().any(|word| word == found);
        let statement = lexed.spans[..self.at].iter().rev().map(|&span| sources.text(span));
        let opening = statement.take_while(|text| !matches!(*text, ";" | "{" | "}")).last();
        let slip = opening
            .filter(|word| word.len() >= FEWEST_SLIP_CHARS && !Symbols::reserved().any(|reserved| reserved == *word));
        match slip.and_then(|word| Some((word, closest(word, Symbols::reserved())?))) {
            _ if reserved && self.phrases >> Phrase::Name as u8 & 1 == 1 => {
                error.help(format!("`{found}` is a reserved word, so it cannot be a name"))
            }
            _ if expects("when") => error.help("the forms are `abort S when(c);` and `suspend S when(c);`"),
            _ if found == "=" && expects(")") => error.help("`==` compares; `=` assigns"),
            _ if found == "?" => error.help("a conditional has parentheses of its own: `(c ? a : b)`"),
            Some((word, keyword)) => error.help(format!("is `{word}` a slip for `{keyword}`?")),
            None => error,
        }
    }
}

/// The last opening bracket that has no partner.
fn unclosed(lexed: &Lexed, symbols: &Symbols) -> Option<Span> {
    let mut open = Vec::new();
    for (token, &span) in lexed.tokens.iter().zip(&lexed.spans) {
        match symbols.text(token.symbol()) {
            "(" | "[" | "{" => open.push(span),
            ")" | "]" | "}" => drop(open.pop()),
            _ => {}
        }
    }
    open.pop()
}
