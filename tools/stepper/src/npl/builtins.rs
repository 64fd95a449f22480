//! The Lisp functions that are there without a `DEFUN`.

use std::rc::Rc;

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use super::eval::{Lisp, check_count, stuck};
use super::memory::Lifetime;
use super::process::variable;
use super::value::{CAR, CDR, Located, Value};
use crate::failure::{Failure, Kind, Result};
use crate::number;
use crate::source::Span;

/// A cell may stay for good, so it costs more than an evaluation. That way the budget bounds the memory too: to two
/// cells for each step allowed.
const EVALUATIONS_PER_NEW_CELL: usize = 10;
/// Comparing two cells looks at both of them.
const EVALUATIONS_PER_COMPARED_PAIR: usize = 2;
/// Arithmetic takes longer on long numbers, so each machine word of an operand costs an evaluation.
const OPERAND_BITS_PER_EVALUATION: usize = 64;

/// What `MEMBER` and `ASSOC` look for in a list.
#[derive(Clone, Copy)]
enum Sought {
    /// An element. The result is the rest of the list from there on.
    Element,
    /// The key that an element starts with. The result is that element.
    Key,
}

fn needs(function: &str, what: &str, given: &Value, span: Span) -> Failure {
    stuck(format!("`{function}` needs {what}"), span, format!("it is given {}", given.brief()))
}

/// The car or the cdr of a list, for `function`. Both are `NIL` for the empty list.
fn field_of(function: &str, field: usize, list: &Value, span: Span) -> Result<Value> {
    match list {
        Value::Nil => Ok(Value::Nil),
        Value::Cons(cell) => Ok(cell.get(field)),
        _ => Err(needs(function, "a list", list, span)),
    }
}

/// `CAR`, `CDR`, and their compositions such as `CADR`, whose `path` is `AD`.
fn select(name: &str, path: &str, value: &Value, span: Span) -> Result<Value> {
    let mut fields = path.bytes().rev().map(|step| if step == b'A' { CAR } else { CDR });
    fields.try_fold(value.clone(), |value, field| field_of(name, field, &value, span))
}

/// The remainder that has the sign of the divisor.
fn modulo(dividend: &IBig, divisor: &IBig) -> IBig {
    (dividend % divisor + divisor) % divisor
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
            "MEMBER" => two().and_then(|(wanted, list)| self.search(name, Sought::Element, wanted, list, span))?,
            "ASSOC" => two().and_then(|(wanted, list)| self.search(name, Sought::Key, wanted, list, span))?,
            "SET" => two().and_then(|(target, value)| self.set(target, value, Lifetime::UntilFailure, span))?,
            "ASET" => two().and_then(|(target, value)| self.set(target, value, Lifetime::Persistent, span))?,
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

    fn set(&mut self, target: &Value, value: &Value, lifetime: Lifetime, span: Span) -> Result<Value> {
        self.assign(variable(&(target.clone(), span), Kind::Stuck)?, value.clone(), lifetime);
        Ok(value.clone())
    }

    fn arithmetic(&mut self, name: &str, arguments: &[Value], span: Span) -> Result<Value> {
        let mut numbers = Vec::new();
        for argument in arguments {
            let Value::Integer(number) = argument else { return Err(needs(name, "numbers", argument, span)) };
            self.spend(number.bit_len() / OPERAND_BITS_PER_EVALUATION, span)?;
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
            ("MOD", &[dividend, divisor]) => modulo(dividend, divisor),
            ("/", &[dividend, divisor]) => (dividend - modulo(dividend, divisor)) / divisor,
            _ => sum(&numbers),
        };
        Ok(Value::Integer(Rc::new(number::bounded(result, span)?)))
    }

    fn list(&mut self, elements: Vec<Value>, tail: Value, span: Span) -> Result<Value> {
        self.spend(EVALUATIONS_PER_NEW_CELL * elements.len(), span)?;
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

    fn search(&mut self, name: &str, sought: Sought, wanted: &Value, list: &Value, span: Span) -> Result<Value> {
        let mut rest = list.clone();
        loop {
            let from_here = rest.clone();
            let Some((element, _)) = rest.pop() else {
                return if rest.is_nil() { Ok(rest) } else { Err(needs(name, "a list", list, span)) };
            };
            let (key, found) = match sought {
                Sought::Element => (element, from_here),
                Sought::Key => (field_of(name, CAR, &element, span)?, element),
            };
            if self.equal(&key, wanted, span)? && !found.is_nil() {
                return Ok(found);
            }
        }
    }

    pub fn equal(&mut self, a: &Value, b: &Value, span: Span) -> Result<bool> {
        let mut pairs = vec![(a.clone(), b.clone())];
        while let Some(pair) = pairs.pop() {
            self.spend(EVALUATIONS_PER_COMPARED_PAIR, span)?;
            match pair {
                (a, b) if a.is_same(&b) => {}
                (Value::Cons(a), Value::Cons(b)) => pairs.extend([CDR, CAR].map(|field| (a.get(field), b.get(field)))),
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}
