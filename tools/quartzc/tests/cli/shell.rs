//! Running commands as a user would, in a folder of their own.

use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};

use quartz_testsuite::installed;
use tempfile::TempDir;

const OUTSIDE_PROGRAMS: [&str; 8] = ["berkeley-abc", "cc", "clingo", "dot", "iverilog", "verilator", "vvp", "yosys"];

pub struct Shell(TempDir);

impl Shell {
    /// A folder with these files, from which the repository's folders can be reached by their names.
    pub fn new(files: &[(&str, &str)]) -> Shell {
        let shell = Shell(TempDir::new().unwrap());
        for folder in ["examples", "stdlib", "testsuite", "tools"] {
            std::os::unix::fs::symlink(quartz_testsuite::root().join(folder), shell.0.path().join(folder)).unwrap();
        }
        files.iter().for_each(|(name, text)| shell.write(name, text));
        shell
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }

    pub fn folder(&self) -> &Path {
        self.0.path()
    }

    /// A shell command that finds `quartzc` and `stepper`.
    pub fn command(&self, command: &str) -> Command {
        let binaries = Path::new(env!("CARGO_BIN_EXE_quartzc")).parent().unwrap();
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-c", command]).env("PATH", path).current_dir(&self.0).stdin(Stdio::null());
        // SAFETY: `signal` may be called between `fork` and `exec`.
        unsafe { shell.pre_exec(restore_signals) };
        shell
    }

    /// What a shell command prints on both streams, and its exit status.
    pub fn run(&self, command: &str) -> (String, i32) {
        let done = self.command(&format!("exec 2>&1; {command}")).output().unwrap();
        (String::from_utf8_lossy(&done.stdout).into_owned(), done.status.code().unwrap_or(-1))
    }

    /// Whether all the programs that a command names are there. If not, the test says that it is skipped.
    pub fn can_run(&self, command: &str) -> bool {
        let mut programs = command.split(['|', '&', ';']).filter_map(|part| part.split_whitespace().next());
        programs.all(|program| match program {
            // `cargo test -p quartzc` alone does not build the other binary.
            "stepper" => self.run("command -v stepper").1 == 0 || installed(program),
            _ => !OUTSIDE_PROGRAMS.contains(&program) || installed(program),
        })
    }
}

/// Tests that run under `nohup` or in the background would hand ignored signals down to their commands.
fn restore_signals() -> std::io::Result<()> {
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGTERM] {
        // SAFETY: the default action runs no code of this process.
        if unsafe { libc::signal(signal, libc::SIG_DFL) } == libc::SIG_ERR {
            return Err(std::io::Error::last_os_error());
        }
    }
    Ok(())
}

/// Runs `quartzc` on a program.
pub fn quartzc(source: &str, arguments: &str) -> (String, i32) {
    Shell::new(&[("Test.qrz", source)]).run(&format!("quartzc Test.qrz {arguments}"))
}
