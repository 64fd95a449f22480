//! What names stand for.
//!
//! Statements bind names in [`Scopes`]. Inside an expression, quantifiers and macros add an [`Env`].

use std::cell::OnceCell;
use std::rc::Rc;

use super::typed::Typed;
use super::{Checked, Elaborator, Reported};
use crate::base::diagnostic::{Diagnostic, counted};
use crate::base::id::Id;
use crate::base::limits::{Limit, deeper};
use crate::base::source::Span;
use crate::expr::op::VariableId;
use crate::syntax::Symbol;
use crate::syntax::ast::{Expr, Name};
use crate::syntax::load::ModuleRef;

/// A module that is being expanded.
pub struct Instance {
    pub module: ModuleRef,
    /// What the names of its locals start with.
    pub prefix: String,
}

pub struct Scopes {
    /// For each symbol its bindings, innermost last, each with the depth of its instance.
    /// A name whose declaration was refused is bound to that error, so that its uses stay quiet.
    bindings: Vec<Vec<(usize, Checked<Typed>)>>,
    bound: Vec<Symbol>,
    pub instances: Vec<Instance>,
    /// The top module's labels and locals, which its specifications can read.
    pub top_labels: Vec<(Symbol, VariableId)>,
    /// With each local, whether it is declared in the module's outermost block.
    pub top_locals: Vec<(Symbol, Typed, bool)>,
}

impl Scopes {
    pub fn new(symbols: usize, top: ModuleRef) -> Self {
        let instances = vec![Instance { module: top, prefix: String::new() }];
        let bindings = vec![Vec::new(); symbols];
        Self { bindings, bound: Vec::new(), instances, top_labels: Vec::new(), top_locals: Vec::new() }
    }

    pub fn instance(&self) -> &Instance {
        &self.instances[self.instances.len() - 1]
    }

    pub fn bind(&mut self, name: Symbol, meaning: Checked<Typed>) {
        self.bindings[name.index()].push((self.instances.len(), meaning));
        self.bound.push(name);
    }

    pub fn lookup(&self, name: Symbol) -> Option<&Checked<Typed>> {
        self.bindings[name.index()]
            .last()
            .filter(|(depth, _)| *depth == self.instances.len())
            .map(|(_, meaning)| meaning)
    }
}

/// The names that quantifiers and macros have bound, innermost first.
#[derive(Clone, Default)]
pub struct Env<'a>(Option<Rc<Frame<'a>>>);

struct Frame<'a> {
    name: Symbol,
    /// A macro's argument, which is checked only when it is first used.
    argument: Option<(&'a Expr, Env<'a>)>,
    value: OnceCell<Checked<Typed>>,
    /// Whether the body of a macro bound it. Other macros cannot see such a name.
    private: bool,
    outer: Env<'a>,
}

impl<'a> Env<'a> {
    fn frames(&self) -> impl Iterator<Item = &Rc<Frame<'a>>> {
        std::iter::successors(self.0.as_ref(), |frame| frame.outer.0.as_ref())
    }

    /// `None` if the name is not bound here, and `Some(None)` for an argument that has not been checked yet.
    pub fn evaluated(&self, name: Symbol) -> Option<Option<&Checked<Typed>>> {
        self.frames().find(|frame| frame.name == name).map(|frame| frame.value.get())
    }

    pub fn with(&self, name: Symbol, value: Typed) -> Env<'a> {
        let private = self.0.as_ref().is_some_and(|frame| frame.private);
        Env(Some(Rc::new(Frame { name, argument: None, value: Ok(value).into(), private, outer: self.clone() })))
    }
}

