//! A quick refutation of schedules on one unit.
//!
//! There all values pass through the same two queues, so two nodes stand in the order of their operands on each side.
//! With transitivity, that often forces a node before itself.

use crate::dag::Dag;

/// The work is cubic in the nodes, so only this many operations are looked at.
const MAX_OPERATIONS: usize = 200;

/// True only if one unit cannot run the block.
pub fn is_refuted(dag: &Dag) -> bool {
    let dag = dag.head(MAX_OPERATIONS);
    let nodes = dag.len();
    let consumers = dag.consumers();
    let operand = |node: usize, side: usize| dag.nodes[node].operands.map(|operands| operands[side]);
    let mut before = vec![vec![false; nodes]; nodes];
    let mut pending: Vec<_> = (0..nodes).flat_map(|node| dag.operands(node).map(move |it| (it, node))).collect();
    while let Some((early, late)) = pending.pop() {
        if before[late][early] {
            return true;
        } else if early == late || std::mem::replace(&mut before[early][late], true) {
            continue;
        }
        for (other, precedes) in before.iter().enumerate() {
            pending.extend((precedes[early] && !precedes[late]).then_some((other, late)));
            pending.extend((before[late][other] && !before[early][other]).then_some((early, other)));
        }
        for side in 0..2 {
            let readers =
                |node: usize| consumers[node].iter().copied().filter(move |&it| operand(it, side) == Some(node));
            pending.extend(operand(early, side).zip(operand(late, side)));
            pending.extend(readers(early).flat_map(|first| readers(late).map(move |second| (first, second))));
        }
    }
    false
}
