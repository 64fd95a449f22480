//! Generated While programs end in the same state under every semantics and translation.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value as Json;

use crate::{quartz, run};

/// Among them are a word that Quartz reserves, and names that the translations would like for themselves.
const VARIABLES: [&str; 5] = ["x", "a", "next", "t0", "monus"];

/// Enough for each construct to meet each other one, and few enough to run with every `cargo test`.
const PROGRAMS_PER_PROPERTY: u32 = 200;

fn variable() -> impl Strategy<Value = &'static str> {
    prop::sample::select(&VARIABLES[..])
}

/// Text in brackets or not, so that precedence is exercised too.
fn grouped(text: impl Strategy<Value = String>) -> impl Strategy<Value = String> {
    (text, any::<bool>()).prop_map(|(text, brackets)| if brackets { format!("({text})") } else { text })
}

/// Values stay below 10, as `e - (e - 9)`, because a cinnamon counts in unary.
fn assignment(value: BoxedStrategy<String>) -> BoxedStrategy<String> {
    (variable(), value).prop_map(|(x, e)| format!("({x} := {e}; {x} := {x} - ({x} - 9))")).boxed()
}

fn leaf() -> BoxedStrategy<String> {
    prop_oneof![(0..6u8).prop_map(|n| n.to_string()), variable().prop_map(String::from)].boxed()
}

/// An assignment, a branch or a loop inside an expression. The loop's condition has a side effect of its own.
fn side_effect() -> BoxedStrategy<String> {
    let step = assignment(arithmetic(leaf()));
    let command = prop_oneof![
        3 => step.clone(),
        1 => (variable(), step.clone()).prop_map(|(x, c)| format!("if {x} < 3 then {c} else skip")),
        1 => step.prop_map(|c| format!("j := 0; while (do j := j + 1 return j) < 3 do {c}")),
    ];
    (command, arithmetic(leaf())).prop_map(|(c, e)| format!("(do {c} return {e})")).boxed()
}

fn expression() -> BoxedStrategy<String> {
    prop_oneof![arithmetic(leaf()), arithmetic(prop_oneof![2 => leaf(), 1 => side_effect()].boxed())].boxed()
}

fn arithmetic(leaf: BoxedStrategy<String>) -> BoxedStrategy<String> {
    let operator = || prop::sample::select(&["+", "-", "*"][..]);
    leaf.prop_recursive(3, 6, 2, move |part| {
        grouped(
            (part.clone(), operator(), part).prop_map(|(left, operator, right)| format!("{left} {operator} {right}")),
        )
    })
    .boxed()
}

fn condition() -> BoxedStrategy<String> {
    let comparison =
        |sign| (expression(), expression()).prop_map(move |(left, right)| format!("{left} {sign} {right}"));
    let leaf = prop_oneof![1 => any::<bool>().prop_map(|b| b.to_string()), 3 => comparison("<"), 2 => comparison("=")];
    leaf.prop_recursive(2, 4, 2, |part| {
        grouped(prop_oneof![
            part.clone().prop_map(|operand| format!("!{operand}")),
            (part.clone(), part).prop_map(|(left, right)| format!("{left} & {right}")),
        ])
    })
    .boxed()
}

/// Every loop ends, since it counts up a variable that only the loops at its depth assign.
fn command(depth: u32) -> BoxedStrategy<String> {
    let assignment = assignment(expression());
    if depth == 0 {
        return prop_oneof![1 => Just("skip".to_owned()), 5 => assignment].boxed();
    }
    let part = command(depth - 1);
    let i = format!("i{depth}");
    prop_oneof![
        1 => assignment,
        3 => (part.clone(), part.clone()).prop_map(|(first, second)| format!("({first}; {second})")),
        2 => (condition(), part.clone(), part.clone()).prop_map(|(b, c, d)| format!("if {b} then {c} else {d}")),
        3 => (1..4, prop_oneof![Just("true".to_owned()), condition()], part)
            .prop_map(move |(n, b, c)| format!("({i} := 0; while {i} < {n} & {b} do ({i} := {i} + 1; {c}))")),
    ]
    .boxed()
}

/// The option that chooses the rules for `&`.
fn rules() -> impl Strategy<Value = &'static str> {
    prop::sample::select(&["", "--short-circuit"][..])
}

/// A value for every variable.
fn values() -> impl Strategy<Value = String> {
    any::<[u8; 5]>().prop_map(|values| {
        let variables = VARIABLES.into_iter().zip(values).chain(["i1", "i2", "i3", "j"].map(|name| (name, 0)));
        variables.map(|(name, value)| format!(" --set {name}={}", value % 6)).collect()
    })
}

fn settings() -> impl Strategy<Value = String> {
    (values(), rules()).prop_map(|(values, rules)| format!("{values} {rules}"))
}

fn last_line(language: &str, program: &str, options: &str) -> Json {
    let outcome = run(language, program, &format!("--format jsonl {options}"));
    outcome.ok();
    outcome.json()
}

proptest! {
    #![proptest_config(Config { cases: PROGRAMS_PER_PROPERTY, rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..Config::default() })]

    #[test]
    fn big_steps_agree_with_small_steps(program in prop_oneof![4 => command(3), 1 => expression(), 1 => condition()], settings in settings()) {
        let big = last_line("while", &program, &format!("{settings} --big-step"));
        prop_assert_eq!(big, last_line("while", &program, &settings));
    }

    #[test]
    fn both_are_stuck_at_the_same_read(program in command(3), rules in rules()) {
        let outcomes = ["", "--big-step"].map(|mode| run("while", &program, &format!("--set x=1 --set a=2 --format jsonl {rules} {mode}")).json());
        let [small, big] = outcomes.map(|line| ["error", "column", "state"].map(|key| line[key].clone()));
        prop_assert_eq!(small, big);
    }

    #[test]
    fn the_cinnamon_ends_in_the_same_state(program in command(3), settings in settings()) {
        let net = run("while", &program, &format!("{settings} --emit cinnamon"));
        prop_assert_eq!(last_line("cinnamon", net.ok(), ""), last_line("while", &program, &settings));
    }

    #[test]
    fn the_quartz_module_ends_in_the_same_state(program in command(3), settings in settings()) {
        let state = last_line("while", &program, &settings)["state"].to_string();
        prop_assert_eq!(quartz::final_state(&program, &settings), Ok(state.replace("next", "next_")));
    }

    #[test]
    fn the_quartz_module_fails_just_if_while_is_stuck(program in command(2), rules in rules()) {
        let settings = &format!("--set x=1 --set a=2 --set next=3 {rules}");
        let is_stuck = run("while", &program, settings).status == 1;
        prop_assert_eq!(quartz::final_state(&program, settings).err(), is_stuck.then_some("assertion"));
    }

    /// This holds only if terms are printed with the right brackets.
    #[test]
    fn a_traced_configuration_is_a_program_with_the_same_end(program in command(2), values in values(), rules in rules(), steps in 0..40) {
        let settings = format!("{values} {rules}");
        let stop = run("while", &program, &format!("{settings} --steps {steps} --format jsonl")).json();
        // A term that is cut short is no program.
        if let Some(configuration) = stop["configuration"].as_str().filter(|text| !text.contains('…')) {
            let (rest, _) = configuration.trim_start_matches('⟨').split_once(", ").unwrap();
            let state = stop["state"].as_object().unwrap();
            let reached: String = state.iter().map(|(name, value)| format!(" --set {name}={value}")).collect();
            prop_assert_eq!(last_line("while", rest, &format!("{reached} {rules}")), last_line("while", &program, &settings));
        }
    }
}
