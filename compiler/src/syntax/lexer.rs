//! Text to tokens. It never stops at an error, and it keeps the comments.

use chumsky::input::InputRef;
use chumsky::prelude::*;

use super::token::{Symbols, Token};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{SourceFile, Span};

/// Once there are this many errors, stray characters are passed over. A file that is no text would give one for each.
const MOST_ERRORS_WITH_STRAYS: usize = 100;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Word,
    Number,
    Real,
    Comment,
    OpenComment,
    Stray,
}

#[derive(Default)]
pub struct Lexed {
    pub tokens: Vec<Token>,
    pub spans: Vec<Span>,
    pub comments: Vec<Span>,
}

fn class<'s>(test: impl Fn(&char) -> bool + Copy) -> impl Parser<'s, &'s str, char> + Copy {
    any().filter(test)
}

fn lexemes<'s>() -> impl Parser<'s, &'s str, Vec<(Kind, SimpleSpan)>> {
    // No-break spaces count as white space; zero-width ones and stray byte-order marks should too.
    let space = class(|&c| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}' | '\u{1a}')).repeated();
    let word_rest = class(|&c| c.is_ascii_alphanumeric() || c == '_').repeated();
    let word = class(char::is_ascii_alphabetic).then(word_rest).to(Kind::Word);
    let digits = class(char::is_ascii_digit).repeated().at_least(1);
    let exponent = one_of("eE").then(one_of("+-").or_not()).then(digits);
    let fraction = just('.').then(digits).then(exponent.or_not());
    let number = digits.ignore_then(fraction.to(Kind::Real).or(word_rest.to(Kind::Number)));

    let line_comment = just("//").then(none_of('\n').repeated()).to(Kind::Comment);
    let block_comment = just("/*").ignore_then(custom(|input: &mut InputRef<'s, '_, &'s str, extra::Default>| {
        let mut depth = 1usize;
        while depth > 0 {
            match (input.next(), input.peek()) {
                (None, _) => return Ok(Kind::OpenComment),
                (Some('/'), Some('*')) => depth += 1,
                (Some('*'), Some('/')) => depth -= 1,
                _ => continue,
            }
            input.skip();
        }
        Ok(Kind::Comment)
    }));

    let lone =
        class(|c| matches!(c, '(' | ')' | '[' | ']' | '{' | '}' | ',' | ';' | '?' | '_' | '+' | '*' | '%' | '@' | '^'));
    let sign = choice((
        just("<->").ignored(),
        one_of("=!<>").then(just('=').or_not()).ignored(),
        just('&').repeated().at_least(1).at_most(3),
        just('|').repeated().at_least(1).at_most(3),
        just('.').repeated().at_least(1).at_most(2),
        just(':').repeated().at_least(1).at_most(2),
        just('-').then(just('>').or_not()).ignored(),
        just('/').ignored(),
    ));
    let stray = any().then(class(|c| !c.is_ascii() && !c.is_whitespace()).repeated()).to(Kind::Stray);
    let lexeme = choice((lone.to(Kind::Word), word, number, line_comment, block_comment, sign.to(Kind::Word), stray));
    space.ignore_then(lexeme.map_with(|kind, extra| (kind, extra.span())).then_ignore(space).repeated().collect())
}

pub fn lex(file: &SourceFile, symbols: &mut Symbols, errors: &mut Vec<Diagnostic>) -> Lexed {
    let mut lexed = Lexed::default();
    let dot = symbols.token(".");
    for (kind, range) in lexemes().parse(file.text()).into_output().unwrap_or_default() {
        let text = &file.text()[range.into_range()];
        let span = Span { start: file.start() + range.start as u32, end: file.start() + range.end as u32 };
        let follows_dot = lexed.tokens.last() == Some(&dot);
        let mut push = |token, span| {
            lexed.tokens.push(token);
            lexed.spans.push(span);
        };
        match kind {
            Kind::Word => {
                let symbol = symbols.intern(text);
                push(symbols.word(symbol), span);
            }
            Kind::Number => push(number(text, span, symbols, errors), span),
            Kind::Real => match text.split_once('.') {
                // `t.0.1` selects two components.
                Some((first, second)) if follows_dot => {
                    let point = span.start + first.len() as u32;
                    push(number(first, span, symbols, errors), Span { end: point, ..span });
                    push(dot, Span { start: point, end: point + 1 });
                    push(number(second, span, symbols, errors), Span { start: point + 1, ..span });
                }
                _ => push(Token::Real(symbols.intern(text)), span),
            },
            Kind::Comment => lexed.comments.push(span),
            Kind::OpenComment => errors.push(
                Diagnostic::new("this comment never ends")
                    .at(Span { end: span.start + 2, ..span }, "it starts here")
                    .help("comments nest: each `/*` needs a `*/` of its own"),
            ),
            Kind::Stray if errors.len() < MOST_ERRORS_WITH_STRAYS => errors.push(stray(text, span)),
            Kind::Stray => {}
        }
    }
    lexed
}

/// The radix of a bit vector literal, and its digits.
pub fn radix(literal: &str) -> Option<(u32, &str)> {
    let radix = match literal.get(..2)? {
        "0b" => 2,
        "0o" => 8,
        "0x" => 16,
        _ => return None,
    };
    Some((radix, &literal[2..]))
}

fn number(text: &str, span: Span, symbols: &mut Symbols, errors: &mut Vec<Diagnostic>) -> Token {
    match radix(text) {
        Some((radix, digits)) if !digits.is_empty() && digits.chars().all(|c| c.is_digit(radix)) => {
            Token::Bits(symbols.intern(text))
        }
        _ if text.bytes().all(|byte| byte.is_ascii_digit()) => Token::Nat(symbols.intern(text)),
        _ => {
            errors.push(Diagnostic::new("this is neither a number nor a name").at(span, "here").help(
                "numbers look like `42`, `2.5`, `1.0e3`, `0b0110`, `0o17` and `0xA5`; names start with a letter",
            ));
            Token::Nat(symbols.intern("0"))
        }
    }
}

fn stray(text: &str, span: Span) -> Diagnostic {
    let character = text.chars().next().unwrap_or_default();
    let help = match character {
        '\'' | '’' | '′' => "names have no primes: write `P3Prime` for `P3'`",
        '~' | '¬' => "negation is `!`",
        '∧' => "write `&`",
        '∨' => "write `|`",
        '≤' => "write `<=`",
        '≥' => "write `>=`",
        '≠' => "write `!=`",
        '−' | '–' => "write `-`",
        '#' => "a comment starts with `//`",
        _ => "outside comments, names use ASCII letters, digits and `_`",
    };
    let shown = if character.is_control() { character.escape_default().to_string() } else { character.to_string() };
    Diagnostic::new(format!("`{shown}` is not part of Quartz")).at(span, "here").help(help)
}
