//! What a run does with its surroundings: files, pipes and choices.

use std::collections::BTreeSet;

use crate::shell::{Shell, quartzc};

const COUNTER: &str = "// Zähler\nmodule Test(nat n) {\n\tloop { next(n) = n + 1; pause; }\n}";

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let shell = Shell::new(&[("Test.qrz", COUNTER)]);
    let (printed, _) =
        shell.run("(quartzc Test.qrz --steps 999999999999 --format csv; echo $? > status) | head -n 2; cat status");
    assert_eq!(printed, "step,n\n0,0\n0\n");
}

#[test]
fn programs_are_read_as_editors_save_them() {
    let utf16 = |to_bytes: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{COUNTER}").encode_utf16().flat_map(to_bytes).collect::<Vec<_>>()
    };
    let variants = [
        format!("\u{feff}{COUNTER}").into_bytes(),
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
        utf16(u16::to_le_bytes, ""),
        COUNTER.replace(' ', "\u{a0}").chars().map(|c| c as u8).collect(),
        COUNTER.replace('\n', "\r\n").into_bytes(),
        COUNTER.replace('\n', "\r").replace(' ', "\u{a0}").into_bytes(),
    ];
    let shell = Shell::new(&[]);
    for bytes in variants {
        shell.write("Test.qrz", &bytes);
        assert_eq!(
            shell.run("quartzc --steps 2 --format csv < Test.qrz"),
            ("step,n\n0,0\n1,1\n".to_string(), 0),
            "{bytes:?}"
        );
    }
}

#[test]
fn a_refusal_leaves_the_output_file_as_it_was() {
    let shell =
        Shell::new(&[("Test.qrz", "module Test(nat{2} ?n) { halt; }"), ("in.csv", "n\n1\n7\n"), ("out", "old\n")]);
    assert_eq!(shell.run("quartzc Test.qrz --inputs in.csv -o out").1, 2);
    assert_eq!(shell.run("quartzc Test.qrz --emit actions -o Test.qrz").1, 2);
    assert_eq!(shell.run("cat out; ls -A | grep -c quartzc").0, "old\n0\n");
    assert_eq!(shell.run("quartzc Test.qrz --inputs in.csv --steps 1 --format csv -o out; cat out").0, "step,n\n0,1\n");
}

/// The values of the last column, one string for each run.
fn runs(csv: &str) -> Vec<String> {
    let mut runs = Vec::<String>::new();
    for cells in csv.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>()) {
        runs.extend((cells[cells.len() - 2] == "0").then(String::new));
        *runs.last_mut().unwrap() += cells[cells.len() - 1];
    }
    runs
}

/// Checks that `stable` gives exactly these runs, and that the seeds draw each of them and no other on every engine.
fn check_choices(body: &str, expected: &[&str]) {
    let shell = Shell::new(&[(
        "Test.qrz",
        &format!("module Test(event nat n) {{ event a, b; {{ {body} }} && always n = (a ? 1 : 0) + (b ? 2 : 0); }}"),
    )]);
    let mut stable = runs(&shell.run("quartzc Test.qrz --semantics stable --models 0 --format csv").0);
    stable.sort();
    assert_eq!(stable, expected, "{body}");
    let draws = |engine| {
        runs(&shell.run(&format!("echo; for s in $(seq 40); do quartzc Test.qrz --seed $s --engine {engine} --format csv | tail -n +2; done")).0)
    };
    assert_eq!(draws("interp"), draws("native"));
    assert_eq!(draws("interp").into_iter().collect::<BTreeSet<_>>(), stable.into_iter().collect(), "{body}");
}

#[test]
fn choices_are_drawn_or_enumerated() {
    check_choices("pause; choose emit(a); else emit(b);", &["01", "02"]);
    check_choices("pause; choose(i = 0..2) { a = i == 1; b = i == 2; }", &["00", "01", "02"]);
    let (left, right) = ("{ pause; emit(a); }", "{ pause; emit(b); }");
    check_choices(&format!("{left} | {right}"), &["012", "021"]);
    check_choices(&format!("{left} ||| {right}"), &["012", "021", "03"]);
    check_choices(&format!("{left} & {right}"), &["01", "02"]);
    check_choices(&format!("{left} &&& {right}"), &["01", "02", "03"]);
}

#[test]
fn stable_backtracks_over_many_steps_without_trying_every_path() {
    // Only the runs that start with `first` get through the last step.
    let source = "module Test(bool first, event heads) {
        choose nothing; else emit(first);
        for(i = 1..200) { pause; choose nothing; else emit(heads); }
        pause;
        choose assert(first); else assert(first);
    }";
    let (printed, status) = quartzc(source, "--semantics stable --steps 999 --format csv --last");
    assert!(
        status == 0 && printed.contains("\n0,201,true,false\n") && printed.contains("There are more runs"),
        "{printed}"
    );
}

#[test]
fn a_choice_may_decide_numbers_that_clingo_cannot_hold() {
    let source = "module Test(nat n, real r) { choose n = exp(2, 40); else n = 3; r = n / 2.0; assert(n * n > 9); }";
    assert_eq!(
        quartzc(source, "--semantics stable --models 0 --format csv").0,
        "run,step,n,r\n0,0,1099511627776,549755813888.0\n"
    );
}

#[test]
fn a_slip_in_the_arguments_gets_its_cure() {
    let shell = Shell::new(&[("a.qrz", COUNTER), ("b.qrz", COUNTER)]);
    for (arguments, cure) in [
        ("a.qrz b.qrz", "takes one program, and was given a.qrz and b.qrz"),
        ("check a.qrz b.qrz", "takes one program"),
        ("a.qrz rows.csv", "`--inputs rows.csv`"),
        ("a.qrz check", "the command comes first; did you mean `quartzc check a.qrz`?"),
        ("chek a.qrz", "there is no command `chek`; did you mean `quartzc check a.qrz`?"),
        ("fuzz a.qrz --runs 0", "at least 1"),
        ("check a.qrz --save nowhere/found.jsonl", "cannot write nowhere/found.jsonl"),
    ] {
        let (printed, status) = shell.run(&format!("quartzc {arguments}"));
        assert!(status == 2 && printed.contains(cure), "{arguments}: {printed}");
    }
}

#[test]
fn a_trace_with_sets_replays_as_inputs() {
    let source = "module Test(int{2} ?i, {}int{2} s, [2]{}nat{2} rows) { s = {i, 1}; rows[1] = {0}; }";
    let shell = Shell::new(&[("Test.qrz", source), ("in.csv", "i\n-2\n")]);
    let run = "quartzc Test.qrz --semantics stable";
    let (printed, _) =
        shell.run(&format!("{run} --inputs in.csv --format csv -o t.csv; {run} --inputs t.csv --format jsonl"));
    assert_eq!(printed, "{\"step\":0,\"run\":0,\"values\":{\"i\":-2,\"s\":[-2,1],\"rows\":[[],[0]]}}\n");
    let (printed, _) = shell.run(&format!("{run} --emit actions"));
    assert!(printed.contains("s{-2+3} = true") && printed.contains("rows[1]{0} = true"), "{printed}");
}
