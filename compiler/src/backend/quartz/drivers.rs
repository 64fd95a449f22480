//! The `drivenby` blocks, which see only the interface and are therefore copied as they stand.

use crate::base::source::Span;
use crate::compiled::Compiled;
use crate::syntax::{Reader, Symbols};

/// The macros of the top module's file, which its drivers may use, and the drivers. Both are empty if it has none.
pub fn drivers(compiled: &Compiled) -> (String, String) {
    let sources = &compiled.sources;
    let mut symbols = Symbols::default();
    let source = sources.file(Span::default());
    let file = Reader { sources, symbols: &mut symbols, limits: &compiled.options.limits, errors: &mut Vec::new() }
        .file(source);
    let top = file.modules.iter().filter(|module| symbols.text(module.name.symbol) == compiled.program.name);
    let drivers = top.flat_map(|module| &module.drivers);
    let drivers: String =
        drivers.map(|driver| sources.text(driver.span.to(driver.body.span)).to_string() + "\n").collect();

    let is_code = |at: &u32| file.comments.iter().all(|comment| !(comment.start..comment.end).contains(at));
    let macros = file.macros.iter().filter(|_| !drivers.is_empty()).filter_map(|definition| {
        // The span of the body leaves out closing parentheses.
        let from = definition.body.span.end;
        let signs = source.text().get(from as usize..)?.match_indices(';');
        let end = signs.map(|(at, _)| from + at as u32).find(is_code)?;
        Some(format!("macro {};\n", sources.text(Span { start: definition.name.span.start, end })))
    });
    (macros.collect(), drivers)
}
