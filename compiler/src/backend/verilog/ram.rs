//! Large arrays in a form that synthesis maps to RAM.
//!
//! No RAM can be reset, so a bit for each word says whether it has been written. In a long array those bits are the
//! words of a second RAM, and only that one has a flip-flop for each word: 65,536 words need 256.

use super::net::{Net, Wires, vector, width};
use crate::expr::range::Range;
use crate::expr::value::mask;

/// Up to this many words get a flip-flop each. So few flip-flops do not pay for a second RAM.
const MOST_WORDS_WITH_FLIP_FLOPS: usize = 256;

pub struct Ram {
    name: String,
    /// The flip-flops.
    pub written: String,
    /// The second RAM, and how many low bits of an address choose within one of its words.
    marks: Option<(String, usize)>,
    offsets: Range,
    pub bits: usize,
}

/// A store, with its guard and its value as text.
pub struct Port {
    pub guard: String,
    pub offset: Net,
    pub value: String,
}

impl Ram {
    pub fn declare(Wires { text, names }: &mut Wires, name: &str, length: usize, bits: usize) -> Ram {
        let name = names.claim(name);
        let offsets = Range::new(0, length - 1);
        let written = names.claim(&format!("{name} written"));
        let marks =
            (length > MOST_WORDS_WITH_FLIP_FLOPS).then(|| (names.claim(&format!("{name} marks")), width(&offsets) / 2));
        let rows = length.div_ceil(1 << marks.as_ref().map_or(0, |marks| marks.1));
        text.line(format!("reg {}{name} [0:{}];", vector(bits), length - 1));
        if let Some((marks, low)) = &marks {
            text.line(format!("reg {}{marks} [0:{}];", vector(1usize << low), rows - 1));
        }
        text.line(format!("reg {}{written};", vector(rows)));
        Ram { name, written, marks, offsets, bits }
    }

    /// An offset as an address, its row, and its place in that row.
    fn address(&self, wires: &mut Wires, offset: &Net) -> [String; 3] {
        let bits = width(&self.offsets);
        let Some((_, low)) = self.marks else { return [offset.fit(bits), offset.fit(bits), String::new()] };
        let address = wires.number(&offset.fit(bits), bits, &Range::new(0, mask(bits)));
        [address.fit(bits), address.shifted(low, Range::new(0, mask(bits - low))).fit(bits - low), address.fit(low)]
    }

    pub fn read(&self, wires: &mut Wires, offset: &Net) -> String {
        let Ram { name, written, bits, .. } = self;
        let [address, row, place] = self.address(wires, offset);
        let inside = offset.outside(&self.offsets).map_or(String::new(), |outside| format!("!({outside}) && "));
        let marked = self.marks.as_ref().map_or(String::new(), |(marks, _)| format!(" && {marks}[{row}][{place}]"));
        format!("{inside}{written}[{row}]{marked} ? {name}[{address}] : {bits}'d0")
    }

    /// The statements that end a step. A store out of bounds fails the step, so it is never made.
    pub fn write(&self, wires: &mut Wires, clear: Option<String>, ports: &[Port]) -> Vec<String> {
        let Ram { name, written, .. } = self;
        let mut statements: Vec<_> = clear.iter().map(|clear| format!("if ({clear}) {written} <= 0;")).collect();
        let kept = clear.map_or(String::new(), |clear| format!(" && !({clear})"));
        let addresses: Vec<_> = ports.iter().map(|port| self.address(wires, &port.offset)).collect();
        for (at, (Port { guard, value, .. }, [address, row, place])) in ports.iter().zip(&addresses).enumerate() {
            statements.push(format!("if ({guard}) {name}[{address}] <= {value};"));
            statements.push(format!("if ({guard}) {written}[{row}] <= 1'b1;"));
            let Some((marks, low)) = &self.marks else { continue };
            let size = 1usize << low;
            let mut word = format!("({written}[{row}]{kept} ? {marks}[{row}] : {size}'d0) | ({size}'d1 << {place})");
            // The last store to a row wins, so it carries the marks of those before it.
            for (Port { guard, .. }, [_, other, place]) in ports.iter().zip(&addresses).take(at) {
                word += &format!(" | ({guard} && {other} == {row} ? {size}'d1 << {place} : {size}'d0)");
            }
            statements.push(format!("if ({guard}) {marks}[{row}] <= {word};"));
        }
        statements
    }
}
