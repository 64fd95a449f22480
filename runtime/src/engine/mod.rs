//! What computes the steps.

pub mod choice;
pub mod interpreter;
pub mod native;
pub mod simulator;
pub mod sos;
pub mod state;
