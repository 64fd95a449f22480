//! A big-step derivation as a LaTeX document.
//!
//! Even three rounds of a loop make a tree far wider than a page. So states and long terms get names,
//! and a subtree that does not fit becomes a derivation of its own, as one would do on paper.

use indexmap::{IndexMap, IndexSet};

use super::derivation::{Derivation, Judgement, Outcome};
use super::parser::KEYWORDS;
use super::show::{self, Written};
use super::store::Store;
use super::term::{Fragment, Sort, Term};
use crate::lexeme::{is_word_part, run_of};

/// An estimate of the characters that fit across the landscape A4 page of the preamble.
const PAGE_COLUMNS: usize = 135;
/// A longer term gets a name, so that the three premises of a loop's rule have room in one row.
const LONGEST_TERM_COLUMNS: usize = 28;
/// About the space that bussproofs leaves between two premises.
const PREMISE_GAP_COLUMNS: usize = 4;
/// A name such as `s₁₂` is a letter with a subscript of about two digits.
const NAME_COLUMNS: usize = 3;
/// `⟨`, `,` and `⟩` take one each.
const PAIR_COLUMNS: usize = 3;
/// `⇓` has a space on either side.
const ARROW_COLUMNS: usize = 3;
/// A tree cannot break across pages, so it may have only so many rules on top of each other.
const MOST_RULES_STACKED: usize = 10;

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[a4paper,landscape,margin=15mm]{geometry}
\usepackage{bussproofs}
\setlength{\parindent}{0pt}
\begin{document}
";

#[derive(Default)]
struct Names {
    /// The formula of each long term, by the letter of its sort and its text.
    terms: IndexMap<(char, String), String>,
    states: IndexSet<String>,
}

/// A formula, with an estimate of its width in characters.
struct Typeset {
    formula: String,
    width: usize,
}

/// A judgement as it is typeset, with the size of the tree above it.
struct Node {
    formula: String,
    own_width: usize,
    width: usize,
    height: usize,
    /// Whether its tree stands apart from that of its conclusion.
    is_apart: bool,
}

pub fn document(derivation: &Derivation) -> String {
    let judgements = &derivation.judgements;
    let mut names = Names::default();
    let mut nodes: Vec<_> = judgements.iter().map(|judgement| names.node(judgement, derivation.fragment)).collect();
    for (index, judgement) in judgements.iter().enumerate().rev() {
        fit(index, judgement, &mut nodes);
    }
    let roots: IndexSet<usize> = (0..nodes.len()).filter(|&index| index == 0 || nodes[index].is_apart).collect();
    let mut out = PREAMBLE.to_owned();
    for (number, &root) in roots.iter().enumerate() {
        if number > 0 {
            out += &format!("$\\mathcal{{D}}_{{{number}}}$:\\nopagebreak\n");
        }
        out += "\\begin{prooftree}\n";
        write_tree(root, judgements, &nodes, &roots, &mut out);
        out += "\\end{prooftree}\n";
    }
    out += "\\raggedright\n";
    for (number, ((letter, _), formula)) in names.terms.iter().enumerate() {
        out += &format!("${letter}_{{{number}}} = {}$\\par\n", formula.replace("\\ ", "\\ \\allowbreak "));
    }
    for (number, state) in names.states.iter().enumerate() {
        out += &format!("$s_{{{number}}} = ({state})$\\par\n");
    }
    out + "\\end{document}\n"
}

/// Sets premises apart, the widest first, until the tree of judgement `index` fits the page.
fn fit(index: usize, judgement: &Judgement, nodes: &mut [Node]) {
    let label = judgement.rule.len();
    let mut premises = judgement.premises.clone();
    premises.sort_by_key(|&premise| std::cmp::Reverse(nodes[premise].width - nodes[premise].own_width));
    let row =
        |nodes: &[Node]| premises.iter().map(|&premise| nodes[premise].width + PREMISE_GAP_COLUMNS).sum::<usize>();
    for &premise in &premises {
        let height = nodes[premise].height;
        if height >= MOST_RULES_STACKED || (height > 1 && row(nodes) + label > PAGE_COLUMNS) {
            let node = &mut nodes[premise];
            node.is_apart = true;
            node.width = node.own_width;
            node.height = 1;
        }
    }
    nodes[index].width = row(nodes).max(nodes[index].own_width) + label;
    nodes[index].height = 1 + premises.iter().map(|&premise| nodes[premise].height).max().unwrap_or(0);
}

