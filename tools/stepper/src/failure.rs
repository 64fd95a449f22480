//! Everything that ends an invocation early, and how it is shown beside the source.

use std::io::{self, Write};

use ariadne::{Color, Config, IndexType, Label, Report, ReportKind};

use crate::counted;
use crate::source::{Source, Span};
use crate::state::State;

pub type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Usage,
    Compile,
    /// No rule applies to a configuration that is not an answer.
    Stuck,
    NoSolution,
    Limit,
    /// The reader of the output has had enough.
    ClosedPipe,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::Usage | Kind::ClosedPipe => "usage",
            Kind::Compile => "compile",
            Kind::Stuck => "stuck",
            Kind::NoSolution => "no-solution",
            Kind::Limit => "limit",
        }
    }

    pub fn exit_status(self) -> u8 {
        match self {
            Kind::Stuck | Kind::NoSolution => 1,
            Kind::Usage | Kind::Compile | Kind::ClosedPipe => 2,
            Kind::Limit => 3,
        }
    }
}

/// Whether the invocation goes on after a message.
#[derive(Clone, Copy)]
pub enum Severity {
    Warning,
    Error,
}

pub struct Failure {
    pub kind: Kind,
    /// Boxed, so that the `Result` of every step stays small.
    pub details: Box<Details>,
}

#[derive(Default)]
pub struct Details {
    pub message: String,
    /// The first is the place of the failure.
    pub labels: Vec<(Span, String)>,
    help: Option<String>,
    /// Where a run stood when it failed.
    pub configuration: Option<(String, State)>,
}

impl Failure {
    pub fn new(kind: Kind, message: impl Into<String>) -> Self {
        Failure { kind, details: Box::new(Details { message: message.into(), ..Details::default() }) }
    }

    pub fn step_limit(limit: u64) -> Self {
        Failure::new(Kind::Limit, format!("the program has not ended at the step limit of {limit}"))
            .help("it may run for ever; --steps N sets the limit")
    }

    /// A name that stands for nothing, with the closest of the `known` ones as a suggestion.
    pub fn unknown<'a>(what: &str, name: &str, span: Span, known: impl Iterator<Item = &'a str>) -> Self {
        let failure = Failure::new(Kind::Compile, format!("there is no {what} `{name}`")).at(span, "not defined");
        match quartz_compiler::base::diagnostic::closest(name, known) {
            Some(other) => failure.help(format!("did you mean `{other}`?")),
            None => failure,
        }
    }

    pub fn defined_twice(name: &str, first: Span, second: Span) -> Self {
        Failure::new(Kind::Compile, format!("`{name}` is defined twice"))
            .at(second, "again here")
            .at(first, "first here")
    }

    pub fn at(mut self, span: Span, label: impl Into<String>) -> Self {
        self.details.labels.push((span, label.into()));
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.details.help = Some(help.into());
        self
    }

    pub fn during(mut self, configuration: String, state: State) -> Self {
        self.details.configuration = Some((configuration, state));
        self
    }

    pub fn render(&self, severity: Severity, source: &Source, colour: bool, out: &mut dyn Write) -> io::Result<()> {
        let Details { message, labels, help, configuration } = &*self.details;
        let (kind, tint) = match severity {
            Severity::Warning => (ReportKind::Warning, Color::Yellow),
            Severity::Error => (ReportKind::Error, Color::Red),
        };
        let Some(&(place, _)) = labels.first().filter(|_| !source.text.is_empty()) else {
            writeln!(out, "{kind}: {message}")?;
            return help.iter().try_for_each(|help| writeln!(out, "Help: {help}"));
        };
        let mut labels: Vec<_> = labels.iter().collect();
        labels.sort_by_key(|(span, _)| span.start);
        let located = |span: Span| (source.name.as_str(), span.start..span.end);
        let mut report = Report::build(kind, located(place))
            .with_config(Config::new().with_color(colour).with_index_type(IndexType::Byte))
            .with_message(message)
            .with_labels(
                labels.iter().map(|(span, text)| Label::new(located(*span)).with_message(text).with_color(tint)),
            );
        report.with_helps(help);
        report
            .with_notes(configuration.iter().map(|(configuration, _)| format!("the configuration is {configuration}")));
        // ariadne writes a character at a time.
        let mut text = Vec::new();
        report.finish().write((source.name.as_str(), ariadne::Source::from(&source.text)), &mut text)?;
        String::from_utf8_lossy(&text).lines().try_for_each(|line| writeln!(out, "{}", line.trim_end()))
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        let kind = if error.kind() == io::ErrorKind::BrokenPipe { Kind::ClosedPipe } else { Kind::Usage };
        Failure::new(kind, format!("cannot write the output: {error}"))
    }
}

/// Fails unless `name`, used at `span`, is given as many arguments as it has parameters.
pub fn check_arity(name: &str, span: Span, noun: &str, wanted: usize, given: usize) -> Result<()> {
    if wanted == given {
        return Ok(());
    }
    Err(Failure::new(Kind::Compile, format!("`{name}` takes {}", counted(wanted, noun)))
        .at(span, format!("this gives it {given}")))
}
