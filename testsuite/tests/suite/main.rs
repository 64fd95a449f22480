//! Tests of the libraries, in one binary so that clingo and Cranelift are linked once.

mod engines;
mod explanations;
mod semantics;
