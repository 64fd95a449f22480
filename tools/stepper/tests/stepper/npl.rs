use insta::assert_snapshot;

use crate::{example, run, stepper};

/// What `root = body` prints, without the states.
fn printed(body: &str, options: &str) -> String {
    let outcome = run("npl", &format!("root = {body}"), &format!("--format jsonl {options}"));
    outcome.ok();
    let lines = outcome.output.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    lines.filter_map(|line| line["output"].as_str().map(str::to_owned)).collect()
}

#[test]
fn list_length() {
    assert_eq!(example("length.npl --set list=(a~b~c)").ok(), "BY-CALLS = 3, BY-LISP = 3, BY-LOOP = 3, LIST = (A B C)");
    assert_eq!(example("length.npl --set list=() --all").ok().lines().count(), 2);
}

#[test]
fn graph_search_by_backtracking() {
    let paths = "(D C B A)\n(D B A)\n(D B C A)\n(D C A)\n(D A)\nTHE-END\n";
    assert!(example("paths.npl").ok().starts_with(paths));
}

#[test]
fn graph_search_by_concurrency() {
    assert!(example("race.npl").ok().starts_with("(D B A)\n"));
    assert_eq!(example("race.npl --all").last_line(), "1 solution");
}

#[test]
fn tree_profiles() {
    for (other, verdict) in [("(1~NIL~2~NIL~3~NIL)", "YES"), ("(1~NIL~2~NIL~4~NIL)", "NO"), ("(1~NIL~2~NIL)", "NO")] {
        let outcome = example(&format!("profiles.npl --all --set ONE=(2~(1~NIL)~3~NIL) --set TWO={other}"));
        assert_eq!(outcome.ok().lines().next(), Some(verdict));
        assert_eq!(outcome.last_line(), "1 solution");
    }
}

#[test]
fn traversals() {
    assert!(example("traversals.npl").ok().starts_with("(2 4 14 6)\n1\n2\n3\n"));
}

#[test]
fn sequence_binds_tightest_and_choice_loosest() {
    assert_eq!(printed("(PRINT 1); (PRINT 2) || (PRINT 3); (PRINT 4) + (PRINT 5)", "--all"), "13245");
    assert_eq!(printed("(PRINT 1) • {(PRINT 2) + (PRINT 3)} ∘ (PRINT 4)", "--all"), "12434");
}

#[test]
fn scheduling_is_round_robin_and_a_fork_joins() {
    assert_eq!(printed("{a; a; a || b || c; c}; (PRINT 0) a = (PRINT 1) b = (PRINT 2) c = (PRINT 3)", ""), "1231310");
    assert_eq!(printed("{spin || (PRINT 1); NIL} + (PRINT 2) spin = T; spin", ""), "12");
}

#[test]
fn backtracking_goes_back_into_a_fork_that_has_joined() {
    let body = "{{(SETF X 1) + (SETF X 2)} || {(SETF Y 1) + (SETF Y 2)}}; (PRINT (LIST X Y))";
    assert_eq!(printed(body, "--all"), "(1 1)(1 2)(2 1)(2 2)");
}

#[test]
fn a_cut_reaches_the_nearest_choice_around_it() {
    assert_eq!(printed("{(PRINT 1) + (PRINT 2)}; ! + (PRINT 3)", "--all"), "1");
    assert_eq!(printed("{(PRINT 1); ! + (PRINT 2)} + (PRINT 3)", "--all"), "13");
    assert_eq!(printed("!; {(PRINT 1) + (PRINT 2)} + (PRINT 3)", "--all"), "12");
    assert_eq!(printed("p + (PRINT 3) p = {(PRINT 1) + (PRINT 2)}; !", "--all"), "13");
}

#[test]
fn a_cut_spares_the_choices_of_a_process_beside_it() {
    assert_eq!(printed("{T; T; ! + (PRINT 'NEVER)} || {(PRINT 1) + (PRINT 2)}", "--all"), "12");
    // The second value of X goes back to before the cut, and then the guard in front of it fails.
    assert_eq!(printed("{T; (= X 1); !; (PRINT 'A) + (PRINT 'B)} || {(SETF X 1) + (SETF X 2)}", "--all"), "AB");
}

