mod interrupt;

pub use interrupt::Interrupt;
