//! Compiles Quartz to guarded actions, to equations, and to a lowered form for the back ends. It does no I/O.
//!
//! This crate serves the other crates of `quartzc`, and its interface may change in any release.
//! Programs that embed Quartz use `quartz-runtime`.

pub mod actions;
pub mod backend;
pub mod base;
mod compile;
mod compiled;
mod elaborate;
pub mod equations;
pub mod expr;
#[doc(hidden)]
pub mod internal;
pub mod lower;
pub mod print;
pub mod program;
pub mod syntax;

pub use self::base::options::{Driver, Options, Semantics};
pub use self::base::refusal::Refusal;
pub use self::compile::compile;
pub use self::compiled::Compiled;
pub use self::syntax::load::Loader;
