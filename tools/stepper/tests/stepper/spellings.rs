//! The ways in which the paper writes the items of a cinnamon.

use crate::{Outcome, example, run};

/// Runs `label` on an arrow to `FINISH`. There is a subnet `Twice(n)`, and a subnet `Idle` without parameters.
fn labelled(parameters: &str, label: &str, options: &str) -> Outcome {
    let subnets = "sub Twice(n) { c -> RETURN : inc(n), inc(n) } sub Idle { d -> RETURN }";
    run("cinnamon", &format!("main M({parameters}) {{ a -> FINISH : {label} }} {subnets}"), options)
}

/// `--all` takes each item back again, so the traces compare the backward actions too.
#[test]
fn each_spelling_takes_the_steps_of_its_primitive() {
    let numbers = [
        ("x:=0", "clear(x)"),
        ("y:=x", "copy(x, y)"),
        ("y ≔ 5", "copy(5, y)"),
        ("x:=x+1", "inc(x)"),
        ("if x≠y", "if nonEq(x, y)"),
        ("x≠y", "nonEq(x, y)"),
        ("x != y, x <> y", "nonEq(x, y), nonEq(x, y)"),
        ("noneq(x,y)", "nonEq(x, y)"),
        ("if x = y", "if eq(x, y)"),
        ("ifEq(x,2)", "if eq(x, 2)"),
        ("CALL Twice(x), Call Twice(y)", "call Twice(x), call Twice(y)"),
        ("CALL Idle, CALL(Idle), call(Idle)", "call Idle, call Idle, call Idle"),
    ];
    let strings = [
        ("x := λ", "clear(x)"),
        ("if y = λ", "if empty(y)"),
        ("ifEmpty(y)", "if empty(y)"),
        ("if x ≠ λ", r#"if nonEq(x, "")"#),
        ("cons(x, λ, y)", r#"cons(x, "", y)"#),
    ];
    for (cases, before) in [(&numbers[..], "y := 3"), (&strings[..], r#"x := "a", y := x, clear(y)"#)] {
        for (spelling, primitive) in cases {
            let trace = |item| labelled("x, y", &format!("{before}, {item}"), "--set x=2 --all --trace").output;
            assert!(trace(primitive).contains("[DO"));
            assert_eq!(trace(spelling), trace(primitive), "{spelling}");
        }
    }
}

#[test]
fn comparisons() {
    for (sign, holds_for) in [
        ("<", [true, false, false]),
        ("≤", [true, true, false]),
        ("<=", [true, true, false]),
        ("=", [false, true, false]),
        ("≥", [false, true, true]),
        (">=", [false, true, true]),
        (">", [false, false, true]),
    ] {
        let holds = [4, 5, 6].map(|x| labelled("x", &format!("if x{sign}5"), &format!("--set x={x}")).status == 0);
        assert_eq!(holds, holds_for, "{sign}");
    }
}

#[test]
fn counting_into_another_variable_is_undone() {
    assert_eq!(labelled("x, y, z", "y:=x+1, z:=x÷1", "--set x=4").ok(), "x = 4, y = 5, z = 3");
    assert_eq!(labelled("x", "x := x - 1, x := x ∸ 1", "--set x=1").ok(), "x = 0");
    let text = "main M(x, y) { a -> dead : y := x + 1, x := x - 1   a -> FINISH }";
    assert_eq!(run("cinnamon", text, "--set x=4 --set y=9").ok(), "x = 4, y = 9");
    assert_eq!(example("gcd.cnp --args 12,18").ok(), "f(12, 18) = 6");
}

#[test]
fn variables_count_in_the_order_of_the_text() {
    assert_eq!(run("cinnamon", "main M { a -> FINISH : z := x + 1 }", "--args 4").ok(), "f(4) = 5");
    assert_eq!(run("cinnamon", "main M { a -> FINISH : CALL(S), inc(x) } sub S { b -> RETURN }", "").ok(), "x = 1");
}

#[test]
fn a_macro_may_stand_in_angle_brackets() {
    for body in ["<clear(z), nonEq(x,z)>", "⟨z:=0, x≠z⟩", "<if x > 0>", "<x > 0, idle>"] {
        let text = format!("macro idle = clear(u) macro nonZero(x) = {body} main M(x) {{ a -> FINISH : nonZero(x) }}");
        assert_eq!(run("cinnamon", &text, "--set x=1").ok(), "x = 1", "{body}");
        run("cinnamon", &text, "").fails(1, "no solution");
    }
}

#[test]
fn a_macro_may_have_the_name_of_a_synonym() {
    let text = "macro ifEq(x) = inc(x)   macro CALL(x) = inc(x)   macro Call = inc(u)   macro m = Call
                main M(x) { a -> b : ifEq(x), CALL(x), Call   b -> FINISH : m }";
    assert_eq!(run("cinnamon", text, "").ok(), "x = 2");
}

#[test]
fn a_picture_keeps_the_signs() {
    assert!(labelled("x", "if x≠1, x:=x+1", "--emit dot").ok().contains(r"if x ≠ 1\nx := x + 1"));
}

#[test]
fn what_is_no_primitive_is_refused() {
    for (label, message) in [
        ("x := x + 2", "counts by one only, found `2`"),
        ("z := x + y", "counts by one only, found `y`"),
        ("x := 0 y := 1", "`,`, `;`, a state or `}`, found `y`"),
        ("x :=", "expected a variable"),
        ("x = 0", "`=` may be meant as a test or as an assignment"),
        ("l = λ", "`:=` to assign"),
        ("0 := x", "`:=` needs a variable to write to"),
        ("if x := 0", "`:=` is an action, not a test"),
        ("x := 0, ifEmpty(x)", "both as a number and as a string"),
        ("if x < λ", "a string stands where a number is needed"),
        ("ifEq(x)", "`ifEq` takes 2 arguments"),
        ("CALL(Twice)", "`Twice` takes 1 argument"),
        ("CALL Thrice(x)", "there is no subnet `Thrice`"),
    ] {
        labelled("x", label, "").fails(2, message);
    }
}
