//! The grammar of statements and declarations.

use chumsky::input::InputRef;
use chumsky::prelude::*;

use super::ast::{Expr, ExprKind, Flow, Group, Parallel, Stmt, StmtKind, TypeExpr};
use super::error::{Phrase, SyntaxError};
use super::grammar::{Extra, Grammar, Parse, Rule, Tokens, by_level};

const PARALLEL_SIGNS: [(&str, Parallel); 8] = [
    ("|", Parallel::Interleaved),
    ("or", Parallel::Interleaved),
    ("&", Parallel::InterleavedRace),
    ("and", Parallel::InterleavedRace),
    ("||", Parallel::Synchronous),
    ("|||", Parallel::Asynchronous),
    ("&&", Parallel::SynchronousRace),
    ("&&&", Parallel::AsynchronousRace),
];

/// The rules that the forms of statement are made of.
#[derive(Clone)]
struct Parts<'t> {
    expr: Rule<'t, Expr>,
    condition: Rule<'t, Expr>,
    simple: Rule<'t, Stmt>,
    stmt: Rule<'t, Stmt>,
}

impl<'t> Grammar<'t> {
    /// Groups of variables, separated by commas.
    pub fn declarations(self, expr: Rule<'t, Expr>) -> Rule<'t, Vec<Group>> {
        let ty = self.type_expr(expr);
        let event = self.word("event").ignore_then(ty.clone().or_not()).map(|ty| (true, ty.unwrap_or(TypeExpr::Bool)));
        let memorized = self.words("mem hybrid").or_not().ignore_then(ty).map(|ty| (false, ty));
        let flow =
            self.table(&[("?", Flow::Input), ("!", Flow::Output)]).or_not().map(|flow| flow.unwrap_or(Flow::Inout));
        let variables = flow.then(self.name()).separated_by(self.word(",")).at_least(1).collect();
        let group = event.or(memorized).labelled(Phrase::Type).then(variables);
        let group = group.map(|((event, ty), variables)| Group { event, ty, variables });
        group.separated_by(self.word(",")).at_least(1).collect().boxed()
    }

    fn statement_of(self, kind: impl Parse<'t, StmtKind>) -> Rule<'t, Stmt> {
        kind.map_with(move |kind, e| Stmt { kind: Box::new(kind), labels: Vec::new(), span: self.span(e.span()) })
            .boxed()
    }

    /// `{ … }`. It recovers from an error by skipping the statement that holds it.
    pub fn block(self, expr: Rule<'t, Expr>) -> Rule<'t, Stmt> {
        let block_of = |stmt: Rule<'t, Stmt>| {
            let declare = self.declarations(expr.clone()).then_ignore(self.word(";")).map(StmtKind::Declare);
            // `{}nat s;` is a declaration, though `{}` alone is a block.
            let set = self.word("{").then(self.word("}")).then(self.words("nat int bool real bv")).rewind();
            let declare = self.statement_of(declare);
            let not_a_set = set.labelled(Phrase::Continuation).not();
            let item = not_a_set.ignore_then(stmt).or(declare).labelled(Phrase::Statement);
            let item = item.recover_with(via_parser(self.statement_of(self.skip_statement())));
            self.between("{", item.repeated().collect().map(StmtKind::Block), "}")
        };
        let simple = recursive(|simple| {
            let simple = simple.boxed();
            let condition = self.between("(", expr.clone(), ")");
            let stmt = self.parallel(simple.clone());
            let block = block_of(stmt.clone());
            let parts = Parts { expr: expr.clone(), condition, simple, stmt };
            let forms =
                [self.branches(&parts), block, self.actions(&parts), self.loops(&parts), self.preemptions(&parts)];
            let kind = choice(forms).or(self.flow(&parts)).or(self.assignment_or_call(&parts));
            let second = self.word(",").ignore_then(self.name()).or_not();
            let labels = self.name().then(second).then_ignore(self.word(":").labelled(Phrase::Continuation));
            let labels = labels.map(|(first, second)| std::iter::once(first).chain(second).collect()).or_not();
            let labelled = labels.then(kind).map_with(move |(labels, kind), e| Stmt {
                kind: Box::new(kind),
                labels: labels.unwrap_or_default(),
                span: self.span(e.span()),
            });
            self.nested(labelled.labelled(Phrase::Statement))
        });
        self.statement_of(block_of(self.parallel(simple.boxed())))
    }

    /// Skips to the end of a statement: past a `;` or a block, or up to the `}` of the block around it.
    fn skip_statement(self) -> impl Parse<'t, StmtKind> + use<'t> {
        let open = self.symbols.token("{");
        let close = self.symbols.token("}");
        let end = self.symbols.token(";");
        let module = self.symbols.token("module");
        let tails = ["else", "when", "||"].map(|text| self.symbols.token(text));
        custom(move |input: &mut InputRef<'t, '_, Tokens<'t>, Extra>| {
            let start = *input.cursor().inner();
            let mut depth = 0usize;
            let mut holds_statements = false;
            let goes_on = self.nesting.exceeded_at.get().is_none();
            while let Some(token) =
                input.peek().filter(|&token| goes_on && token != module && (depth > 0 || token != close))
            {
                input.skip();
                depth = depth + usize::from(token == open) - usize::from(token == close);
                holds_statements |= token == end;
                let ended = depth == 0 && holds_statements && (token == end || token == close);
                if ended && !input.peek().is_some_and(|next| tails.contains(&next)) {
                    break;
                }
            }
            if *input.cursor().inner() == start { Err(SyntaxError::at(start)) } else { Ok(StmtKind::Nothing) }
        })
    }

    fn parallel(self, simple: Rule<'t, Stmt>) -> Rule<'t, Stmt> {
        let sign = self.table(&PARALLEL_SIGNS).labelled(Phrase::Continuation);
        let join = |first: Stmt, rest: Vec<(Parallel, Stmt)>| {
            let sign = rest[0].0;
            let span = first.span.to(rest[rest.len() - 1].1.span);
            let threads = std::iter::once(first).chain(rest.into_iter().map(|(_, thread)| thread)).collect();
            Stmt { kind: Box::new(StmtKind::Parallel(sign, threads)), labels: Vec::new(), span }
        };
        let threads = simple.clone().then(sign.then(simple).repeated().collect());
        threads.map(move |(first, rest)| by_level(first, rest, |sign| sign as u8, join)).boxed()
    }

    fn assignment_or_call(self, parts: &Parts<'t>) -> Rule<'t, StmtKind> {
        let value = self.word("=").ignore_then(parts.expr.clone());
        let assignment = parts.expr.clone().then(value).map(|(target, value)| StmtKind::Assign { target, value });
        let call = self.name().then(self.list("(", parts.expr.clone(), ")").labelled(Phrase::Continuation));
        let call = call.map(|(module, arguments)| StmtKind::Call { module, arguments });
        assignment.or(call).then_ignore(self.word(";")).boxed()
    }

    fn actions(self, Parts { condition, .. }: &Parts<'t>) -> Rule<'t, StmtKind> {
        let emit = self.word("emit").ignore_then(self.flag("next")).then(condition.clone());
        let assert = self.table(&[("assert", false), ("assume", true)]).then(condition.clone());
        let wait = self.flag("immediate").then_ignore(self.word("await")).then(condition.clone());
        let forms = choice((
            emit.map(|(delayed, target)| StmtKind::Emit { target, delayed }),
            self.word("pause").to(StmtKind::Pause),
            self.word("halt").to(StmtKind::Halt),
            self.word("nothing").to(StmtKind::Nothing),
            assert.map(|(assumed, condition)| StmtKind::Assert { condition, assumed }),
            wait.map(|(immediate, condition)| StmtKind::Await { immediate, condition }),
        ));
        forms.then_ignore(self.word(";")).boxed()
    }

    fn branches(self, Parts { expr, condition, simple, stmt }: &Parts<'t>) -> Rule<'t, StmtKind> {
        let otherwise = self.word("else").labelled(Phrase::Continuation);
        let arm = self.word("if").ignore_then(condition.clone()).then(simple.clone());
        let arms = arm.separated_by(otherwise).at_least(1).collect();
        // An `else if` that failed above is not parsed a second time as a nested statement.
        let last = otherwise.ignore_then(self.word("if").not()).ignore_then(simple.clone()).or_not();
        let conditional = arms.then(last);
        let cases = condition.clone().then_ignore(self.word("do")).then(stmt.clone()).repeated().collect();
        let case =
            self.word("case").ignore_then(cases).then_ignore(self.word("default")).then(simple.clone().map(Some));
        let by_index = self.range(expr.clone()).then(simple.clone());
        let either = stmt.clone().then_ignore(self.word("else")).then(simple.clone());
        let choose = (by_index.map(|(range, body)| StmtKind::ChooseIndex { range, body }))
            .or(either.map(|(first, second)| StmtKind::Choose(first, second)));
        (conditional.or(case).map(|(arms, otherwise)| StmtKind::Cases { arms, otherwise }))
            .or(self.word("choose").ignore_then(choose))
            .boxed()
    }

    fn loops(self, Parts { expr, condition, simple, stmt }: &Parts<'t>) -> Rule<'t, StmtKind> {
        let guarded = |word| self.word(word).ignore_then(condition.clone()).then(simple.clone());
        let test = self.between("while", condition.clone(), ";");
        let sign = self.word("do").ignore_then(self.table(&PARALLEL_SIGNS)).or_not();
        let unrolled = self.word("for").ignore_then(self.range(expr.clone())).then(sign).then(simple.clone());
        let binding = self.between("(", self.name().then_ignore(self.word("=")).then(expr.clone()), ")");
        let always = self.flag("immediate").then_ignore(self.word("always")).then(simple.clone());
        choice([
            self.word("loop").ignore_then(simple.clone()).map(StmtKind::Loop).boxed(),
            unrolled.map(|((range, sign), body)| StmtKind::For { range, sign, body }).boxed(),
            guarded("while").map(|(condition, body)| StmtKind::While { condition, body }).boxed(),
            guarded("each").map(|(condition, body)| StmtKind::Each { condition, body }).boxed(),
            guarded("every").map(|(condition, body)| StmtKind::Every { condition, body }).boxed(),
            always.map(|(immediate, body)| StmtKind::Always { immediate, body }).boxed(),
            (self.word("do").ignore_then(stmt.clone()).then(test))
                .map(|(body, condition)| StmtKind::DoWhile { body, condition })
                .boxed(),
            (self.word("let").ignore_then(binding).then(simple.clone()))
                .map(|((name, value), body)| StmtKind::Let { name, value, body })
                .boxed(),
        ])
        .boxed()
    }

    fn preemptions(self, Parts { condition, simple, stmt, .. }: &Parts<'t>) -> Rule<'t, StmtKind> {
        let aborts = self.word("abort").to(true).or(self.word("suspend").to(false));
        let head = self.flag("weak").then(self.flag("immediate")).then(aborts);
        let preemption = head.then(stmt.clone()).then(self.between("when", condition.clone(), ";"));
        let preemption = preemption.map(|((((weak, immediate), aborts), body), condition)| match aborts {
            true => StmtKind::Abort { weak, immediate, body, condition },
            false => StmtKind::Suspend { weak, immediate, body, condition },
        });
        let head = self.flag("immediate").then(self.flag("final"));
        let during = (head.then(self.between("during", stmt.clone(), "do")).then(simple.clone()))
            .map(|(((immediate, last), body), action)| StmtKind::During { immediate, last, body, action });
        preemption.or(during).boxed()
    }

    fn flow(self, Parts { expr, condition, .. }: &Parts<'t>) -> Rule<'t, StmtKind> {
        // `x <- e` reads as the comparison `x < -e`, and `drv(x)` and `constrainS(c)` as macros.
        let is_flow = |expr: &Expr| matches!(expr.kind, ExprKind::Chain(..) | ExprKind::Call(..));
        let item = self.name().then(self.word(":")).or_not().then(expr.clone().filter(is_flow)).then(self.word(";"));
        let until = self.between("until", condition.clone(), ";").or_not();
        let head = self.word("flow").then(self.range(expr.clone()).or_not());
        head.then(self.between("{", item.repeated(), "}")).then(until).to(StmtKind::Hybrid).boxed()
    }
}
