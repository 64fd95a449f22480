//! Spells the operators of the graph in Quartz, where bit vectors are a type and operators can fail.

use std::cell::Cell;

use dashu_int::ops::BitTest;

use super::text::{Kind, Level, Text};
use crate::base::id::Arena;
use crate::expr::graph::{Graph, NodeId};
use crate::expr::op::Op;
use crate::expr::range::Range;
use crate::expr::types::Type;
use crate::expr::value::{Int, Sort, Value, mask, power_of_two};
use crate::program::Variable;

/// Powers of two up to this exponent are written as numbers. Greater ones are easier to know as `exp(2,n)`.
const GREATEST_SPELLED_EXPONENT: u32 = 16;

/// A variable that is always 0. Quartz refuses a constant that is sure to fail, so adding this leaves it to the run.
pub struct Zero {
    pub name: String,
    pub used: Cell<bool>,
}

impl Zero {
    pub fn hide(&self, constant: &Text) -> Text {
        self.used.set(true);
        Text::primary(self.name.clone(), Kind::Nat).infix("+", constant)
    }
}

#[derive(Clone, Copy)]
pub struct Speller<'a> {
    pub graph: &'a Graph,
    pub ranges: &'a Arena<NodeId, Range>,
    /// The texts of the operands.
    pub texts: &'a Arena<NodeId, Text>,
    pub zero: &'a Zero,
    /// Whether an operator is to give 0 where Quartz would fail, as it does in the graph.
    pub total: bool,
}

fn weight(bit: u32) -> Text {
    let is_familiar = bit <= GREATEST_SPELLED_EXPONENT;
    let text = if is_familiar { power_of_two(bit as usize).to_string() } else { format!("exp(2,{bit})") };
    Text::primary(text, Kind::Nat)
}

