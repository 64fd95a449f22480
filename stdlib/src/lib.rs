//! The Quartz package `std`.

macro_rules! source {
    ($file:ident) => {
        include_str!(concat!("../std/", stringify!($file), ".qrz"))
    };
}

macro_rules! modules {
    (plain: $($plain:ident)*; sized: $($sized:ident)*;) => {
        &[
            $((stringify!($plain), source!($plain)),)*
            $((stringify!($sized), source!($sized)), (concat!(stringify!($sized), "Of"), source!($sized)),)*
        ]
    };
}

/// The name of each module, and the text of the file that holds it.
///
/// A module such as `FifoOf` takes its sizes from its arguments, so it cannot run alone. It shares a file
/// with `Fifo`, which calls it with fixed sizes and has the drivers.
pub const MODULES: &[(&str, &str)] = modules! {
    plain: AnyEdge Counter Debounce FallingEdge Latch Pwm RisingEdge Ticker Timer Toggle UpDownCounter Watchdog;
    sized: Crc Delay Fifo GrayDecode GrayEncode Lfsr PriorityArbiter RoundRobinArbiter Stack;
};

#[cfg(test)]
mod tests {
    use super::MODULES;

    #[test]
    fn every_module_of_the_folder_is_listed_with_a_doc_comment_and_a_driver() {
        let mut declared = Vec::new();
        for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/std")).unwrap() {
            let text = std::fs::read_to_string(entry.unwrap().path()).unwrap();
            assert!(text.split_once("drivenby").is_some_and(|(_, drivers)| drivers.contains("assert(")), "{text}");
            for (above, line) in text.lines().zip(text.lines().skip(1)) {
                if let Some((name, _)) = line.strip_prefix("module ").and_then(|rest| rest.split_once('(')) {
                    assert!(above.starts_with("///"), "`{name}` has no doc comment");
                    declared.push(name.to_string());
                    assert!(MODULES.contains(&(name, &text)), "`{name}` is not listed");
                }
            }
        }
        assert_eq!(declared.len(), MODULES.len());
    }
}
