//! Exact numbers.

use dashu_int::UBig;
use dashu_int::ops::BitTest;

use crate::failure::{Failure, Kind, Result};
use crate::source::Span;

/// A number that grows without end would exhaust memory or patience long before any step limit. This allows
/// about 158,000 decimal digits, far more than anyone reads.
const MOST_NUMBER_BITS: usize = 1 << 19;

/// Reads decimal digits, and nothing else.
pub fn natural(text: &str) -> Option<UBig> {
    let digits = text.trim();
    digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| digits.parse().ok())?
}

pub fn bounded<N: BitTest>(result: N, span: Span) -> Result<N> {
    if result.bit_len() <= MOST_NUMBER_BITS {
        return Ok(result);
    }
    Err(Failure::new(Kind::Limit, format!("a number has grown beyond {MOST_NUMBER_BITS} bits"))
        .at(span, "as the value of this"))
}
