//! The Lisp functions that are there without a `DEFUN`.

use std::rc::Rc;

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use super::eval::{Lisp, check_count, stuck};
use super::process::variable;
use super::value::{CAR, CDR, Located, Value};
use crate::failure::{Kind, Result};
use crate::number;
use crate::source::Span;

/// A new cell costs this much work, so that the budget bounds the memory too.
const CELL: usize = 10;

fn needs(function: &str, what: &str, given: &Value, span: Span) -> crate::failure::Failure {
    stuck(format!("`{function}` needs {what}"), span, format!("it is given {}", given.brief()))
}

/// `CAR`, `CDR`, and their compositions such as `CADR`.
fn select(name: &str, path: &str, value: &Value, span: Span) -> Result<Value> {
    path.bytes().rev().try_fold(value.clone(), |value, step| match value {
        Value::Nil => Ok(Value::Nil),
        Value::Cons(cell) => Ok(cell.get(if step == b'A' { CAR } else { CDR })),
        _ => Err(needs(name, "a list", &value, span)),
    })
}

impl Lisp<'_> {
    pub fn builtin(&mut self, name: &str, arguments: &[Value], span: Span) -> Result<Value> {
        let one = || check_count(name, 1, arguments.len(), span).map(|()| &arguments[0]);
        let two = || check_count(name, 2, arguments.len(), span).map(|()| (&arguments[0], &arguments[1]));
        Ok(match name {
            "NULL" | "NOT" => Value::truth(one()?.is_nil()),
            "ATOM" => Value::truth(!matches!(one()?, Value::Cons(_))),
            "NUMBERP" => Value::truth(matches!(one()?, Value::Integer(_))),
            "EQ" | "EQL" => two().map(|(a, b)| Value::truth(a.is_same(b)))?,
            "EQUAL" => Value::truth(two().and_then(|(a, b)| self.equal(a, b, span))?),
            "CONS" => two().and_then(|(car, cdr)| self.list(vec![car.clone()], cdr.clone(), span))?,
            "LIST" => self.list(arguments.to_vec(), Value::Nil, span)?,
            "LENGTH" => Value::Integer(Rc::new(self.elements(one()?, name, span)?.len().into())),
            "REVERSE" => {
                let reversed = self.elements(one()?, name, span)?.into_iter().rev().map(|(element, _)| element);
                self.list(reversed.collect(), Value::Nil, span)?
            }
            "APPEND" => {
                let Some((last, others)) = arguments.split_last() else { return Ok(Value::Nil) };
                let mut front = Vec::new();
                for list in others {
                    front.extend(self.elements(list, name, span)?.into_iter().map(|(element, _)| element));
                }
                self.list(front, last.clone(), span)?
            }
            "MEMBER" | "ASSOC" => two().and_then(|(wanted, list)| self.search(name, wanted, list, span))?,
            "SET" | "ASET" => {
                let (target, value) = two()?;
                self.assign(variable(&(target.clone(), span), Kind::Stuck)?, value.clone(), name == "ASET");
                value.clone()
            }
            "PRINT" => {
                let value = one()?;
                let text = match value {
                    Value::String(text) => text.to_string(),
                    _ => value.text().map_err(|failure| failure.at(span, "printed here"))?,
                };
                self.spend(text.len(), span)?;
                self.console.output += &text;
                value.clone()
            }
            "TERPRI" => {
                check_count(name, 0, arguments.len(), span)?;
                self.console.output.push('\n');
                Value::True
            }
            "+" | "-" | "*" | "/" | "MOD" | "1+" | "1-" | "ZEROP" | "=" | "/=" | "<" | ">" | "<=" | ">=" => {
                self.arithmetic(name, arguments, span)?
            }
            _ => match name.strip_prefix('C').and_then(|name| name.strip_suffix('R')) {
                Some(path) if !path.is_empty() && path.bytes().all(|step| b"AD".contains(&step)) => {
                    select(name, path, one()?, span)?
                }
                _ => return Err(stuck(format!("there is no function `{name}`"), span, "no DEFUN has defined it")),
            },
        })
    }

    fn arithmetic(&mut self, name: &str, arguments: &[Value], span: Span) -> Result<Value> {
        let mut numbers = Vec::new();
        for argument in arguments {
            let Value::Integer(number) = argument else { return Err(needs(name, "numbers", argument, span)) };
            self.spend(number.bit_len() / 64, span)?;
            numbers.push(&**number);
        }
        match name {
            "/" | "MOD" | "/=" => check_count(name, 2, numbers.len(), span)?,
            "1+" | "1-" | "ZEROP" => check_count(name, 1, numbers.len(), span)?,
            "+" | "*" => {}
            _ => check_count(name, numbers.len().max(1), numbers.len(), span)?,
        }
        let ordered = |holds: fn(&IBig, &IBig) -> bool| Ok(Value::truth(numbers.is_sorted_by(|a, b| holds(a, b))));
        let sum = |numbers: &[&IBig]| numbers.iter().fold(IBig::ZERO, |sum, &number| sum + number);
        let result = match (name, &numbers[..]) {
            ("=", _) => return ordered(IBig::eq),
            ("/=", _) => return ordered(IBig::ne),
            ("<", _) => return ordered(IBig::lt),
            (">", _) => return ordered(IBig::gt),
            ("<=", _) => return ordered(IBig::le),
            (">=", _) => return ordered(IBig::ge),
            ("ZEROP", &[number]) => return Ok(Value::truth(number.is_zero())),
            ("1+", &[number]) => number + IBig::ONE,
            ("1-", &[number]) => number - IBig::ONE,
            ("-", &[number]) => -number,
            ("-", [first, others @ ..]) => *first - sum(others),
            ("*", _) => {
                numbers.iter().try_fold(IBig::ONE, |product, &number| number::bounded(product * number, span))?
            }
            ("/" | "MOD", &[_, divisor]) if divisor.is_zero() => return Err(stuck("division by zero", span, "here")),
            ("/" | "MOD", &[dividend, divisor]) => {
                let remainder = (dividend % divisor + divisor) % divisor;
                if name == "MOD" { remainder } else { (dividend - remainder) / divisor }
            }
            _ => sum(&numbers),
        };
        Ok(Value::Integer(Rc::new(number::bounded(result, span)?)))
    }

    fn list(&mut self, elements: Vec<Value>, tail: Value, span: Span) -> Result<Value> {
        self.spend(CELL * elements.len(), span)?;
        Ok(Value::list(elements.into_iter().map(|element| (element, Span::default())), tail))
    }

    /// The elements of a proper list, for `function`.
    pub fn elements(&mut self, list: &Value, function: &str, span: Span) -> Result<Vec<Located>> {
        // The first pass stores nothing, so a circular list uses up the budget and not the memory.
        let mut rest = list.clone();
        while rest.pop().is_some() {
            self.spend(1, span)?;
        }
        if !rest.is_nil() {
            return Err(needs(function, "a list", list, span));
        }
        rest = list.clone();
        Ok(std::iter::from_fn(|| rest.pop()).collect())
    }

    /// `MEMBER` gives the rest of the list from the element on, and `ASSOC` the entry that starts with it.
    fn search(&mut self, name: &str, wanted: &Value, list: &Value, span: Span) -> Result<Value> {
        let mut rest = list.clone();
        loop {
            let from_here = rest.clone();
            let Some((element, _)) = rest.pop() else {
                return if rest.is_nil() { Ok(rest) } else { Err(needs(name, "a list", list, span)) };
            };
            let (key, found) =
                if name == "MEMBER" { (element, from_here) } else { (select(name, "A", &element, span)?, element) };
            if self.equal(&key, wanted, span)? && !found.is_nil() {
                return Ok(found);
            }
        }
    }

    pub fn equal(&mut self, a: &Value, b: &Value, span: Span) -> Result<bool> {
        let mut pairs = vec![(a.clone(), b.clone())];
        while let Some(pair) = pairs.pop() {
            self.spend(2, span)?;
            match pair {
                (a, b) if a.is_same(&b) => {}
                (Value::Cons(a), Value::Cons(b)) => pairs.extend([CDR, CAR].map(|field| (a.get(field), b.get(field)))),
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}
