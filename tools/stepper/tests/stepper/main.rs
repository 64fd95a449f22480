//! Every test goes through the command line. Paths are relative to the crate's folder.

mod cinnamons;
mod command;
mod limits;
mod messages;
mod npl;
mod properties;
mod quartz;
mod side_effects;
mod spellings;
mod while_lang;

use serde_json::Value as Json;

struct Outcome {
    status: u8,
    output: String,
    errors: String,
}

impl Outcome {
    /// The output of a run that must succeed.
    #[track_caller]
    fn ok(&self) -> &str {
        assert_eq!(self.status, 0, "{}", self.errors);
        self.output.trim_end()
    }

    #[track_caller]
    fn fails(&self, status: u8, message: &str) {
        assert!(self.errors.contains(message), "{}", self.errors);
        assert_eq!(self.status, status);
    }

    #[track_caller]
    fn last_line(&self) -> &str {
        self.output.lines().last().unwrap_or_else(|| panic!("no output: {}", self.errors))
    }

    #[track_caller]
    fn json(&self) -> Json {
        serde_json::from_str(self.last_line()).unwrap()
    }
}

/// Runs `stepper` with `arguments`, which are split at spaces. A `~` stands for a space within one.
fn stepper(arguments: &str, stdin: impl AsRef<[u8]>) -> Outcome {
    let mut output = Vec::new();
    let mut errors = Vec::new();
    let streams =
        stepper::Streams { input: &mut stdin.as_ref(), output: &mut output, errors: &mut errors, colour: false };
    let arguments = ["stepper"].into_iter().chain(arguments.split_whitespace());
    let status = stepper::run(arguments.map(|argument| argument.replace('~', " ").into()), streams);
    Outcome { status, output: String::from_utf8(output).unwrap(), errors: String::from_utf8(errors).unwrap() }
}

fn example(arguments: &str) -> Outcome {
    stepper(&format!("examples/{arguments}"), "")
}

fn run(language: &str, program: &str, options: &str) -> Outcome {
    stepper(&format!("- --language {language} {options}"), program)
}
