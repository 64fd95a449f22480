//! The unfounded set of a positive loop, unrolled into levels as in §3.1.2 of Dahlem's dissertation.
//!
//! ```text
//! x = y;    =>    emit(u_x[0]);  for(l = 1..m) u_x[l] = !(y & !u_y[l-1]);  if(u_x[m]) x = false;
//! ```

use rustc_hash::FxHashMap;

use super::expressions::{Expressions, MOST_INLINE_BYTES, MOST_REPEATED_BYTES};
use super::names::Names;
use super::text::{Kind, Text};
use crate::equations::{Equations, PositiveLoop};
use crate::expr::graph::NodeId;
use crate::expr::op::Op;
use crate::expr::types::Type;

/// The statements for one loop. `level` names the index of the `for`.
pub fn levels(
    equations: &Equations,
    positive: &PositiveLoop,
    expressions: &Expressions,
    names: &mut Names,
    level: &str,
) -> Vec<String> {
    let graph = &equations.graph;
    let mut nodes = positive.nodes.clone();
    nodes.sort_unstable();
    let rule =
        |&id: &NodeId| if let Op::Signal(_) = graph[id].op { Some((id, equations.support(id, 0)?)) } else { None };
    let rules: Vec<_> = nodes.iter().filter_map(rule).collect();
    let last = rules.len();
    let mut uses = FxHashMap::<NodeId, usize>::default();
    let supports = nodes.iter().flat_map(|&id| [0, 1].map(|position| equations.support(id, position))).flatten();
    supports.for_each(|id| *uses.entry(id).or_default() += 1);
    let column = Type::Array(last + 1, Type::Bool.into());

    // Each node with every signal of the loop taken for false if it is unfounded at the level below.
    let mut founded = FxHashMap::default();
    let sets: Vec<_> = rules.iter().map(|&(id, _)| format!("u_{}", expressions.text(id)).replace(']', "")).collect();
    let sets: Vec<_> = sets.iter().map(|wanted| names.helper(wanted, &column)).collect();
    for (&(id, _), set) in rules.iter().zip(&sets) {
        let below = Text::primary(format!("{set}[{level}-1]"), Kind::Bool);
        founded.insert(id, expressions.text(id).infix("&", &below.prefixed("!", Kind::Bool)));
    }
    let mut lines: Vec<_> = sets.iter().map(|set| format!("emit({set}[0]);")).collect();
    lines.push(format!("for({level} = 1..{last}) {{"));
    for &id in nodes.iter().filter(|&&id| matches!(graph[id].op, Op::And | Op::Or)) {
        let [a, b, _] = graph[id].args.map(|arg| founded.get(&arg).unwrap_or_else(|| expressions.text(arg)));
        let mut text = a.infix(if graph[id].op == Op::And { "&" } else { "|" }, b);
        let longest = if uses[&id] > 1 { MOST_REPEATED_BYTES } else { MOST_INLINE_BYTES };
        if text.text.len() > longest {
            let name = Text::primary(format!("{}[{level}]", names.helper("founded", &column)), Kind::Bool);
            lines.push(format!("  {name} = {text};"));
            text = name;
        }
        founded.insert(id, text);
    }
    for ((_, rule), set) in rules.iter().zip(&sets) {
        lines.push(format!("  {set}[{level}] = {};", founded[rule].prefixed("!", Kind::Bool)));
    }
    lines.push("}".to_string());
    let drops =
        rules.iter().zip(&sets).map(|(&(id, _), set)| format!("if({set}[{last}]) {} = false;", expressions.text(id)));
    lines.extend(drops);
    lines
}
