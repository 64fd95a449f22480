//! Long runs and deep programs, on the small stack of a test thread.

use crate::{example, run};

/// So many that a recursion which does not grow its stack would overflow a test thread's.
const NESTED_LEVELS: usize = 20_000;

#[test]
fn endless_programs_stop_at_the_step_limit() {
    let message = "step limit of 1000000";
    example("forever.while --steps 1000000").fails(3, message);
    run("cinnamon", "main M { a -> a : inc(x) }", "--steps 1000000").fails(3, message);
    run("cinnamon", "main M { a -> RETURN : call M }", "--steps 1000000").fails(3, message);
    run("npl", "root = T; root; T + T", "--steps 1000000").fails(3, message);
    run("npl", "root = root || root", "--steps 1000000").fails(3, message);
    example("forever.while --big-step").fails(3, "step limit of 100000");
}

#[test]
fn the_limit_is_the_number_of_steps_allowed() {
    assert_eq!(example("sum.while --steps 2").ok(), "6");
    example("sum.while --steps 1").fails(3, "step limit");
    assert_eq!(example("sum.while --big-step --steps 5").last_line(), "6");
    example("sum.while --big-step --steps 4").fails(3, "step limit");
}

#[test]
fn what_one_step_can_do_is_bounded() {
    run("while", "x := 2; while true do x := x * x", "").fails(3, "has grown beyond");
    run("npl", "root = (SETF X 2); p  p = (SETF X (* X X)); p", "").fails(3, "has grown beyond");
    run("npl", "root = (DEFUN F (X) (+ 1 (F X))); (F 1)", "").fails(3, "unfinished forms");
    let circular = "root = (SETF X (LIST 1)); (SETF (CDR X) X)";
    run("npl", circular, "").fails(3, "circular");
    run("npl", &format!("{circular}; (LENGTH X)"), "--steps 10").fails(3, "used up the work");
    let macros: String = (0..40).map(|n| format!("macro m{n} = m{0}, m{0}\n", n + 1)).collect();
    run("cinnamon", &format!("{macros} macro m40 = inc(x) main M {{ a -> FINISH : m0 }}"), "")
        .fails(2, "macros expand");
}

#[test]
fn a_long_loop_ends() {
    let program = "x := 0; while x < n do x := x + 1";
    assert_eq!(run("while", program, "--set n=100000").ok(), "n = 100000, x = 100000");
    assert_eq!(run("while", program, "--set n=20000 --big-step --steps 200000").last_line(), "n = 20000, x = 20000");
}

#[test]
fn long_and_deep_while_programs() {
    let programs = [
        format!("x := 0{}", " + 1".repeat(NESTED_LEVELS)),
        format!("x := {}0{}", "1 + (".repeat(NESTED_LEVELS), ")".repeat(NESTED_LEVELS)),
        format!("x := 0{}", "; x := x + 1".repeat(NESTED_LEVELS)),
        format!("x := {}0{}", "1 + do x := ".repeat(NESTED_LEVELS), " return x".repeat(NESTED_LEVELS)),
        format!(
            "{}x := {NESTED_LEVELS}{}",
            "if !!true then ".repeat(NESTED_LEVELS),
            " else skip".repeat(NESTED_LEVELS)
        ),
    ];
    for program in &programs {
        assert_eq!(run("while", program, "").ok(), format!("x = {NESTED_LEVELS}"));
        assert!(run("while", program, "--emit quartz").ok().ends_with('}'));
        assert!(run("while", program, "--emit cinnamon").ok().ends_with('}'));
        run("while", program, "--trace --steps 2").fails(3, "…");
    }
}

#[test]
fn deep_recursion_in_a_cinnamon_returns_and_backtracks() {
    let text =
        "main M(n, depth) { a -> dead : call Down(n, depth)   a -> FINISH : if eq(depth, 0), call Down(n, depth) }
                sub Down(n, depth) { a -> RETURN : if nonEq(n, depth), inc(depth), call Down(n, depth)
                                     a -> RETURN : if eq(n, depth) }";
    assert_eq!(run("cinnamon", text, "--set n=200000").ok(), "depth = 200000, n = 200000");
}

#[test]
fn deep_recursion_and_deep_data_in_npl() {
    let text = "root = (DEFUN UP (N) (IF (= N 0) NIL (CONS N (UP (- N 1))))); size[((UP 200000))(N)]
                size[(L)(N)] = L; !; size[((CDR L))(M)]; (SETF N (+ M 1)) + (SETF N 0)";
    assert_eq!(run("npl", text, "").ok(), "N = 200000");
    let nest = format!("{}1{}", "(".repeat(NESTED_LEVELS), ")".repeat(NESTED_LEVELS));
    let text = format!(
        "root = {}(EQUAL (SETF X '{nest}) '{nest}){}",
        "{T || ".repeat(NESTED_LEVELS),
        "}".repeat(NESTED_LEVELS)
    );
    assert_eq!(run("npl", &text, "").ok(), format!("X = {nest}"));
}
