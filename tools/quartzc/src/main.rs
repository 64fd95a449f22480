//! The `quartzc` command. It reads arguments and files, and leaves the work to the libraries.

mod applications;
mod args;
mod check;
mod code;
mod dot;
mod emit;
mod error;
mod fuzz;
mod load;
mod output;
mod plan;
mod repl;
mod run;
mod stable;
mod stop;
mod test;

use std::process::ExitCode;

use clap::Parser;

use self::args::{Cli, Command};
use self::error::Error;
use self::stop::Stop;

/// Room for the recursion over a program whose nesting limit has been raised. Only what is used is ever touched.
const STACK_BYTES: usize = 256 << 20;

fn main() -> ExitCode {
    let cli = Cli::parse();
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        let stop = Stop::watch(cli.time_limit);
        let status = dispatch(&cli, &stop).unwrap_or_else(|error| error.report(cli.wants_json()));
        // Leaving at once saves freeing a large program piece by piece.
        std::process::exit(status.into())
    });
    if let Ok(worker) = worker.inspect_err(|error| output::say(&format!("Error: cannot start a thread: {error}\n"))) {
        let _ = worker.join();
    }
    ExitCode::from(101)
}

/// Returns the exit status.
fn dispatch(cli: &Cli, stop: &Stop) -> Result<u8, Error> {
    match (&cli.command, cli.run.emit) {
        (Some(Command::Fuzz(args)), _) => fuzz::fuzz(args, cli.time_limit.is_some(), stop),
        (Some(Command::Test(args)), _) => test::test(args, stop),
        (Some(Command::Repl(args)), _) => repl::repl(args, stop),
        (Some(Command::Check(args)), _) => check::check(args, &cli.run, cli.time_limit.is_some(), stop),
        (Some(Command::Plan(args)), _) => plan::plan(args, stop),
        (Some(Command::Scad(args)), _) => applications::scad(args, &cli.run, stop),
        (Some(Command::Concentrator(args)), _) => applications::concentrator(args, stop),
        (None, Some(form)) => emit::emit(form, &cli.run, stop),
        (None, None) => run::run(&cli.run, stop),
    }
}
