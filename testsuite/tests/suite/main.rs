//! Tests of the libraries, in one binary so that clingo and Cranelift are linked once.

mod emit_quartz;
mod check;
mod engines;
mod mutations;
mod explanations;
mod semantics;
mod sos;
