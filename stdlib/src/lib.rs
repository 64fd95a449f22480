//! The Quartz package `std`.

macro_rules! modules {
    ($($name:ident)*) => {
        &[$((stringify!($name), include_str!(concat!("../std/", stringify!($name), ".qrz")))),*]
    };
}

/// The name and the source text of each module.
pub const MODULES: &[(&str, &str)] = modules![RisingEdge];
