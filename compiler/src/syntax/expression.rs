//! The grammar of expressions and types.

use chumsky::prelude::*;

use super::ast::{Binary, Builtin, Expr, ExprKind, Prefix, Quantifier, Range, Suffix, TypeExpr};
use super::error::Phrase;
use super::grammar::{Grammar, Parse, Rule, by_level};
use super::token::Token;

/// What follows the first expression in parentheses.
#[derive(Clone)]
enum Rest {
    Branches(Expr, Expr),
    Components(Vec<Expr>),
}

impl<'t> Grammar<'t> {
    /// An expression. Only in a specification do `A`, `G` and the like stand for operators.
    pub fn expression(self, in_spec: bool) -> Rule<'t, Expr> {
        recursive(|expr| {
            let expr = expr.boxed();
            let operand = recursive(|operand| {
                let operand = operand.boxed();
                let plain = self.postfix(expr.clone()).or(self.prefix(expr.clone(), operand.clone()));
                let all = if in_spec { self.temporal(expr.clone(), operand).or(plain).boxed() } else { plain.boxed() };
                self.nested(all.labelled(Phrase::Expression))
            });
            let operator = self.table(&Binary::SPELLINGS).labelled(Phrase::Continuation);
            operand.clone().then(operator.then(operand).repeated().collect()).map(|(first, rest)| {
                by_level(first, rest, Binary::level, |first: Expr, rest: Vec<(Binary, Expr)>| {
                    let span = first.span.to(rest[rest.len() - 1].1.span);
                    Expr { kind: ExprKind::Chain(Box::new(first), rest), span }
                })
            })
        })
        .boxed()
    }

    fn spanned(self, kind: impl Parse<'t, ExprKind>) -> Rule<'t, Expr> {
        kind.map_with(move |kind, e| Expr { kind, span: self.span(e.span()) }).boxed()
    }

    /// `(i = m..n)`.
    pub fn range(self, expr: Rule<'t, Expr>) -> Rule<'t, Box<Range>> {
        let bounds = expr.clone().then_ignore(self.word("..")).then(expr);
        let range = self.name().then_ignore(self.word("=")).then(bounds);
        self.between("(", range.map(|(index, (first, last))| Box::new(Range { index, first, last })), ")")
    }

    fn prefix(self, expr: Rule<'t, Expr>, operand: Rule<'t, Expr>) -> Rule<'t, Expr> {
        let sign = self.table(&[("!", Prefix::Not), ("not", Prefix::Not), ("-", Prefix::Minus), ("+", Prefix::Plus)]);
        let quantifiers = [("forall", Quantifier::Forall), ("exists", Quantifier::Exists), ("sum", Quantifier::Sum)];
        let signed = sign.then(operand.clone()).map(|(sign, operand)| ExprKind::Prefix(sign, Box::new(operand)));
        let quantified = (self.table(&quantifiers).then(self.range(expr)).then(operand))
            .map(|((quantifier, range), body)| ExprKind::Quantified(quantifier, range, Box::new(body)));
        self.spanned(signed.or(quantified))
    }

    fn postfix(self, expr: Rule<'t, Expr>) -> Rule<'t, Expr> {
        let index = self.between("[", expr.clone().map(Suffix::Index), "]");
        let constant = self.spanned(select! {
            Token::Nat(digits) => ExprKind::Nat(digits),
            Token::Name(name) => ExprKind::Name(name),
        });
        let constant = constant.or(self.between("(", expr.clone(), ")")).labelled(Phrase::Expression);
        let component = self.word(".").ignore_then(constant).map(Suffix::Component);
        let low = self.word(":").ignore_then(expr.clone().map(Box::new).or_not()).boxed();
        let from_high = expr.clone().then(low.clone().or_not()).map(|(high, low)| match low {
            Some(low) => Suffix::Slice(Some(Box::new(high)), low),
            None => Suffix::Bit(high),
        });
        let bits = self.between("{", from_high.or(low.map(|low| Suffix::Slice(None, low))), "}");
        let suffix = choice((index, component, bits)).map_with(move |suffix, e| (suffix, self.span(e.span())));
        let suffixes = suffix.labelled(Phrase::Continuation).repeated().collect::<Vec<_>>();
        let postfix = self.primary(expr).then(suffixes).map(|(base, suffixes)| match suffixes.last() {
            Some(&(_, last)) => Expr { span: base.span.to(last), kind: ExprKind::Postfix(Box::new(base), suffixes) },
            None => base,
        });
        postfix.boxed()
    }

    fn primary(self, expr: Rule<'t, Expr>) -> Rule<'t, Expr> {
        let arguments = self.list("(", expr.clone(), ")");
        let named = self.name().then(arguments.clone().labelled(Phrase::Continuation).or_not());
        let named = named.map(|(name, arguments)| match arguments {
            Some(arguments) => ExprKind::Call(name, arguments),
            None => ExprKind::Name(name.symbol),
        });
        let literal = select! {
            Token::Nat(digits) => ExprKind::Nat(digits),
            Token::Real(digits) => ExprKind::Real(digits),
            Token::Bits(digits) => ExprKind::Bits(digits),
        };

        let branches = self.word("?").ignore_then(expr.clone()).then_ignore(self.word(":")).then(expr.clone());
        let components = self.word(",").ignore_then(expr.clone()).repeated().collect();
        let rest = branches.labelled(Phrase::Continuation).map(|(then, otherwise)| Rest::Branches(then, otherwise));
        let bracketed = expr.clone().then(rest.or(components.map(Rest::Components))).map(|(first, rest)| match rest {
            Rest::Branches(then, otherwise) => ExprKind::Conditional(Box::new([first, then, otherwise])),
            Rest::Components(others) if others.is_empty() => first.kind,
            Rest::Components(others) => ExprKind::Tuple(std::iter::once(first).chain(others).collect()),
        });

        let elements = expr.clone().separated_by(self.word(",")).at_least(1).collect();
        let function = self.table(&Builtin::FUNCTIONS).then(arguments);
        let saturation = (self.word("sat").ignore_then(self.between("{", expr.clone(), "}")))
            .then(self.between("(", expr.clone(), ")"))
            .map(|(bound, value)| ExprKind::Builtin(Builtin::Sat, vec![bound, value]));
        let others = self.word(",").ignore_then(expr.clone()).repeated().collect::<Vec<_>>();
        let rest = self.word("::").ignore_then(expr.clone()).map(Ok).or(others.map(Err));
        let braced = expr.then(rest).or_not().map(|content| match content {
            Some((bit, Ok(count))) => ExprKind::Builtin(Builtin::Replicate, vec![bit, count]),
            Some((first, Err(others))) => ExprKind::Set(std::iter::once(first).chain(others).collect()),
            None => ExprKind::Set(Vec::new()),
        });
        self.spanned(choice((
            named,
            literal,
            self.between("(", bracketed, ")"),
            self.table(&[("true", true), ("false", false)]).map(ExprKind::Bool),
            function.map(|(function, arguments)| ExprKind::Builtin(function, arguments)),
            self.between("[", elements.map(ExprKind::Array), "]"),
            saturation,
            self.between("{", braced, "}"),
            self.word("_").to(ExprKind::Discard),
        )))
    }

    fn temporal(self, expr: Rule<'t, Expr>, operand: Rule<'t, Expr>) -> Rule<'t, Expr> {
        let modal = |open, close| self.words(open).then_ignore(self.flag(":")).then_ignore(self.word(close));
        // A variable may be called `X`, and `X - 1` subtracts from it.
        let word = self.words("A E X G F PSX PWX PG PF present absent").then_ignore(self.words("+ -").not());
        let unary = (choice((word, modal("[", "]"), modal("<", ">"))).then(operand))
            .map(|(word, operand)| ExprKind::Temporal(word.symbol, vec![operand]));

        // One rule for arrays and binary operators, which start alike, so that nothing is parsed twice.
        let operator = self.words("SU SB SW WU WB WW PSU PSB PSW PWU PWB PWW").then(expr.clone());
        let elements = self.word(",").ignore_then(expr.clone()).repeated().collect::<Vec<_>>();
        let bracketed = operator.map(|(word, right)| (Some(word), vec![right])).or(elements.map(|rest| (None, rest)));
        let binary = expr.clone().then(bracketed).map(|(first, (word, mut operands))| {
            operands.insert(0, first);
            match word {
                Some(word) => ExprKind::Temporal(word.symbol, operands),
                None => ExprKind::Array(operands),
            }
        });

        let fixed = self.words("mu nu").ignore_then(self.name());
        let fixpoint = (fixed.clone().then_ignore(self.word(".")).then(expr.clone()))
            .map(|(name, body)| ExprKind::Binder(vec![name], Box::new(TypeExpr::Bool), vec![body]));
        let equation = fixed.then_ignore(self.word("=")).then(expr.clone()).then_ignore(self.word(";"));
        let system =
            self.word("fixpoints").ignore_then(self.between("{", equation.repeated().collect::<Vec<_>>(), "}"));
        let system = system.then_ignore(self.word("in")).then(expr.clone()).map(|(equations, body)| {
            let (names, mut operands): (Vec<_>, Vec<_>) = equations.into_iter().unzip();
            operands.push(body);
            ExprKind::Binder(names, Box::new(TypeExpr::Bool), operands)
        });
        let bound = self.words("forall exists").ignore_then(self.name()).then_ignore(self.word(":"));
        let quantified = (bound.then(self.type_expr(expr.clone())).then_ignore(self.word(".")).then(expr.clone()))
            .map(|((name, ty), body)| ExprKind::Binder(vec![name], Box::new(ty), vec![body]));

        let binary = self.spanned(self.between("[", binary, "]"));
        let index = self.between("[", expr, "]").map_with(move |index, e| (Suffix::Index(index), self.span(e.span())));
        let indexed = binary.then(index.repeated().collect::<Vec<_>>()).map(|(base, suffixes)| {
            if suffixes.is_empty() { base.kind } else { ExprKind::Postfix(Box::new(base), suffixes) }
        });
        self.spanned(choice((unary, indexed, fixpoint, system, quantified)))
    }

    pub fn type_expr(self, expr: Rule<'t, Expr>) -> Rule<'t, TypeExpr> {
        recursive(|ty| {
            let size = self.between("{", expr.clone().map(Box::new), "}").labelled(Phrase::Continuation).or_not();
            let array = self.between("[", expr, "]").then(ty.clone());
            let set = self.word("{").then(self.word("}")).ignore_then(ty.clone());
            let components = ty.separated_by(self.word("*")).at_least(2).collect();
            let forms = choice((
                self.word("bool").to(TypeExpr::Bool),
                self.word("real").to(TypeExpr::Real),
                self.word("nat").ignore_then(size.clone()).map(TypeExpr::Nat),
                self.word("int").ignore_then(size.clone()).map(TypeExpr::Int),
                self.word("bv").ignore_then(size).map(TypeExpr::Bits),
                array.map(|(length, element)| TypeExpr::Array(Box::new(length), Box::new(element))),
                self.between("(", components.map(TypeExpr::Tuple), ")"),
                set.map_with(move |member, e| TypeExpr::Set(Box::new(member), self.span(e.span()))),
            ));
            self.nested(forms.labelled(Phrase::Type))
        })
        .boxed()
    }
}
