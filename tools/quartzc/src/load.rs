//! Reading the program and opening the inputs that the arguments name.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::Path;

use quartz_compiler::base::diagnostic::closest;
use quartz_runtime::{InputReader, Options, Program, Role};

use crate::args::{RunArgs, SourceArgs};
use crate::error::Error;

/// Spans are 32-bit offsets, and no real program comes near this.
const LARGEST_PROGRAM: u64 = 1 << 28;

pub fn is_standard_input(path: Option<&Path>) -> bool {
    path.is_none_or(|path| path == Path::new("-"))
}

pub fn unreadable(kind: &'static str, path: &Path, error: &io::Error) -> Error {
    let folder = path.parent().unwrap_or(Path::new(""));
    let entries = std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    let names: Vec<_> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    let name = path.file_name().and_then(|name| name.to_str()).filter(|_| error.kind() == io::ErrorKind::NotFound);
    let with_ending = |name| names.iter().map(String::as_str).find(|other| other.strip_suffix(".qrz") == Some(name));
    let near = name.and_then(|name| with_ending(name).or_else(|| closest(name, names.iter().map(String::as_str))));
    let hint = near.map(|near| format!("; did you mean {}?", folder.join(near).display())).unwrap_or_default();
    Error::Unreadable(kind, format!("cannot read {}: {error}{hint}", path.display()))
}

pub fn program(arguments: &SourceArgs, options: &Options) -> Result<Program, Error> {
    let (path, bytes) = source(arguments)?;
    Program::compile(path, bytes, options).map_err(Error::Compile)
}

/// The name and the content of the program's file.
pub fn source(source: &SourceArgs) -> Result<(&Path, Vec<u8>), Error> {
    if source.file.is_none() && io::stdin().is_terminal() {
        return Err(Error::Usage(
            "name a program, as in `quartzc ABRO.qrz`; `quartzc --help` lists the options".to_string(),
        ));
    }
    let named = source.file.as_deref().filter(|&path| !is_standard_input(Some(path)));
    let (path, mut bytes) = (named.unwrap_or(Path::new("<stdin>")), Vec::new());
    let read = match named {
        Some(path) => File::open(path).and_then(|file| file.take(LARGEST_PROGRAM).read_to_end(&mut bytes)),
        None => io::stdin().take(LARGEST_PROGRAM).read_to_end(&mut bytes),
    };
    if read.map_err(|error| unreadable("compile", path, &error))? as u64 == LARGEST_PROGRAM {
        return Err(Error::Unreadable(
            "compile",
            format!("{} is 256 MiB or larger, which no program is", path.display()),
        ));
    }
    Ok((path, bytes))
}

pub fn inputs(args: &RunArgs, program: &Program) -> Result<Option<InputReader>, Error> {
    let Some(path) = args.inputs.as_deref() else { return Ok(None) };
    let (source, name): (Box<dyn Read + Send>, _) = match is_standard_input(Some(path)) {
        true if is_standard_input(args.source.file.as_deref()) => {
            return Err(Error::Usage("the program and the inputs cannot both come from standard input".to_string()));
        }
        true => (Box::new(io::stdin()), "<stdin>".to_string()),
        false => {
            (Box::new(File::open(path).map_err(|error| unreadable("input", path, &error))?), path.display().to_string())
        }
    };
    Ok(Some(reader(source, &name, program)))
}

pub fn reader(source: Box<dyn Read + Send>, name: &str, program: &Program) -> InputReader {
    let choices = program.inputs().iter().filter(|port| port.role == Role::Choice);
    let ports: Vec<_> =
        program.shown().iter().filter(|port| port.role.is_interface()).chain(choices).cloned().collect();
    InputReader::new(source, name, &ports)
}
