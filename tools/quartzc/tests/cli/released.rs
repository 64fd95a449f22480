//! What users have written and stored with each release, as `testsuite/released` keeps it.

use quartz_testsuite::root;
use serde_json::{Value as Json, json};

use crate::shell::Shell;

#[test]
fn commands_give_what_they_gave() {
    let paths = std::fs::read_dir(root().join("testsuite/released")).unwrap().map(|entry| entry.unwrap().path());
    let mut count = 0;
    for release in paths.filter(|path| path.is_dir()) {
        let shell = Shell::new(&[]);
        for file in std::fs::read_dir(&release).unwrap().map(Result::unwrap) {
            shell.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
        }
        let read = |name| std::fs::read_to_string(release.join(name)).unwrap();
        let expected: Json = serde_json::from_str(&read("expected.json")).unwrap();
        for command in read("commands.txt").lines().filter(|command| shell.can_run(command)) {
            // The order of `sort` and of the atoms that it sorts must not depend on the user's language.
            let done = shell.command(command).env("LC_ALL", "C").output().unwrap();
            let outcome = json!({"status": done.status.code(), "output": String::from_utf8_lossy(&done.stdout)});
            assert_eq!(outcome, expected[command], "{command}\n{}", String::from_utf8_lossy(&done.stderr));
            count += 1;
        }
    }
    assert!(count > 20, "only {count} commands were run");
}
