//! `quartzc test`, on the project's own programs and on tests that must fail.

use crate::shell::Shell;

/// Runs `quartzc test` in a folder with these files. It does not follow the links to the repository's folders.
fn on_files(files: &[(&str, &str)], arguments: &str) -> (String, i32) {
    Shell::new(files).run(&format!("quartzc test {arguments}"))
}

#[test]
fn the_suite_the_library_and_the_examples_pass_on_both_engines() {
    for engine in ["interp", "native"] {
        for folder in ["testsuite/programs", "stdlib", "examples"] {
            let (report, status) = on_files(&[], &format!("{folder} --quiet --engine {engine}"));
            assert_eq!(status, 0, "{folder} on {engine}:\n{report}");
        }
    }
}

#[test]
fn every_way_to_fail_is_reported() {
    let choice = "module M(event a, b) { a = !b; b = !a; }";
    let files = [
        ("a.qrz", "module M(event o) { emit(o); }\ndrivenby { assert(o); }\ndrivenby { assert(!o); }"),
        ("b.qrz", "// test: fails range\nmodule M() { nothing; }"),
        ("c.qrz", "// test: fails assertion at step 0\nmodule M() { pause; assert(false); }"),
        ("d.qrz", &format!("// test: stable runs 1\n// test: stable runs 2\n// test: stable runs 3\n{choice}")),
        ("e.qrz", &format!("// test: stable\n{choice}\ndrivenby forever {{ halt; }}")),
        ("f.qrz", "module M() { nothing; }\ndrivenby forever { halt; }"),
        ("g.qrz", "// test: stabel\nmodule M() { nothing; }"),
        ("h.qrz", "module M() { nothing }"),
        ("i.qrz", "// test: fails compile\nmodule M() { nothing }"),
        ("j.qrz", "// test: inputs j.csv\n// test: inputs none.csv\nmodule M(event ?a) { nothing; }"),
        ("j.csv", "a\n7\n"),
        ("k.qrz", "module M() { nothing; }\ndrivenby one { assert(false); } // test: fails assertion\ndrivenby two {}"),
    ];
    let (report, status) = on_files(&files, "--steps 20");
    assert_eq!(status, 1);
    insta::assert_snapshot!(report);
}

#[test]
fn finding_no_test_is_an_error() {
    let files = [("M.qrz", "module M() { nothing; }"), ("N.qrz", "module N() { nothing; } drivenby { nothing; }")];
    assert_eq!(on_files(&files, "--quiet"), ("1 passed, 0 failed\n".to_string(), 0));
    for arguments in ["M.qrz", "--filter M.qrz", "Absent.qrz"] {
        assert_eq!(on_files(&files, arguments).1, 2, "{arguments:?}");
    }
}
