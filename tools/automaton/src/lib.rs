//! The reachable control states: the sets of labels at which control can rest together.

mod abstraction;

use std::collections::{BTreeMap, BTreeSet, HashSet, VecDeque};

use quartz_asp::internal::{Reacted, Reaction, react};
use quartz_compiler::backend::dot::{ControlStates, Target, Transition};
use quartz_compiler::base::id::Id;
use quartz_compiler::base::reach::find_reachable;
use quartz_compiler::equations::Equations;
use quartz_compiler::expr::op::{InputId, Op};
use quartz_runtime::internal::ProgramExt;
use quartz_runtime::internal::{Interpreter, State};
use quartz_runtime::{Interrupt, Program, Value};

use self::abstraction::booleans;

/// The states are found to be drawn, and nobody can read a picture of more.
const MOST_STATES: usize = 64;
/// How many nodes may be evaluated in all. The cases to try can be exponential in the inputs.
const MOST_EVALUATED_NODES: usize = 20_000_000;
/// What a step counts for beyond its nodes, so that the limit also bounds the time that a tiny program takes.
const OVERHEAD_NODES_PER_STEP: usize = 1_000;
/// The most stable reactions of one step. There can be exponentially many, and the state after each is kept.
const MOST_REACTIONS: usize = 256;
/// The most alternatives that are simplified on one edge. Each simplification looks at every pair of them.
const MOST_SIMPLIFIED_CUBES: usize = 64;
/// How many alternatives the label of an edge shows. Each takes a line in the picture.
const MOST_SHOWN_CUBES: usize = 4;

/// A conjunction of inputs and their negations.
type Cube = BTreeMap<InputId, bool>;

struct Explorer<'a> {
    equations: &'a Equations,
    interpreter: Interpreter,
    /// The names of the labels in each control state. The first is the start, which no step leads to.
    states: Vec<Vec<String>>,
    edges: BTreeMap<(usize, Target), BTreeSet<Cube>>,
    seen: HashSet<(Vec<Value>, bool)>,
    pending: VecDeque<(usize, State)>,
    evaluated_nodes: usize,
}

/// Explores a small program. The error says why it is not small.
pub fn control_states(program: &Program) -> Result<ControlStates, String> {
    let (program, is_coarse) = booleans(program);
    let equations = &program.compiled().equations;
    let mut explorer = Explorer {
        equations,
        interpreter: Interpreter::new(&program),
        states: vec![Vec::new()],
        edges: BTreeMap::new(),
        seen: HashSet::new(),
        pending: VecDeque::from([(0, State::initial(equations))]),
        evaluated_nodes: 0,
    };
    while let Some((from, state)) = explorer.pending.pop_front() {
        explorer.leave(from, &state)?;
    }

    let transitions = explorer.edges.iter();
    let transitions =
        transitions.map(|(&(from, to), cubes)| Transition { from, to, condition: condition(equations, cubes) });
    Ok(ControlStates { transitions: transitions.collect(), labels: explorer.states, is_coarse })
}

