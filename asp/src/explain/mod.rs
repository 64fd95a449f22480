//! Why a step has no reaction, and what would give it one.

pub mod advice;
pub mod implicit_range;
pub mod no_model;
mod unsatisfiable;

use std::time::Duration;

use quartz_runtime::Interrupt;
use quartz_runtime::internal::{Patience, supervised};

/// A person waits for the message, so an explanation has two seconds to search and one to say what it has found.
const EXPLANATION_TIME: Patience = Patience { limit: Some(Duration::from_secs(2)), grace: Duration::from_secs(1) };

/// Does work that is interrupted when it takes long, and abandoned if it does not notice.
fn bounded<T: Send + 'static>(work: impl FnOnce(&Interrupt) -> T + Send + 'static) -> Option<T> {
    let interrupt = Interrupt::default();
    let polled = interrupt.clone();
    supervised(&interrupt, EXPLANATION_TIME, || {}, move || work(&polled))
}
