//! Numbers as vectors of wires. Every operand is cut or extended by hand, so no result rests on Verilog's rules for widths.

use crate::backend::names::Names;
use crate::backend::text::Text;
use crate::expr::op::Op;
use crate::expr::range::Range;
use crate::expr::value::{Int, mask, power_of_two};

/// A longer literal is written in pieces, since some tools limit the length of a token.
const MOST_LITERAL_BITS: usize = 1024;
/// A number of more bits is written in hexadecimal, since it is more likely a pattern than an amount.
const MOST_DECIMAL_BITS: usize = 16;
/// How many flags one wire joins, so that its declaration stays about a line long.
const MOST_FLAGS_PER_WIRE: usize = 8;
/// How many levels of multiplexers one expression has. Its length doubles with each, and three choose among eight.
const MULTIPLEXER_LEVELS_PER_WIRE: usize = 3;

#[derive(Clone, Debug)]
enum Source {
    Constant(Int),
    /// From this bit on of a vector with so many bits.
    Part {
        name: String,
        low: usize,
        size: usize,
    },
}

/// An integer, or its low bits where no more are needed.
#[derive(Clone, Debug)]
pub struct Net {
    source: Source,
    bits: usize,
    pub range: Range,
}

pub fn literal(number: &Int, bits: usize) -> String {
    let low = number & mask(bits);
    if bits > MOST_LITERAL_BITS && low > mask(MOST_LITERAL_BITS) {
        let high = literal(&(&low >> MOST_LITERAL_BITS), bits - MOST_LITERAL_BITS);
        format!("{{{high}, {}}}", literal(&low, MOST_LITERAL_BITS))
    } else if low > mask(MOST_DECIMAL_BITS) {
        format!("{bits}'h{low:x}")
    } else {
        format!("{bits}'d{low}")
    }
}

/// `[7:0] `.
pub fn vector(bits: usize) -> String {
    format!("[{}:0] ", bits - 1)
}

pub fn width(range: &Range) -> usize {
    range.width().unwrap_or(1)
}

impl Net {
    pub fn constant(number: impl Into<Int>) -> Net {
        let number = number.into();
        let range = Range::new(number.clone(), number.clone());
        Net { source: Source::Constant(number), bits: width(&range), range }
    }

    /// The bits from `low` on of a vector with `size` bits.
    pub fn part(name: &str, size: usize, low: usize, range: Range) -> Net {
        Net { source: Source::Part { name: name.to_string(), low, size }, bits: width(&range), range }
    }

    pub fn bit(&self, at: usize) -> String {
        match &self.source {
            Source::Constant(number) => literal(&(number >> at), 1),
            Source::Part { .. } if at >= self.bits && self.range.is_natural() => "1'd0".into(),
            Source::Part { name, low, .. } => format!("{name}[{}]", low + at.min(self.bits - 1)),
        }
    }

    /// Exactly that many bits.
    pub fn fit(&self, bits: usize) -> String {
        match &self.source {
            Source::Constant(number) => literal(number, bits),
            _ if bits > self.bits => {
                let more = bits - self.bits;
                let own = self.fit(self.bits);
                match self.range.is_natural() {
                    true => format!("{{{more}'d0, {own}}}"),
                    false => format!("{{{{{more}{{{}}}}}, {own}}}", self.bit(self.bits)),
                }
            }
            Source::Part { name, size, .. } if bits == *size => name.clone(),
            _ if bits == 1 => self.bit(0),
            Source::Part { name, low, .. } => format!("{name}[{}:{low}]", low + bits - 1),
        }
    }

    /// Shifted right, which takes no logic.
    pub fn shifted(&self, by: usize, range: Range) -> Net {
        let by = by.min(self.bits - 1);
        let source = match self.source.clone() {
            Source::Constant(number) => Source::Constant(number >> by),
            Source::Part { name, low, size } => Source::Part { name, low: low + by, size },
        };
        Net { source, bits: (self.bits - by).min(width(&range)), range }
    }

