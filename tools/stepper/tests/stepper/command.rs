//! Files, options and output formats.

use std::process::Command;

use crate::{example, run, stepper};

#[test]
fn the_binary_reports_through_its_streams_and_status() {
    let outcome =
        Command::new(env!("CARGO_BIN_EXE_stepper")).args(["examples/stuck.while", "--format=jsonl"]).output().unwrap();
    let line = r#"{"error":"stuck","message":"stuck: the variable `y` has no value","line":2,"column":5,"configuration":"⟨5 < y, ()⟩","state":{}}"#;
    assert_eq!(String::from_utf8_lossy(&outcome.stdout).trim_end(), line);
    assert!(String::from_utf8_lossy(&outcome.stderr).contains("examples/stuck.while:2:5"));
    assert_eq!(outcome.status.code(), Some(1));
}

#[test]
fn files_may_be_saved_in_any_of_the_usual_ways() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for newline in ["\n", "\r\n", "\r"] {
        let text = format!("\u{feff}// größer{newline}x\u{a0}:= 2 × 3;{newline}\ty := z{newline}\u{1a}");
        for bytes in [text.as_bytes().to_vec(), utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes)] {
            let line = stepper("- --language while --format jsonl", bytes).json();
            assert_eq!([&line["state"]["x"], &line["line"], &line["column"]], [6, 3, 7]);
        }
    }
}

#[test]
fn a_legacy_code_page_is_read_as_windows_1252() {
    assert_eq!(stepper("- --language while", b"2 \xd7 3 // gr\xf6\xdfer").ok(), "6");
}

#[test]
fn every_line_of_jsonl_is_json_and_the_last_is_the_state() {
    for arguments in ["factorial.while --set x=2 --big-step", "subtract.cnp --args 2,1 --trace", "race.npl --trace"] {
        let outcome = example(&format!("{arguments} --format jsonl"));
        assert!(outcome.ok().lines().all(|line| serde_json::from_str::<serde_json::Value>(line).is_ok()));
        assert!(outcome.last_line().starts_with(r#"{"state":{"#));
    }
    assert_eq!(run("while", "1 < 2", "--format jsonl").ok(), r#"{"state":{},"value":true}"#);
}

#[test]
fn options_that_cannot_work_are_refused() {
    for (arguments, message) in [
        ("missing.while", "cannot read `examples/missing.while`"),
        ("notes.txt", "cannot tell the language"),
        ("sum.while --set x", "NAME=VALUE"),
        ("sum.while --set x=-1", "natural numbers"),
        ("sum.while --set x=", "natural numbers"),
        ("sum.while --set do=1", "not the name of a variable"),
        ("sum.while --restore", "cinnamons only"),
        ("sum.cnp --set w=1", "it has (z, x, y)"),
        ("sum.cnp --args one", "natural number"),
        ("sum.cnp --emit quartz", "`dot` only"),
        ("race.npl --big-step", "While programs only"),
        ("race.npl --set X=(1", "expected"),
        ("race.npl --set X=1~2", "one Lisp datum"),
    ] {
        example(arguments).fails(2, message);
    }
}
