//! The examples in the README and the manual.
//!
//! A `quartz` block whose first line is `// Name.qrz` is saved under that name. In a `console` block,
//! each `$` line is run and must print the lines below it, where `...` stands for any number of lines.

use quartz_testsuite::{installed, root};

use crate::shell::Shell;

const OUTSIDE_PROGRAMS: [&str; 8] = ["berkeley-abc", "cc", "clingo", "dot", "iverilog", "verilator", "vvp", "yosys"];

fn matches(expected: &[&str], printed: &[&str]) -> bool {
    match (expected, printed) {
        (["...", rest @ ..], _) => (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..])),
        ([line, rest @ ..], [same, others @ ..]) => line.trim_end() == same.trim_end() && matches(rest, others),
        _ => expected.iter().chain(printed).all(|line| line.trim().is_empty()),
    }
}

/// Returns how many commands were run, and what was wrong.
fn check(page: &str) -> (usize, Vec<String>) {
    let (shell, mut count, mut faults) = (Shell::new(&[]), 0, Vec::new());
    for (language, block) in page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        if let Some(name) =
            block.lines().next().and_then(|line| line.strip_prefix("// ")).filter(|name| name.ends_with(".qrz"))
        {
            shell.write(name, block);
        }
        for example in format!("\n{block}").split("\n$ ").skip(1).filter(|_| language == "console") {
            let (command, expected) = example.split_once('\n').unwrap_or((example, ""));
            let mut programs = command.split(['|', '&', ';']).filter_map(|part| part.split_whitespace().next());
            if !programs.all(|program| !OUTSIDE_PROGRAMS.contains(&program) || installed(program)) {
                return (count, faults);
            }
            // `cargo test -p quartzc` alone does not build the other binary.
            if command.starts_with("stepper") && shell.run("command -v stepper").1 != 0 && !installed("stepper") {
                return (count, faults);
            }
            let (printed, _) = shell.run(command);
            if !matches(&expected.lines().collect::<Vec<_>>(), &printed.lines().collect::<Vec<_>>()) {
                faults.push(format!("$ {command}\n{printed}"));
            }
            count += 1;
        }
    }
    (count, faults)
}

#[test]
fn examples_print_what_the_docs_say() {
    let manual = std::fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = manual.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let (mut commands, mut report) = (0, String::new());
    for path in pages.chain([root().join("README.md")]) {
        let (count, faults) = check(&std::fs::read_to_string(&path).unwrap());
        commands += count;
        report.extend(faults.iter().map(|fault| format!("\n{} should say:\n{fault}", path.display())));
    }
    assert!(report.is_empty(), "{report}");
    assert!(commands > 10);
}
