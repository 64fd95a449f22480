//! The bundles of cases in `testsuite/conformance`, whose README describes them.

use std::collections::BTreeMap;

use serde_json::Value as Json;

/// Reals may differ by this part of their size, since the expected ones were printed with seven digits.
const RELATIVE_TOLERANCE: f64 = 1e-6;
/// The same for reals near zero, such as `sin(pi)`.
const ABSOLUTE_TOLERANCE: f64 = 1e-9;

/// A program, how it is run, and what it must print.
#[derive(Debug, Default)]
pub struct Case {
    /// What a failure calls it.
    pub name: String,
    /// The options of `quartzc`.
    pub options: Vec<String>,
    /// Each with its name. The first that is Quartz is the program.
    pub files: Vec<(String, String)>,
}

/// The cases of a bundle.
pub fn cases(bundle: &str) -> Vec<Case> {
    let mut cases = Vec::<Case>::new();
    for line in bundle.split_inclusive('\n') {
        if let Some(heading) = line.strip_prefix("#### ") {
            let mut words = heading.split_whitespace().map(String::from);
            cases.push(Case { name: words.next().unwrap_or_default(), options: words.collect(), files: Vec::new() });
        } else if let Some(case) = cases.last_mut() {
            match (line.strip_prefix("---- "), case.files.last_mut()) {
                (Some(name), _) => case.files.push((name.trim().to_string(), String::new())),
                (None, Some((_, text))) => text.push_str(line),
                (None, None) => {}
            }
        }
    }
    cases
}

impl Case {
    /// The name of the top file.
    pub fn program(&self) -> &str {
        self.files.iter().map(|(name, _)| name).find(|name| name.ends_with(".qrz")).expect("a case has a program")
    }

    /// What is wrong with the JSON Lines and the exit status of a run, if anything.
    pub fn fault(&self, printed: &str, status: Option<i32>) -> Option<String> {
        let (_, expect) = self.files.iter().find(|(name, _)| name == "expect").expect("a case expects something");
        let expected = rows(expect).expect("a case expects JSON Lines");
        let expected_status = match expected.last().and_then(|row| row["error"].as_str()) {
            None => 0,
            Some("compile" | "input") => 2,
            Some(_) => 1,
        };
        let is_right = status == Some(expected_status) && rows(printed).is_some_and(|got| agree(&expected, &got));
        (!is_right).then(|| format!("wanted exit {expected_status} and\n{expect}got {status:?} and\n{printed}"))
    }
}

fn rows(text: &str) -> Option<Vec<Json>> {
    text.lines().filter(|line| !line.trim().is_empty()).map(|line| serde_json::from_str(line).ok()).collect()
}

fn agree(expected: &[Json], got: &[Json]) -> bool {
    if expected.first().is_some_and(|row| row.get("run").is_some()) {
        return runs(expected) == runs(got);
    }
    expected.len() == got.len()
        && expected.iter().zip(got).all(|(want, got)| matches(want, got) && want["error"] == got["error"])
}

/// Stable runs come in any order, so they are compared sorted and without their numbers.
fn runs(rows: &[Json]) -> Vec<String> {
    let mut runs = BTreeMap::<_, String>::new();
    for row in rows {
        let mut values = row["values"].clone();
        values.sort_all_objects();
        *runs.entry(row["run"].as_u64()).or_default() += &format!("{} {values}\n", row["step"]);
    }
    let mut runs: Vec<_> = runs.into_values().collect();
    runs.sort();
    runs
}

/// Equality, except that an object may have further keys, and that reals may be rounded.
fn matches(want: &Json, got: &Json) -> bool {
    match (want, got) {
        (Json::Object(want), Json::Object(got)) => {
            want.iter().all(|(key, want)| got.get(key).is_some_and(|got| matches(want, got)))
        }
        (Json::Array(want), Json::Array(got)) => {
            want.len() == got.len() && want.iter().zip(got).all(|(want, got)| matches(want, got))
        }
        _ if let (true, Some(want), Some(got)) = (want.is_f64(), want.as_f64(), got.as_f64()) => {
            (want - got).abs() <= (RELATIVE_TOLERANCE * want.abs().max(got.abs())).max(ABSOLUTE_TOLERANCE)
        }
        _ => want == got,
    }
}
