//! Bounds on what a program may ask of the compiler.

use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;

/// Past one of these a program is refused, so that no input can exhaust time or memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// How deep brackets, statements and calls may nest.
    pub nesting: usize,
    /// How deep macros may call each other.
    pub macro_depth: usize,
    /// How many statements and operators the program may unroll to.
    pub size: usize,
    /// How many scalars a variable may hold.
    pub array: usize,
    /// How many bits a number or a bit vector may have.
    pub bits: usize,
    /// How many rule instances the solver may have to ground for one step.
    pub grounding: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            nesting: 2_000,
            macro_depth: 10_000,
            size: 20_000_000,
            array: 1 << 21,
            bits: 1 << 18,
            grounding: 2_000_000,
        }
    }
}

/// One of the [`Limits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// [`Limits::nesting`], which `--max-nesting` sets.
    Nesting,
    /// [`Limits::macro_depth`], which `--max-macro-depth` sets.
    MacroDepth,
    /// [`Limits::size`], which `--max-size` sets.
    Size,
    /// [`Limits::array`], which `--max-array` sets.
    Array,
    /// [`Limits::bits`], which `--max-bits` sets.
    Bits,
    /// [`Limits::grounding`], which `--max-grounding` sets.
    Grounding,
}

impl Limits {
    /// The most that [`Limits::bits`] can be raised to. The operators know no options, so they need a fixed length past
    /// which a power is not computed.
    pub const MOST_BITS: usize = 1 << 24;
}

impl Limit {
    /// The refusal for going past this limit at `span`.
    pub fn exceeded(self, limits: &Limits, span: Span) -> Diagnostic {
        let (message, flag) = match self {
            Limit::Nesting => (format!("the program nests more than {} levels deep", limits.nesting), "nesting"),
            Limit::MacroDepth => (
                format!(
                    "macros call each other more than {} deep; does a constant end the recursion?",
                    limits.macro_depth
                ),
                "macro-depth",
            ),
            Limit::Size => {
                (format!("the program unrolls to more than {} statements and operators", limits.size), "size")
            }
            Limit::Array => (format!("a type has more than {} elements", limits.array), "array"),
            Limit::Bits => (format!("a value has more than {} bits", limits.bits), "bits"),
            Limit::Grounding => (format!("the solver would ground more than {} rules", limits.grounding), "grounding"),
        };
        Diagnostic::new(message).at(span, "the limit is passed here").help(format!("`--max-{flag} N` raises the limit"))
    }
}

/// The stack that must be left for one level of a recursion, with all that it calls before it asks again.
const LEAST_FREE_STACK_BYTES: usize = 1 << 20;
/// The size of a new piece of stack. It is many times the reserve, so that little of each piece goes unused.
const STACK_PIECE_BYTES: usize = 16 << 20;

/// Runs one level of a recursion over the program, on a new piece of stack if this one is nearly used up.
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(LEAST_FREE_STACK_BYTES, STACK_PIECE_BYTES, level)
}
