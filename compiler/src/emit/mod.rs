//! The back ends that write source text for other tools.

pub mod c;
mod fit;
mod interface;
mod names;
mod settled;
mod text;
pub mod verilog;
mod widths;

pub use self::interface::Testbench;
