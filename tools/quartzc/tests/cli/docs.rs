//! The examples in the README and the manual.
//!
//! A `quartz` block whose first line is `// Name.qrz` is saved under that name. In a `console` block,
//! each `$` line is run and must print the lines below it, where `...` stands for any number of lines.

use quartz_testsuite::root;

use crate::shell::Shell;

fn matches(expected: &[&str], printed: &[&str]) -> bool {
    match (expected, printed) {
        (["...", rest @ ..], _) => (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..])),
        ([line, rest @ ..], [same, others @ ..]) => line.trim_end() == same.trim_end() && matches(rest, others),
        _ => expected.iter().chain(printed).all(|line| line.trim().is_empty()),
    }
}

/// Returns how many commands were run, and what was wrong.
fn check(page: &str) -> (usize, Vec<String>) {
    let shell = Shell::new(&[]);
    let mut count = 0;
    let mut faults = Vec::new();
    for (language, block) in page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        if let Some(name) =
            block.lines().next().and_then(|line| line.strip_prefix("// ")).filter(|name| name.ends_with(".qrz"))
        {
            shell.write(name, block);
        }
        for example in format!("\n{block}").split("\n$ ").skip(1).filter(|_| language == "console") {
            let (command, expected) = example.split_once('\n').unwrap_or((example, ""));
            if !shell.can_run(command) {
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
    let mut commands = 0;
    let mut report = String::new();
    for path in pages.chain([root().join("README.md")]) {
        let (count, faults) = check(&std::fs::read_to_string(&path).unwrap());
        commands += count;
        report.extend(faults.iter().map(|fault| format!("\n{} should say:\n{fault}", path.display())));
    }
    assert!(report.is_empty(), "{report}");
    assert!(commands > 10);
}

#[test]
fn links_and_named_paths_exist_and_the_index_has_every_page() {
    let index = std::fs::read_to_string(root().join("docs/README.md")).unwrap();
    let manual = std::fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    for path in manual.chain(["README.md", "CONTRIBUTING.md"].map(|name| root().join(name))) {
        let name = path.file_name().unwrap().to_str().unwrap();
        assert!(name == "README.md" || index.contains(&format!("{name})")), "the index lacks {name}");
        let page = std::fs::read_to_string(&path).unwrap();
        let prose: String = page.split("```").step_by(2).collect();
        for target in prose.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap()) {
            assert!(
                target.contains("://") || path.with_file_name("").join(target).exists(),
                "{name} links to {target}"
            );
        }
        for code in prose.split('`').skip(1).step_by(2).filter(|code| !code.contains([' ', '*'])) {
            let is_path =
                ["compiler/", "runtime/", "asp/", "tools/", "testsuite/"].iter().any(|top| code.starts_with(top));
            assert!(!is_path || root().join(code).exists(), "{name} names {code}");
        }
    }
}
