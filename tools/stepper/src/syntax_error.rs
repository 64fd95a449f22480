//! Words a parser's error as a message that says what was expected and what was found.

use chumsky::error::{Rich, RichPattern};

use crate::failure::{Failure, Kind};
use crate::lexeme::{is_word_part, quoted, run_of, skip_space};
use crate::source::Span;

/// `error` lies at the end of the last lexeme that was read, so the culprit is what follows the space there.
pub fn syntax_error(error: Option<&Rich<char>>, text: &str) -> Failure {
    let after_last = error.map_or(0, |error| error.span().start);
    let rest = skip_space(&text[after_last..]);
    let start = text.len() - rest.len();
    let refuse = |message: &str, length: usize, label: &str| {
        Failure::new(Kind::Compile, message).at(Span { start, end: start + length }, label)
    };
    if rest.starts_with("/*") {
        return refuse("a comment is not closed", "/*".len(), "no `*/` follows");
    }
    if rest.starts_with('"') && quoted(rest).is_none() {
        return refuse("a string is not closed", '"'.len_utf8(), "no `\"` follows on this line");
    }
    let mut expected: Vec<&str> = Vec::new();
    for pattern in error.into_iter().flat_map(Rich::expected) {
        if let RichPattern::Label(label) = pattern
            && !expected.contains(&&**label)
        {
            expected.push(label);
        }
    }
    let expected = match expected.split_last() {
        Some((last, [])) => format!("expected {last}"),
        Some((last, others)) => format!("expected {} or {last}", others.join(", ")),
        None => "expected something else".into(),
    };
    match (rest.chars().next(), text[..after_last].chars().next_back()) {
        (Some(first), _) => {
            let length = run_of(rest, is_word_part).or_else(|| quoted(rest)).unwrap_or(first.len_utf8());
            let found = if first.is_control() { first.escape_default().to_string() } else { rest[..length].into() };
            refuse(&format!("{expected}, found `{found}`"), length, "not expected here")
        }
        (None, Some(last)) => Failure::new(Kind::Compile, format!("{expected}, but the program ends"))
            .at(Span { start: after_last - last.len_utf8(), end: after_last }, "after this"),
        (None, None) => Failure::new(Kind::Compile, "the program is empty").at(Span::default(), expected),
    }
}
