//! Tests of the command, in one binary.

mod docs;
mod limits;
mod runs;
mod shell;
mod snapshots;
