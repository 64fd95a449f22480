//! The Lisp evaluator and its special forms. It keeps a stack of its own, so recursion costs heap only.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::console::Console;
use super::memory::{Area, Lifetime, Memory};
use super::process::variable;
use super::value::{CAR, CDR, Located, Symbol, Value};
use crate::failure::{Failure, Kind, Result, check_arity};
use crate::source::Span;

/// An action is one step however long it takes, so Lisp has a budget of its own, which grows with the step limit.
/// An action of a few nested calls needs fewer than this, so an ordinary program meets the step limit first.
const EVALUATIONS_PER_STEP: u64 = 20;
/// The budget of a million steps. A small `--steps` is meant to stop between actions, not inside a long one.
const LEAST_EVALUATIONS: u64 = 1_000_000 * EVALUATIONS_PER_STEP;
/// Stops an endless recursion before it fills the memory, and allows one that is a million calls deep with a few
/// forms waiting in each.
const MOST_UNFINISHED_FORMS: usize = 5_000_000;

/// Each special form, with the way to write it.
const SPECIAL_FORMS: [(&str, &str); 14] = [
    ("QUOTE", "(QUOTE datum)"),
    ("IF", "(IF test then else)"),
    ("COND", "(COND (test form …) …)"),
    ("AND", "(AND form …)"),
    ("OR", "(OR form …)"),
    ("PROGN", "(PROGN form …)"),
    ("LET", "(LET ((variable value) …) form …)"),
    ("DEFUN", "(DEFUN name (parameter …) form …)"),
    ("SETF", "(SETF place value …), where a place is a variable, (CAR list) or (CDR list)"),
    ("SETQ", "(SETQ variable value …)"),
    ("ASETF", "(ASETF place value …), where a place is a variable, (CAR list) or (CDR list)"),
    ("READ", "(READ variable) or (READ)"),
    ("RESET", "(RESET variable)"),
    ("SYNC", "(SYNC key) or ((SYNC key) form …), as a whole action"),
];

struct Function {
    parameters: Vec<Symbol>,
    body: Value,
}

pub struct Lisp<'a> {
    pub memory: Memory,
    pub console: Console<'a>,
    functions: FxHashMap<Symbol, Rc<Function>>,
    evaluations_left: u64,
    area: Area,
    /// Function parameters and `LET` variables, of which those from `visible` on are in scope.
    bindings: Vec<(Symbol, Value)>,
    visible: usize,
    /// The arguments evaluated so far, of all pending calls.
    arguments: Vec<Value>,
    pending: Vec<Pending>,
}

/// A form that waits for the value of a part. `rest` is what follows that part.
struct Pending {
    task: Task,
    rest: Value,
    span: Span,
}

enum Task {
    /// The function, and where its arguments start.
    Call(Symbol, usize),
    Body,
    If,
    /// The body of the clause whose test is running.
    Cond(Value),
    And,
    Or,
    /// The names of the variables and the body, and where their values start.
    Let(Rc<Function>, usize),
    /// The list of a place `(CAR list)` or `(CDR list)` is running.
    Place {
        field: usize,
        lifetime: Lifetime,
    },
    /// The value is running. The target is a variable, or a cell with one of its fields.
    Assign {
        target: Value,
        field: usize,
        lifetime: Lifetime,
    },
    Leave {
        bindings: usize,
        visible: usize,
    },
}

enum Next {
    Evaluate(Located),
    Return(Value),
}

pub fn stuck(cause: impl std::fmt::Display, span: Span, label: impl Into<String>) -> Failure {
    Failure::new(Kind::Stuck, format!("stuck: {cause}")).at(span, label)
}

fn malformed(name: &str, span: Span) -> Failure {
    let usage = SPECIAL_FORMS.iter().find(|(form, _)| *form == name).map_or("", |(_, usage)| usage);
    stuck(format!("`{name}` is malformed"), span, format!("write {usage}"))
}

