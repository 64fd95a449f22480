//! The stable reactions of one step.

pub mod answers;
pub mod cost;
pub mod digest;
pub mod list;
pub mod reactions;
mod residual;
pub mod successors;
