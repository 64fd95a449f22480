//! Values as C expressions: their types, their literals, and the conversions between them.

use crate::backend::names::Names;
use crate::backend::text::Text;
use crate::expr::op::Op;
use crate::expr::range::Range;
use crate::expr::types::Type;
use crate::expr::value::{Int, Sort, Value, mask, power_of_two};

/// How C holds a scalar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repr {
    Bool,
    Real,
    Word {
        bits: usize,
        signed: bool,
    },
    /// An array of three or more `uint32_t`, the lowest first.
    Wide {
        limbs: usize,
        signed: bool,
    },
}

/// The bits of one part of a wide number. The product of two such parts fits a `uint64_t`.
pub const LIMB_BITS: usize = 32;
/// A number that two limbs would hold is a word, so a wide one has at least three.
pub const FEWEST_LIMBS: usize = 3;
/// A greater number whose bits are all ones is written in hexadecimal, which shows that it is a mask.
const GREATEST_DECIMAL_MASK: u8 = 255;

pub const U32: Repr = Repr::Word { bits: 32, signed: false };
pub const U64: Repr = Repr::Word { bits: 64, signed: false };

impl Repr {
    fn integer(bits: usize, signed: bool) -> Repr {
        match bits {
            ..=64 => Repr::Word { bits: bits.next_power_of_two().max(8), signed },
            _ => Repr::Wide { limbs: bits.div_ceil(LIMB_BITS), signed },
        }
    }

    /// The smallest that holds the range.
    pub fn stored(sort: Sort, range: &Range) -> Repr {
        match sort {
            Sort::Bool => Repr::Bool,
            Sort::Real => Repr::Real,
            Sort::Int => Repr::integer(range.width().unwrap_or(1), !range.is_natural()),
        }
    }

    pub fn of_type(ty: &Type) -> Repr {
        Repr::stored(ty.sort(), &Range::of_type(ty))
    }

    /// What the low `bits` of a range are computed in. Arithmetic on less than 32 bits would be that of `int`.
    pub fn computed(sort: Sort, range: &Range, bits: usize) -> Repr {
        match sort {
            Sort::Int => Repr::integer(bits.max(32), !range.is_natural() && Some(bits) == range.width()),
            _ => Repr::stored(sort, range),
        }
    }

    /// What all values of a range of integers are computed in.
    pub fn exact(range: &Range) -> Repr {
        Repr::computed(Sort::Int, range, range.width().unwrap_or(1))
    }

    /// All that it can hold.
    pub fn range(self) -> Range {
        let (bits, signed) = match self {
            Repr::Bool | Repr::Real => return Range::default(),
            Repr::Word { bits, signed } => (bits, signed),
            Repr::Wide { limbs, signed } => (LIMB_BITS * limbs, signed),
        };
        if signed { Range::new(-power_of_two(bits - 1), mask(bits - 1)) } else { Range::new(0, mask(bits)) }
    }

    /// The C type, or that of a limb.
    pub fn name(self) -> String {
        match self {
            Repr::Bool => "bool".into(),
            Repr::Real => "double".into(),
            Repr::Word { bits, signed } => format!("{}int{bits}_t", if signed { "" } else { "u" }),
            Repr::Wide { .. } => "uint32_t".into(),
        }
    }

    pub fn declare(self, name: &str) -> String {
        match self {
            Repr::Wide { limbs, .. } => format!("uint32_t {name}[{limbs}]"),
            _ => format!("{} {name}", self.name()),
        }
    }

