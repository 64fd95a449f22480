//! Rules that differ only in their numbers, as one rule and a table of facts.
//! clingo reads a fact many times faster than it reads a rule or an element of an aggregate.
//!
//! ```text
//! :- p(1), q(2).    :- p(3), q(5).    =>    :- p(X0), q(X1), rows0(X0,X1).    rows0(1,2). rows0(3,5).
//! ```

use std::fmt::Write as _;

use indexmap::{IndexMap, IndexSet};

/// Fewer rules and elements of one shape stay as they are: a table would save no time, and is harder to read.
const FEWEST_TABULATED: usize = 8;
/// In a shape: where a number goes, and where the elements of the sum go.
const NUMBER: char = '$';
const ELEMENTS: &str = "~";
/// How many rows of a table share a line, so that it is neither very long nor very wide.
const FACTS_PER_LINE: usize = 8;

type Row<'t> = Vec<&'t str>;

/// A rule, taken apart.
struct Rule<'t> {
    text: &'t str,
    /// The comment above it.
    comment: &'t str,
    numbers: Row<'t>,
    /// The elements of its sum, by their shape.
    elements: IndexMap<String, Vec<Row<'t>>>,
}

/// A text without its numbers, and with its variables named `letter` and numbered in order.
fn shape<'t>(mut text: &'t str, letter: char, variables: &mut IndexSet<&'t str>, numbers: &mut Row<'t>) -> String {
    let mut shape = String::new();
    while let Some(first) = text.chars().next() {
        let length = text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len());
        let (token, rest) = text.split_at(length.max(first.len_utf8()));
        if first.is_ascii_digit() {
            numbers.push(token);
            shape.push(NUMBER);
        } else if first == 'V' && token.len() > 1 {
            let _ = write!(shape, "{letter}{}", variables.insert_full(token).0);
        } else {
            shape.push_str(token);
        }
        text = rest;
    }
    shape
}

/// A rule with the shape of its outline and those of its elements. Facts and directives have none.
fn parse<'t>(text: &'t str, comment: &'t str) -> (Vec<String>, Rule<'t>) {
    let mut rule = Rule { text, comment, numbers: Vec::new(), elements: IndexMap::new() };
    if !text.ends_with('.') || !text.contains([':', '{']) || text.matches("#sum").count() > 1 {
        return (Vec::new(), rule);
    }
    let (before, inner) = text.split_once("#sum { ").unwrap_or((text, ""));
    let (elements, after) = inner.split_once(" }").unwrap_or_default();
    let mut variables = IndexSet::new();
    let mut outline = shape(before, 'V', &mut variables, &mut rule.numbers);
    if !inner.is_empty() {
        let _ = write!(outline, "#sum {{ {ELEMENTS} }}{}", shape(after, 'V', &mut variables, &mut rule.numbers));
    }
    for element in elements.split("; ").filter(|element| !element.is_empty()) {
        let mut numbers = Vec::new();
        let own = shape(element, 'W', &mut IndexSet::new(), &mut numbers);
        rule.elements.entry(own).or_default().push(numbers);
    }
    rule.elements.sort_keys();
    (std::iter::once(outline).chain(rule.elements.keys().cloned()).collect(), rule)
}

/// Fills a shape with a variable for each column that varies, and adds the rows to `facts`. Also returns
/// the atom that binds those variables. If the rows are `keyed`, it binds `R` to the number beside each.
fn tabulate(
    shape: &str,
    rows: &[(usize, &Row)],
    (predicate, letter): (&str, char),
    keyed: bool,
    facts: &mut String,
) -> (String, String) {
    let first = rows[0].1;
    let varying: Vec<_> = (0..first.len()).filter(|&at| rows.iter().any(|(_, row)| row[at] != first[at])).collect();
    let keyed = keyed || varying.is_empty();
    let mut filled = String::new();
    for (at, piece) in shape.split(NUMBER).enumerate() {
        filled.push_str(piece);
        match varying.binary_search(&at) {
            Ok(_) => filled.push_str(&format!("{letter}{at}")),
            Err(_) => filled.push_str(first.get(at).copied().unwrap_or_default()),
        }
    }
    let atom = |key: String, cell: &dyn Fn(usize) -> String| {
        let arguments: Vec<_> = keyed.then_some(key).into_iter().chain(varying.iter().map(|&at| cell(at))).collect();
        format!("{predicate}({})", arguments.join(","))
    };
    for line in rows.chunks(FACTS_PER_LINE) {
        let line: Vec<_> = line.iter().map(|(key, row)| atom(key.to_string(), &|at| row[at].to_string())).collect();
        let _ = writeln!(facts, "{}.", line.join(". "));
    }
    (filled, atom("R".to_string(), &|at| format!("{letter}{at}")))
}

/// The same program, with tables for the rules of which there are many. It takes text with a rule a line.
pub fn lift(text: &str) -> String {
    let mut groups = IndexMap::<Vec<String>, Vec<Rule>>::new();
    let mut comment = "";
    for line in text.lines() {
        if line.starts_with('%') {
            comment = line;
        } else {
            let (shapes, rule) = parse(line, comment);
            groups.entry(shapes).or_default().push(rule);
        }
    }
    let mut lifted = String::new();
    let mut facts = String::new();
    let mut said = "";
    for (number, (shapes, rules)) in groups.iter().enumerate() {
        let size: usize = rules.iter().map(|rule| 1 + rule.elements.values().map(Vec::len).sum::<usize>()).sum();
        let is_table = !shapes.is_empty() && size >= FEWEST_TABULATED;
        for rule in &rules[..if is_table { 1 } else { rules.len() }] {
            if std::mem::replace(&mut said, rule.comment) != rule.comment {
                let _ = writeln!(lifted, "{}", rule.comment);
            }
            if !is_table {
                let _ = writeln!(lifted, "{}", rule.text);
            }
        }
        if !is_table {
            continue;
        }
        let mut elements = Vec::new();
        for (position, own) in shapes[1..].iter().enumerate() {
            let mut rows = Vec::new();
            for (key, rule) in rules.iter().enumerate() {
                rows.extend(rule.elements[position].iter().map(|row| (key, row)));
            }
            let (element, binder) = tabulate(own, &rows, (&format!("terms{number}_{position}"), 'Y'), true, &mut facts);
            elements.push(format!("{element}{}{binder}", if element.contains(" : ") { ", " } else { " : " }));
        }
        let rows: Vec<_> = rules.iter().map(|rule| &rule.numbers).enumerate().collect();
        let (rule, binder) = tabulate(&shapes[0], &rows, (&format!("rows{number}"), 'X'), shapes.len() > 1, &mut facts);
        let rule = rule.trim_end_matches('.').replace(ELEMENTS, &elements.join("; "));
        let _ = writeln!(lifted, "{rule}{}{binder}.", if rule.contains(":-") { ", " } else { " :- " });
    }
    if facts.is_empty() {
        lifted
    } else {
        format!("{lifted}% the numbers of the rules that differ in nothing else\n{facts}")
    }
}
