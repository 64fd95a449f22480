//! The `quartzc` command. It reads arguments and files, calls the libraries, and prints.

mod commands;
mod conclusion;
mod error;
mod load;
mod options;
mod output;
mod stop;

use clap::Parser;

use self::commands::Cli;
use self::error::CRASHED;
use self::options::STACK_BYTES;
use self::stop::Stop;

fn main() {
    let cli = Cli::parse();
    let stop = Stop::watch(cli.time_limit);
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        let status = match cli.dispatch(&stop) {
            Ok(status) => status,
            Err(error) if error.may_come_of_stopping() && stop.is_requested() => stop.report(""),
            Err(error) => error.report(cli.wants_json()),
        };
        stop.finish(status)
    });
    match worker {
        Ok(worker) => drop(worker.join()),
        Err(error) => output::say(&format!("Error: cannot start a thread: {error}\n")),
    }
    stop::exit(CRASHED)
}
