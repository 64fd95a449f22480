//! One step of a Quartz program as a basic block. It loads the inputs and the state, and stores the outputs, the next
//! state, and a flag for each way in which the step can fail.

use std::path::Path;

use quartz_asp::internal::solver::Symbol;
use quartz_compiler::base::diagnostic::Diagnostic;
use quartz_compiler::base::id::{Arena, Id};
use quartz_compiler::base::source::{self, Sources};
use quartz_compiler::equations::Probe;
use quartz_compiler::expr::graph::{FALSE, NodeId};
use quartz_compiler::expr::op::{InputId, Op, RegisterId};
use quartz_compiler::internal::OptionsExt;
use quartz_compiler::internal::RefusalExt;
use quartz_compiler::lower::{FailureKind, Machine, Target, lower};
use quartz_compiler::program::Role;
use quartz_compiler::{Compiled, Driver, Options, Refusal, Semantics};
use quartz_runtime::Program;
use quartz_runtime::internal::ProgramExt;
use rustc_hash::FxHashSet;

use crate::binarize::{Literal, Term, binarize};
use crate::dag::{Dag, Node};
use crate::facts;
use crate::opcode::Opcode;

/// Annealing and the move generator take time that is quadratic in the nodes.
const MAX_NODES: usize = 5_000;

/// What a stored value is.
#[derive(Clone, Copy, Debug)]
pub enum Cell {
    /// The scalar at this position among those that a trace shows.
    Shown(usize),
    Next(RegisterId),
    Failure(FailureKind),
    /// Two delayed writes differ, so the next step fails.
    LateConflict,
}

/// A basic block to schedule. One that was read from facts has only its DAG.
#[derive(Default)]
pub struct Block {
    pub(crate) dag: Dag,
    /// For each node, its operation and the meaning of each of its stores.
    pub(crate) opcodes: Vec<Opcode>,
    pub(crate) cells: Vec<Vec<Cell>>,
    /// The inputs that a trace shows, by position. They need no code.
    pub(crate) echoes: Vec<(usize, InputId)>,
}

