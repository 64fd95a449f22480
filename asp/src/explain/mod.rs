//! Why a step has no reaction, and what would give it one.

pub mod advice;
pub mod implicit_range;
pub mod no_model;
mod unsatisfiable;
