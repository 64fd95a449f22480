//! Where results and messages go.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use quartz_runtime::{Failure, TraceStyle};
use same_file::Handle;
use tempfile::TempPath;

/// The file that is being written, and the name that it gets when it is whole.
static DRAFT: Mutex<Option<(TempPath, PathBuf)>> = Mutex::new(None);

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

/// Explains a failure to people, with what would help.
pub fn explain(mut failure: Box<Failure>) {
    quartz_asp::advise(&mut failure);
    say(&failure.render(colour_messages()));
}

/// Why a file is not written.
#[derive(Debug)]
pub struct Unwritable(pub String);

/// Standard output, or a file that the command does not read.
#[derive(Debug, Default)]
pub struct Destination(Option<PathBuf>);

impl Destination {
    /// Refuses a path that is, under whatever name, one of the files that are `read` or standard input. It also refuses
    /// one in a folder that does not exist, so that no long search is lost to a slip.
    pub fn new<'a>(path: Option<&Path>, read: impl IntoIterator<Item = &'a Path>) -> Result<Destination, Unwritable> {
        let Some(path) = path.filter(|&path| path != Path::new("-")) else { return Ok(Destination(None)) };
        // Opening a pipe may block, and writing to one replaces nothing.
        let handle = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
        if let Some(own) = handle(path)
            && read.into_iter().filter_map(handle).chain(Handle::stdin()).any(|other| other == own)
        {
            return Err(Unwritable(format!("the output would replace {}, which this command reads", path.display())));
        }
        folder_of(path).metadata().map_err(|error| unwritable(path, &error))?;
        Ok(Destination(Some(path.to_path_buf())))
    }

    /// The file, unless it is standard output.
    pub fn path(&self) -> Option<&Path> {
        self.0.as_deref()
    }

    /// How a trace looks there.
    pub fn style(&self) -> TraceStyle {
        if self.0.is_some() || !io::stdout().is_terminal() {
            return TraceStyle::default();
        }
        let width = terminal_size::terminal_size().map(|(width, _)| usize::from(width.0));
        TraceStyle { colour: colours(&io::stdout()), width, runs: false }
    }

    /// Has `produce` write the output. A file keeps its old content unless and until that has succeeded.
    pub fn fill<T, E: From<Unwritable> + From<io::Error>>(
        &self,
        produce: impl FnOnce(Box<dyn Write + Send>) -> Result<T, E>,
    ) -> Result<T, E> {
        let Some(path) = &self.0 else { return produce(Box::new(io::stdout())) };
        let result = produce(Box::new(open(path).map_err(|error| unwritable(path, &error))?));
        if let Some((draft, path)) = draft().take().filter(|_| result.is_ok()) {
            draft.persist(path).map_err(io::Error::from)?;
        }
        result
    }

    /// Writes a whole text, or nothing.
    pub fn write<E: From<Unwritable> + From<io::Error>>(&self, text: impl AsRef<[u8]>) -> Result<(), E> {
        self.fill(|mut out| Ok(out.write_all(text.as_ref()).and_then(|()| out.flush())?))
    }
}

fn draft() -> MutexGuard<'static, Option<(TempPath, PathBuf)>> {
    DRAFT.lock().unwrap_or_else(PoisonError::into_inner)
}

fn folder_of(path: &Path) -> PathBuf {
    Path::new(".").join(path.parent().unwrap_or(Path::new("")))
}

fn unwritable(path: &Path, error: &io::Error) -> Unwritable {
    Unwritable(format!("cannot write {}: {}", path.display(), error.kind()))
}

/// Opens a draft beside a file. What is no file, such as a pipe, is opened itself.
fn open(path: &Path) -> io::Result<File> {
    let existing = path.metadata().ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return File::options().write(true).open(path);
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.to_path_buf());
    // The lock comes first, so that the process cannot end between making the draft and recording it.
    let mut recorded = draft();
    let made =
        tempfile::Builder::new().prefix(".quartzc").make_in(folder_of(&path), |draft| File::create_new(draft))?;
    let (file, draft) = made.into_parts();
    existing.map_or(Ok(()), |existing| file.set_permissions(existing.permissions()))?;
    *recorded = Some((draft, path));
    Ok(file)
}

/// Removes the draft, and keeps every thread from making another. It is for the end of the process.
pub fn discard_for_good() {
    let mut recorded = draft();
    *recorded = None;
    std::mem::forget(recorded);
}