    /// An initializer for the value, or for its low bits if it does not fit.
    pub fn literal(self, value: &Value) -> String {
        match (self, value) {
            (Repr::Word { bits, signed }, Value::Int(number)) => {
                let low = number & mask(bits);
                let number = if signed && low > mask(bits - 1) { low - power_of_two(bits) } else { low };
                let is_pattern =
                    number > Int::from(GREATEST_DECIMAL_MASK) && (&number & (&number + Int::ONE)).is_zero();
                let digits = match is_pattern || !signed && number > mask(32) {
                    true => format!("{number:#x}"),
                    false => number.to_string(),
                };
                match (bits, signed) {
                    (32.., true) if number == -power_of_two(bits - 1) => format!("INT{bits}_MIN"),
                    (64, true) => format!("INT64_C({digits})"),
                    (64, false) => format!("UINT64_C({digits})"),
                    (32, false) => format!("{digits}u"),
                    _ => digits,
                }
            }
            (Repr::Wide { limbs, .. }, Value::Int(number)) => {
                let digits = format!("{:x}", number & mask(LIMB_BITS * limbs));
                let limbs = digits.as_bytes().rchunks(8).map(|limb| format!("0x{}", String::from_utf8_lossy(limb)));
                format!("{{{}}}", limbs.collect::<Vec<_>>().join(", "))
            }
            (_, Value::Real(real)) if !real.is_finite() => format!("{}HUGE_VAL", if *real < 0.0 { "-" } else { "" }),
            _ => value.to_string(),
        }
    }
}

/// How an expression binds.
#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    Constant(Value),
    /// A variable, a member or an element.
    Place,
    /// A call or a cast.
    Tight,
    /// `!a`, which binds as tightly.
    Negation,
    Infix(&'static str),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub text: String,
    pub form: Form,
    pub repr: Repr,
    /// Of the number that it stands for, of which it may hold only the low bits.
    pub range: Range,
}

impl Expr {
    pub fn new(text: impl Into<String>, form: Form, repr: Repr) -> Expr {
        Expr { text: text.into(), form, repr, range: repr.range() }
    }

    pub fn place(text: impl Into<String>, repr: Repr) -> Expr {
        Expr::new(text, Form::Place, repr)
    }

    pub fn constant(value: &Value, repr: Repr) -> Expr {
        let text = match (repr, repr.literal(value)) {
            (Repr::Wide { limbs, .. }, literal) => format!("(const uint32_t[{limbs}]){literal}"),
            (_, literal) => literal,
        };
        Expr { text, form: Form::Constant(value.clone()), repr, range: Range::of_value(value) }
    }

    pub fn int(number: impl Into<Int>) -> Expr {
        let value = Value::Int(number.into());
        Expr::constant(&value, Repr::exact(&Range::of_value(&value)))
    }

    pub fn is_simple(&self) -> bool {
        matches!(self.form, Form::Constant(_) | Form::Place)
    }

    /// The text, where it stands beside an operator.
    pub fn operand(&self) -> String {
        if matches!(self.form, Form::Infix(_)) { format!("({})", self.text) } else { self.text.clone() }
    }

    pub fn not(&self) -> Expr {
        Expr::new(format!("!{}", self.operand()), Form::Negation, Repr::Bool)
    }

    pub fn infix(&self, sign: &'static str, right: &Expr, repr: Repr) -> Expr {
        let left = match (&self.form, &right.form) {
            (Form::Infix(own), _) if *own == sign && ["&", "|", "^", "+", "*", "&&", "||"].contains(own) => {
                self.text.clone()
            }
            // Compilers take `!a & (b | c)` for a slip.
            (Form::Negation, Form::Infix(_)) => format!("({})", self.text),
            _ => self.operand(),
        };
        Expr::new(format!("{left} {sign} {}", right.operand()), Form::Infix(sign), repr)
    }

    pub fn choose(&self, then: &Expr, otherwise: &Expr) -> Expr {
        let text = format!("{} ? {} : {}", self.operand(), then.operand(), otherwise.operand());
        Expr::new(text, Form::Infix("?"), then.repr)
    }

    pub fn cast(&self, repr: Repr) -> Expr {
        Expr::new(format!("({}){}", repr.name(), self.operand()), Form::Tight, repr)
    }
}

/// The statements of one function.
pub struct Body<'a> {
    pub module: &'a str,
    pub text: Text,
    pub names: Names,
}

