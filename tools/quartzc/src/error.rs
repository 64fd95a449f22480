//! What ends a command early, and the exit statuses.

use std::io::{self, Write};

use quartz_compiler::base::diagnostic::Diagnostic;
use quartz_runtime::{EngineError, InputError, Program, Refusal};

use crate::output::{colour_messages, say};

pub const SUCCESS: u8 = 0;
/// A step failed.
pub const FAILED: u8 = 1;
/// The program, the inputs or the command was refused.
pub const REFUSED: u8 = 2;
/// A limit was reached before there was an answer.
pub const UNFINISHED: u8 = 3;

#[derive(Debug)]
pub enum Error {
    Compile(Refusal),
    Input(InputError),
    /// A file cannot be read. The word is its kind of failure in JSON Lines.
    Unreadable(&'static str, String),
    /// The command cannot be carried out as it was given.
    Usage(String),
    Output(io::Error),
}

impl Error {
    /// A refusal that a back end finds in a program that has compiled.
    pub fn refused(program: &Program, error: Diagnostic) -> Error {
        Error::Compile(Refusal { sources: program.compiled().sources.clone(), errors: vec![error] })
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