    pub fn compare(&self, op: Op, other: &Net) -> String {
        let both = self.range.hull(&other.range);
        let a = self.fit(width(&both));
        let b = other.fit(width(&both));
        match op {
            Op::Eq => format!("{a} == {b}"),
            _ if both.is_natural() => format!("{a} < {b}"),
            _ => format!("$signed({a}) < $signed({b})"),
        }
    }

    /// Whether it lies outside some bounds, unless its range rules that out.
    pub fn outside(&self, bounds: &Range) -> Option<String> {
        let (least, most) = bounds.finite()?;
        let (own_least, own_most) = self.range.finite()?;
        let below = (own_least < least).then(|| self.compare(Op::Lt, &Net::constant(least.clone())));
        let above = (own_most > most).then(|| Net::constant(most.clone()).compare(Op::Lt, self));
        below.into_iter().chain(above).reduce(|below, above| format!("{below} || {above}"))
    }

    /// The same wires, with every value that they can carry.
    pub fn raw(&self) -> Net {
        let range = match self.range.is_natural() {
            true => Range::new(0, mask(self.bits)),
            false => Range::new(-power_of_two(self.bits - 1), mask(self.bits - 1)),
        };
        Net { range, ..self.clone() }
    }
}

/// The declarations of a module's wires.
pub struct Wires {
    pub text: Text,
    pub names: Names,
}

impl Wires {
    fn name(&mut self, title: Option<&str>, stem: &str) -> String {
        match title {
            Some(title) => self.names.claim(title),
            None => self.names.numbered(stem),
        }
    }

    pub fn flag(&mut self, value: &str) -> String {
        self.titled_flag(None, value)
    }

    pub fn titled_flag(&mut self, title: Option<&str>, value: &str) -> String {
        let name = self.name(title, "t");
        self.text.line(format!("wire {name} = {value};"));
        name
    }

    pub fn number(&mut self, value: &str, bits: usize, range: &Range) -> Net {
        self.titled_number(None, value, bits, range)
    }

    pub fn titled_number(&mut self, title: Option<&str>, value: &str, bits: usize, range: &Range) -> Net {
        let name = self.name(title, "n");
        self.text.line(format!("wire {}{name} = {value};", vector(bits)));
        Net { bits, ..Net::part(&name, bits, 0, range.clone()) }
    }

    fn unsigned(&mut self, value: &str, bits: usize) -> Net {
        self.number(value, bits, &Range::new(0, mask(bits)))
    }

    /// A wire for the disjunction, by way of further wires so that no expression gets long.
    pub fn any(&mut self, mut flags: Vec<String>) -> Option<String> {
        while flags.len() > 1 {
            flags = flags.chunks(MOST_FLAGS_PER_WIRE).map(|chunk| self.flag(&chunk.join(" || "))).collect();
        }
        flags.pop()
    }

    /// The low `bits` of an operator's result. A unary one is given `a` twice.
    pub fn operator(&mut self, op: Op, a: &Net, b: &Net, bits: usize) -> String {
        let infix = |sign: &str| format!("{} {sign} {}", a.fit(bits), b.fit(bits));
        match op {
            Op::Add => infix("+"),
            Op::Sub => infix("-"),
            Op::Mul => infix("*"),
            Op::BitAnd => infix("&"),
            Op::BitOr => infix("|"),
            Op::BitXor => infix("^"),
            Op::Shl(0) => a.fit(bits),
            Op::Shl(by) if bits > by as usize => format!("{{{}, {by}'d0}}", a.fit(bits - by as usize)),
            Op::Shl(_) => literal(&Int::ZERO, bits),
            Op::Monus if a.range.is_below(&b.range, false) => literal(&Int::ZERO, bits),
            Op::Monus => format!("{} ? {bits}'d0 : {}", a.compare(Op::Lt, b), infix("-")),
            Op::Abs => format!("{} ? -{1} : {1}", a.bit(a.bits), a.fit(bits)),
            Op::Div | Op::Mod => self.divide(op, a, b, bits),
            Op::Pow => self.power(a, b, bits),
            Op::Log => self.log(a, bits),
            _ => format!("{{{}}}", (0..bits).map(|at| a.bit(at)).collect::<Vec<_>>().join(", ")),
        }
    }