impl<'a> Body<'a> {
    pub fn new(module: &'a str) -> Body<'a> {
        Body { module, text: Text::indented(1), names: Names::c() }
    }

    /// A call of a function of `helpers.c`.
    pub fn call(&self, helper: &str, arguments: &[&str], repr: Repr) -> Expr {
        Expr::new(format!("{}_{helper}({})", self.module, arguments.join(", ")), Form::Tight, repr)
    }

    /// The same value in another type, or its low bits if that is too narrow.
    pub fn convert(&mut self, value: &Expr, to: Repr) -> Expr {
        let converted = match (&value.form, value.repr, to) {
            (Form::Constant(constant), ..) => Expr::constant(constant, to),
            (_, from, _) if from == to => return value.clone(),
            (_, Repr::Wide { limbs: own, .. }, Repr::Wide { limbs, .. }) if own >= limbs => {
                Expr { repr: to, ..value.clone() }
            }
            (_, _, Repr::Wide { .. }) => self.copy(value, to, None),
            (_, Repr::Wide { .. }, _) => {
                let low = self.call("wide_low", &[&value.text], U64);
                self.convert(&low, to)
            }
            _ => value.cast(to),
        };
        Expr { range: value.range.clone(), ..converted }
    }

    pub fn assign(&mut self, place: &Expr, value: &Expr) {
        let target = &place.text;
        let statement = match (place.repr, value.repr) {
            (Repr::Wide { limbs, .. }, Repr::Wide { limbs: own, signed }) => {
                format!("{}_wide_extend({target}, {limbs}, {}, {own}, {signed});", self.module, value.text)
            }
            (Repr::Wide { limbs, .. }, Repr::Word { signed, .. }) => {
                let word = self.convert(value, U64).text;
                format!("{}_wide_from({target}, {limbs}, {word}, {signed});", self.module)
            }
            _ => format!("{target} = {};", self.convert(value, place.repr).text),
        };
        self.text.line(statement);
    }

    fn name(&mut self, wanted: Option<&str>) -> String {
        match wanted {
            Some(wanted) => self.names.claim(wanted),
            None => self.names.numbered("t"),
        }
    }

    /// A new variable without a value.
    pub fn variable(&mut self, repr: Repr, name: Option<&str>) -> Expr {
        let name = self.name(name);
        self.text.line(format!("{};", repr.declare(&name)));
        Expr::place(name, repr)
    }

    /// A new variable, which keeps the value whatever becomes of the places that it was read from.
    pub fn copy(&mut self, value: &Expr, repr: Repr, name: Option<&str>) -> Expr {
        let copy = if let Repr::Wide { .. } = repr {
            let copy = self.variable(repr, name);
            self.assign(&copy, value);
            copy
        } else {
            let value = self.convert(value, repr);
            let name = self.name(name);
            self.text.line(format!("const {} = {};", repr.declare(&name), value.text));
            Expr::place(name, repr)
        };
        Expr { range: value.range.clone(), ..copy }
    }

    /// `Eq` or `Lt` on whole integers.
    pub fn compare(&mut self, op: Op, a: &Expr, b: &Expr) -> Expr {
        match Repr::exact(&a.range.hull(&b.range)) {
            Repr::Wide { .. } => self.wide_exact(op, a, b, &Range::new(0, 1)),
            repr => {
                self.convert(a, repr).infix(if op == Op::Eq { "==" } else { "<" }, &self.convert(b, repr), Repr::Bool)
            }
        }
    }

    /// Whether a value lies outside some bounds, unless its range rules that out.
    pub fn outside(&mut self, value: &Expr, bounds: &Range) -> Option<Expr> {
        let (least, most) = bounds.finite()?;
        let (own_least, own_most) = value.range.finite()?;
        let below = (own_least < least).then(|| self.compare(Op::Lt, value, &Expr::int(least.clone())));
        let above = (own_most > most).then(|| self.compare(Op::Lt, &Expr::int(most.clone()), value));
        below.into_iter().chain(above).reduce(|below, above| below.infix("||", &above, Repr::Bool))
    }
}
