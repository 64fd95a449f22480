//! Rows of values that a search may come back to. Past a size they go to a temporary file, so that
//! memory does not grow with the steps.

use std::io::{self, Read, Seek, SeekFrom, Write};

use quartz_compiler::expr::value::{Int, Value};

/// How many bytes of rows gather before they go to the file. A short run never needs one, and a long one writes seldom.
const MOST_BYTES_IN_MEMORY: usize = 1 << 20;

#[derive(Default)]
pub struct Spool {
    file: Option<std::fs::File>,
    /// How many bytes of the file are in use. The tail follows them.
    filed: u64,
    tail: Vec<u8>,
}

/// Appends the bytes that stand for some values.
fn encode(values: &[Value], bytes: &mut Vec<u8>) {
    for value in values {
        match value {
            Value::Bool(truth) => bytes.push(u8::from(*truth)),
            Value::Unknown => bytes.push(2),
            Value::Real(real) => bytes.extend([3].into_iter().chain((real + 0.0).to_le_bytes())),
            Value::Int(number) => {
                let digits = number.to_le_bytes();
                bytes.extend([4].into_iter().chain((digits.len() as u32).to_le_bytes()).chain(digits));
            }
        }
    }
}

fn decode(mut bytes: &[u8], values: &mut Vec<Value>) -> Option<()> {
    values.clear();
    while let Some(&tag) = bytes.split_off_first() {
        values.push(match tag {
            0 | 1 => Value::Bool(tag == 1),
            2 => Value::Unknown,
            3 => Value::Real(f64::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?)),
            _ => {
                let length = u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?);
                Value::Int(Int::from_le_bytes(bytes.split_off(..length as usize)?))
            }
        });
    }
    Some(())
}

impl Spool {
    /// The position after the last row.
    pub fn end(&self) -> u64 {
        self.filed + self.tail.len() as u64
    }

    pub fn push(&mut self, row: &[Value]) -> io::Result<()> {
        let start = self.tail.len();
        self.tail.extend([0; 8]);
        encode(row, &mut self.tail);
        let length = (self.tail.len() - start - 8) as u64;
        self.tail[start..start + 8].copy_from_slice(&length.to_le_bytes());
        if self.tail.len() > MOST_BYTES_IN_MEMORY {
            let mut file = self.file.take().map_or_else(tempfile::tempfile, Ok)?;
            file.seek(SeekFrom::Start(self.filed))?;
            file.write_all(&self.tail)?;
            self.filed = self.end();
            self.file = Some(file);
            self.tail.clear();
        }
        Ok(())
    }

    /// Forgets the rows from a position on.
    pub fn truncate(&mut self, position: u64) {
        self.tail.truncate(position.saturating_sub(self.filed) as usize);
        self.filed = self.filed.min(position);
    }

    /// Reads the row at a position, and returns the position of the next.
    pub fn read(&mut self, position: u64, row: &mut Vec<Value>) -> io::Result<u64> {
        let mut read = |source: &mut dyn Read| {
            let mut length = [0; 8];
            source.read_exact(&mut length)?;
            let mut bytes = vec![0; u64::from_le_bytes(length) as usize];
            source.read_exact(&mut bytes)?;
            decode(&bytes, row).ok_or(io::ErrorKind::InvalidData)?;
            Ok(position + 8 + bytes.len() as u64)
        };
        match self.file.as_mut().filter(|_| position < self.filed) {
            Some(file) => file.seek(SeekFrom::Start(position)).and_then(|_| read(file)),
            None => read(&mut &self.tail[(position - self.filed) as usize..]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_come_back_from_the_file_after_truncation() {
        let row =
            |n: i64| vec![Value::from(-n), true.into(), Value::Unknown, 0.5.into(), Value::Int(Int::from(n) << 900)];
        let mut spool = Spool::default();
        let mut starts = Vec::new();
        for n in 0..20_000 {
            starts.push(spool.end());
            spool.push(&row(n)).unwrap();
        }
        assert!(spool.filed > starts[100]);
        spool.truncate(starts[100]);
        (100..9_000).for_each(|n| spool.push(&row(n + 1)).unwrap());
        let mut position = 0;
        let mut read = Vec::new();
        for n in 0..9_000 {
            position = spool.read(position, &mut read).unwrap();
            assert_eq!(read, row(n + i64::from(n >= 100)));
        }
        assert_eq!(position, spool.end());
    }
}
