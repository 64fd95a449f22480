//! Calls and drivers. A call is expanded in place, with its arguments for the parameters.

use super::aggregate::{assemble, assignable, pairwise};
use super::declare::{Interface, marked};
use super::scope::{Env, Instance};
use super::typed::{Data, Term, Typed};
use super::wanted::Wanted;
use super::{Checked, Elaborator, Reported};
use crate::base::diagnostic::{Diagnostic, counted};
use crate::base::source::Span;
use crate::expr::types::Type;
use crate::program::{Role, Stmt, StmtId};
use crate::syntax::ast::{Driver, Expr, ExprKind, Flow, Name};

/// Whether every value of one scalar type is a value of the other.
fn within(inner: &Type, outer: &Type) -> bool {
    let (low, high) = inner.bounds();
    let (least, most) = outer.bounds();
    let bounded = least.is_none_or(|least| low.is_some_and(|low| low >= least))
        && most.is_none_or(|most| high.is_some_and(|high| high <= most));
    assignable(inner, outer) && (bounded || *outer == Type::Bool)
}

/// Whether a parameter takes on the type of its argument: the two are equal, but for a bound that the parameter lacks.
fn adopts(argument: &Type, parameter: &Type) -> bool {
    use Type::{Bits, Int, Nat};
    argument == parameter
        || matches!((argument, parameter), (Nat(_), Nat(None)) | (Int(_), Int(None)) | (Bits(_), Bits(None)))
}

impl<'a> Elaborator<'a> {
    pub(super) fn driver(&mut self, driver: &'a Driver, interface: &Interface) -> StmtId {
        self.in_driver = true;
        self.scopes.instances[0].prefix = "driver.".to_string();
        let body = self.scoped(|elaborator| {
            elaborator.observe(interface, Some(Flow::Input));
            elaborator.statement(&driver.body)
        });
        self.scopes.instances[0].prefix.clear();
        self.in_driver = false;
        body
    }

    pub(super) fn call(
        &mut self,
        instance: Option<&Name>,
        name: Name,
        arguments: &'a [Expr],
        span: Span,
    ) -> Checked<StmtId> {
        let text = self.text(name.symbol);
        let callee = self.library.callee(self.scopes.instance().module.file, name.symbol);
        if let (None, "Minimize" | "Maximize") = (callee, text) {
            return self.objective(text, arguments, span);
        }
        if self.in_driver {
            return self.refuse(Diagnostic::new("a driver cannot call a module").at(span, format!("calls `{text}`")));
        }
        let callee = callee.ok_or(Reported)?;
        let module = self.library.module(callee);
        if let Some(first) = self.scopes.instances.iter().position(|instance| instance.module == callee) {
            let chain = self.scopes.instances[first..].iter().map(|instance| self.library.module(instance.module).name);
            let chain: Vec<_> = chain.map(|name| self.text(name.symbol)).chain([text]).collect();
            let error = Diagnostic::new(format!("modules cannot call themselves: {}", chain.join(" -> ")));
            return self
                .refuse(error.at(span, "this call closes the circle").help("repeat with `loop` or `for` instead"));
        }
        let parameters = module.interface.iter().map(|group| group.variables.len()).sum();
        if arguments.len() != parameters {
            let error = Diagnostic::new(format!("the module `{text}` takes {}", counted(parameters, "argument")));
            return self
                .refuse(error.at(span, format!("given {}", arguments.len())).at(module.name.span, "declared here"));
        }

        let check = |argument: &'a Expr| {
            let is_given = !matches!(argument.kind, ExprKind::Discard);
            (is_given.then(|| self.expression(argument, &Env::default())), argument.span)
        };
        let mut arguments = arguments.iter().map(check).collect::<Vec<_>>().into_iter();
        let prefix = self.unique(instance.map_or(text, |instance| self.text(instance.symbol))) + ".";
        self.scopes.instances.push(Instance { module: callee, prefix });
        let body = self.scoped(|elaborator| {
            let first = elaborator.variables.len();
            elaborator.each_declared(&module.interface, |elaborator, group, ty, flow, parameter| {
                let Some((argument, at)) = arguments.next() else { return };
                let bound = ty.and_then(|ty| match (argument, flow) {
                    (Some(argument), Flow::Input) => elaborator.pass_value(argument?, ty, at, parameter),
                    (Some(argument), _) => elaborator.pass_variable(argument?, ty, flow, at, parameter),
                    (None, Flow::Input) => {
                        elaborator.refuse(Diagnostic::new("`_` cannot stand for an input").at(at, "give a value"))
                    }
                    (None, _) => {
                        let name = elaborator.unique(elaborator.text(parameter.symbol));
                        Ok(elaborator.add_variables(name, ty, Role::Local, group.event, parameter.span))
                    }
                });
                elaborator.scopes.bind(parameter.symbol, bound.map(|bound| marked(bound, flow, parameter.span)));
            });
            let discarded = first..elaborator.variables.len();
            let body = elaborator.statement(&module.body);
            if discarded.is_empty() { body } else { elaborator.add(Stmt::Scope { locals: discarded, body }) }
        });
        self.scopes.instances.pop();
        Ok(body)
    }

    fn wrong_argument<T>(&mut self, argument: &Type, ty: &Type, span: Span, parameter: Name) -> Checked<T> {
        self.refuse(self.mismatch(Wanted::Exactly(ty), argument, span).at(parameter.span, "for this parameter"))
    }

    fn pass_value(&mut self, argument: Typed, ty: Type, span: Span, parameter: Name) -> Checked<Typed> {
        let argument = self.resized(argument, &ty, span)?;
        // A constant fits by its value, however it was computed.
        let fits = match &argument.data {
            Data::Scalar(Term::Const(value)) => argument.ty.is_integer() && ty.is_integer() && ty.holds(value),
            _ => false,
        };
        if !fits && !pairwise(&argument.ty, &ty, &within) {
            return self.wrong_argument(&argument.ty, &ty, span, parameter);
        }
        self.refuse_sure(argument.fault)?;
        let ty = if pairwise(&argument.ty, &ty, &adopts) { argument.ty.clone() } else { ty };
        if matches!(argument.data, Data::Place(_))
            && pairwise(&argument.ty, &ty, &|a, b| a == b || a.is_integer() && b.is_integer())
        {
            return Ok(Typed { ty, fault: argument.fault, data: self.by_value(argument, span)? });
        }
        // As nodes, constants can still give sizes, but a failure that they cause is left to the run.
        let (scalars, fault) = self.read_as(argument, &ty, span)?;
        let mut nodes = scalars.into_iter().map(|term| Term::Node(self.node(term)));
        Ok(Typed { data: assemble(&ty, &mut nodes), ty, fault })
    }

    fn pass_variable(&mut self, argument: Typed, ty: Type, flow: Flow, span: Span, parameter: Name) -> Checked<Typed> {
        let place = self.writable(argument.data.clone(), span)?;
        if flow == Flow::Inout {
            self.check_readable(&place, span)?;
        }
        let one_bit = |ty: &Type| matches!(ty, Type::Bool | Type::Bits(Some(1)));
        if !pairwise(&argument.ty, &ty, &|a, b| adopts(a, b) || one_bit(a) && one_bit(b)) {
            return self.wrong_argument(&argument.ty, &ty, span, parameter);
        }
        self.refuse_sure(argument.fault)?;
        Ok(argument)
    }
}
