//! The comments that say how to run a test and what to expect: `// test: fitting wf fails undefined at step 0`.

use quartz_compiler::base::diagnostic::Diagnostic;
use quartz_runtime::Semantics;

const SEMANTICS: [Semantics; 3] = [Semantics::Fitting, Semantics::WellFounded, Semantics::Stable];
const FAILURES: [&str; 7] = ["compile", "input", "undefined", "conflict", "assertion", "range", "no-model"];
const WORDS: [&str; 7] = ["fitting", "wf", "stable", "inputs", "fails", "at", "runs"];
const FORM: &str = "the form is `// test: [SEMANTICS…] [inputs FILE] [fails KIND [at step N]] [runs N]`";

#[derive(Clone, Debug, Default)]
pub struct Expectation {
    /// There is one test for each.
    pub semantics: Vec<Semantics>,
    pub inputs: Option<String>,
    pub failure: Option<&'static str>,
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
    let (mut expected, mut words) = (Expectation::default(), directive.split_whitespace());
    while let Some(word) = words.next() {
        let is_repeated = match word {
            "inputs" => {
                let file = words.next().ok_or_else(|| refuse("`inputs` needs a file"))?;
                expected.inputs.replace(file.to_string()).is_some()
            }
            "fails" => {
                let kind = words.next().unwrap_or_default();
                let unknown =
                    || refuse(&format!("`fails` needs one of {}", FAILURES.join(", "))).suggest(kind, FAILURES);
                let kind = FAILURES.into_iter().find(|known| *known == kind).ok_or_else(unknown)?;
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
    if expected.step.is_some() && matches!(expected.failure, None | Some("compile" | "input")) {
        return Err(refuse("`at step` goes with the failure of a step"));
    }
    if expected.runs.is_some() && (expected.semantics != [Semantics::Stable] || expected.failure.is_some()) {
        return Err(refuse("`runs` goes with `stable` alone, and without `fails`"));
    }
    Ok(expected)
}
