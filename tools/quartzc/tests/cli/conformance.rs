//! Every case of `testsuite/conformance`, on every engine.

use std::process::{Command, Stdio};

use quartz_testsuite::bundle::{Case, cases};
use quartz_testsuite::root;
use rayon::prelude::*;

use crate::shell::Shell;

/// What is wrong with a case, on each engine that it fails on.
fn faults(case: &Case) -> Vec<String> {
    let shell = Shell::new(&[]);
    case.files.iter().for_each(|(name, text)| shell.write(name, text));
    // The reference interpreter has no rules for stable models.
    let is_stable = case.options.iter().any(|option| option == "stable");
    let engines = ["auto", "interp", "native", "sos"].into_iter().filter(|&engine| !is_stable || engine != "sos");
    let fault = |engine| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_quartzc"));
        command
            .args([case.program(), "--format", "jsonl", "--engine", engine, "--time-limit", "120"])
            .args(&case.options);
        let done = command.current_dir(shell.folder()).stdin(Stdio::null()).output().unwrap();
        let fault = case.fault(&String::from_utf8_lossy(&done.stdout), done.status.code())?;
        Some(format!("{} on {engine}: {fault}{}", case.name, String::from_utf8_lossy(&done.stderr)))
    };
    engines.filter_map(fault).collect()
}

#[test]
fn all_cases_pass_on_every_engine() {
    let paths = std::fs::read_dir(root().join("testsuite/conformance")).unwrap().map(|entry| entry.unwrap().path());
    let bundles = paths.filter(|path| path.extension().is_some_and(|extension| extension == "cases"));
    let all: Vec<_> = bundles.flat_map(|path| cases(&std::fs::read_to_string(path).unwrap())).collect();
    assert!(all.len() >= 1_353, "only {} cases were found", all.len());
    let faults: Vec<_> = all.par_iter().flat_map(faults).collect();
    assert!(faults.is_empty(), "{} runs fail, such as\n{}", faults.len(), faults[..faults.len().min(5)].join("\n"));
}

#[test]
fn a_run_that_differs_is_noticed() {
    let expect = r#"{"step":0,"values":{"n":100000000000000000000,"r":0.5}}"#;
    let stable = "{\"step\":0,\"run\":0,\"values\":{\"a\":true}}\n{\"step\":0,\"run\":1,\"values\":{\"a\":false}}";
    let all = cases(&format!("#### One\n---- expect\n{expect}\n#### Two\n---- expect\n{stable}\n"));
    assert_eq!(all[0].fault(&expect.replace("0.5", "0.50000001"), Some(0)), None);
    assert!(all[0].fault(expect, Some(1)).is_some());
    for wrong in
        [expect.replace("0.5", "0.501"), expect.replace("00,", "01,"), format!("{expect}\n{expect}"), "".into()]
    {
        assert!(all[0].fault(&wrong, Some(0)).is_some(), "{wrong}");
    }
    assert_eq!(all[1].fault(&stable.replace("\"run\":0", "\"run\":2"), Some(0)), None);
    assert!(all[1].fault(&stable.replace("false", "true"), Some(0)).is_some());
}
