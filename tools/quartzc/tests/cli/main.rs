//! Tests of the command, in one binary.

mod check;
mod code;
mod docs;
mod fuzz;
mod limits;
mod pictures;
mod runs;
mod search;
mod shell;
mod snapshots;
mod test_command;
