use insta::assert_snapshot;

use crate::{example, run};

fn net(text: &str, options: &str) -> crate::Outcome {
    run("cinnamon", text, options)
}

#[test]
fn subtraction_computes_a_function_of_every_arity() {
    for (args, result) in
        [("7,3", 4), ("7,7", 0), ("7,0", 7), ("3,7", 0), ("7", 7), ("", 0), ("7,3,8", 4), ("7,3,8,2", 4)]
    {
        let outcome = example(&format!("subtract.cnp --args {args}"));
        assert_eq!(outcome.ok(), format!("f({}) = {result}", args.replace(',', ", ")));
    }
}

#[test]
fn subnets_build_a_sum() {
    assert_eq!(example("sum.cnp --set x=4 --set y=3").ok(), "x = 4, y = 3, z = 7");
    assert_eq!(example("sum.cnp --set x=4 --set y=4 --set z=9").ok(), "x = 4, y = 4, z = 0");
}

#[test]
fn the_recogniser_finds_each_grouping() {
    for (input, count) in [("a", "1 solution"), ("a+b*c", "2 solutions"), ("a+b*c+a", "5 solutions")] {
        assert_eq!(example(&format!("expression.cnp --all --set input={input}")).last_line(), count);
    }
    for input in ["", "a+", "ab", "a+d"] {
        example(&format!("expression.cnp --set input={input}")).fails(1, "no solution");
    }
}

#[test]
fn the_automaton_accepts_on_two_paths() {
    let expected = r#"{"state":{"input":"abbabbb","path":"q0 q1 q1 q2 q3 q3 q3 q3 q3"}}
{"state":{"input":"abbabbb","path":"q0 q4 q5 q5 q5 q6 q6 q6 q6"}}"#;
    assert_eq!(example("automaton.cnp --set input=abbabbb --all --format jsonl").ok(), expected);
    example("automaton.cnp --set input=aaab").fails(1, "no solution");
}

/// The course of the paper's technical example: a dead end, a return, a failed test, and back into the subnet.
#[test]
fn backtracking_re_enters_a_subnet_that_has_returned() {
    let text = "main Alpha(x) { 1 -> 4 : inc(x), call Beta(x)   4 -> FINISH : if nonEq(x, 2) }
                sub Beta(y) { 10 -> 11 : inc(n)   10 -> 12 : inc(y)   10 -> 12 : inc(y), inc(y)   12 -> RETURN }";
    let outcome = net(text, "--trace");
    assert_eq!(outcome.last_line(), "x = 3");
    assert_snapshot!(outcome.ok());
}

#[test]
fn each_activation_has_its_own_locals_also_when_re_entered() {
    let text = "main M(x) { a -> FINISH : call Twice(x) }
                sub Twice(x) { a -> RETURN : call Pick(x), call Pick(x) }
                sub Pick(x) { a -> b : inc(n)   b -> RETURN   b -> RETURN : if eq(n, 1), inc(x) }";
    let solutions = "solution 1: x = 0\nsolution 2: x = 1\nsolution 3: x = 1\nsolution 4: x = 2\n4 solutions";
    assert_eq!(net(text, "--all").ok(), solutions);
}

#[test]
fn clear_and_copy_have_no_backward_action_unless_asked() {
    let text = "main M(x, y, z) { a -> dead : clear(x), copy(7, y), inc(z)   a -> FINISH }";
    assert_eq!(net(text, "--set x=5").ok(), "x = 0, y = 7, z = 0");
    assert_eq!(net(text, "--set x=5 --restore").ok(), "x = 5, y = 0, z = 0");
}

#[test]
fn a_macro_keeps_its_variables_apart() {
    let text = r#"macro swap(a, b) = copy(a, t), copy(b, a), copy(t, b)
                  main M { s -> FINISH : inc(t), copy(2, u), swap(t, u), copy("x", v), clear(w), swap(v, w) }"#;
    assert_eq!(net(text, "").ok(), r#"t = 2, u = 1, v = "", w = "x""#);
}

#[test]
fn finish_ends_the_run_from_any_subnet_and_return_needs_a_call() {
    assert_eq!(net("main M(x) { a -> b : call S(x) } sub S(y) { c -> FINISH : inc(y) }", "").ok(), "x = 1");
    net("main M { a -> RETURN }", "").fails(1, "no solution");
}

#[test]
fn dot_numbers_the_arrows_and_escapes_strings() {
    let text = r#"main M(s) { a -> FINISH : if eq(s, "\"&lt;\\"), call S   a -> a } sub S { a -> RETURN }"#;
    assert_snapshot!(net(text, "--emit dot").ok());
}
