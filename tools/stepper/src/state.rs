//! Values and states as the three languages report them, in text and in JSON.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use serde_json::{Map, Value as Json, json};

/// The most bytes shown of one term or value inside a configuration. It keeps a trace linear in its steps, and
/// is what a terminal of 80 columns and 25 rows holds.
pub const MOST_SHOWN_BYTES: usize = 2000;

/// Cuts `text` down to [`MOST_SHOWN_BYTES`] bytes.
pub fn elided(mut text: String) -> String {
    if text.len() > MOST_SHOWN_BYTES {
        text.truncate(text.floor_char_boundary(MOST_SHOWN_BYTES));
        text.push('…');
    }
    text
}

/// A value as it is reported.
pub enum Shown {
    /// Decimal digits, with a sign if negative.
    Number(String),
    Bool(bool),
    String(String),
    /// A Lisp datum in its printed form.
    Datum(String),
}

impl Shown {
    fn json(&self) -> Json {
        match self {
            Shown::Number(digits) => digits.parse().map_or_else(|_| json!(digits), Json::Number),
            Shown::Bool(truth) => json!(truth),
            Shown::String(text) | Shown::Datum(text) => json!(text),
        }
    }
}

impl Display for Shown {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Shown::Number(text) | Shown::Datum(text) => f.write_str(text),
            Shown::Bool(_) | Shown::String(_) => self.json().fmt(f),
        }
    }
}

pub type Bindings = BTreeMap<String, Shown>;

/// `(x ↦ 3, y ↦ 17)`, as a configuration has it.
pub fn mapping(bindings: &Bindings) -> String {
    let pairs: Vec<_> =
        bindings.iter().map(|(name, value)| format!("{name} ↦ {}", elided(value.to_string()))).collect();
    format!("({})", pairs.join(", "))
}

pub fn bindings_json(bindings: &Bindings) -> Json {
    bindings.iter().map(|(name, value)| (name.clone(), value.json())).collect()
}

#[derive(Default)]
pub struct State {
    /// The value of an expression or a function, after the words that lead up to it.
    pub value: Option<(String, Shown)>,
    pub variables: Bindings,
    /// Whether computing the value may have changed the variables, so that a reader needs to see both.
    pub has_side_effects: bool,
    /// NPL's persistent area.
    pub global: Bindings,
}

impl State {
    /// Adds the keys of a solution to a line of JSON.
    pub fn add_to(&self, line: &mut Map<String, Json>) {
        line.insert("state".into(), bindings_json(&self.variables));
        if !self.global.is_empty() {
            line.insert("global".into(), bindings_json(&self.global));
        }
        line.extend(self.value.iter().map(|(_, value)| ("value".into(), value.json())));
    }
}

impl Display for State {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some((lead, value)) = &self.value {
            write!(f, "{lead}{value}")?;
            if !self.has_side_effects || self.variables.is_empty() {
                return Ok(());
            }
            f.write_str(", with ")?;
        }
        let variables = self.variables.iter().map(|(name, value)| format!("{name} = {value}"));
        let global = self.global.iter().map(|(name, value)| format!("global {name} = {value}"));
        let all: Vec<_> = variables.chain(global).collect();
        if all.is_empty() { f.write_str("(empty state)") } else { f.write_str(&all.join(", ")) }
    }
}
