//! Tests of the command, in one binary.

mod docs;
mod fuzz;
mod limits;
mod runs;
mod search;
mod shell;
mod snapshots;