impl<'a> Lisp<'a> {
    pub fn new(console: Console<'a>, steps: u64) -> Self {
        Lisp {
            memory: Memory::default(),
            console,
            functions: FxHashMap::default(),
            evaluations_left: steps.saturating_mul(EVALUATIONS_PER_STEP).max(LEAST_EVALUATIONS),
            area: Area::default(),
            bindings: Vec::new(),
            visible: 0,
            arguments: Vec::new(),
            pending: Vec::new(),
        }
    }

    /// Takes `evaluations` from the budget. Other work counts as so many evaluations.
    pub fn spend(&mut self, evaluations: usize, span: Span) -> Result<()> {
        self.evaluations_left = self.evaluations_left.checked_sub(evaluations as u64).ok_or_else(|| {
            Failure::new(Kind::Limit, "Lisp has used up the work that the step limit allows")
                .at(span, "stopped here")
                .help("it may run for ever; a larger --steps N allows more")
        })?;
        Ok(())
    }

    /// Evaluates `form` on the local data `area`.
    pub fn evaluate(&mut self, form: Located, area: &Area) -> Result<Value> {
        self.area = area.clone();
        let whole = form.1;
        let mut next = Next::Evaluate(form);
        loop {
            next = match next {
                // Code that the program has built at run time has no place of its own.
                Next::Evaluate((form, span)) => self.enter(form, if span == Span::default() { whole } else { span })?,
                Next::Return(value) => match self.pending.pop() {
                    Some(pending) => self.resume(pending, value)?,
                    None => return Ok(value),
                },
            };
        }
    }

    pub fn assign(&mut self, name: Symbol, value: Value, lifetime: Lifetime) {
        if lifetime == Lifetime::Persistent {
            self.memory.global.insert(name, value);
        } else if let Some((_, old)) = self.bindings[self.visible..].iter_mut().rfind(|(other, _)| *other == name) {
            *old = value;
        } else {
            self.memory.set_local(&self.area, name, value);
        }
    }

    fn wait(&mut self, part: Located, task: Task, rest: Value, span: Span) -> Next {
        self.pending.push(Pending { task, rest, span });
        Next::Evaluate(part)
    }

    fn enter(&mut self, mut form: Value, span: Span) -> Result<Next> {
        self.spend(1, span)?;
        if self.pending.len().max(self.arguments.len()) > MOST_UNFINISHED_FORMS {
            return Err(Failure::new(
                Kind::Limit,
                format!("Lisp has more than {MOST_UNFINISHED_FORMS} unfinished forms"),
            )
            .at(span, "stopped here")
            .help("a recursion may lack its base case"));
        }
        match (form.pop(), form) {
            (None, Value::Symbol(name)) => {
                let bound = self.bindings[self.visible..].iter().rfind(|(other, _)| *other == name);
                let value = bound.map(|(_, value)| value.clone()).or_else(|| self.memory.get(&self.area, &name));
                value.map(Next::Return).ok_or_else(|| {
                    stuck(format!("the variable `{name}` has no value"), span, "neither local nor global")
                })
            }
            (None, constant) => Ok(Next::Return(constant)),
            (Some((Value::Symbol(name), _)), rest) => self.operation(name, rest, span),
            (Some((head, _)), _) => {
                Err(stuck(format!("`{}` is not a function", head.brief()), span, "a list of data needs a quote"))
            }
        }
    }

