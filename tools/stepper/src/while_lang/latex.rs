//! A big-step derivation as a LaTeX document.
//!
//! Even three rounds of a loop make a tree far wider than a page. So states and long terms get names,
//! and a subtree that does not fit becomes a derivation of its own, as one would do on paper.

use indexmap::IndexSet;

use super::big_step::{Derivation, Judgement};
use super::parser::KEYWORDS;
use super::show;
use super::term::{Sort, Store, Term};
use crate::lexeme::{is_word_part, run_of};

/// In characters: the width of the page, the longest term written out, and the space around a premise.
const PAGE: usize = 135;
const LONG_TERM: usize = 28;
const GAP: usize = 4;
/// The most rules on top of each other in one tree.
const HEIGHT: usize = 10;

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[a4paper,landscape,margin=15mm]{geometry}
\usepackage{bussproofs}
\setlength{\parindent}{0pt}
\begin{document}
";

#[derive(Default)]
struct Names {
    /// Each with the letter of its sort.
    terms: IndexSet<(char, String)>,
    states: IndexSet<String>,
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
    let mut nodes: Vec<_> = judgements.iter().map(|judgement| names.node(judgement, derivation.is_simple)).collect();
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
    for (number, (letter, term)) in names.terms.iter().enumerate() {
        out += &format!("${letter}_{{{number}}} = {}$\\par\n", math(term).replace("\\ ", "\\ \\allowbreak "));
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
    let row = |nodes: &[Node]| premises.iter().map(|&premise| nodes[premise].width + GAP).sum::<usize>();
    for &premise in &premises {
        let height = nodes[premise].height;
        if height >= HEIGHT || (height > 1 && row(nodes) + label > PAGE) {
            let node = &mut nodes[premise];
            (node.is_apart, node.width, node.height) = (true, node.own_width, 1);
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
    fn node(&mut self, Judgement { term, before, answer, after, .. }: &Judgement, is_simple: bool) -> Node {
        let (mut start, mut width) = self.term(term);
        if !is_simple {
            start = format!("\\langle {start}, {} \\rangle", self.state(before));
            width += 6;
        }
        let (end, end_width) = if term.sort() == Sort::Command { (self.state(after), 3) } else { self.term(answer) };
        let own_width = width + 3 + end_width;
        Node { formula: format!("{start} \\Downarrow {end}"), own_width, width: own_width, height: 1, is_apart: false }
    }

    /// The term or its name, and the width of that.
    fn term(&mut self, term: &Term) -> (String, usize) {
        let text = show::text(term);
        if text.len() <= LONG_TERM {
            return (math(&text), text.len());
        }
        let letter = ['E', 'B', 'C'][term.sort() as usize];
        (format!("{letter}_{{{}}}", self.terms.insert_full((letter, text)).0), 3)
    }

    fn state(&mut self, store: &Store) -> String {
        let pairs: Vec<_> = store.iter().map(|(name, value)| format!("{} \\mapsto {value}", math(name))).collect();
        format!("s_{{{}}}", self.states.insert_full(pairs.join(", ")).0)
    }
}

/// The text of a term in math mode, where only the spaces beside a keyword or after `;` need keeping.
fn math(mut text: &str) -> String {
    let mut out = String::new();
    while let Some(first) = text.chars().next() {
        let (token, rest) = text.split_at(run_of(text, is_word_part).unwrap_or(first.len_utf8()));
        match token {
            "*" => out += "\\times",
            "!" => out += "\\neg ",
            "&" => out += "\\mathbin{\\&}",
            "…" => out += "\\ldots ",
            ";" => out += ";\\",
            "if" | "while" => out += &format!("\\mathbf{{{token}}}\\"),
            "then" | "else" | "do" => out += &format!("\\ \\mathbf{{{token}}}\\"),
            _ if KEYWORDS.contains(&token) => out += &format!("\\mathbf{{{token}}}"),
            _ if token.len() > 1 && first.is_ascii_alphabetic() => {
                out += &format!("\\mathit{{{}}}", token.replace('_', "\\_"));
            }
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
