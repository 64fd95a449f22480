//! Compiles Quartz to guarded actions, to equations, and to a lowered form for the back ends. It does no I/O.
//!
//! This crate serves the other crates of `quartzc`, and its interface may change in any release.
//! Programs that embed Quartz use `quartz-runtime`.

pub mod actions;
mod check;
pub mod circuit;
mod compile;
pub mod diagnostic;
pub mod emit;
mod equalize;
pub mod equations;
pub mod graph;
pub mod id;
pub mod influence;
pub mod limits;
mod load;
pub mod lower;
pub mod op;
pub mod print;
pub mod program;
pub mod range;
pub mod schedule;
mod sets;
pub mod source;
pub mod surface;
pub mod syntax;
mod translate;
pub mod types;
pub mod unfounded;
pub mod value;

pub use compile::{Compiled, Driver, Options, Refusal, Semantics, compile, scheduled};
pub use load::Loader;