    fn operation(&mut self, name: Symbol, mut rest: Value, span: Span) -> Result<Next> {
        let malformed = || malformed(&name, span);
        Ok(match name.as_str() {
            "QUOTE" => Next::Return(rest.exactly().map(|[(datum, _)]| datum).ok_or_else(malformed)?),
            "IF" if rest.exactly::<2>().is_some() || rest.exactly::<3>().is_some() => {
                let test = rest.pop().ok_or_else(malformed)?;
                self.wait(test, Task::If, rest, span)
            }
            "COND" => self.clauses(rest, span)?,
            "AND" => self.series(Task::And, rest, Value::True, span),
            "OR" => self.series(Task::Or, rest, Value::Nil, span),
            "PROGN" => self.series(Task::Body, rest, Value::Nil, span),
            "LET" => {
                let mut parameters = Vec::new();
                let mut values = Vec::new();
                for (binding, _) in self.elements(&rest.pop().ok_or_else(malformed)?.0, "LET", span)? {
                    let [name, value] = binding.exactly().ok_or_else(malformed)?;
                    parameters.push(variable(&(name.0, span), Kind::Stuck)?);
                    values.push(value);
                }
                let task = Task::Let(Rc::new(Function { parameters, body: rest }), self.arguments.len());
                self.gather(task, Value::list(values.into_iter(), Value::Nil), span)?
            }
            "DEFUN" => {
                let Some((Value::Symbol(defined), _)) = rest.pop() else { return Err(malformed()) };
                let (parameters, _) = rest.pop().ok_or_else(malformed)?;
                if SPECIAL_FORMS.iter().any(|(form, _)| *form == *defined) {
                    return Err(stuck(format!("`{defined}` is a special form"), span, "it cannot be redefined"));
                }
                let parameters = self.elements(&parameters, "DEFUN", span)?.into_iter();
                let parameters =
                    parameters.map(|(name, _)| variable(&(name, span), Kind::Stuck)).collect::<Result<_>>()?;
                self.functions.insert(defined.clone(), Rc::new(Function { parameters, body: rest }));
                Next::Return(Value::Symbol(defined))
            }
            "SETF" | "SETQ" if !rest.is_nil() => self.places(rest, Lifetime::UntilFailure, span)?,
            "ASETF" if !rest.is_nil() => self.places(rest, Lifetime::Persistent, span)?,
            "READ" => {
                let target = match rest.exactly() {
                    Some([(Value::Symbol(target), _)]) => Some(target),
                    _ if rest.is_nil() => None,
                    _ => return Err(malformed()),
                };
                let datum = self
                    .console
                    .read()
                    .map_err(|cause| stuck("`READ` finds no datum on standard input", span, cause))?;
                let Some(target) = target else { return Ok(Next::Return(datum)) };
                self.assign(target, datum, Lifetime::UntilFailure);
                Next::Return(Value::True)
            }
            "RESET" => {
                let Some([(Value::Symbol(target), _)]) = rest.exactly() else { return Err(malformed()) };
                self.memory.global.remove(&target);
                Next::Return(Value::True)
            }
            "IF" | "SETF" | "SETQ" | "ASETF" | "SYNC" => return Err(malformed()),
            _ => self.gather(Task::Call(name, self.arguments.len()), rest, span)?,
        })
    }

    fn resume(&mut self, Pending { task, mut rest, span }: Pending, value: Value) -> Result<Next> {
        Ok(match task {
            Task::Call(..) | Task::Let(..) => {
                self.arguments.push(value);
                self.gather(task, rest, span)?
            }
            Task::And if value.is_nil() => Next::Return(value),
            Task::Or if !value.is_nil() => Next::Return(value),
            Task::And | Task::Or | Task::Body => self.series(task, rest, value, span),
            Task::If => {
                let then = rest.pop();
                let otherwise = rest.pop();
                Next::Evaluate(if value.is_nil() { otherwise } else { then }.unwrap_or_default())
            }
            Task::Cond(_) if value.is_nil() => self.clauses(rest, span)?,
            Task::Cond(body) => self.series(Task::Body, body, value, span),
            Task::Place { field, lifetime } => {
                if !matches!(value, Value::Cons(_)) {
                    return Err(stuck(
                        format!("`{}` has no part to assign", value.brief()),
                        span,
                        "a place needs a list that is not empty",
                    ));
                }
                self.right_side(Task::Assign { target: value, field, lifetime }, rest, span)
            }
            Task::Assign { target, field, lifetime } => {
                match target {
                    Value::Cons(cell) => self.memory.set_field(cell, field, value.clone(), lifetime),
                    target => self.assign(variable(&(target, span), Kind::Stuck)?, value.clone(), lifetime),
                }
                if rest.is_nil() { Next::Return(value) } else { self.places(rest, lifetime, span)? }
            }
            Task::Leave { bindings, visible } => {
                self.bindings.truncate(bindings);
                self.visible = visible;
                Next::Return(value)
            }
        })
    }

