//! Text to syntax tree.

pub mod ast;
mod error;
mod expression;
mod grammar;
mod lexer;
pub(crate) mod load;
mod statement;
mod token;

use chumsky::prelude::*;

use self::ast::{Driver, Expr, File, Goal, Group, Import, Macro, Module, Name, Spec, Stmt};
use self::grammar::{Grammar, Nesting, Rule};
pub(crate) use self::lexer::radix;
pub use self::token::{Symbol, Symbols};
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::{Limit, Limits};
use crate::base::source::{SourceFile, Sources, Span};

/// How many of a file's syntax errors are put into words. Each is compared with all before it, and nobody reads more.
const MOST_DESCRIBED_ERRORS: usize = 100;

/// What reads the files of one compilation.
pub struct Reader<'a> {
    /// They must include the file that is read, so that errors can quote it.
    pub sources: &'a Sources,
    /// Where the names and literals of the file are interned.
    pub symbols: &'a mut Symbols,
    /// The parser heeds only [`Limits::nesting`].
    pub limits: &'a Limits,
    /// Where syntax errors are appended, in the order of their places.
    pub errors: &'a mut Vec<Diagnostic>,
}

impl Reader<'_> {
    /// Parses as much of a file as makes sense, and reports the rest.
    pub fn file(self, source: &SourceFile) -> File {
        let (file, comments) = self.parse(source, |grammar| grammar.file());
        File { comments, ..file.unwrap_or_default() }
    }

    /// Parses a file that is a single expression.
    pub fn expression(self, source: &SourceFile) -> Option<Expr> {
        self.parse(source, |grammar| grammar.expression(false)).0
    }

    fn parse<T>(self, source: &SourceFile, rule: impl FnOnce(Grammar) -> Rule<T>) -> (Option<T>, Vec<Span>) {
        let Reader { sources, symbols, limits, errors } = self;
        let known_errors = errors.len();
        let lexed = lexer::lex(source, symbols, errors);
        if lexed.tokens.is_empty() {
            return (None, lexed.comments);
        }
        let nesting = Nesting { limit: limits.nesting, ..Nesting::default() };
        let grammar = Grammar { symbols, spans: &lexed.spans, nesting: &nesting };
        let (output, mistakes) = rule(grammar).parse(&lexed.tokens[..]).into_output_errors();
        if let Some(at) = nesting.exceeded_at.get() {
            errors.push(Limit::Nesting.exceeded(limits, grammar.span((at..at + 1).into())));
            return (None, lexed.comments);
        }
        for mistake in mistakes.iter().take(MOST_DESCRIBED_ERRORS) {
            let error = mistake.describe(&lexed, symbols, sources);
            // A second error on a line usually follows from the first.
            let line = |error: &Diagnostic| error.span().map(|span| sources.line(span));
            if errors[known_errors..].iter().all(|known| line(known) != line(&error)) {
                errors.push(error);
            }
        }
        errors[known_errors..].sort_by_key(Diagnostic::span);
        (output, lexed.comments)
    }
}

#[derive(Clone)]
enum Item {
    Macro(Macro),
    Module(Module),
    Skipped,
}

impl<'t> Grammar<'t> {
    fn file(self) -> Rule<'t, File> {
        let expr = self.expression(false);
        let path = self.name().separated_by(self.word(".")).at_least(1).collect::<Vec<_>>().boxed();
        let package = self.between("package", path.clone(), ";").or_not();
        let import = self.between("import", path.then(self.word(".").then(self.word("*")).or_not()), ";");
        let import = import.map_with(move |(path, star), e| Import {
            path,
            wildcard: star.is_some(),
            span: self.span(e.span()),
        });

        let parameters = self.list("(", self.name(), ")").or_not().map(Option::unwrap_or_default);
        let definition = self.name().then(parameters).then_ignore(self.word("=")).then(expr.clone());
        let definition = definition.map(|((name, parameters), body)| Item::Macro(Macro { name, parameters, body }));
        let skip = any().then(self.words("module macro").not().then(any()).repeated()).to(Item::Skipped);
        let item = self.between("macro", definition, ";").or(self.module(expr).map(Item::Module));
        let items = item.recover_with(via_parser(skip)).repeated().collect::<Vec<_>>();

        let file = package.then(import.repeated().collect()).then(items).map(|((package, imports), items)| {
            let mut file = File { package: package.unwrap_or_default(), imports, ..File::default() };
            for item in items {
                match item {
                    Item::Macro(definition) => file.macros.push(definition),
                    Item::Module(module) => file.modules.push(module),
                    Item::Skipped => {}
                }
            }
            file
        });
        file.boxed()
    }

    fn module(self, expr: Rule<'t, Expr>) -> Rule<'t, Module> {
        let groups = self.declarations(expr.clone()).then_ignore(self.flag(",")).or_not();
        let interface = self.between("(", groups.map(Option::unwrap_or_default), ")");
        let block = self.block(expr);
        let head = self.word("drivenby").ignore_then(self.name().or_not());
        let driver = (head.map_with(move |name, e| (name, self.span(e.span()))).then(block.clone()))
            .map(|((name, span), body)| Driver { name, body, span });
        let specs = self.spec(interface.clone(), block.clone()).repeated().collect();
        // Something must follow a module, or else a broken `drivenby` would be reported as a stray word.
        let follower = self.word("module").or(self.word("macro")).ignored().or(end()).rewind();
        (self.word("module").ignore_then(self.name()).then(interface).then(block))
            .then(specs.then(driver.repeated().collect()).then_ignore(follower))
            .map(|(((name, interface), body), (specs, drivers))| Module { name, interface, body, specs, drivers })
            .boxed()
    }

    fn spec(self, interface: Rule<'t, Vec<Group>>, block: Rule<'t, Stmt>) -> Rule<'t, Spec> {
        let names = self.list("{", self.name(), "}");
        let task = self.between("[", self.words("ProveA ProveE DisProveA DisProveE"), "]").or_not();
        let head = self.name().then(task).then(names.clone().or_not()).then_ignore(self.word(":"));
        let assumed = self.word("assume").to(true).or(self.word("assert").to(false));
        let with = self.word("with").ignore_then(names).or_not().map(Option::<Vec<Name>>::unwrap_or_default);
        let goal = head.then(assumed).then(self.expression(true)).then(with).then_ignore(self.word(";"));
        let goal = goal.map(|(((((name, task), controlled), assumed), formula), with)| Goal {
            name,
            assumed,
            task,
            controlled: controlled.unwrap_or_default(),
            formula,
            with,
        });
        let observer = self.word("observer").ignore_then(interface).then(block).or_not();
        let body = observer.then(goal.repeated().collect()).map(|(observer, goals)| Spec { observer, goals });
        self.word("satisfies").then(self.name().or_not()).ignore_then(self.between("{", body, "}")).boxed()
    }
}
