//! Each message beside the program that causes it.

use insta::assert_snapshot;

use crate::run;

/// A case is a program, and options after a `§`.
fn transcript(language: &str, cases: &[&str]) -> String {
    let entry = |case: &&str| {
        let (program, options) = case.split_once('§').unwrap_or((case, ""));
        let outcome = run(language, program, options);
        format!("exit {}\n{}", outcome.status, outcome.errors)
    };
    cases.iter().map(entry).collect::<Vec<_>>().join("\n")
}

#[test]
fn while_lang() {
    assert_snapshot!(transcript(
        "while",
        &[
            "",
            "x := 1;\ny := * 2",
            "x := 1\ny := 2",
            "x = 1; y := 2",
            "x := 2 × (3 + é)",
            "if 1 < 2 then skip\n\n",
            "while true (skip)",
            "x := 1 /* open",
            "while x do skip",
            "x := (1 < 2) + 3",
            "x := 3; y := x + z",
            "x := 3; y := x + z§--big-step",
            "while true do skip§--steps 10",
            "if 0 < x then y := 1 else skip; x := y§--set x=1 --emit quartz",
        ]
    ));
}

#[test]
fn cinnamons() {
    assert_snapshot!(transcript(
        "cinnamon",
        &[
            "main M { a > b }",
            "main M { a -> b : inc(x) inc(y) }",
            "main M { a -> b : copy(\"x, y) }",
            "sub S { a -> RETURN }",
            "main M { a -> b }\nmain N { a -> b }",
            "main M { a -> b }\nsub M { a -> b }",
            "main M(x, x) { a -> b }",
            "main M { FINISH -> a }",
            "main M { a -> b : nonEg(x, y) }",
            "main M { a -> b : M }",
            "main M { a -> b : call N }",
            "main M { a -> b : copy(x) }",
            "main M { a -> b : if inc(x) }",
            "main M { a -> b : copy(x, 1) }",
            "macro inc(x) = clear(x)\nmain M { a -> b }",
            "macro m = n\nmacro n = m\nmain M { a -> b }",
            "main M { a -> b : inc(x), call S(x) }\nsub S(y) { c -> RETURN : if empty(y) }",
            "main M { a -> b : if empty(1) }",
            "main M { a -> b : cons(\"ab\", s, s) }",
            "main M { a -> b : inc(x), clear(x) }",
            "main M { a -> FINISH : inc(x), if nonEq(x, 1) }",
        ]
    ));
}

#[test]
fn npl() {
    assert_snapshot!(transcript(
        "npl",
        &[
            "root = (PRINT 1) (PRINT 2)",
            "root = (PRINT (+ 1 2); T",
            "root = T | T",
            "main = T",
            "root = T\nroot = NIL",
            "root = serch[()()]\nsearch = T",
            "root = serch\nsearch = T",
            "root = p\np[(X)()] = T",
            "root = p[()(1)]\np[()(X)] = T",
            "root = p[()(Y)]\np[()(X)] = T",
            "root = (PRINT (+ 1 X))",
            "root = (CAR 5)",
            "root = (+ 1 'A)",
            "root = (/ 1 0)",
            "root = (FOO 1)",
            "root = (PRINT (1 2))",
            "root = (DEFUN F (X) X); (F)",
            "root = (DEFUN IF (X) X)",
            "root = (SETF X)",
            "root = (SETF (CAR NIL) 1)",
            "root = (SETF X 1); (= X 2)",
            "root = (SYNC 1)",
        ]
    ));
}
