//! Indented lines of generated code.

/// Longer lines are broken, so that generated code fits an editor's window.
const MOST_COLUMNS: usize = 120;
/// The room that a line has however far it is indented, so that deep code is not broken at every word.
const FEWEST_COLUMNS_AFTER_INDENT: usize = 40;
/// The indent of one block, and the further indent of a line that is continued.
const SPACES_PER_LEVEL: usize = 4;

#[derive(Default)]
pub struct Text {
    pub text: String,
    depth: usize,
}

impl Text {
    pub fn indented(depth: usize) -> Text {
        Text { text: String::new(), depth }
    }

    /// A line of code. A long one is broken at spaces, so it must have none within a string.
    pub fn line(&mut self, line: impl AsRef<str>) {
        let mut rest = line.as_ref();
        let mut indent = SPACES_PER_LEVEL * self.depth;
        while !rest.is_empty() {
            let room = MOST_COLUMNS.saturating_sub(indent).max(FEWEST_COLUMNS_AFTER_INDENT);
            let end = match rest.get(..room).filter(|_| rest.len() > room) {
                Some(head) => head.rfind(", ").map(|at| at + 1).or(head.rfind(' ')).or(rest.find(' ')),
                None => None,
            };
            let (head, tail) = rest.split_at(end.unwrap_or(rest.len()));
            self.text.extend(std::iter::repeat_n(' ', indent));
            self.text.extend([head, "\n"]);
            rest = tail.trim_start();
            indent = SPACES_PER_LEVEL * (self.depth + 1);
        }
    }

    /// Ends a paragraph.
    pub fn gap(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") && !self.text.ends_with("{\n") {
            self.text.push('\n');
        }
    }

    pub fn open(&mut self, line: impl AsRef<str>) {
        self.line(line);
        self.depth += 1;
    }

    pub fn close(&mut self, line: impl AsRef<str>) {
        self.depth -= 1;
        self.line(line);
    }
}

/// The content of a string literal of C or Verilog. Octal escapes keep out quotes, trigraphs and formats.
pub fn escaped(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b'"' | b'\\' => format!("\\{}", char::from(byte)),
        b'!'..=b'~' if !b"?%".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    text.bytes().map(escape).collect()
}
