//! Indented lines of generated code.

const COLUMNS: usize = 120;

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
        let (mut rest, mut indent) = (line.as_ref(), 4 * self.depth);
        while !rest.is_empty() {
            let room = COLUMNS.saturating_sub(indent).max(40);
            let end = match rest.get(..room).filter(|_| rest.len() > room) {
                Some(head) => head.rfind(", ").map(|at| at + 1).or(head.rfind(' ')).or(rest.find(' ')),
                None => None,
            };
            let (head, tail) = rest.split_at(end.unwrap_or(rest.len()));
            self.text.extend(std::iter::repeat_n(' ', indent));
            self.text.extend([head, "\n"]);
            (rest, indent) = (tail.trim_start(), 4 * self.depth + 4);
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