fn write_tree(index: usize, judgements: &[Judgement], nodes: &[Node], roots: &IndexSet<usize>, out: &mut String) {
    let Judgement { rule, premises, .. } = &judgements[index];
    for &premise in premises {
        match roots.get_index_of(&premise) {
            Some(number) => {
                let formula = &nodes[premise].formula;
                *out += &format!("\\AxiomC{{$\\mathcal{{D}}_{{{number}}}$}}\\noLine\\UnaryInfC{{${formula}$}}\n");
            }
            None => write_tree(premise, judgements, nodes, roots, out),
        }
    }
    let inference = ["\\AxiomC{}\\UnaryInfC", "\\UnaryInfC", "\\BinaryInfC", "\\TrinaryInfC"][premises.len()];
    *out += &format!("\\LeftLabel{{\\scriptsize ({rule})}}{inference}{{${}$}}\n", nodes[index].formula);
}

impl Names {
    fn node(&mut self, judgement: &Judgement, fragment: Fragment) -> Node {
        let Judgement { term, before, answer, after, .. } = judgement;
        let start = if fragment == Fragment::SimpleExp { self.term(term) } else { self.configuration(term, before) };
        let end = match judgement.outcome(fragment) {
            Outcome::Value => self.term(answer),
            Outcome::State => self.state(after),
            Outcome::ValueAndState => self.configuration(answer, after),
        };
        let formula = format!("{} \\Downarrow {}", start.formula, end.formula);
        let own_width = start.width + ARROW_COLUMNS + end.width;
        Node { formula, own_width, width: own_width, height: 1, is_apart: false }
    }

    fn configuration(&mut self, term: &Term, store: &Store) -> Typeset {
        let term = self.term(term);
        let state = self.state(store);
        let formula = format!("\\langle {}, {} \\rangle", term.formula, state.formula);
        Typeset { formula, width: term.width + state.width + PAIR_COLUMNS }
    }

    /// The term itself, or its name if it is long.
    fn term(&mut self, term: &Term) -> Typeset {
        let written = show::written(term);
        if written.text.len() <= LONGEST_TERM_COLUMNS {
            return Typeset { formula: math(&written), width: written.text.len() };
        }
        let letter = match term.sort() {
            Sort::Number => 'E',
            Sort::Bool => 'B',
            Sort::Command => 'C',
        };
        let entry = self.terms.entry((letter, written.text.clone()));
        let number = entry.index();
        entry.or_insert_with(|| math(&written));
        Typeset { formula: format!("{letter}_{{{number}}}"), width: NAME_COLUMNS }
    }

    fn state(&mut self, store: &Store) -> Typeset {
        let pairs: Vec<_> = store.iter().map(|(name, value)| format!("{} \\mapsto {value}", variable(name))).collect();
        let (number, _) = self.states.insert_full(pairs.join(", "));
        Typeset { formula: format!("s_{{{number}}}"), width: NAME_COLUMNS }
    }
}

/// Math mode would space the letters of a longer name as a product.
fn variable(name: &str) -> String {
    if name.len() > 1 { format!("\\mathit{{{}}}", name.replace('_', "\\_")) } else { name.into() }
}

/// The text of a term in math mode, where only the spaces beside a keyword or after `;` need keeping.
fn math(written: &Written) -> String {
    let mut text = written.text.as_str();
    let mut out = String::new();
    while let Some(first) = text.chars().next() {
        let start = written.text.len() - text.len();
        let (token, rest) = text.split_at(run_of(text, is_word_part).unwrap_or(first.len_utf8()));
        match token {
            "*" => out += "\\times",
            "!" => out += "\\neg ",
            "&" => out += "\\mathbin{\\&}",
            "…" => out += "\\ldots ",
            ";" => out += ";\\",
            "if" | "while" => out += &format!("\\mathbf{{{token}}}\\"),
            "do" if written.openings.contains(&start) => out += "\\mathbf{do}\\",
            "return" if written.returns.contains(&start) => out += "\\ \\mathbf{return}\\",
            "then" | "else" | "do" => out += &format!("\\ \\mathbf{{{token}}}\\"),
            _ if KEYWORDS.contains(&token) => out += &format!("\\mathbf{{{token}}}"),
            _ if first.is_ascii_alphabetic() => out += &variable(token),
            _ => out += token,
        }
        // A trailing backslash makes a control space of the blank that follows, unless the text is cut there.
        if out.ends_with('\\') && !rest.starts_with(' ') {
            out.push(' ');
        }
        text = rest;
    }
    out
}