#[test]
fn failure_undoes_local_data_only() {
    let text = "root = (SETF X 1 L (LIST 1)); {(SETF X 2 Y 2 (CAR L) 2); (ASETF G 2 H 2); NIL + (RESET H)}";
    assert_eq!(run("npl", text, "--format jsonl").ok(), r#"{"state":{"L":"(1)","X":1},"global":{"G":2}}"#);
}

#[test]
fn parameters_make_new_data_and_nil_is_a_fine_argument() {
    let text = "root = (SETF X 1); p[(NIL 5)(A B)] p[(X N)(X Y)] = (SETF Y (+ N 1) HIDDEN 0)";
    assert_eq!(run("npl", text, "").ok(), "A = NIL, B = 6, X = 1");
}

#[test]
fn synchronisation_pairs_equal_keys_and_a_deadlock_fails() {
    assert_eq!(printed("((SYNC 1) (PRINT 'A)); (PRINT 'C) || T; T; ((SYNC 1) (PRINT 'B))", ""), "ABC");
    assert_eq!(printed("{(SYNC 1); (PRINT 1) + (SYNC 2); (PRINT 2)} || (SYNC 2)", "--all"), "2");
    run("npl", "root = (SYNC 1) || (SYNC 2)", "").fails(1, "deadlock");
}

#[test]
fn lisp() {
    for (form, value) in [
        ("(LIST (CAR NIL) (CDR '(1)) (CADDR '(1 2 3)) (CONS 1 2) ''A)", "(NIL NIL 3 (1 . 2) 'A)"),
        ("(LIST (- 5) (- 5 1 1) (/ -7 2) (MOD -7 2) (1+ 1) (1- 1) (+) (*))", "(-5 3 -4 1 2 0 0 1)"),
        ("(* 4294967296 4294967296 4294967296)", "79228162514264337593543950336"),
        ("(LIST (< 1 2 3) (< 1 3 2) (>= 2 2) (/= 1 1) (ZEROP 0) (NUMBERP 'A) (ATOM NIL))", "(T NIL T NIL T NIL T)"),
        ("(LIST (EQ '(1) '(1)) (EQUAL '(1 (2)) '(1 (2))) (EQ 'a 'A))", "(NIL T T)"),
        (
            "(LIST (APPEND '(1) NIL '(2)) (REVERSE '(1 2)) (MEMBER 2 '(1 2 3)) (ASSOC 'B '((B . 1))))",
            "((1 2) (2 1) (2 3) (B . 1))",
        ),
        ("(LIST (AND) (AND 1 2) (AND NIL X) (OR NIL 1 X) (IF NIL 1) (COND (NIL 1) (2)))", "(T 2 NIL 1 NIL 2)"),
        ("(LET ((X 1) (Y 2)) (SETF X (LET ((Y X) (X Y)) (- X Y))) (LIST X Y))", "(1 2)"),
        ("(PROGN (SET 'X 1) (DEFUN F () X) (LET ((X 2)) (LIST (F) (EVAL '(+ 1 2)))))", "(1 3)"),
        (r#"(LIST "a \"b\"")"#, r#"("a \"b\"")"#),
    ] {
        assert_eq!(printed(&format!("(PRINT {form})"), ""), value, "{form}");
    }
}

#[test]
fn read_takes_data_from_standard_input() {
    let file = tempfile::Builder::new().suffix(".npl").tempfile().unwrap();
    std::fs::write(&file, "root = (READ X); (READ Y); (SETF Z (READ))").unwrap();
    let path = file.path().to_str().unwrap();
    assert_eq!(stepper(path, "(a \")\"\n b) nil\n\n7").ok(), "X = (A \")\" B), Y = NIL, Z = 7");
    stepper(path, "1 2").fails(1, "it has ended");
}

#[test]
fn trace() {
    let text = "root = {(SYNC 1) || p[(1)(Y)]}; NIL + (ASETF G 1)  p[(X)(X)] = q  q = (SYNC X); !";
    assert_snapshot!(run("npl", text, "--trace").ok());
}
