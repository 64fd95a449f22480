//! A basic block: a DAG in which every operation has two operands.

use quartz_asp::internal::solver::Symbol;

#[derive(Clone, Debug)]
pub struct Node {
    /// As it stands in `operand` facts.
    pub name: Symbol,
    /// As people and JSON see it. No two nodes have the same.
    pub label: String,
    /// Left and right. A leaf has none: it is loaded.
    pub operands: Option<[usize; 2]>,
    /// What the unit is told to do. It does not affect the schedule.
    pub opcode: String,
    /// The memory cells that the value is stored in.
    pub stores: Vec<String>,
}

/// Operands come before the nodes that use them.
#[derive(Clone, Debug, Default)]
pub struct Dag {
    pub nodes: Vec<Node>,
}

impl Dag {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn is_leaf(&self, node: usize) -> bool {
        self.nodes[node].operands.is_none()
    }

    pub fn operands(&self, node: usize) -> impl Iterator<Item = usize> + use<> {
        self.nodes[node].operands.into_iter().flatten()
    }

    /// The first operations with their leaves. Leaving nodes out of a schedule gives a schedule, so limits that
    /// the head cannot keep are too tight for the whole.
    pub fn head(&self, operations: usize) -> Dag {
        let mut head = Dag::default();
        let mut copies = vec![None; self.len()];
        for operation in (0..self.len()).filter(|&node| !self.is_leaf(node)).take(operations) {
            for node in self.operands(operation).chain([operation]) {
                if copies[node].is_none() {
                    let operands =
                        self.nodes[node].operands.and_then(|[left, right]| Some([copies[left]?, copies[right]?]));
                    copies[node] = Some(head.len());
                    head.nodes.push(Node { operands, ..self.nodes[node].clone() });
                }
            }
        }
        head
    }

    /// For each node, the nodes that read it, once for each side.
    pub fn consumers(&self) -> Vec<Vec<usize>> {
        let mut consumers = vec![Vec::new(); self.len()];
        for node in 0..self.len() {
            self.operands(node).for_each(|operand| consumers[operand].push(node));
        }
        consumers
    }

    /// For each node, the number of nodes on the longest path that ends in it: its earliest cycle.
    pub fn depths(&self) -> Vec<usize> {
        let mut depths = vec![0; self.len()];
        for node in 0..self.len() {
            depths[node] = 1 + self.operands(node).map(|operand| depths[operand]).max().unwrap_or(0);
        }
        depths
    }

    /// For each node, the number of cycles that must follow its own.
    pub fn tails(&self) -> Vec<usize> {
        let mut tails = vec![0; self.len()];
        for node in (0..self.len()).rev() {
            self.operands(node).for_each(|operand| tails[operand] = tails[operand].max(tails[node] + 1));
        }
        tails
    }
}
