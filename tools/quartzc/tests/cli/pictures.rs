//! `--emit dot` draws the control states that a search through all inputs reaches.

use std::collections::{BTreeSet, HashSet};

use quartz_runtime::internal::ProgramExt;
use quartz_runtime::internal::{Interpreter, State};
use quartz_runtime::{Program, Role, Semantics, Value};
use quartz_testsuite::generate::{self, Features};
use quartz_testsuite::{compile, installed, options, seeds};

use crate::shell::{Shell, quartzc};

/// Each as the sorted names of its labels. The inputs are `a`, `b`, `c` and perhaps a number below 4.
fn reachable(program: &Program) -> BTreeSet<Vec<String>> {
    let equations = &program.compiled().equations;
    let mut interpreter = Interpreter::new(program);
    let mut pending = vec![State::initial(equations)];
    let mut seen = HashSet::new();
    let mut found = BTreeSet::new();
    while let Some(state) = pending.pop() {
        for case in 0..32i64 {
            let row = [(case & 1 > 0).into(), (case & 2 > 0).into(), (case & 4 > 0).into(), Value::from(case / 8)];
            interpreter.solve(&state, &row);
            if interpreter.failure(&state).is_some() {
                continue;
            }
            let mut next = state.clone();
            interpreter.advance(&mut next);
            let set = equations.registers.iter().filter(|&(id, _)| next.registers[id].is_true());
            let labels = set.map(|(_, register)| &equations.variables[register.variable]);
            let labels = labels.filter(|label| label.role == Role::Label && label.name != "running");
            found.insert(Vec::from_iter(labels.map(|label| label.name.clone()).collect::<BTreeSet<_>>()));
            if seen.insert((Vec::from_iter(next.registers.values().cloned()), next.conflict.is_some())) {
                pending.push(next);
            }
        }
    }
    found
}

#[test]
fn the_control_states_are_the_reachable_ones() {
    let mut compared = 0;
    for seed in seeds(80) {
        let (semantics, word) = [(Semantics::Fitting, "fitting"), (Semantics::WellFounded, "wf")][seed as usize % 2];
        let features = Features::of(seed);
        let source = generate::control(seed, features);
        let (picture, status) = quartzc(&source, &format!("--emit dot --semantics {word}"));
        assert_eq!(status, 0, "seed {seed}:\n{source}\n{picture}");
        if picture.contains("are not drawn") || picture.contains(" more\"") {
            continue;
        }
        let labels =
            picture.lines().filter(|line| line.contains("style=rounded")).filter_map(|line| line.split('"').nth(3));
        let names = |label: &str| label.split(", ").filter(|&name| name != "terminated").map(String::from).collect();
        let drawn: BTreeSet<_> = labels.map(names).map(|names: BTreeSet<_>| Vec::from_iter(names)).collect();
        let reached = reachable(&compile(&source, &options(semantics)));
        let is_exact = !picture.contains("either way") && !features.numbers;
        assert!(
            if is_exact { drawn == reached } else { drawn.is_superset(&reached) },
            "seed {seed}:\n{source}\n{picture}"
        );
        compared += usize::from(is_exact && drawn.len() > 1);
    }
    assert!(compared >= 10, "{compared}");
}

#[test]
fn graphviz_draws_the_pictures() {
    for example in ["ABRO", "P3Prime"].into_iter().filter(|_| installed("dot")) {
        let command = format!("quartzc examples/{example}.qrz --emit dot --semantics stable | dot -Tsvg");
        let (svg, status) = Shell::new(&[]).run(&command);
        assert!(status == 0 && svg.starts_with("<?xml") && svg.contains(">control states<"), "{svg}");
    }
}
