//! Compiles Quartz to guarded actions, to equations, and to a lowered form for the back ends. It does no I/O.
//!
//! This crate serves the other crates of `quartzc`, and its interface may change in any release.
//! Programs that embed Quartz use `quartz-runtime`.

pub mod actions;
pub mod backend;
pub mod base;
mod compile;
mod elaborate;
pub mod equations;
pub mod expr;
pub mod lower;
pub mod print;
pub mod program;
pub mod syntax;

pub use compile::{Compiled, Driver, Options, Refusal, Semantics, compile, scheduled};
pub use syntax::load::Loader;