impl Speller<'_> {
    /// A bit vector as the number that it spells, and anything else as it is.
    fn plain(self, id: NodeId) -> Text {
        let text = &self.texts[id];
        if matches!(text.kind, Kind::Bits(_)) { text.call("bv2nat", Kind::Nat) } else { text.clone() }
    }

    /// A number that is not negative, whatever Quartz takes it for.
    fn nat(self, id: NodeId) -> Text {
        let number = self.plain(id);
        if number.kind == Kind::Int { number.call("abs", Kind::Nat) } else { number }
    }

    /// The low bits of a number.
    fn bits(self, id: NodeId, width: usize) -> Text {
        let text = &self.texts[id];
        let node = self.graph[id];
        match (self.graph.integer(id), text.kind, node.op, self.texts[node.args[0]].kind) {
            (Some(bits), ..) => Text::vector(bits, width),
            (_, Kind::Bits(has), ..) if has == width => text.clone(),
            (_, _, Op::Shr(low), Kind::Bits(has)) if low as usize + width <= has => {
                self.texts[node.args[0]].slice(low as usize, width)
            }
            (_, Kind::Bits(has), ..) if has > width => text.slice(0, width),
            (_, kind, ..) => {
                let function = if kind == Kind::Int { "int2bv" } else { "nat2bv" };
                Text::primary(format!("{function}({}, {width})", self.plain(id)), Kind::Bits(width))
            }
        }
    }

    /// The bits that hold a natural number, if it has a bound.
    fn width(self, id: NodeId) -> Option<usize> {
        match self.texts[id].kind {
            Kind::Bits(width) => Some(width),
            _ => self.ranges[id].width().filter(|_| self.ranges[id].is_natural()),
        }
    }

    /// Operands that need a common type: as vectors if they are all of one width, or constants that fit it.
    fn alike(self, ids: &[NodeId]) -> Vec<Text> {
        let vector = |&id: &NodeId| if let Kind::Bits(width) = self.texts[id].kind { Some(width) } else { None };
        let fits = |id: &NodeId, width| match self.graph.value(*id) {
            Some(value) => Type::Bits(Some(width)).holds(value),
            None => vector(id) == Some(width),
        };
        let width = ids.iter().find_map(vector).filter(|&width| ids.iter().all(|id| fits(id, width)));
        ids.iter().map(|&id| width.map_or_else(|| self.plain(id), |width| self.bits(id, width))).collect()
    }

    /// A value to be stored in a variable.
    pub fn stored(self, id: NodeId, ty: &Type) -> Text {
        match ty {
            Type::Bits(Some(width)) => self.bits(id, *width),
            _ if self.graph.value(id).is_some_and(|value| !ty.holds(value)) => self.zero.hide(&self.texts[id]),
            _ => self.plain(id),
        }
    }

    /// `element` if the index is below `length`.
    fn within(self, index: NodeId, length: usize, element: Text) -> Text {
        if !self.total || self.ranges[index].is_below(&Range::new(length, length), true) {
            return element;
        }
        let fits = self.nat(index).infix("<", &Text::constant(&Int::from(length).into()));
        fits.choose(&element, &Text::default_of(element.kind))
    }

    /// The element of an array at a computed offset.
    pub fn element(self, array: &Variable, offset: NodeId) -> Text {
        let is_past =
            self.graph.value(offset).is_some_and(|at| at.as_index().is_none_or(|at| at >= array.element_count()));
        let whole = if is_past { self.zero.hide(&self.nat(offset)) } else { self.nat(offset) };
        let number = |count: usize| Text::constant(&Int::from(count).into());
        let mut stride = array.element_count();
        let indices = array.dimensions.iter().enumerate().map(|(dimension, &length)| {
            stride /= length;
            let row = if stride == 1 { whole.clone() } else { whole.infix("/", &number(stride)) };
            if dimension == 0 { row } else { row.infix("%", &number(length)) }
        });
        self.within(offset, array.element_count(), Text::primary(array.indexed(indices), Kind::of(&array.ty)))
    }

    fn select(self, index: NodeId, elements: &[NodeId]) -> Text {
        let elements = self.alike(elements);
        let kind = elements.iter().fold(elements[0].kind, |kind, element| kind.join(element.kind));
        let is_array = |array: &&str| {
            let is_element = |(at, element): (usize, &Text)| element.text == format!("{array}[{at}]");
            elements[0].level == Level::Primary && elements.iter().enumerate().all(is_element)
        };
        let array = match elements[0].text.strip_suffix("[0]").filter(is_array) {
            Some(array) => array.to_string(),
            None => format!("[{}]", elements.iter().map(|element| &*element.text).collect::<Vec<_>>().join(", ")),
        };
        self.within(index, elements.len(), Text::primary(format!("{array}[{}]", self.nat(index)), kind))
    }

    /// `result`, which fails if `operand` is zero.
    fn unless_zero(self, operand: NodeId, result: Text) -> Text {
        let zero = Range::new(0, 0);
        if !self.total || zero.is_below(&self.ranges[operand], true) || self.ranges[operand].is_below(&zero, true) {
            return result;
        }
        let zero = Text::default_of(result.kind);
        self.plain(operand).infix("==", &zero).choose(&zero, &result)
    }

    /// Returns `None` for bitwise operators on numbers without a bound.
    pub fn operator(self, id: NodeId) -> Option<Text> {
        let op = self.graph[id].op;
        let [a, b, c] = self.graph[id].args;
        let is_real = self.graph[a].sort == Sort::Real;
        // Operators on constants are folded unless they fail.
        let first = match self.graph.operands(id).all(|operand| self.graph.value(operand).is_some()) {
            true if self.graph[a].sort != Sort::Bool => self.zero.hide(&self.plain(a)),
            _ => self.plain(a),
        };
        let arithmetic = |sign| first.infix(sign, &self.plain(b));
        Some(match op {
            Op::Fault(_) => first,
            Op::Not => first.prefixed("!", Kind::Bool),
            Op::And => arithmetic("&"),
            Op::Or => arithmetic("|"),
            Op::Xor => arithmetic("^"),
            Op::Ite => {
                let branches = self.alike(&[b, c]);
                first.choose(&branches[0], &branches[1])
            }
            Op::Select(list) => self.select(a, self.graph.list(list)),
            Op::Eq | Op::Ne => {
                let sides = self.alike(&[a, b]);
                sides[0].infix(if op == Op::Eq { "==" } else { "!=" }, &sides[1])
            }
            Op::Lt => arithmetic("<"),
            Op::Le => arithmetic("<="),
            Op::Add => arithmetic("+"),
            Op::Mul => arithmetic("*"),
            Op::Sub if self.graph.value(a).is_some_and(Value::is_zero) && !is_real => {
                self.plain(b).prefixed("-", Kind::Int)
            }
            Op::Sub if first.kind == Kind::Nat => first.prefixed("+", Kind::Int).infix("-", &self.plain(b)),
            Op::Monus if self.total && !self.ranges[b].is_below(&self.ranges[a], false) => {
                arithmetic("<").choose(&Text::default_of(Kind::Nat), &arithmetic("-"))
            }
            Op::Sub | Op::Monus => arithmetic("-"),
            Op::Div | Op::Mod => {
                let is_zero = self.graph.value(b).is_some_and(Value::is_zero);
                let divisor = if is_zero { self.zero.hide(&self.plain(b)) } else { self.plain(b) };
                self.unless_zero(b, first.infix(if op == Op::Div { "/" } else { "%" }, &divisor))
            }
            Op::Pow if is_real => Text::primary(format!("exp({first}, {})", self.plain(b)), Kind::Real),
            Op::Pow => Text::primary(format!("exp({}, {})", self.nat(a), self.nat(b)), Kind::Nat),
            Op::Abs => first.call("abs", Kind::Nat),
            Op::Log if is_real => first.call("log", Kind::Real),
            // The check on the size of a product takes the logarithm of a 0 that is no failure.
            Op::Log => Speller { total: true, ..self }.unless_zero(a, self.nat(a).call("log", Kind::Nat)),
            Op::Sin => first.call("sin", Kind::Real),
            Op::Cos => first.call("cos", Kind::Real),
            Op::ToReal => first.call(if first.kind == Kind::Nat { "nat2real" } else { "int2real" }, Kind::Real),
            // Quartz has no such test, but evaluating a real that is not finite is the failure that is asked about.
            Op::IsFinite => first.infix("==", &first),
            _ => return self.on_bits(op, a, b),
        })
    }

    fn on_bits(self, op: Op, a: NodeId, b: NodeId) -> Option<Text> {
        let ones =
            self.graph.integer(b).map(|bits| (bits, bits.bit_len())).filter(|&(bits, n)| n > 0 && *bits == mask(n));
        Some(match (op, self.texts[a].kind, ones, self.graph[a].op) {
            (Op::Reverse(width), ..) => self.bits(a, width as usize).call("reverse", Kind::Bits(width as usize)),
            (Op::Shl(by), Kind::Bits(_), ..) => self.texts[a].infix("@", &Text::default_of(Kind::Bits(by as usize))),
            (Op::Shl(by), ..) => self.plain(a).infix("*", &weight(by)),
            (Op::Shr(by), Kind::Bits(has), ..) if has > by as usize => {
                self.texts[a].slice(by as usize, has - by as usize)
            }
            (Op::Shr(by), ..) => self.plain(a).infix("/", &weight(by)),
            (Op::BitAnd, _, Some((_, width)), _) => self.bits(a, width),
            (Op::BitXor, Kind::Bits(has), Some((_, width)), _) if has == width => {
                self.texts[a].prefixed("!", Kind::Bits(width))
            }
            (Op::BitOr, .., Op::Shl(by)) if self.width(b)? <= by as usize => {
                let high = self.graph[a].args[0];
                self.bits(high, self.width(high)?).infix("@", &self.bits(b, by as usize))
            }
            (Op::BitAnd | Op::BitOr | Op::BitXor, ..) => {
                let width = self.width(a)?.max(self.width(b)?);
                let sign = match op {
                    Op::BitAnd => "&",
                    Op::BitOr => "|",
                    _ => "^",
                };
                self.bits(a, width).infix(sign, &self.bits(b, width))
            }
            _ => return None,
        })
    }
}
