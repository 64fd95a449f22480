//! What ends a command early, and the exit statuses.

use std::io::{self, Write};

use quartz_compiler::base::diagnostic::Diagnostic;
use quartz_runtime::internal::ProgramExt;
use quartz_runtime::{EngineError, InputError, Program, Refusal};

use crate::output::{Unwritable, colour_messages, say};

pub const SUCCESS: u8 = 0;
/// A step failed.
pub const FAILED: u8 = 1;
/// The program, the inputs or the command was refused.
pub const REFUSED: u8 = 2;
/// A limit was reached before there was an answer.
pub const UNFINISHED: u8 = 3;
/// There is a bug in `quartzc`. Any Rust program gives this for a panic.
pub const CRASHED: u8 = 101;

#[derive(Debug)]
pub enum Error {
    Compile(Refusal),
    Input(InputError),
    /// A file cannot be read. The word is its kind of failure in JSON Lines.
    Unreadable(&'static str, String),
    /// The command cannot be carried out as it was given.
    Usage(String),
    Output(io::Error),
    /// The command was stopped before it had anything to show.
    Stopped,
}

impl Error {
    /// A refusal that a back end finds in a program that has compiled.
    pub fn refused(program: &Program, errors: impl Into<Vec<Diagnostic>>) -> Error {
        Error::Compile(program.compiled().refusal(errors))
    }

    /// What has kept the solver from going on with a program.
    pub fn of_solver(program: &Program, error: quartz_asp::Error) -> Error {
        match error {
            quartz_asp::Error::Refused(refusal) => Error::refused(program, refusal),
            quartz_asp::Error::Input(error) => Error::Input(error),
            quartz_asp::Error::Interrupted => Error::Stopped,
            other => Error::Usage(other.to_string()),
        }
    }

    /// Whether a request to stop explains this. Inputs from a pipe are cut off by one.
    pub fn may_come_of_stopping(&self) -> bool {
        matches!(self, Error::Stopped | Error::Input(_))
    }

    /// Prints the message, and returns the exit status.
    pub fn report(self, json: bool) -> u8 {
        let (text, line) = match &self {
            // Whoever reads the output has seen enough.
            Error::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => return SUCCESS,
            Error::Compile(refusal) => {
                (refusal.render(colour_messages()), Some(("compile", refusal.line() as u64, refusal.message())))
            }
            Error::Input(error) => {
                (error.render(colour_messages()), Some(("input", error.line as u64, error.message.as_str())))
            }
            Error::Unreadable(kind, message) => (format!("Error: {message}\n"), Some((*kind, 1, message.as_str()))),
            Error::Stopped => return UNFINISHED,
            Error::Usage(message) => (format!("Error: {message}\n"), None),
            Error::Output(error) => (format!("Error: cannot write the output: {error}\n"), None),
        };
        if let Some((kind, line, message)) = line.filter(|_| json) {
            let _ = writeln!(io::stdout(), "{}", serde_json::json!({"error": kind, "line": line, "message": message}));
        }
        say(&text);
        REFUSED
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Error::Output(error)
    }
}

impl From<InputError> for Error {
    fn from(error: InputError) -> Self {
        Error::Input(error)
    }
}

impl From<EngineError> for Error {
    fn from(error: EngineError) -> Self {
        Error::Usage(format!("{error}; `--engine interp` runs the program without it"))
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Error::Compile(refusal)
    }
}

impl From<Unwritable> for Error {
    fn from(Unwritable(message): Unwritable) -> Self {
        Error::Usage(message)
    }
}
