//! Expressions as text. What is long and shared gets a name, so the text grows as the graph does.

use crate::base::id::Arena;
use crate::expr::graph::{Graph, NodeId};
use crate::expr::op::Op;

/// A shared expression is repeated up to this many bytes. So short a text reads more easily than a name to look up.
const MOST_REPEATED_BYTES: usize = 32;
/// Any longer expression is named, so that lines stay readable and a deep one is not copied once for each level.
const MOST_INLINE_BYTES: usize = 160;

/// How tightly a name, a call or a bracket binds. The levels of the other operators are in [`infix`].
const PRIMARY: u8 = 10;
/// How tightly `!` binds.
const PREFIX: u8 = 9;
/// How tightly `<<` and `>>` bind: between the comparisons and the sums.
const SHIFT: u8 = 6;

/// The texts of some expressions of one graph.
pub struct Printer {
    /// Each node's text, and how tightly that binds.
    texts: Arena<NodeId, (String, u8)>,
    /// The names, in an order in which each is defined before it is used.
    pub abbreviations: Vec<(String, String)>,
}

fn infix(op: Op) -> Option<(&'static str, u8)> {
    Some(match op {
        Op::Or | Op::BitOr => ("|", 1),
        Op::Xor | Op::BitXor => ("^", 2),
        Op::And | Op::BitAnd => ("&", 3),
        Op::Lt => ("<", 4),
        Op::Le => ("<=", 4),
        Op::Eq => ("==", 5),
        Op::Ne => ("!=", 5),
        Op::Add => ("+", 7),
        Op::Sub | Op::Monus => ("-", 7),
        Op::Mul => ("*", 8),
        Op::Div => ("/", 8),
        Op::Mod => ("%", 8),
        _ => return None,
    })
}

impl Printer {
    /// Prints what the roots need. `leaf` names a variable, signal, input, register or memory, given its indices.
    pub fn new(graph: &Graph, roots: &[NodeId], leaf: impl Fn(Op, &[&str]) -> String) -> Printer {
        let needed = graph.cone(roots.iter().copied());
        let mut uses = graph.table(0usize);
        let operands = graph.ids().filter(|&id| needed[id]).flat_map(|id| graph.operands(id));
        operands.chain(roots.iter().copied()).for_each(|id| uses[id] += 1);

        let mut printer = Printer { texts: graph.table((String::new(), PRIMARY)), abbreviations: Vec::new() };
        for id in graph.ids().filter(|&id| needed[id]) {
            let (text, level) = printer.print(graph, id, &leaf);
            let longest = if uses[id] > 1 { MOST_REPEATED_BYTES } else { MOST_INLINE_BYTES };
            let is_plain = graph[id].op.arity() == 0 || graph[id].op == Op::At;
            printer.texts[id] = if text.len() > longest && !is_plain {
                let name = format!("_{}", printer.abbreviations.len() + 1);
                printer.abbreviations.push((name.clone(), text));
                (name, PRIMARY)
            } else {
                (text, level)
            };
        }
        printer
    }

    /// The expression or its abbreviation. It is empty for a node that the roots do not need.
    pub fn text(&self, id: NodeId) -> &str {
        &self.texts[id].0
    }

    fn at_least(&self, level: u8, id: NodeId) -> String {
        if self.texts[id].1 < level { format!("({})", self.text(id)) } else { self.text(id).to_string() }
    }

    fn print(&self, graph: &Graph, id: NodeId, leaf: &impl Fn(Op, &[&str]) -> String) -> (String, u8) {
        let op = graph[id].op;
        let [a, b, c] = graph[id].args;
        if let Some(value) = graph.value(id) {
            return (value.to_string(), PRIMARY);
        }
        if let Some((sign, level)) = infix(op) {
            let regroups = op.is_commutative() && !op.is_comparison() && graph[b].op == op;
            return (
                format!("{} {sign} {}", self.at_least(level, a), self.at_least(level + u8::from(!regroups), b)),
                level,
            );
        }
        let call = |name: &str| {
            format!("{name}({})", graph.operands(id).map(|id| self.text(id)).collect::<Vec<_>>().join(", "))
        };
        let text = match op {
            Op::Not => return (format!("!{}", self.at_least(PREFIX, a)), PREFIX),
            Op::Fault(_) => return self.texts[a].clone(),
            Op::Shl(bits) => return (format!("{} << {bits}", self.at_least(PREFIX, a)), SHIFT),
            Op::Shr(bits) => return (format!("{} >> {bits}", self.at_least(PREFIX, a)), SHIFT),
            Op::Ite | Op::Write => format!("({} ? {} : {})", self.text(a), self.text(b), self.text(c)),
            Op::Absent => return self.texts[b].clone(),
            Op::Select(list) => {
                format!(
                    "[{}][{}]",
                    graph.list(list).iter().map(|&id| self.text(id)).collect::<Vec<_>>().join(", "),
                    self.text(a)
                )
            }
            Op::At => {
                let mut place = id;
                let mut indices = Vec::new();
                while graph[place].op == Op::At {
                    indices.insert(0, self.text(graph[place].args[1]));
                    place = graph[place].args[0];
                }
                leaf(graph[place].op, &indices)
            }
            Op::Load(_) => leaf(op, &[self.text(a)]),
            Op::Pow => call("exp"),
            Op::Abs => call("abs"),
            Op::Log => call("log"),
            Op::Sin => call("sin"),
            Op::Cos => call("cos"),
            Op::ToReal => call("int2real"),
            Op::IsFinite => call("finite"),
            Op::Reverse(width) => call(&format!("reverse{{{width}}}")),
            _ => leaf(op, &[]),
        };
        (text, PRIMARY)
    }
}