    /// Euclidean division by an unsigned divider. A negative `a` is divided as its complement, `-a - 1`.
    fn divide(&mut self, op: Op, a: &Net, b: &Net, bits: usize) -> String {
        let all = a.bits.max(b.bits).max(bits);
        let [is_a_negative, is_b_negative] = [a, b].map(|net| (!net.range.is_natural()).then(|| net.bit(net.bits)));
        let mut flipped = |net: &Net, is_negative: &Option<String>, sign: char| match is_negative {
            Some(is_negative) => self.unsigned(&format!("{is_negative} ? {sign}{0} : {0}", net.fit(all)), all),
            None => net.clone(),
        };
        let x = flipped(a, &is_a_negative, '~');
        let y = flipped(b, &is_b_negative, '-');
        let sign = if op == Op::Div { '/' } else { '%' };
        let mut result = self.unsigned(&format!("{} {sign} {}", x.fit(all), y.fit(all)), all);
        if let Some(is_negative) = is_a_negative {
            let lift = if op == Op::Mod { format!(" + {}", y.fit(bits)) } else { String::new() };
            result = self.unsigned(&format!("{is_negative} ? ~{0}{lift} : {0}", result.fit(bits)), bits);
        }
        if let Some(is_negative) = is_b_negative.filter(|_| op == Op::Div) {
            result = self.unsigned(&format!("{is_negative} ? -{0} : {0}", result.fit(bits)), bits);
        }
        match Range::new(0, 0).is_within(&b.range) {
            true => format!("{} ? {bits}'d0 : {}", b.compare(Op::Eq, &Net::constant(0)), result.fit(bits)),
            false => result.fit(bits),
        }
    }

    /// By squaring, since synthesis tools take `**` only with a base of 2.
    fn power(&mut self, base: &Net, exponent: &Net, bits: usize) -> String {
        if base.range.single() == Some(&Int::from(2)) {
            return format!("{bits}'d1 << {}", exponent.fit(exponent.bits));
        }
        let power = (0..exponent.bits).rev().fold(Net::constant(1), |power, at| {
            let factor = format!("({} ? {} : {bits}'d1)", exponent.bit(at), base.fit(bits));
            self.unsigned(&format!("{0} * {0} * {factor}", power.fit(bits)), bits)
        });
        power.fit(bits)
    }

    /// Rounded up, it is the length of `a - 1`.
    fn log(&mut self, a: &Net, bits: usize) -> String {
        let less = self.unsigned(&format!("{} - {}'d1", a.fit(a.bits), a.bits), a.bits);
        let length = (0..a.bits).fold(Net::constant(0), |length, at| {
            self.unsigned(
                &format!("{} ? {} : {}", less.bit(at), literal(&Int::from(at + 1), bits), length.fit(bits)),
                bits,
            )
        });
        format!("{} ? {bits}'d0 : {}", a.compare(Op::Eq, &Net::constant(0)), length.fit(bits))
    }

    /// A tree of multiplexers over elements of `bits` bits, with 0 past their end.
    pub fn select(&mut self, index: &Net, mut elements: Vec<String>, bits: usize) -> String {
        let outside = index.outside(&Range::new(0, elements.len() - 1));
        for level in 0.. {
            if elements.len() == 1 {
                break;
            }
            let choose = |pair: &[String]| match pair {
                [low, high] if low != high => format!("({} ? {high} : {low})", index.bit(level)),
                _ => pair[0].clone(),
            };
            elements = elements.chunks(2).map(choose).collect();
            if (level + 1) % MULTIPLEXER_LEVELS_PER_WIRE == 0 && elements.len() > 1 {
                elements.iter_mut().for_each(|element| *element = self.unsigned(element, bits).fit(bits));
            }
        }
        outside.into_iter().fold(elements.remove(0), |inside, outside| format!("{outside} ? {bits}'d0 : {inside}"))
    }
}
