//! Tests of the command, in one binary.

mod code;
mod docs;
mod fuzz;
mod limits;
mod runs;
mod shell;
mod snapshots;
