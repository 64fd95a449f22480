//! `do … return …` and `--short-circuit`, in every mode of While.

use serde_json::Value as Json;

use crate::{Outcome, example, quartz, run};

fn rules(outcome: &Outcome) -> Vec<String> {
    let lines = outcome.ok().lines().map(|line| serde_json::from_str::<Json>(line).unwrap());
    lines.filter_map(|line| line["rule"].as_str().map(String::from)).collect()
}

#[track_caller]
fn ends_everywhere_in(program: &str, options: &str, state: &str) {
    for mode in ["", "--big-step"] {
        let line = run("while", program, &format!("{options} {mode} --format jsonl")).json();
        assert_eq!(line.to_string(), format!(r#"{{"state":{state}}}"#), "{program} {mode}");
    }
    let net = run("while", program, &format!("{options} --emit cinnamon"));
    assert_eq!(run("cinnamon", net.ok(), "--format jsonl").json()["state"].to_string(), state, "{program}");
    assert_eq!(quartz::final_state(program, options).as_deref(), Ok(state), "{program}");
}

/// From x = 3 the left operand gives 4, and then so does the right one. The other order would give 4 + 3.
#[test]
fn addition_runs_its_left_operand_first() {
    assert_eq!(example("effects.while --set x=3").ok(), "8, with x = 4");
    assert_eq!(example("effects.while --set x=3 --big-step").last_line(), "8, with x = 4");
    assert_eq!(example("effects.while --set x=3 --format jsonl").ok(), r#"{"state":{"x":4},"value":8}"#);
}

#[test]
fn the_command_runs_before_the_returned_expression() {
    let program = "do x := x + 1 return x";
    let steps = [
        "W-EXP.DO / W-ASS.EXP / W-EXP.LEFT / W-EXP.VAR",
        "W-EXP.DO / W-ASS.EXP / W-EXP.ADD",
        "W-EXP.DO / W-ASS.NUM",
        "W-EXP.RETURN",
        "W-EXP.VAR",
    ];
    assert_eq!(rules(&run("while", program, "--set x=0 --trace --format jsonl")), steps);
    let tree = run("while", program, "--set x=0 --big-step");
    assert!(tree.ok().starts_with("⟨do x := x + 1 return x, (x ↦ 0)⟩ ⇓ ⟨1, (x ↦ 1)⟩  [B-DO]"));
}

#[test]
fn an_operand_keeps_the_value_that_it_had_when_it_was_read() {
    for (program, state) in [
        ("y := x + (do x := 5 return x)", r#"{"x":5,"y":7}"#),
        ("y := (do x := 5 return x) + x", r#"{"x":5,"y":10}"#),
        ("y := x * x - (do x := x + 1; y := x + x return y - x)", r#"{"x":3,"y":1}"#),
        ("y := 0 * (do x := 7 return x)", r#"{"x":7,"y":0}"#),
        ("x := do x := 9 return x - 8", r#"{"x":1}"#),
        ("if x < 3 & (do x := 3 return x) = 3 then y := 1 else y := 0", r#"{"x":3,"y":1}"#),
        ("y := 0; while (do x := x + 1 return x) < 6 do y := y + x", r#"{"x":6,"y":12}"#),
    ] {
        ends_everywhere_in(program, "--set x=2", state);
    }
}

#[test]
fn return_takes_the_arithmetic_after_it_and_is_still_a_name() {
    for (program, result) in [
        ("2 * do skip return 3 + 4", "14"),
        ("2 * (do skip return 3) + 4", "10"),
        ("do x := 1; x := x + 1; return x < 3", "true, with x = 2"),
        ("do x := do y := 1 return y + 1 return x + y", "3, with x = 2, y = 1"),
        ("return := 2; x := return + 1", "return = 2, x = 3"),
        ("do return := 2 return return", "2, with return = 2"),
    ] {
        assert_eq!(run("while", program, "").ok(), result, "{program}");
    }
}

#[test]
fn only_a_short_circuit_skips_the_right_side() {
    let program = "if x = 0 & (do y := 1 return y) = 1 then z := 1 else z := 2";
    ends_everywhere_in(program, "--set x=1 --set y=0", r#"{"x":1,"y":1,"z":2}"#);
    ends_everywhere_in(program, "--set x=1 --set y=0 --short-circuit", r#"{"x":1,"y":0,"z":2}"#);
    ends_everywhere_in(program, "--set x=0 --set y=0 --short-circuit", r#"{"x":0,"y":1,"z":1}"#);

    let endless = "false & (do while true do skip return 0) = 0";
    assert_eq!(run("while", endless, "--short-circuit").ok(), "false");
    run("while", endless, "--steps 100").fails(3, "step limit");
}

#[test]
fn a_short_circuit_is_strict_on_the_left_only() {
    assert_eq!(run("while", "false & y = 1", "--short-circuit").ok(), "false");
    run("while", "y = 1 & false", "--short-circuit").fails(1, "`y` has no value");
    let guarded = "while 0 < x & y = 1 do skip";
    assert!(quartz::final_state(guarded, "--set x=0 --short-circuit").is_ok());
    assert_eq!(quartz::final_state(guarded, "--set x=1 --short-circuit"), Err("assertion"));
}

#[test]
fn the_short_circuit_rules() {
    let applied = |program, mode| rules(&run("while", program, &format!("--short-circuit --format jsonl {mode}")));
    assert_eq!(applied("0 = 1 & 1 < 2", "--trace"), ["W-BOOL.AND.LEFT / W-BOOL.EQUAL.FALSE", "W-BOOL.SHORT.FALSE"]);
    assert_eq!(applied("true & 1 < 2", "--trace"), ["W-BOOL.SHORT.TRUE", "W-BOOL.LESS.TRUE"]);
    assert_eq!(applied("false & true", "--big-step"), ["B-SHORT.FALSE", "B-FALSE"]);
    assert_eq!(applied("true & false", "--big-step"), ["B-SHORT.TRUE", "B-TRUE", "B-FALSE"]);
    example("sum.cnp --short-circuit").fails(2, "While programs only");
}

#[test]
fn a_warning_counts_on_an_assignment_only_if_it_always_runs() {
    let program = "if x = 0 & (do y := 1 return y) = 1 then skip else skip; x := y";
    assert_eq!(run("while", program, "--set x=0 --emit quartz").errors, "");
    run("while", program, "--set x=0 --emit quartz --short-circuit").fails(0, "`y` may have no value");
}

#[test]
fn latex_shows_the_new_state_and_tells_the_keyword_from_a_variable() {
    let document = run("while", "do return := 1 return 2", "--emit latex");
    let term = r"\mathbf{do}\ \mathit{return} := 1 \ \mathbf{return}\ 2";
    assert!(document.ok().contains(&format!(r"\langle {term}, s_{{0}} \rangle \Downarrow \langle 2, s_{{1}} \rangle")));
}

#[test]
fn malformed_side_effects_are_refused() {
    for (program, message) in [
        ("do x := 1", "or `return`, but the program ends"),
        ("do skip return", "expected an expression, but the program ends"),
        ("do skip return 1 + * 2", "expected an expression, found `*`"),
        ("do skip return true", "`return` needs a number"),
        ("if do skip return 1 then skip else skip", "`if` needs a condition"),
    ] {
        run("while", program, "").fails(2, message);
    }
}

#[test]
fn nesting_does_not_multiply_the_work() {
    run("while", &"(do skip return 1 + ".repeat(100), "").fails(2, "expected an expression");
    let loops = format!("{}skip{}", "while (do ".repeat(100), " return 1) < 0 do skip".repeat(100));
    assert_eq!(quartz::final_state(&loops, "").as_deref(), Ok("{}"));
}
