//! Each printed form and each message. A case is a file in `tests/cases` whose `// $` lines are commands.

use std::path::Path;

use crate::shell::Shell;

#[test]
fn cases_print_their_snapshots() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases");
    let mut paths: Vec<_> = std::fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "qrz"));
    assert!(!paths.is_empty());
    for path in paths {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let source = std::fs::read_to_string(&path).unwrap();
        let shell = Shell::new(&[(&format!("{name}.qrz"), &source)]);
        let mut session = String::new();
        for command in source.lines().filter_map(|line| line.strip_prefix("// $ ")) {
            let (printed, status) = shell.run(command);
            session += &format!("$ {command}\n{printed}[exit {status}]\n\n");
        }
        insta::with_settings!({ snapshot_path => &folder, prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(name, session);
        });
    }
}