impl Block {
    /// Reads a file of `operand(V,L,R).` facts, or else compiles a Quartz program and unrolls its cycles.
    /// The inputs come from outside, whatever driver the options name.
    pub fn load(path: &Path, bytes: &[u8], options: &Options) -> Result<(Block, Option<Program>), Refusal> {
        let text = source::decode(bytes);
        if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("lp")) || facts::are_likely(&text) {
            let mut sources = Sources::default();
            let block = facts::read(sources.add(path, text).text()).map(|dag| Block { dag, ..Block::default() });
            let block = block.and_then(Block::fit).map_err(|error| Refusal::new(sources, vec![error]))?;
            return Ok((block, None));
        }
        let mut options = options.clone();
        options.driver = Driver::None;
        options.extras().split_arrays = true;
        let program = Program::compile(path, bytes, &options)?;
        let block = Block::of_step(program.compiled()).and_then(Block::fit);
        let block = block.map_err(|error| program.compiled().refusal(error))?;
        Ok((block, Some(program)))
    }

    fn fit(self) -> Result<Block, Diagnostic> {
        match self.dag.len() {
            0 => Err(Diagnostic::new("the module has no outputs and no state, so there is nothing to schedule")),
            1..=MAX_NODES => Ok(self),
            nodes => Err(Diagnostic::new(format!("the block has {nodes} nodes; the scheduler handles {MAX_NODES}"))),
        }
    }

    fn of_step(compiled: &Compiled) -> Result<Block, Diagnostic> {
        if compiled.options.semantics == Semantics::Stable {
            let error = Diagnostic::new("move code computes one reaction a step, and cannot search for stable models");
            return Err(error.help("use `--semantics fitting` or `--semantics wf`"));
        }
        let mut machine = lower(compiled, &Target { unrolled: true, ..Target::default() })?;
        let kinds = machine.failures.chunk_by(|a, b| a.0 == b.0);
        machine.failures =
            kinds.map(|same| (same[0].0, machine.graph.any(same.iter().map(|failure| failure.1)))).collect();
        let mut block = Block::default();
        let mut names = Names::default();
        let equations = &compiled.equations;
        let inputs: Vec<_> =
            equations.inputs.values().map(|&input| names.fresh(equations.scalar_name(input))).collect();
        let registers: Arena<RegisterId, _> =
            equations.registers.ids().map(|register| names.fresh(equations.register_name(register))).collect();
        let results = block.results(compiled, &machine, &registers);
        let (terms, roots) = binarize(&machine.graph, &results.iter().map(|result| result.2).collect::<Vec<_>>());
        for (node, (cell, name, _)) in block.place(&terms, &roots).into_iter().zip(results) {
            block.cells[node].push(cell);
            block.dag.nodes[node].stores.push(name);
        }

        let mut temporaries = 0;
        for (node, opcode) in block.dag.nodes.iter_mut().zip(&block.opcodes) {
            node.label = match (opcode, node.stores.first()) {
                (Opcode::Input(input), _) => inputs[input.index()].clone(),
                (Opcode::Register(register), _) => registers[*register].clone(),
                (Opcode::Constant(value), _) => names.fresh(value.to_string()),
                (_, Some(cell)) => names.fresh(cell.clone()),
                (_, None) => {
                    temporaries += 1;
                    names.fresh(format!("_{temporaries}"))
                }
            };
            node.name = Symbol::String(node.label.clone());
        }
        Ok(block)
    }

    fn results(
        &mut self,
        compiled: &Compiled,
        machine: &Machine,
        registers: &Arena<RegisterId, String>,
    ) -> Vec<(Cell, String, NodeId)> {
        let equations = &compiled.equations;
        let mut results = Vec::new();
        let scalars = equations.shown.iter().flat_map(|declared| declared.scalars());
        for (position, ((variable, offset), probe)) in scalars.zip(&machine.probes).enumerate() {
            let variable = &equations.variables[variable];
            let Probe::Node(node) = *probe else { unreachable!("arrays are split, so there is no memory") };
            match machine.graph[node].op {
                Op::Input(input) if variable.role == Role::Input => self.echoes.push((position, input)),
                _ => results.push((Cell::Shown(position), variable.element_name(offset), node)),
            }
        }
        for (register, &next) in machine.next.iter() {
            results.push((Cell::Next(register), format!("next({})", registers[register]), next));
        }
        for &(kind, failed) in &machine.failures {
            results.push((Cell::Failure(kind), format!("failed({kind:?})").to_lowercase(), failed));
        }
        if machine.late_conflict != FALSE {
            results.push((Cell::LateConflict, "next(failed(conflict))".to_owned(), machine.late_conflict));
        }
        results
    }

    /// Makes nodes of the terms that the roots need, and returns the node of each root, which is never a leaf.
    fn place(&mut self, terms: &[Term], roots: &[Literal]) -> Vec<usize> {
        // A gate that is stored negated computes the negation, and its readers adapt.
        let mut needed = vec![false; terms.len()];
        let mut flipped = vec![false; terms.len()];
        for root in roots.iter().rev() {
            needed[root.term] = true;
            flipped[root.term] = root.negated && matches!(terms[root.term].0, Opcode::Gate(..));
        }
        for term in (0..terms.len()).rev() {
            if needed[term] {
                terms[term].1.iter().flatten().for_each(|operand| needed[operand.term] = true);
            }
        }
        let mut nodes = vec![0; terms.len()];
        for (term, (opcode, operands)) in terms.iter().enumerate().filter(|&(term, _)| needed[term]) {
            let negated = operands.map(|operands| operands.map(|operand| operand.negated != flipped[operand.term]));
            let opcode = match (opcode, negated) {
                (Opcode::Gate(op, _), Some([left, right])) => Opcode::Gate(*op, [left, right, flipped[term]]),
                (Opcode::When(wanted), Some([_, right])) => Opcode::When(*wanted != right),
                _ => opcode.clone(),
            };
            nodes[term] = self.push(opcode, operands.map(|operands| operands.map(|operand| nodes[operand.term])));
        }
        let mut extra = rustc_hash::FxHashMap::default();
        let mut node_of = |root: &Literal| match (nodes[root.term], root.negated != flipped[root.term]) {
            (node, false) if !self.dag.is_leaf(node) => node,
            (node, negated) => *extra.entry((node, negated)).or_insert_with(|| {
                self.push(if negated { Opcode::Operator(Op::Not) } else { Opcode::Copy }, Some([node; 2]))
            }),
        };
        roots.iter().map(&mut node_of).collect()
    }

    fn push(&mut self, opcode: Opcode, operands: Option<[usize; 2]>) -> usize {
        let name = Symbol::Infimum;
        let label = String::new();
        self.dag.nodes.push(Node { name, label, operands, opcode: opcode.mnemonic(), stores: Vec::new() });
        self.opcodes.push(opcode);
        self.cells.push(Vec::new());
        self.dag.len() - 1
    }
}

#[derive(Default)]
struct Names(FxHashSet<String>);

impl Names {
    /// The name, with as many primes as make it new.
    fn fresh(&mut self, mut name: String) -> String {
        while !self.0.insert(name.clone()) {
            name.push('\'');
        }
        name
    }
}
