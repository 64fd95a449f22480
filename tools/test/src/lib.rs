//! `quartzc test`: finds the tests in Quartz programs, and judges each.
//!
//! A test is a driver, or a `// test:` comment that says how to run a module and what to expect.

mod collect;
mod expectation;
mod judge;

use quartz_runtime::{Engine, Limits, Semantics};

pub use self::collect::{Test, files, tests};
pub use self::judge::{Verdict, judge};

/// What holds for all tests.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// For the tests whose comments name none.
    pub semantics: Semantics,
    /// What computes the steps.
    pub engine: Engine,
    /// A driver that has not ended after so many steps fails.
    pub steps: u64,
    /// What the choices are drawn from.
    pub seed: u64,
    /// The bounds on each program.
    pub limits: Limits,
    /// Whether the reasons for failures are in colour.
    pub colour: bool,
}
