//! The words and signs that the three grammars are built from.
//!
//! A lexeme skips the space and the comments in front of it, and its span leaves them out.

use chumsky::error::LabelError;
use chumsky::input::InputRef;
use chumsky::prelude::*;

use crate::failure::Result;
use crate::source::Span;
use crate::syntax_error::syntax_error;

type Extra<'a> = extra::Err<Rich<'a, char>>;
pub type Rule<'a, T> = Boxed<'a, 'a, &'a str, T, Extra<'a>>;

#[derive(Clone, Copy)]
pub struct Word<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// `text` from its first character that is neither space nor comment.
pub fn skip_space(mut text: &str) -> &str {
    loop {
        // Editors leave byte-order marks in joined files, and DOS ends a file with Ctrl-Z.
        text = text.trim_start_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}'));
        if text.starts_with("//") {
            text = text.trim_start_matches(|c| c != '\n');
        } else if let Some((_, after)) = text.strip_prefix("/*").and_then(|comment| comment.split_once("*/")) {
            text = after;
        } else {
            return text;
        }
    }
}

/// The prefix of the remaining text that `measure` gives the length of. Errors call it `label`.
pub fn lexeme<'a>(label: String, measure: impl Fn(&str) -> Option<usize> + 'a) -> Rule<'a, Word<'a>> {
    measured(label, Box::new(measure))
}

type Measure<'a> = Box<dyn Fn(&str) -> Option<usize> + 'a>;

/// Not generic, so that chumsky's machinery is compiled once for all lexemes.
fn measured<'a>(label: String, measure: Measure<'a>) -> Rule<'a, Word<'a>> {
    custom(move |input: &mut InputRef<'a, '_, &'a str, Extra<'a>>| {
        let before = input.cursor();
        let here: SimpleSpan = input.span_since(&before);
        let remaining: &str = input.slice_from(&before..);
        let rest = skip_space(remaining);
        let space = remaining.len() - rest.len();
        let Some(length) = measure(rest).filter(|_| !rest.starts_with("/*")) else {
            return Err(LabelError::<&str, _>::expected_found([label.clone()], None, here));
        };
        remaining[..space + length].chars().for_each(|_| input.skip());
        let start = here.start + space;
        Ok(Word { text: &rest[..length], span: Span { start, end: start + length } })
    })
    .boxed()
}

/// The length of the run of characters at the start of `text` that are `wanted`, if there is one.
pub fn run_of(text: &str, wanted: impl Fn(char) -> bool) -> Option<usize> {
    Some(text.len() - text.trim_start_matches(wanted).len()).filter(|&length| length > 0)
}

pub fn is_word_part(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// The length of the identifier that `text` starts with.
pub fn identifier(text: &str) -> Option<usize> {
    run_of(text, is_word_part).filter(|_| text.starts_with(|c: char| c.is_ascii_alphabetic()))
}

/// The length of the string in double quotes, on one line, that `text` starts with.
pub fn quoted(text: &str) -> Option<usize> {
    let mut escaped = false;
    let close = text.strip_prefix('"')?.find(|c| {
        let ends = c == '\n' || (c == '"' && !escaped);
        escaped = c == '\\' && !escaped;
        ends
    })?;
    text[close + 1..].starts_with('"').then_some(close + 2)
}

/// The contents of a string that [`quoted`] has measured. A backslash takes the next character as it is.
pub fn unquoted(text: &str) -> String {
    let mut chars = text[1..text.len() - 1].chars();
    std::iter::from_fn(|| chars.next().and_then(|c| if c == '\\' { chars.next() } else { Some(c) })).collect()
}

/// A sign in any of its `spellings`, of which errors name the first.
pub fn sign<'a>(spellings: &'static [&'static str]) -> Rule<'a, Span> {
    let measure = |text: &str| spellings.iter().find(|&sign| text.starts_with(sign)).map(|sign| sign.len());
    lexeme(format!("`{}`", spellings[0]), measure).map(|word| word.span).boxed()
}

pub fn keyword<'a>(word: &'static str) -> Rule<'a, Span> {
    let measure = move |text: &str| identifier(text).filter(|&length| &text[..length] == word);
    lexeme(format!("`{word}`"), measure).map(|word| word.span).boxed()
}

pub fn name<'a>(label: &str, reserved: &'static [&'static str]) -> Rule<'a, Word<'a>> {
    lexeme(label.into(), |text| identifier(text).filter(|&length| !reserved.contains(&&text[..length])))
}

pub fn digits<'a>() -> Rule<'a, Word<'a>> {
    lexeme("a number".into(), |text| {
        run_of(text, is_word_part).filter(|&n| text[..n].bytes().all(|b| b.is_ascii_digit()))
    })
}

pub fn finish<'a>() -> Rule<'a, ()> {
    lexeme("the end of the program".into(), |text| text.is_empty().then_some(0)).ignored().boxed()
}

/// Parses all of `text` by `grammar`, which ends in [`finish`].
pub fn parse<'a, T>(grammar: Rule<'a, T>, text: &'a str) -> Result<T> {
    grammar.parse(text).into_result().map_err(|errors| syntax_error(errors.first(), text))
}
