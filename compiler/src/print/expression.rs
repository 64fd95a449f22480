//! Expressions as text. What is long and shared gets a name, so the text grows as the graph does.

use crate::base::id::Arena;
use crate::expr::graph::{Graph, NodeId};
use crate::expr::op::Op;

/// A shared expression is repeated up to this length.
const LONGEST_REPEATED: usize = 32;
/// Any expression is named from this length on.
const LONGEST_INLINE: usize = 160;

const PRIMARY: u8 = 10;
const PREFIX: u8 = 9;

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
        let (needed, mut uses) = (graph.cone(roots.iter().copied()), graph.table(0usize));
        let operands = graph.ids().filter(|&id| needed[id]).flat_map(|id| graph.operands(id));
        operands.chain(roots.iter().copied()).for_each(|id| uses[id] += 1);

        let mut printer = Printer { texts: graph.table((String::new(), PRIMARY)), abbreviations: Vec::new() };
        for id in graph.ids().filter(|&id| needed[id]) {
            let (text, level) = printer.print(graph, id, &leaf);
            let longest = if uses[id] > 1 { LONGEST_REPEATED } else { LONGEST_INLINE };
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

    pub fn text(&self, id: NodeId) -> &str {
        &self.texts[id].0
    }

    fn at_least(&self, level: u8, id: NodeId) -> String {
        if self.texts[id].1 < level { format!("({})", self.text(id)) } else { self.text(id).to_string() }
    }

    fn print(&self, graph: &Graph, id: NodeId, leaf: &impl Fn(Op, &[&str]) -> String) -> (String, u8) {
        let (op, [a, b, c]) = (graph[id].op, graph[id].args);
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
            Op::Shl(bits) => return (format!("{} << {bits}", self.at_least(PREFIX, a)), 6),
            Op::Shr(bits) => return (format!("{} >> {bits}", self.at_least(PREFIX, a)), 6),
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
                let (mut place, mut indices) = (id, Vec::new());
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
