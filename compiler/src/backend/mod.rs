//! The back ends that write source text for other tools.

pub mod c;
pub mod circuit;
pub mod dot;
mod fit;
mod interface;
mod names;
pub mod quartz;
mod text;
pub mod verilog;
mod widths;

pub use self::interface::Testbench;
