use insta::assert_snapshot;

use crate::{example, run};

#[test]
fn factorial() {
    let outcome = example("factorial.while --set x=5 --format jsonl");
    assert_eq!(outcome.ok(), r#"{"state":{"a":120,"x":5,"y":0}}"#);
    let outcome = example("factorial.while --set x=25 --format jsonl");
    assert_eq!(outcome.ok(), r#"{"state":{"a":15511210043330985984000000,"x":25,"y":0}}"#);
}

#[test]
fn factorial_by_small_steps() {
    let outcome = example("factorial.while --set x=3 --set y=17 --set z=42 --trace");
    assert_eq!(outcome.last_line(), "a = 6, x = 3, y = 0, z = 42");
    assert_snapshot!(outcome.output.lines().take(21).collect::<Vec<_>>().join("\n"));
}

#[test]
fn factorial_by_big_steps() {
    assert_snapshot!(example("factorial.while --set x=1 --big-step").ok());
}

#[test]
fn factorial_in_latex() {
    assert_snapshot!(example("factorial.while --set x=1 --emit latex").ok());
}

#[test]
fn factorial_in_quartz() {
    assert_snapshot!(example("factorial.while --set x=5 --emit quartz").ok());
}

#[test]
fn factorial_as_a_cinnamon() {
    let net = example("factorial.while --emit cinnamon");
    assert_snapshot!(net.ok());
    assert_eq!(run("cinnamon", net.ok(), "--set x=5").ok(), "a = 120, x = 5, y = 0");
}

#[test]
fn a_simple_expression_has_its_own_rules_and_no_state() {
    let steps = "   0   3 + (2 + 1)\n   1 → 3 + 3  [S-RIGHT / S-ADD]\n   2 → 6  [S-ADD]\n6";
    assert_eq!(example("sum.while --trace").ok(), steps);
    assert_snapshot!(example("sum.while --big-step").ok());
}

#[test]
fn a_configuration_is_stuck_only_at_the_read() {
    run("while", "y", "--set x=3").fails(1, "the configuration is ⟨y, (x ↦ 3)⟩");
    example("stuck.while --set x=2").fails(1, "the configuration is ⟨5 < y, (x ↦ 2)⟩");
    run("while", "x + 3 < y", "--set x=2").fails(1, "the configuration is ⟨5 < y, (x ↦ 2)⟩");
    run("while", "false & y = 1", "").fails(1, "`y` has no value");
    assert_eq!(run("while", "if true then x := 1 else x := y", "").ok(), "x = 1");
}

#[test]
fn the_endless_loop_returns_to_itself_in_three_steps() {
    let outcome = example("forever.while --trace --steps 3 --format jsonl");
    let lines: Vec<serde_json::Value> =
        outcome.output.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(lines[0]["configuration"], lines[3]["configuration"]);
    assert_eq!(lines[3]["rule"], "W-SEQ.SKIP");
    assert_eq!(lines[4]["error"], "limit");
}

#[test]
fn precedence_and_spellings() {
    for (program, result) in [
        ("1 + 2 * 3", "7"),
        ("10 - 3 - 2", "5"),
        ("3 - 5 + 1", "1"),
        ("!1 < 2 & true", "false"),
        ("¬(2 × 3 = 7) ∧ true", "true"),
        ("false & true", "false"),
        ("x := 0; while x < 2 do x := x + 1; x := x * 5;", "x = 10"),
        ("if true then skip else x := 1; x := 2", "x = 2"),
        ("{ iffy := 007; /* a comment */ done := iffy } // another", "done = 7, iffy = 7"),
    ] {
        assert_eq!(run("while", program, "").ok(), result, "{program}");
    }
}

#[test]
fn latex_escapes_names_and_signs() {
    let document = run("while", "a_b < 1 & true", "--set a_b=0 --emit latex");
    assert!(document.ok().contains(r"\langle \mathit{a\_b} < 1 \mathbin{\&} \mathbf{true}, s_{0} \rangle"));
}
