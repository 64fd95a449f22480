//! Basic blocks as `operand(V,L,R).` facts. A comment of one word behind a fact is its opcode.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexMap;
use quartz_asp::internal::solver::Symbol;
use quartz_compiler::base::diagnostic::Diagnostic;
use quartz_compiler::base::source::Span;

use crate::dag::{Dag, Node};

/// How deep the terms in a name may be nested. They are read by recursion, which must not exhaust the stack.
const MAX_NESTING: usize = 32;
/// How many characters of an unexpected word a message quotes, so that it stays a line.
const MOST_QUOTED_CHARACTERS: usize = 24;

/// Whether a text starts like facts, as no Quartz program does.
pub fn are_likely(text: &str) -> bool {
    ["%", "operand"].iter().any(|start| text.trim_start().starts_with(start))
}

pub fn write(dag: &Dag) -> String {
    let fact = |node: &Node| {
        let [left, right] = node.operands?.map(|operand| &dag.nodes[operand].name);
        Some(format!("operand({},{left},{right}). % {}\n", node.name, node.opcode))
    };
    dag.nodes.iter().filter_map(fact).collect()
}

/// The nodes that nothing reads are the block's results.
pub fn read(text: &str) -> Result<Dag, Diagnostic> {
    let mut reader = Reader { text, at: 0 };
    let mut facts: IndexMap<Symbol, Option<Fact>> = IndexMap::new();
    while reader.skip()? {
        let at = reader.at;
        let ([name, left, right], opcode) = reader.fact()?;
        let operands = [left, right].map(|operand| {
            let entry = facts.entry(operand);
            let index = entry.index();
            entry.or_default();
            index
        });
        let first = facts.entry(name.clone()).or_default().get_or_insert(Fact { operands, opcode, at });
        if first.operands != operands {
            let line = text[..first.at].matches('\n').count() + 1;
            return Err(reader.refuse(at, format!("`{name}` already has other operands, on line {line}")));
        }
    }
    if facts.is_empty() {
        return Err(reader.refuse(0, "there is no `operand(V,L,R).` fact, so nothing to schedule"));
    }
    let order = topological(&facts).map_err(|cycle| {
        let names: Vec<_> = cycle.iter().chain(&cycle[..1]).flat_map(|&node| facts.get_index(node)).collect();
        let names: Vec<_> = names.iter().map(|(name, _)| name.to_string()).collect();
        let at = facts[cycle[0]].as_ref().map_or(0, |fact| fact.at);
        reader.refuse(at, format!("a basic block has no cycle, but here is one: {}", names.join(" needs ")))
    })?;

    let mut position = vec![0; order.len()];
    let mut dag = Dag::default();
    for (name, (index, fact)) in order.iter().flat_map(|&node| facts.get_index(node).map(|(k, v)| (k, (node, v)))) {
        position[index] = dag.len();
        let label = label(name, &facts);
        let opcode = fact.as_ref().map_or("load", |fact| fact.opcode.unwrap_or("op")).to_owned();
        let operands = fact.as_ref().map(|fact| fact.operands.map(|operand| position[operand]));
        dag.nodes.push(Node { name: name.clone(), label, operands, opcode, stores: Vec::new() });
    }
    for (consumers, node) in dag.consumers().iter().zip(&mut dag.nodes) {
        node.stores.extend(consumers.is_empty().then(|| node.label.clone()));
    }
    Ok(dag)
}

struct Fact<'a> {
    operands: [usize; 2],
    opcode: Option<&'a str>,
    at: usize,
}

/// A string loses its quotes, unless it would then be mistaken for another node or break a line.
fn label(name: &Symbol, facts: &IndexMap<Symbol, Option<Fact>>) -> String {
    match name {
        Symbol::String(text) if !text.is_empty() && !text.contains(char::is_control) => {
            let twin = Reader { text, at: 0 }.term(0).is_ok_and(|other| facts.contains_key(&other));
            if twin { name.to_string() } else { text.clone() }
        }
        _ => name.to_string(),
    }
}

