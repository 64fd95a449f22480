//! What each kind of work counts against the size limit. The unit is the work of elaborating one operator.
//!
//! The weights are rough. They only have to keep time and memory in proportion to the limit, whatever the program.

/// A statement has more to it than an operator: it is stored, and later gets its control predicates and a guard.
pub const PER_STATEMENT: usize = 4;
/// Reading a scalar takes its place apart, makes a node for each index, and may convert it.
pub const PER_SCALAR_READ: usize = 4;
/// A variable is a record with a name and a type, which each later form of the program copies.
pub const PER_VARIABLE: usize = 16;
/// A name grows with each call and tuple around it, so its bytes count too, at about the size of a node for a unit.
pub const NAME_BYTES_PER_UNIT: usize = 16;
/// An error costs far more than an operator, and an unrolled loop can repeat it without end.
pub const PER_ERROR: usize = 100;

/// Long numbers and vectors are stored and added a machine word at a time.
pub const BITS_PER_UNIT: usize = 64;
/// Multiplying and dividing take more than linear time, so each word counts once more for every so many bits.
pub const BITS_PER_EXTRA_PASS: usize = 16_384;

/// The short cut for indices computes in machine words and builds nothing, so several of its operands make one unit.
pub const SHORT_CUT_OPERANDS_PER_UNIT: usize = 4;

/// Each value that a member of a set may have takes three nodes: a comparison, an `and` and an `or`.
pub const PER_POSSIBLE_MEMBER: usize = 3;
/// An operator on two sets is applied to each pair of members, which also needs nodes to say whether both are present.
pub const PER_PAIR_OF_MEMBERS: usize = 4;
