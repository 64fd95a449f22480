//! The comments that say how to run a test and what to expect: `// test: fitting wf fails undefined at step 0`.

use quartz_compiler::base::diagnostic::Diagnostic;
use quartz_runtime::{FailureKind, Semantics};

const SEMANTICS: [Semantics; 3] = [Semantics::Fitting, Semantics::WellFounded, Semantics::Stable];
const FAILURES: [Fails; 7] = [
    Fails::ToCompile,
    Fails::With(FailureKind::Input),
    Fails::With(FailureKind::Undefined),
    Fails::With(FailureKind::Conflict),
    Fails::With(FailureKind::Assertion),
    Fails::With(FailureKind::Range),
    Fails::With(FailureKind::NoModel),
];
const WORDS: [&str; 7] = ["fitting", "wf", "stable", "inputs", "fails", "at", "runs"];
const FORM: &str = "the form is `// test: [SEMANTICS…] [inputs FILE] [fails KIND [at step N]] [runs N]`";

/// A way in which a test can be expected to fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fails {
    ToCompile,
    /// A file of inputs that is refused counts as [`FailureKind::Input`].
    With(FailureKind),
}

impl Fails {
    /// What follows `fails` in a comment.
    pub fn word(self) -> &'static str {
        match self {
            Fails::ToCompile => "compile",
            Fails::With(kind) => kind.name(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Expectation {
    /// There is one test for each.
    pub semantics: Vec<Semantics>,
    pub inputs: Option<String>,
    pub failure: Option<Fails>,
    pub step: Option<u64>,
    /// How many stable runs there are.
    pub runs: Option<u64>,
}

/// What comments and the names of tests call a semantics.
pub fn word(semantics: Semantics) -> &'static str {
    match semantics {
        Semantics::Fitting => "fitting",
        Semantics::WellFounded => "wf",
        Semantics::Stable => "stable",
    }
}

/// What follows `test:` in a comment that starts with it.
pub fn directive(comment: &str) -> Option<&str> {
    comment.trim_start_matches(['/', '*']).trim_end_matches("*/").trim().strip_prefix("test:")
}

pub fn parse(directive: &str) -> Result<Expectation, Diagnostic> {
    let refuse = |message: &str| Diagnostic::new(message).note(FORM);
    let number = |word: Option<&str>, after: &str| {
        word.and_then(|word| word.parse().ok()).ok_or_else(|| refuse(&format!("`{after}` needs a number")))
    };
    let mut expected = Expectation::default();
    let mut words = directive.split_whitespace();
    while let Some(word) = words.next() {
        let is_repeated = match word {
            "inputs" => {
                let file = words.next().ok_or_else(|| refuse("`inputs` needs a file"))?;
                expected.inputs.replace(file.to_string()).is_some()
            }
            "fails" => {
                let kind = words.next().unwrap_or_default();
                let known = FAILURES.map(Fails::word);
                let unknown = || refuse(&format!("`fails` needs one of {}", known.join(", "))).suggest(kind, known);
                let kind = FAILURES.into_iter().find(|fails| fails.word() == kind).ok_or_else(unknown)?;
                expected.failure.replace(kind).is_some()
            }
            "at" => {
                let step = words.next().filter(|word| *word == "step").and(words.next());
                expected.step.replace(number(step, "at step")?).is_some()
            }
            "runs" => expected.runs.replace(number(words.next(), "runs")?).is_some(),
            _ => {
                let unknown = || refuse(&format!("`{word}` means nothing in a test comment")).suggest(word, WORDS);
                let is_named =
                    |&semantics: &Semantics| word.trim_end_matches(',').eq_ignore_ascii_case(self::word(semantics));
                expected.semantics.push(SEMANTICS.into_iter().find(is_named).ok_or_else(unknown)?);
                false
            }
        };
        if is_repeated {
            return Err(refuse(&format!("`{word}` stands twice; write one comment for each test")));
        }
    }
    if expected.step.is_some()
        && matches!(expected.failure, None | Some(Fails::ToCompile | Fails::With(FailureKind::Input)))
    {
        return Err(refuse("`at step` goes with the failure of a step"));
    }
    if expected.runs.is_some() && (expected.semantics != [Semantics::Stable] || expected.failure.is_some()) {
        return Err(refuse("`runs` goes with `stable` alone, and without `fails`"));
    }
    Ok(expected)
}
