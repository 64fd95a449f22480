//! Reads one scalar and checks it against its type.

use dashu_int::ops::BitTest;
use quartz_compiler::base::diagnostic::counted;
use quartz_compiler::expr::types::Type;
use quartz_compiler::expr::value::{Int, Value, abridged};
use quartz_compiler::internal::TypeExt;

use super::Flaw;
use super::error::quoted;

/// The most characters in one value. Converting decimal digits takes more than linear time.
const MOST_VALUE_CHARACTERS: usize = 1 << 20;

/// What `.` and `,` can mean in a number.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Notation {
    Json,
    /// CSV with commas between the cells, whose decimal mark is the point.
    Point,
    /// CSV from a place where either may be the decimal mark, and the other may group digits.
    Regional,
}

pub(super) fn parse(text: &str, ty: &Type, name: &str, notation: Notation) -> Result<Value, Flaw> {
    let parsed = match ty {
        _ if text.len() > MOST_VALUE_CHARACTERS => {
            Err(format!("a value has at most {MOST_VALUE_CHARACTERS} characters"))
        }
        Type::Bool => boolean(text).map(Value::Bool).ok_or_else(|| "write `true` or `false`, or `1` or `0`".into()),
        Type::Real => real(text, notation).map(Value::Real),
        Type::Bits(width) => bits(text, *width).map(|(bits, width)| ty.bit_vector(bits, width)),
        _ => integer(text, notation).map(Value::Int).and_then(|value| match ty.holds(&value) {
            true => Ok(value),
            false => Err(match ty.bounds() {
                (Some(least), Some(most)) => format!("`{ty}` holds {} to {}", abridged(&least), abridged(&most)),
                _ => "a `nat` is never negative".to_string(),
            }),
        }),
    };
    parsed.map_err(|help| {
        Flaw::new(format!("expected `{ty}` for {}, but found {}", quoted(name), quoted(text))).help(help)
    })
}

pub(super) fn boolean(text: &str) -> Option<bool> {
    let among = |words: [&str; 5]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    match text {
        "1" | "true" => Some(true),
        "0" | "false" => Some(false),
        _ if among(["true", "t", "yes", "on", "1.0"]) => Some(true),
        _ if among(["false", "f", "no", "off", "0.0"]) => Some(false),
        _ => scientific(text).and_then(|number| u8::try_from(number).ok()).filter(|bit| *bit < 2).map(|bit| bit == 1),
    }
}

/// A whole number such as `1.200e+02`, if all its digits are there. A spreadsheet's `1.2E+10` may be rounded.
fn scientific(text: &str) -> Option<Int> {
    let (mantissa, exponent) = text.split_once(['e', 'E'])?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let (moved, rest) = fraction.split_at_checked(exponent.parse().ok()?)?;
    digits(&format!("{whole}{moved}"), 10).filter(|_| rest.bytes().all(|byte| byte == b'0'))
}

fn split_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix(['-', '\u{2212}']) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn digits(text: &str, radix: u32) -> Option<Int> {
    let valid = text.chars().all(|c| c.is_digit(radix));
    valid.then(|| Int::from_str_radix(text, radix).ok()).flatten()
}

/// The value of `0b…`, `0o…` or `0x…`, and how many bits its digits have.
fn prefixed(text: &str) -> Option<(Int, usize)> {
    let bits = match text.get(..2)? {
        "0b" | "0B" => 1,
        "0o" | "0O" => 3,
        "0x" | "0X" => 4,
        _ => return None,
    };
    Some((digits(&text[2..], 1 << bits)?, (text.len() - 2) * bits))
}

/// Refuses `1,234` or `1.234` where the mark could either group digits or start a fraction.
fn refuse_grouping(unsigned: &str, marks: &[char]) -> Result<(), String> {
    match unsigned.split_once(marks) {
        Some((whole, rest))
            if (1..=3).contains(&whole.len())
                && !whole.starts_with('0')
                && rest.len() == 3
                && whole.bytes().chain(rest.bytes()).all(|byte| byte.is_ascii_digit()) =>
        {
            Err(format!("this is ambiguous: write `{whole}{rest}` for thousands, or `{whole}.{rest}0` for a fraction"))
        }
        _ => Ok(()),
    }
}

fn integer(text: &str, notation: Notation) -> Result<Int, String> {
    if let Ok(small) = text.parse::<i64>() {
        return Ok(small.into());
    }
    let (negative, unsigned) = split_sign(text);
    if notation != Notation::Json {
        refuse_grouping(unsigned, &['.', ','])?;
    }
    let whole = match unsigned.split_once(['.', ',']) {
        Some((whole, fraction)) if fraction.bytes().all(|byte| byte == b'0') => whole,
        _ => unsigned,
    };
    let number = digits(whole, 10).or_else(|| Some(prefixed(unsigned)?.0)).or_else(|| scientific(unsigned));
    let number = number.ok_or("write a whole number with all its digits, and without grouping them")?;
    Ok(if negative { -number } else { number })
}

fn real(text: &str, notation: Notation) -> Result<f64, String> {
    let (negative, unsigned) = split_sign(text);
    match notation {
        Notation::Json => {}
        Notation::Point => refuse_grouping(unsigned, &[','])?,
        Notation::Regional => refuse_grouping(unsigned, &['.', ','])?,
    }
    let number = unsigned.parse::<f64>().or_else(|_| unsigned.replacen(',', ".", 1).parse());
    match number {
        Ok(number) if number.is_finite() && !unsigned.starts_with(['+', '-']) => {
            Ok(if negative { -number } else { number })
        }
        _ => Err("write a finite number such as `2.5` or `-1e-3`, with no grouping".to_string()),
    }
}

fn bits(text: &str, width: Option<usize>) -> Result<(Int, usize), String> {
    if let Some((bits, written)) = prefixed(text) {
        let width = width.unwrap_or(written);
        return match bits.bit_len() {
            needed if needed > width => Err(format!("this value needs {}", counted(needed, "bit"))),
            _ => Ok((bits, width)),
        };
    }
    let bits = digits(text, 2).ok_or("write binary digits, most significant first, or a literal such as `0x1F`")?;
    match width {
        // 0 and 1 are the same in binary and in decimal.
        Some(width) if text.len() == 1 => Ok((bits, width)),
        Some(width) if text.len() < width => Err(format!(
            "{} could be binary or decimal: write all {width} bits, or put `0b` in front, which spreadsheets keep",
            quoted(text)
        )),
        Some(width) if text.len() > width => Err(format!("this value has {}", counted(text.len(), "bit"))),
        _ => Ok((bits, text.len())),
    }
}
