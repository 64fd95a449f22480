//! Values as the text of JSON Lines and CSV.

use std::io::Write;

use dashu_int::ops::BitTest;
use quartz_compiler::expr::types::Type;
use quartz_compiler::expr::value::{Int, Value};

use crate::port::{Port, each_scalar_type};

/// The fixed text of a row, with a gap for each scalar.
pub(super) struct Template {
    /// The text in front of each scalar, and the scalar's type. In JSON, a set is one field.
    fields: Vec<(Box<[u8]>, Type)>,
    end: Vec<u8>,
    is_json: bool,
}

impl Template {
    pub fn json(ports: &[Port]) -> Template {
        let mut template = Template { fields: Vec::new(), end: b"{".to_vec(), is_json: true };
        for (at, port) in ports.iter().enumerate() {
            template.end.extend(format!("{}{}:", if at == 0 { "" } else { "," }, json_string(&port.name)).bytes());
            template.add_json(&port.ty);
        }
        template.end.push(b'}');
        template
    }

    fn add_json(&mut self, ty: &Type) {
        if ty.is_scalar() || ty.members().is_some() {
            return self.fields.push((std::mem::take(&mut self.end).into(), ty.clone()));
        }
        for (at, part) in ty.parts().enumerate() {
            self.end.push(if at == 0 { b'[' } else { b',' });
            self.add_json(part);
        }
        self.end.push(b']');
    }

    /// The cells after the step's number. The header goes to `out`.
    pub fn csv(ports: &[Port], runs: bool, out: &mut Vec<u8>) -> Template {
        let mut header = csv::StringRecord::from(if runs { &["run", "step"][..] } else { &["step"] });
        let mut fields = Vec::new();
        for port in ports {
            port.ty.each_scalar(&port.name, &mut |name, _| header.push_field(name));
            each_scalar_type(&port.ty, &mut |ty| fields.push((b",".as_slice().into(), ty.clone())));
        }
        csv::Writer::from_writer(out).write_record(&header).expect("writing to memory cannot fail");
        Template { fields, end: Vec::new(), is_json: false }
    }

    pub fn fill(&self, mut values: &[Value], out: &mut Vec<u8>) {
        for (before, ty) in &self.fields {
            let Some((value, rest)) = values.split_first() else { break };
            match **before {
                [byte] => out.push(byte),
                _ => out.extend_from_slice(before),
            }
            if !ty.is_scalar() {
                let _ = write!(out, "[{}]", present(ty.members().unwrap_or_default(), values, ","));
                values = &values[ty.scalar_count()..];
                continue;
            }
            values = rest;
            match value {
                Value::Bool(true) => out.extend_from_slice(b"true"),
                Value::Bool(false) => out.extend_from_slice(b"false"),
                Value::Int(_) if self.is_json && matches!(ty, Type::Bits(_)) => {
                    out.push(b'"');
                    scalar(ty, value, out);
                    out.push(b'"');
                }
                Value::Int(_) => scalar(ty, value, out),
                Value::Real(real) if real.is_finite() => scalar(ty, value, out),
                _ if self.is_json => out.extend_from_slice(b"null"),
                _ => {}
            }
        }
        out.extend_from_slice(&self.end);
    }
}

/// One row of inputs as a JSON object that [`crate::InputReader`] accepts.
///
/// `row` covers those of `ports` that are inputs or choices. A port without any known value is left out.
pub fn input_row_json(ports: &[Port], mut row: &[Value]) -> String {
    let mut known = Vec::new();
    let mut values = Vec::new();
    for port in ports.iter().filter(|port| port.is_fed()) {
        let own;
        (own, row) = row.split_at(port.ty.scalar_count());
        if own.iter().any(Value::is_known) {
            known.push(port.clone());
            values.extend_from_slice(own);
        }
    }
    let mut text = Vec::new();
    Template::json(&known).fill(&values, &mut text);
    String::from_utf8_lossy(&text).into_owned()
}

/// The members of a set, given a Boolean for each number that it can hold.
pub(super) fn present(members: std::ops::Range<i64>, flags: &[Value], between: &str) -> String {
    let present = members.zip(flags).filter(|(_, flag)| flag.is_true());
    present.map(|(member, _)| member.to_string()).collect::<Vec<_>>().join(between)
}

pub(super) fn json_string(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

pub(super) fn number(number: impl itoa::Integer, out: &mut Vec<u8>) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

/// [`Type::show`], without allocating.
pub(super) fn scalar(ty: &Type, value: &Value, out: &mut Vec<u8>) {
    match (ty, value) {
        (Type::Bits(Some(width)), Value::Int(bits)) => binary(bits, *width, out),
        (Type::Bits(None), _) => out.extend_from_slice(ty.show(value).as_bytes()),
        (_, Value::Int(int)) if let Ok(small) = i64::try_from(int) => number(small, out),
        _ => drop(write!(out, "{value}")),
    }
}

/// The low bits of a number in two's complement, most significant first.
pub(super) fn binary(number: &Int, width: usize, out: &mut Vec<u8>) {
    match i64::try_from(number) {
        Ok(small) => out.extend((0..width).rev().map(|bit| b'0' + (small >> bit.min(63) & 1) as u8)),
        Err(_) => out.extend((0..width).rev().map(|bit| b'0' + u8::from(number.bit(bit)))),
    }
}
