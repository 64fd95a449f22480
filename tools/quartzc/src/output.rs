//! Where results and messages go.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use quartz_runtime::{Program, TraceStyle, TraceWriter};
use tempfile::TempPath;

use crate::args::{RunArgs, Semantics};
use crate::error::Error;

/// The file that is being written, and the name that it gets when it is whole.
static UNFINISHED: Mutex<Option<(TempPath, PathBuf)>> = Mutex::new(None);

pub fn colours(stream: &impl IsTerminal) -> bool {
    let is_plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    stream.is_terminal() && !is_plain
}

pub fn colour_messages() -> bool {
    colours(&io::stderr())
}

/// Writes a message for people. A closed standard error is no reason to fail.
pub fn say(message: &str) {
    let _ = io::stderr().write_all(message.as_bytes());
}

/// Standard output, or a file that keeps its old content until [`finish`] is called.
pub fn open(path: Option<&Path>) -> Result<Box<dyn Write + Send>, Error> {
    let Some(path) = path.filter(|&path| path != Path::new("-")) else { return Ok(Box::new(io::stdout())) };
    let refused = |error: io::Error| Error::Usage(format!("cannot write {}: {}", path.display(), error.kind()));
    let existing = path.metadata().ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return Ok(Box::new(std::fs::File::options().write(true).open(path).map_err(refused)?));
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.to_path_buf());
    let folder = Path::new(".").join(path.parent().unwrap_or(Path::new("")));
    let draft = tempfile::Builder::new().prefix(".quartzc").make_in(folder, |draft| std::fs::File::create_new(draft));
    let (file, draft) = draft.map_err(refused)?.into_parts();
    existing.map_or(Ok(()), |existing| file.set_permissions(existing.permissions())).map_err(refused)?;
    *UNFINISHED.lock().unwrap_or_else(|poisoned| poisoned.into_inner()) = Some((draft, path));
    Ok(Box::new(file))
}

/// Gives the file that was opened its name if `keep`, and else removes it.
pub fn finish(keep: bool) -> io::Result<()> {
    match UNFINISHED.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).take() {
        Some((draft, path)) if keep => Ok(draft.persist(path)?),
        _ => Ok(()),
    }
}

/// Writes a whole text, or nothing.
pub fn write(path: Option<&Path>, text: &[u8]) -> Result<(), Error> {
    let mut out = open(path)?;
    let written = out.write_all(text).and_then(|()| out.flush());
    finish(written.is_ok())?;
    Ok(written?)
}

/// Refuses to write over a file that the command reads.
pub fn spare_sources(args: &RunArgs) -> Result<(), Error> {
    spare(&args.output, [&args.source.file, &args.inputs])
}

pub fn spare<const N: usize>(output: &Option<PathBuf>, read: [&Option<PathBuf>; N]) -> Result<(), Error> {
    let real = |path: &Option<PathBuf>| path.as_ref()?.canonicalize().ok().filter(|path| path.is_file());
    match real(output).filter(|output| read.into_iter().any(|read| real(read).as_ref() == Some(output))) {
        Some(output) => {
            Err(Error::Usage(format!("the output would replace {}, which this command reads", output.display())))
        }
        None => Ok(()),
    }
}

/// How a trace looks when standard output is a terminal.
pub fn terminal_style() -> TraceStyle {
    let width = terminal_size::terminal_size().map(|(width, _)| usize::from(width.0));
    TraceStyle { colour: colours(&io::stdout()), width, runs: false }
}

pub fn style(args: &RunArgs) -> TraceStyle {
    let to_terminal = args.output.is_none() && io::stdout().is_terminal();
    let style = if to_terminal { terminal_style() } else { TraceStyle::default() };
    TraceStyle { runs: args.source.semantics == Semantics::Stable, ..style }
}

pub fn trace(args: &RunArgs, program: &Program) -> Result<TraceWriter, Error> {
    Ok(TraceWriter::new(
        args.format.into(),
        program.name(),
        program.shown(),
        style(args),
        open(args.output.as_deref())?,
    ))
}
