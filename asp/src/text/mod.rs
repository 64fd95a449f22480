//! Programs as text for the `clingo` command.

pub mod first_step;
mod lift;
pub mod steps;