impl Explorer<'_> {
    /// Finds the steps from a state. It splits only on inputs that something still waits for.
    fn leave(&mut self, from: usize, state: &State) -> Result<(), String> {
        let program = self.interpreter.program().clone();
        let mut cubes = vec![Cube::new()];
        while let Some(cube) = cubes.pop() {
            self.evaluated_nodes += OVERHEAD_NODES_PER_STEP + self.equations.graph.node_count();
            if self.evaluated_nodes > MOST_EVALUATED_NODES {
                return Err("there are too many cases to try".to_string());
            }
            let fill = |mut inputs: Vec<Value>| {
                cube.iter().for_each(|(input, &value)| inputs[input.index()] = value.into());
                inputs
            };
            self.interpreter.solve(state, &fill(vec![Value::Unknown; self.equations.inputs.len()]));
            if let Some(input) = self.awaited() {
                cubes.extend([false, true].map(|value| cube.clone().into_iter().chain([(input, value)]).collect()));
                continue;
            }
            let inputs = program.default_inputs().into_iter().map(|it| if it.is_known() { it } else { 0.into() });
            let step = (state, &fill(inputs.collect())[..]);
            let next = |solved: &Interpreter| Reaction::of(solved, state).next;
            let targets = match react(&mut self.interpreter, step, MOST_REACTIONS, &Interrupt::default(), next) {
                Ok(Reacted::Reactions(states, true)) => states.into_iter().map(|next| self.reach(next)).collect(),
                Ok(Reacted::Reactions(..)) => return Err("a step has too many stable reactions".to_string()),
                Ok(Reacted::Failed(_)) if self.interpreter.is_ruled_out(state) => Vec::new(),
                Ok(Reacted::Failed(failure)) => vec![Target::Failure(failure.kind.name())],
                Err(error) => return Err(error.to_string()),
            };
            if self.states.len() > MOST_STATES {
                return Err(format!("there are more than {MOST_STATES}"));
            }
            targets.into_iter().for_each(|to| _ = self.edges.entry((from, to)).or_default().insert(cube.clone()));
        }
        Ok(())
    }

    /// An input that the step which was last solved waits for.
    fn awaited(&self) -> Option<InputId> {
        let equations = self.equations;
        let values = self.interpreter.values();
        let results = equations.signals.values().map(|signal| signal.node).chain(equations.next_state());
        let roots = results.chain(equations.checks.iter().map(|check| check.violated));
        find_reachable(roots, |id, pending| {
            match equations.graph[id].op {
                _ if values[id].is_known() => {}
                Op::Input(input) => return Some(input),
                _ => pending.extend(equations.dependencies(id)),
            }
            None
        })
    }

    fn reach(&mut self, state: State) -> Target {
        let labels: Vec<_> = state.resting(self.equations).map(|label| label.name.clone()).collect();
        let known = self.states.iter().skip(1).position(|other| *other == labels);
        let number = known.map_or(self.states.len(), |position| position + 1);
        self.states.extend(known.is_none().then_some(labels));
        if self.seen.insert((state.registers.values().cloned().collect(), state.conflict.is_some())) {
            self.pending.push_back((number, state));
        }
        Target::State(number)
    }
}

/// The same disjunction with fewer literals: `a | !a & b` is `a | b`.
fn simplified(mut cubes: Vec<Cube>) -> Vec<Cube> {
    let implies = |narrow: &Cube, wide: &Cube, flipped: Option<InputId>| {
        wide.iter().all(|(&input, &value)| narrow.get(&input) == Some(&(value != (flipped == Some(input)))))
    };
    loop {
        let pairs = || (0..cubes.len()).flat_map(|a| (0..cubes.len()).map(move |b| (a, b))).filter(|(a, b)| a != b);
        let needless = |(a, b): (usize, usize)| {
            Some((a, *cubes[b].keys().find(|&&input| implies(&cubes[a], &cubes[b], Some(input)))?))
        };
        if let Some((covered, _)) = pairs().find(|&(a, b)| implies(&cubes[a], &cubes[b], None)) {
            cubes.remove(covered);
        } else if let Some((cube, input)) = pairs().find_map(needless) {
            cubes[cube].remove(&input);
        } else {
            return cubes;
        }
    }
}

/// Nothing if the edge is always taken.
fn condition(equations: &Equations, cubes: &BTreeSet<Cube>) -> String {
    let cubes = Vec::from_iter(cubes.iter().cloned());
    let cubes = if cubes.len() <= MOST_SIMPLIFIED_CUBES { simplified(cubes) } else { cubes };
    let literal = |(&input, &value): (&InputId, &bool)| {
        format!("{}{}", if value { "" } else { "!" }, equations.scalar_name(equations.inputs[input]))
    };
    let terms =
        cubes.iter().take(MOST_SHOWN_CUBES).map(|cube| cube.iter().map(literal).collect::<Vec<_>>().join(" & "));
    terms.chain((cubes.len() > MOST_SHOWN_CUBES).then(|| "…".to_string())).collect::<Vec<_>>().join(" |\n")
}
