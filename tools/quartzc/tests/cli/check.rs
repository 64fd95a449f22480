//! `quartzc check` and `--emit aiger`, as commands.

use crate::shell::{Shell, quartzc};

const CHOICE: &str = "module Test(event ?a, nat{4} n) {
  loop { choose next(n) = n + 1; else nothing; if(!a) next(n) = n; pause; }
}";

#[test]
fn a_saved_counterexample_replays_with_its_choices() {
    let shell = Shell::new(&[("Test.qrz", CHOICE)]);
    let (printed, status) = shell.run("quartzc check Test.qrz --format jsonl --save found.jsonl 2>/dev/null");
    assert!(printed.starts_with(r#"{"verdict":"failed","error":"conflict","inputs":[{"a":false,"#), "{printed}");
    assert_eq!(status, 1);
    let (printed, status) = shell.run("quartzc Test.qrz --inputs found.jsonl --format jsonl 2>/dev/null | tail -n 1");
    assert!(printed.starts_with(r#"{"step":1,"error":"conflict""#) && status == 0, "{printed}");
    let (printed, status) = shell.run("quartzc check Test.qrz --save Test.qrz");
    assert!(printed.contains("would replace") && status == 2, "{printed}");
}

#[test]
fn a_limit_gives_unknown() {
    let slow = "module Test(nat{exp(2,60)} n) { loop { next(n) = n + 1; pause; } }";
    let shell = Shell::new(&[("Test.qrz", slow)]);
    let unknown = "{\"verdict\":\"unknown\",\"depth\":5}\n".to_string();
    assert_eq!(shell.run("quartzc check Test.qrz --depth 5 --format jsonl 2>/dev/null"), (unknown, 3));
    let (printed, status) = shell.run("quartzc check Test.qrz --time-limit 0.2 --format jsonl");
    assert!(printed.contains(r#"{"verdict":"unknown","depth":"#) && printed.contains("time limit"), "{printed}");
    assert_eq!(status, 3);
}

#[test]
fn a_refused_program_has_no_verdict() {
    let (printed, status) = Shell::new(&[("Test.qrz", "module Test() { x = 1; }")])
        .run("quartzc check Test.qrz --format jsonl 2>/dev/null");
    assert!(printed.starts_with(r#"{"error":"compile","line":1"#) && status == 2, "{printed}");
}

#[test]
fn aiger_has_names_and_a_constraint() {
    let source = "module Test(event ?a, nat{3} ?n) { assume(a); assert(n < 2); }";
    let (text, _) = quartzc(source, "--emit aiger -o t.aag && cat t.aag");
    let lines: Vec<_> = text.lines().collect();
    assert!(lines[0].starts_with("aag ") && lines[0].ends_with(" 4 1"), "{text}");
    for symbol in ["i0 a", "i1 n{0}", "i2 n{1}", "b3 fails(assertion)", "c0 assume"] {
        assert!(lines.contains(&symbol), "{symbol} in {text}");
    }
    assert!(quartzc(source, "--emit aiger").0.starts_with("aig "));
}

#[test]
fn aiger_refuses_what_a_circuit_cannot_hold() {
    for (source, options, reason) in [
        ("module Test(int ?i) { pause; }", "", "int{256}"),
        ("module Test([2]real r) { pause; }", "", "scaled integer"),
        ("module Test(nat{9} ?n) { assert(sin(n) < 0.5); }", "", "reals"),
        ("module Test(event o) { emit(o); }", "--semantics stable", "--semantics wf"),
    ] {
        let (printed, status) = quartzc(source, &format!("--emit aiger -o out.aig {options} || (s=$?; ls; exit $s)"));
        assert!(printed.contains(reason) && !printed.contains("out.aig") && status == 2, "{printed}");
    }
}
