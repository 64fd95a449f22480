//! The chain of passes. Nothing behind it depends on this file.

use std::path::Path;

use crate::actions::translate::translate;
use crate::base::diagnostic::Diagnostic;
use crate::base::options::Options;
use crate::base::refusal::Refusal;
use crate::base::source::Sources;
use crate::compiled::Compiled;
use crate::elaborate::elaborate;
use crate::equations::equalize::{Layout, equalize};
use crate::equations::unfounded::scheduled;
use crate::syntax::load::{Library, Loader};

/// Compiles the file at `path`, whose content is `bytes`.
pub fn compile(path: &Path, bytes: &[u8], loader: &dyn Loader, options: &Options) -> Result<Compiled, Refusal> {
    let mut sources = Sources::default();
    passes(path, bytes, loader, options, &mut sources).map_err(|errors| Refusal { sources, errors })
}

/// The files that are read go to `sources`, so that a refusal can show them.
fn passes(
    path: &Path,
    bytes: &[u8],
    loader: &dyn Loader,
    options: &Options,
    sources: &mut Sources,
) -> Result<Compiled, Vec<Diagnostic>> {
    let limits = &options.limits;
    let layout = Layout { show_all: options.show_all, memories: !options.extras.split_arrays };

    let library = Library::load(path, bytes, loader, limits, sources)?;
    let program = elaborate(library, path, options, sources)?;
    let actions = translate(&program, limits)?;
    let equations = equalize(&program, &actions, layout, limits)?;
    let (equations, schedule) = scheduled(equations, options.semantics);

    Ok(Compiled { options: options.clone(), sources: std::mem::take(sources), program, actions, equations, schedule })
}
