//! Steps through three operational semantics: While, cinnamons and NPL.
//!
//! Each language parses its text into a `Machine`, which the one driver runs, traces and limits.

mod cinnamon;
mod driver;
mod failure;
mod lexeme;
mod list;
mod npl;
mod number;
mod options;
mod printer;
mod source;
mod state;
mod syntax_error;
mod while_lang;

use std::ffi::OsString;
use std::io::{BufRead, Write};

use clap::Parser;
use quartz_compiler::base::diagnostic::counted;
use quartz_compiler::base::limits::deeper;

use failure::{Failure, Kind};
use options::{Language, Options};
use printer::Printer;
use source::Source;

/// The standard streams of one invocation.
pub struct Streams<'a> {
    /// Holds the program if its file is `-`, and the data that an NPL program reads.
    pub input: &'a mut dyn BufRead,
    /// Takes results, traces and translations.
    pub output: &'a mut dyn Write,
    /// Takes errors and warnings, always as text.
    pub errors: &'a mut dyn Write,
    /// Whether messages may be coloured.
    pub colour: bool,
}

/// Runs the command line `arguments`, the first of which names the program, and returns the exit status.
pub fn run(arguments: impl IntoIterator<Item = OsString>, streams: Streams) -> u8 {
    let Streams { input, output, errors, colour } = streams;
    let options = match Options::try_parse_from(arguments) {
        Ok(options) => options,
        Err(error) => {
            let stream: &mut dyn Write = if error.use_stderr() { errors } else { output };
            let _ = write!(stream, "{error}").and_then(|()| stream.flush());
            return if error.use_stderr() { Kind::Usage.exit_status() } else { 0 };
        }
    };
    let mut printer = Printer::new(output, errors, options.format, colour);
    let mut source = Source::default();
    let outcome = options.checked_language().and_then(|language| {
        source = Source::read(&options.file, input)?;
        match language {
            Language::While => while_lang::run(&source, &options, &mut printer),
            Language::Cinnamon => cinnamon::run(&source, &options, &mut printer),
            Language::Npl => npl::run(&source, &options, input, &mut printer),
        }
    });
    match outcome.and_then(|()| printer.finish()) {
        Ok(()) => 0,
        Err(Failure { kind: Kind::ClosedPipe, .. }) => 0,
        Err(failure) => {
            printer.failure(&failure, &source);
            failure.kind.exit_status()
        }
    }
}