/// Operands first and otherwise by name, so that the order of the facts does not matter. Or else a cycle.
fn topological(facts: &IndexMap<Symbol, Option<Fact>>) -> Result<Vec<usize>, Vec<usize>> {
    let operands = |node: usize| facts[node].iter().flat_map(|fact| fact.operands);
    let mut waiting: Vec<usize> = (0..facts.len()).map(|node| operands(node).count()).collect();
    let mut consumers = vec![Vec::new(); facts.len()];
    (0..facts.len()).for_each(|node| operands(node).for_each(|operand| consumers[operand].push(node)));
    let entry = |node: usize| Reverse((facts.get_index(node).map(|(name, _)| name), node));
    let mut ready: BinaryHeap<_> = (0..facts.len()).filter(|&node| waiting[node] == 0).map(entry).collect();
    let mut order = Vec::new();
    while let Some(Reverse((_, node))) = ready.pop() {
        order.push(node);
        for &consumer in &consumers[node] {
            waiting[consumer] -= 1;
            ready.extend((waiting[consumer] == 0).then(|| entry(consumer)));
        }
    }
    let mut path = indexmap::IndexSet::new();
    let mut next = waiting.iter().position(|&count| count > 0);
    while let Some(node) = next {
        if let (start, false) = path.insert_full(node) {
            return Err(path.into_iter().skip(start).collect());
        }
        next = operands(node).find(|&operand| waiting[operand] > 0);
    }
    Ok(order)
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Reader<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn refuse(&self, at: usize, message: impl Into<String>) -> Diagnostic {
        let length = self.text[at..].chars().next().map_or(0, char::len_utf8);
        Diagnostic::new(message).at(Span { start: at as u32, end: (at + length) as u32 }, "here")
    }

    fn expected(&self, what: &str) -> Diagnostic {
        match self.rest().split_whitespace().next() {
            Some(word) => {
                let word: String = word
                    .chars()
                    .take(MOST_QUOTED_CHARACTERS)
                    .map(|c| if c.is_control() { '\u{fffd}' } else { c })
                    .collect();
                self.refuse(self.at, format!("expected {what}, found `{word}`"))
            }
            None => self.refuse(self.text.trim_end().len(), format!("expected {what}, but the file ends")),
        }
    }

    fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !keep(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    /// Passes blanks and comments, and says whether anything is left.
    fn skip(&mut self) -> Result<bool, Diagnostic> {
        loop {
            self.take_while(|c| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}'));
            if let Some(comment) = self.rest().strip_prefix("%*") {
                self.at += 4 + comment.find("*%").ok_or_else(|| self.refuse(self.at, "this comment has no `*%`"))?;
            } else if self.rest().starts_with('%') {
                self.take_while(|c| c != '\n');
            } else {
                return Ok(!self.rest().is_empty());
            }
        }
    }

    fn eat(&mut self, symbol: char) -> Result<bool, Diagnostic> {
        let found = self.skip()? && self.rest().starts_with(symbol);
        self.at += usize::from(found);
        Ok(found)
    }

    fn fact(&mut self) -> Result<([Symbol; 3], Option<&'a str>), Diagnostic> {
        let start = self.at;
        if self.take_while(is_name) != "operand" || !self.eat('(')? {
            self.at = start;
            return Err(self.expected("a fact `operand(V,L,R).`"));
        }
        let terms = <[Symbol; 3]>::try_from(self.arguments(0)?).map_err(|terms| {
            self.refuse(start, format!("`operand` takes a node and its two operands, but here it has {}", terms.len()))
        })?;
        let end = self.at;
        if !self.eat('.')? {
            return Err(self.refuse(end, "expected `.` to end the fact"));
        }
        let remark = self.rest().trim_start_matches([' ', '\t']).strip_prefix('%');
        let word = remark.and_then(|remark| remark.lines().next()).map(str::trim);
        Ok((terms, word.filter(|word| !word.is_empty() && word.chars().all(is_name))))
    }

    /// The terms up to a closing parenthesis.
    fn arguments(&mut self, depth: usize) -> Result<Vec<Symbol>, Diagnostic> {
        let mut terms = vec![self.term(depth)?];
        while self.eat(',')? {
            terms.push(self.term(depth)?);
        }
        if self.eat(')')? { Ok(terms) } else { Err(self.expected("`,` or `)`")) }
    }

    fn term(&mut self, depth: usize) -> Result<Symbol, Diagnostic> {
        self.skip()?;
        let start = self.at;
        if depth > MAX_NESTING {
            return Err(self.refuse(start, "this name is nested too deeply"));
        } else if self.eat('"')? {
            return self.string(start);
        } else if self.eat('(')? {
            return self.arguments(depth + 1).map(|mut terms| match terms.len() {
                1 => terms.remove(0),
                _ => Symbol::Tuple(terms),
            });
        }
        let negative = self.eat('-')?;
        self.take_while(is_name);
        let word = &self.text[start..self.at];
        match word.trim_start_matches(['_', '-']).chars().next() {
            Some('0'..='9') => word.parse().map(Symbol::Number).map_err(|_| {
                self.refuse(start, format!("`{word}` is no 32-bit number; as a name it is written \"{word}\""))
            }),
            Some('a'..='z') if !negative => {
                let arguments = if self.eat('(')? { self.arguments(depth + 1)? } else { Vec::new() };
                Ok(Symbol::Function(word.to_owned(), arguments))
            }
            Some('A'..='Z') => {
                Err(self.refuse(start, format!("`{word}` is a variable in ASP; as a name it is written \"{word}\"")))
            }
            _ => {
                self.at = start;
                Err(self.expected("a name, a number or a string"))
            }
        }
    }

    fn string(&mut self, start: usize) -> Result<Symbol, Diagnostic> {
        let mut text = String::new();
        loop {
            text += self.take_while(|c| !matches!(c, '"' | '\\') && (c == '\t' || !c.is_control()));
            match self.rest().as_bytes() {
                [b'"', ..] => break,
                [b'\\', b'n', ..] => text.push('\n'),
                [b'\\', escaped @ (b'"' | b'\\'), ..] => text.push(char::from(*escaped)),
                [b'\\', ..] => return Err(self.refuse(self.at, r#"a string knows only the escapes \", \\ and \n"#)),
                _ => return Err(self.refuse(start, "this string has no closing quote")),
            }
            self.at += 2;
        }
        self.at += 1;
        Ok(Symbol::String(text))
    }
}

fn is_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '\'')
}