impl<'a> Elaborator<'a> {
    /// Runs `check`, and then forgets the names that it bound.
    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let known = self.scopes.bound.len();
        let result = check(self);
        let Scopes { bindings, bound, .. } = &mut self.scopes;
        bound.drain(known..).for_each(|name| drop(bindings[name.index()].pop()));
        result
    }

    pub(super) fn name(&mut self, name: Name, env: &Env<'a>) -> Checked<Typed> {
        if let Some(frame) = env.frames().find(|frame| frame.name == name.symbol) {
            return match (frame.value.get(), &frame.argument) {
                (Some(value), _) => value.clone(),
                (None, Some((argument, env))) => {
                    let value = deeper(|| self.expression(argument, env));
                    frame.value.get_or_init(|| value).clone()
                }
                (None, None) => Err(Reported),
            };
        }
        match self.scopes.lookup(name.symbol) {
            Some(meaning) => meaning.clone(),
            None => self.expand(name, &[], name.span, env),
        }
    }

    /// A use of a macro.
    pub(super) fn expand(&mut self, name: Name, arguments: &'a [Expr], span: Span, env: &Env<'a>) -> Checked<Typed> {
        let Some(&definition) = self.macros.get(&(self.scopes.instance().module.file, name.symbol)) else {
            return match self.text(name.symbol) {
                word @ ("Count" | "Sum" | "Max" | "Min") if !arguments.is_empty() => {
                    self.aggregate(word, arguments, span, env)
                }
                "Choose" if !arguments.is_empty() => self
                    .refuse(Diagnostic::new("`Choose` must be the whole right side of an assignment").at(span, "here")),
                _ => self.unknown(name, arguments, env),
            };
        };
        if definition.parameters.len() != arguments.len() {
            let text = self.text(name.symbol);
            let wanted = counted(definition.parameters.len(), "argument");
            let error = Diagnostic::new(format!("the macro `{text}` takes {wanted}"));
            return self
                .refuse(error.at(span, format!("given {}", arguments.len())).at(definition.name.span, "defined here"));
        }
        if self.macro_depth >= self.limits.macro_depth {
            return self.exceed(Limit::MacroDepth, span);
        }
        let mut inner = Env(env.frames().find(|frame| !frame.private).cloned());
        for (parameter, argument) in definition.parameters.iter().zip(arguments) {
            let argument = Some((argument, env.clone()));
            let frame = Frame { name: parameter.symbol, argument, value: OnceCell::new(), private: true, outer: inner };
            inner = Env(Some(Rc::new(frame)));
        }
        let known_errors = self.errors.len();
        self.macro_depth += 1;
        let value = deeper(|| self.expression(&definition.body, &inner));
        self.macro_depth -= 1;
        if self.macro_depth == 0 {
            let elsewhere =
                |error: &&mut Diagnostic| error.span().is_some_and(|at| at.end < span.start || span.end < at.start);
            for error in self.errors[known_errors..].iter_mut().filter(elsewhere) {
                error.labels.push((span, "in this use of the macro".to_string()));
            }
        }
        value
    }

    fn unknown(&mut self, name: Name, arguments: &'a [Expr], env: &Env<'a>) -> Checked<Typed> {
        let text = self.text(name.symbol);
        if let Some(predicate) = self.control_predicate(text, arguments) {
            return Ok(predicate);
        }
        if self.errors.iter().any(|known| known.span() == Some(name.span)) {
            return Err(Reported);
        }
        let error = Diagnostic::new(format!("`{text}` is not declared")).at(name.span, "not found");
        let error = if self.scopes.top_labels.iter().any(|&(label, _)| label == name.symbol) {
            error.help("that is a label, and only specifications can read labels")
        } else if self.scopes.lookup(name.symbol).is_some() {
            Diagnostic::new(format!("`{text}` is a variable, not a macro"))
                .at(name.span, "called here")
                .help("index with `[…]`")
        } else {
            let file = self.scopes.instance().module.file;
            let variables = self.scopes.bound.iter().copied().filter(|&name| self.scopes.lookup(name).is_some());
            let macros = self.library.files[file].macros.iter().map(|definition| definition.name.symbol);
            let known = variables.chain(macros).chain(env.frames().map(|frame| frame.name)).map(|name| self.text(name));
            let error =
                error.help("declare it in the interface or at the start of a block; a local ends with its block");
            error.suggest(text, known.chain(["true", "false", "sizeOf"]))
        };
        self.refuse(error)
    }
}
