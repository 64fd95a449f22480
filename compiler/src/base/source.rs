//! Source files, and positions in them.

use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How many characters of the source an excerpt quotes. The message around it must still fit on a line.
const MOST_EXCERPT_CHARS: usize = 72;

/// A stretch of source text. Offsets run through all files, so a span also identifies its file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The offset of its first byte.
    pub start: u32,
    /// The offset just past its last byte.
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end.max(self.end) }
    }
}

/// One file's text.
#[derive(Clone, Debug)]
pub struct SourceFile {
    path: PathBuf,
    text: String,
    start: u32,
    line_starts: Vec<u32>,
}

impl SourceFile {
    /// What messages call the file. There need be no such file on disk.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The whole content, already decoded.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The offset of the file's first byte.
    pub fn start(&self) -> u32 {
        self.start
    }

    /// The text of a line, counted from 1.
    pub fn line(&self, line: usize) -> &str {
        self.text[self.line_starts[line - 1] as usize..].lines().next().unwrap_or("")
    }

    /// The line that holds an offset, counted from 1, and the byte offset within it.
    pub(crate) fn locate(&self, offset: u32) -> (usize, usize) {
        let offset = offset - self.start;
        let line = self.line_starts.partition_point(|&start| start <= offset);
        (line, (offset - self.line_starts[line - 1]) as usize)
    }
}

/// All the files of one compilation.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
}

impl Sources {
    /// Takes in a file, whose offsets follow those of all earlier ones.
    pub fn add(&mut self, path: impl Into<PathBuf>, text: String) -> &SourceFile {
        // The gap gives the end of a file a position of its own.
        let start = self.files.last().map_or(0, |file| file.start + file.text.len() as u32 + 1);
        let breaks = text.bytes().enumerate().filter(|&(_, byte)| byte == b'\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.files.push(SourceFile { path: path.into(), text, start, line_starts });
        &self.files[self.files.len() - 1]
    }

    /// The paths of all files, the top one first.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(SourceFile::path)
    }

    /// The file in which a span starts.
    pub fn file(&self, span: Span) -> &SourceFile {
        &self.files[self.files.partition_point(|file| file.start <= span.start) - 1]
    }

    /// What a span covers, exactly as it was written.
    pub fn text(&self, span: Span) -> &str {
        let file = self.file(span);
        file.text.get((span.start - file.start) as usize..(span.end - file.start) as usize).unwrap_or("")
    }

    /// The line on which a span starts, counted from 1.
    pub fn line(&self, span: Span) -> usize {
        self.file(span).locate(span.start).0
    }

    /// The column at which a span starts, in characters and counted from 1.
    pub fn column(&self, span: Span) -> usize {
        let file = self.file(span);
        let (line, byte) = file.locate(span.start);
        file.line(line).char_indices().take_while(|&(at, _)| at < byte).count() + 1
    }

    /// The whole line on which a span starts.
    pub fn whole_line(&self, span: Span) -> Span {
        let file = self.file(span);
        let (line, byte) = file.locate(span.start);
        let start = span.start - byte as u32;
        Span { start, end: start + file.line(line).len() as u32 }
    }

    /// A span's text on one line and cut short, to quote in a message or a comment.
    pub fn excerpt(&self, span: Span) -> String {
        let words = self.text(span).split_whitespace();
        let mut chars =
            words.flat_map(|word| std::iter::once(' ').chain(word.chars())).skip(1).filter(|c| !c.is_control());
        let mut excerpt: String = chars.by_ref().take(MOST_EXCERPT_CHARS).collect();
        if chars.next().is_some() {
            excerpt.push_str("...");
        }
        excerpt
    }
}

/// The encoding of a file that starts with these bytes and the length of its byte-order mark,
/// if it is marked or is evidently UTF-16.
pub fn marked_encoding(head: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(head).or(match head {
        [1..=255, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, ..] => Some((UTF_16BE, 0)),
        _ => None,
    })
}

/// The text of a file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, or
/// else Windows-1252. Every line ending becomes `\n`.
pub fn decode(bytes: &[u8]) -> String {
    let text = match (marked_encoding(bytes), std::str::from_utf8(bytes)) {
        (Some((encoding, mark)), _) => encoding.decode_without_bom_handling(&bytes[mark..]).0,
        (None, Ok(text)) => text.into(),
        (None, Err(_)) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    };
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into_owned() }
}