    /// Goes on with `forms`, whose last gives the value. If there are none, the value is `otherwise`.
    fn series(&mut self, task: Task, mut forms: Value, otherwise: Value, span: Span) -> Next {
        match forms.pop() {
            None => Next::Return(otherwise),
            Some(last) if forms.is_nil() => Next::Evaluate(last),
            Some(form) => self.wait(form, task, forms, span),
        }
    }

    fn clauses(&mut self, mut clauses: Value, span: Span) -> Result<Next> {
        let Some((mut clause, _)) = clauses.pop() else { return Ok(Next::Return(Value::Nil)) };
        let test = clause.pop().ok_or_else(|| malformed("COND", span))?;
        Ok(self.wait(test, Task::Cond(clause), clauses, span))
    }

    /// Starts the first of the `pairs` of places and values.
    fn places(&mut self, mut pairs: Value, lifetime: Lifetime, span: Span) -> Result<Next> {
        let malformed = || malformed(if lifetime == Lifetime::Persistent { "ASETF" } else { "SETF" }, span);
        let (target, _) = pairs.pop().filter(|_| matches!(pairs, Value::Cons(_))).ok_or_else(malformed)?;
        let field = |name: &Value| [("CAR", CAR), ("CDR", CDR)].into_iter().find(|(field, _)| name.is_symbol(field));
        if let Value::Cons(_) = target {
            let [(accessor, _), list] = target.exactly().ok_or_else(malformed)?;
            let (_, field) = field(&accessor).ok_or_else(malformed)?;
            return Ok(self.wait(list, Task::Place { field, lifetime }, pairs, span));
        }
        Ok(self.right_side(Task::Assign { target, field: CAR, lifetime }, pairs, span))
    }

    fn right_side(&mut self, task: Task, mut rest: Value, span: Span) -> Next {
        let value = rest.pop().unwrap_or_default();
        self.wait(value, task, rest, span)
    }

    /// Evaluates the next of the `operands` of a call or a `LET`, or applies it when it has them all.
    fn gather(&mut self, task: Task, mut operands: Value, span: Span) -> Result<Next> {
        if let Some(operand) = operands.pop() {
            return Ok(self.wait(operand, task, operands, span));
        }
        let (name, start) = match task {
            Task::Let(function, start) => return Ok(self.bind(&function, start, self.visible, span)),
            Task::Call(name, start) if operands.is_nil() => (name, start),
            _ => return Err(stuck("a call ends in a dotted pair", span, "this is not a proper list")),
        };
        if let Some(function) = self.functions.get(&name).cloned() {
            check_count(&name, function.parameters.len(), self.arguments.len() - start, span)?;
            return Ok(self.bind(&function, start, self.bindings.len(), span));
        }
        let arguments = self.arguments.split_off(start);
        if *name == "EVAL" {
            check_count(&name, 1, arguments.len(), span)?;
            return Ok(Next::Evaluate((arguments[0].clone(), span)));
        }
        self.builtin(&name, &arguments, span).map(Next::Return)
    }

    /// Starts the body of `function` on the arguments from `start` on, with the bindings from `visible` on in scope.
    fn bind(&mut self, function: &Function, start: usize, visible: usize, span: Span) -> Next {
        let task = Task::Leave { bindings: self.bindings.len(), visible: self.visible };
        self.pending.push(Pending { task, rest: Value::Nil, span });
        self.visible = visible;
        self.bindings.extend(function.parameters.iter().cloned().zip(self.arguments.drain(start..)));
        self.series(Task::Body, function.body.clone(), Value::Nil, span)
    }
}

pub fn check_count(name: &str, wanted: usize, given: usize, span: Span) -> Result<()> {
    check_arity(name, span, "argument", wanted, given).map_err(|failure| Failure { kind: Kind::Stuck, ..failure })
}
