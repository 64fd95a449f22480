//! The past operators and the observers of `satisfies` blocks.

use quartz_check::{Plan, Verdict, check};
use quartz_compiler::internal::OptionsExt;
use quartz_runtime::{Engine, FailureKind, Program, Semantics, Value};
use quartz_testsuite::{compile, options, simulate};

const STEPS: usize = 4;

fn with_goals(source: &str) -> Program {
    let mut options = options(Semantics::Fitting);
    options.extras().goals = true;
    compile(source, &options)
}

/// `[a OP b]` in the last of these steps, by its definition.
fn holds(operator: &str, steps: &[(bool, bool)]) -> bool {
    let since = |event: fn(bool, bool) -> bool, kept: fn(bool, bool) -> bool| {
        let all_kept = |from: usize| steps[from..].iter().all(|&(a, b)| kept(a, b));
        let is_strongly_so = (0..steps.len()).any(|at| event(steps[at].0, steps[at].1) && all_kept(at + 1));
        is_strongly_so || operator.starts_with("PW") && all_kept(0)
    };
    match operator {
        "PSU" | "PWU" => since(|_, b| b, |a, _| a),
        "PSB" | "PWB" => since(|a, b| a && !b, |_, b| !b),
        _ => since(|a, b| a && b, |_, b| !b),
    }
}

#[test]
fn past_operators_keep_to_their_definitions_on_all_short_runs() {
    for operator in ["PSU", "PWU", "PSB", "PWB", "PSW", "PWW"] {
        let goal = format!("same: assert A G ([a {operator} b] <-> expected);");
        let program = with_goals(&format!("module Test(event ?a, ?b, ?expected) {{ halt; }} satisfies {{ {goal} }}"));
        for pattern in 0..1 << (2 * STEPS) {
            let steps: Vec<_> =
                (0..STEPS).map(|at| (pattern >> (2 * at) & 1 == 1, pattern >> (2 * at) & 2 == 2)).collect();
            let row = |at: usize| [steps[at].0, steps[at].1, holds(operator, &steps[..=at])].map(Value::from).to_vec();
            let mut rows: Vec<_> = (0..STEPS).map(row).collect();
            assert_eq!(simulate(&program, Engine::Interpreter, &rows).failure, None, "{operator} on {steps:?}");

            rows[STEPS - 1][2] = (!holds(operator, &steps)).into();
            let run = simulate(&program, Engine::Interpreter, &rows);
            assert_eq!((run.steps.len(), run.failure), (STEPS - 1, Some((FailureKind::Assertion, None))));
        }
    }
}

/// A divider that answers every third tick, and an observer that counts the ticks since the last answer.
fn divider(most_ticks: usize) -> String {
    format!(
        "module Test(event ?tick, !third) {{ loop {{ await(tick); await(tick); await(tick); emit(third); }} }}
        satisfies {{
          observer(nat{{8}} ticks) {{ always next(ticks) = (third ? 0 : (tick ? ticks + 1 : ticks)); }}
          soon: assert A G (ticks <= {most_ticks});
        }}"
    )
}

#[test]
fn a_goal_reads_its_observer() {
    assert!(matches!(check(&with_goals(&divider(2)), &Plan::default()), Ok(Verdict::Proved)));
    let Ok(Verdict::Failed(found)) = check(&with_goals(&divider(1)), &Plan::default()) else { panic!("no failure") };
    assert_eq!(found.failure.message(), "step 3: the goal `soon` is false");
}

#[test]
fn an_observer_has_no_effect_on_a_run() {
    let program = compile(&divider(0), &options(Semantics::Fitting));
    let run = simulate(&program, Engine::Auto, &vec![vec![true.into()]; 5]);
    let thirds: Vec<_> = run.steps.iter().map(|values| values[1].is_true()).collect();
    assert_eq!((thirds, run.failure), (vec![false, false, false, true, false], None));
}
