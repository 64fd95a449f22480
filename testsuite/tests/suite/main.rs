//! Tests of the libraries, in one binary so that clingo and Cranelift are linked once.

mod check;
mod engines;
mod semantics;
