//! What `READ` reads and `PRINT` prints. Backtracking takes back neither.

use std::collections::VecDeque;
use std::io::BufRead;

use super::parser;
use super::value::Value;

pub struct Console<'a> {
    input: &'a mut dyn BufRead,
    unread: VecDeque<Value>,
    pub output: String,
}

impl<'a> Console<'a> {
    pub fn new(input: &'a mut dyn BufRead) -> Self {
        Console { input, unread: VecDeque::new(), output: String::new() }
    }

    /// The next datum. It reads no line beyond the one where that ends, since a person may be typing.
    pub fn read(&mut self) -> Result<Value, String> {
        let mut text = String::new();
        let mut open = 0;
        loop {
            if let Some(datum) = self.unread.pop_front() {
                return Ok(datum);
            }
            let start = text.len();
            let at_end = self.input.read_line(&mut text).map_err(|error| error.to_string())? == 0;
            open += bracket_balance(&text[start..]);
            if open <= 0 || at_end {
                self.unread =
                    parser::data(&std::mem::take(&mut text)).map_err(|failure| failure.details.message)?.into();
            }
            if at_end && self.unread.is_empty() {
                return Err("it has ended".into());
            }
        }
    }
}

fn bracket_balance(mut line: &str) -> isize {
    let mut balance = 0;
    loop {
        line = crate::lexeme::skip_space(line);
        let Some(first) = line.chars().next() else { return balance };
        balance += isize::from(first == '(') - isize::from(first == ')');
        line = &line[crate::lexeme::quoted(line).unwrap_or(first.len_utf8())..];
    }
}
