//! `quartzc repl`: stepping through a program by typing its inputs.

mod session;
mod typed;
mod view;

use std::io::{self, BufRead, BufReader, Cursor, IsTerminal, Read, Write};
use std::path::Path;

use clap::Args;
use quartz_compiler::base::diagnostic::listed;
use quartz_compiler::base::diagnostic::{closest, counted};
use quartz_runtime::internal::ProgramExt;
use quartz_runtime::{Format, Program, TraceStyle, TraceWriter, Value};

use self::session::{Session, Setback};
use crate::error::{Error, FAILED, REFUSED, SUCCESS};
use crate::load;
use crate::options::SourceArgs;
use crate::output::{self, Destination};
use crate::stop::Stop;

const COMMANDS: [&str; 10] = ["back", "pick", "run", "where", "trace", "save", "load", "reset", "help", "quit"];
const HELP: &str = "A line of inputs takes a step:
  a b         these are true; other events are absent, and memorized inputs keep their values
  !a n=3      a false input and a number; also v=0b0101, row=[1,2], row[0]=1, pair=(true,4)
              an empty line gives no inputs
Commands, which may be shortened:
  :back [N]   take back the last step, or N
  :pick K     take the Kth stable reaction for the last step
  :run N      take N steps without inputs
  :where      show where control rests
  :trace      show all steps as a table
  :save FILE  write the inputs, for `--inputs`: as CSV if FILE ends in .csv, else as JSON Lines
  :load FILE  take a step for each row of an inputs file
  :reset      go back to the start
  :quit       leave, as Ctrl-D does
";
/// How many source lines are shown after a step, so that a few steps fit a screen.
const MOST_SOURCE_LINES: usize = 6;
/// How many inputs the greeting names, which fill about three lines.
const MOST_NAMED_INPUTS: usize = 24;
/// In bytes. Nobody types more, so a longer line means that the wrong file is piped in.
const LONGEST_LINE: u64 = 16 << 20;

#[derive(Clone, Debug, Args)]
pub struct ReplArgs {
    /// Show locals too
    #[arg(long)]
    all: bool,
    /// What `choose` and the asynchronous parallel statements draw their choices from
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    source: SourceArgs,
}

/// Why a line has not done what it says. The session goes on.
enum Mishap {
    Refused(String),
    Step(Setback),
}

impl From<Setback> for Mishap {
    fn from(setback: Setback) -> Self {
        Mishap::Step(setback)
    }
}

struct Repl<'a> {
    program: &'a Program,
    session: Session,
    stop: &'a Stop,
}

/// The exit status is that of the worst line if the lines come from a script.
pub fn repl(args: &ReplArgs, stop: &Stop) -> Result<u8, Error> {
    if load::is_standard_input(args.source.file.as_deref()) {
        return Err(Error::Usage(
            "name the program, as in `quartzc repl ABRO.qrz`: standard input is for typing".into(),
        ));
    }
    let mut options = args.source.options();
    options.show_all = args.all;
    let program = &load::program(&args.source, &options)?;
    let mut repl = Repl { program, session: Session::new(program, args.seed, &stop.interrupt), stop };
    let is_typed = io::stdin().is_terminal();
    let mut out = io::stdout();
    let mut status = SUCCESS;
    let inputs = program.inputs().iter().map(|port| format!("{} {}", port.ty, port.name));
    let inputs = if program.inputs().is_empty() { "none".to_string() } else { listed(inputs, MOST_NAMED_INPUTS) };
    writeln!(out, "{}, with the inputs: {inputs}\nEach line takes a step; `:help` says more.", program.name())?;
    let mut lines = BufReader::new(load::standard_input(&stop.interrupt));
    loop {
        write!(out, "{}> ", repl.session.steps.len())?;
        out.flush()?;
        let mut bytes = Vec::new();
        let read = lines.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut bytes);
        if stop.interrupt.is_raised() {
            writeln!(out)?;
            return Err(Error::Stopped);
        }
        match read.map_err(|error| Error::Usage(format!("cannot read the next line: {error}")))? as u64 {
            0 => break writeln!(out)?,
            LONGEST_LINE => return Err(Error::Usage("a line of inputs is longer than 16 MiB".to_string())),
            _ => {}
        }
        let line = String::from_utf8_lossy(&bytes);
        let line = line.trim_start_matches('\u{feff}').trim();
        if !is_typed {
            writeln!(out, "{}", line.replace(char::is_control, " "))?;
        }
        let (text, outcome) = match repl.obey(line) {
            Ok(None) => break,
            Ok(Some(text)) => (text, SUCCESS),
            Err(_) if stop.interrupt.is_raised() => return Ok(stop.report("")),
            Err(Mishap::Refused(message)) => (format!("Error: {message}\n"), REFUSED),
            Err(Mishap::Step(Setback::Solver(quartz_asp::Error::Refused(refusal)))) => {
                (refusal.render(&program.compiled().sources, output::colour_messages() && out.is_terminal()), REFUSED)
            }
            Err(Mishap::Step(Setback::Solver(error))) => (format!("Error: {error}\n"), REFUSED),
            Err(Mishap::Step(Setback::Failed(mut failure))) => {
                quartz_asp::advise(&mut failure);
                let text = failure.render(output::colour_messages() && out.is_terminal());
                (text + "The step was not taken: try other inputs, or `:back`.\n", FAILED)
            }
        };
        status = status.max(outcome);
        out.write_all(text.as_bytes())?;
    }
    Ok(if is_typed { SUCCESS } else { status })
}

impl Repl<'_> {
    /// What to print, or `None` to leave.
    fn obey(&mut self, line: &str) -> Result<Option<String>, Mishap> {
        let Some(command) = line.strip_prefix(':') else {
            self.typed(line)?;
            return Ok(Some(self.last_step()));
        };
        let (word, argument) = command.split_once(char::is_whitespace).map_or((command, ""), |(a, b)| (a, b.trim()));
        let Some(&command) = COMMANDS.iter().find(|command| !word.is_empty() && command.starts_with(word)) else {
            let hint =
                closest(word, COMMANDS).map_or("`:help` lists them".into(), |near| format!("did you mean `:{near}`?"));
            return Err(Mishap::Refused(format!("there is no command `:{}`; {hint}", word.escape_debug())));
        };
        let refuse = |message: &str| Mishap::Refused(format!("`:{command}` {message}"));
        let number = || argument.parse::<usize>().map_err(|_| refuse(&format!("needs a number, as in `:{command} 2`")));
        let path = || match argument.trim_matches('"') {
            "" | "-" => Err(refuse(&format!("needs a file, as in `:{command} inputs.jsonl`"))),
            path => Ok(Path::new(path)),
        };
        let taken = self.session.steps.len();
        Ok(Some(match command {
            "back" => {
                let count = if argument.is_empty() { 1 } else { number()? };
                let so_far = || refuse(&format!("cannot go that far: the run has {}", counted(taken, "step")));
                self.session.replay(taken.checked_sub(count).ok_or_else(so_far)?, |_, _| {})?;
                self.last_step()
            }
            "pick" => match number()?.checked_sub(1).is_some_and(|nth| self.session.pick(nth)) {
                true => self.last_step(),
                false if taken == 0 => return Err(refuse("needs a step to pick for")),
                false => return Err(refuse(&format!("can take 1 to {} here", self.session.reactions.0.len()))),
            },
            "run" => {
                (0..number()?).try_for_each(|_| self.typed(""))?;
                self.last_step()
            }
            "save" => self.save(path()?)?,
            "load" => self.load(path()?)?,
            _ if !argument.is_empty() => return Err(refuse("takes nothing after it")),
            "where" => view::control(self.program.compiled(), self.session.state(), usize::MAX),
            "trace" => self.trace()?,
            "reset" => self.session.replay(0, |_, _| {}).map(|()| self.last_step())?,
            "help" => HELP.to_string(),
            _ => return Ok(None),
        }))
    }

    fn step(&mut self, row: Vec<Value>) -> Result<(), Mishap> {
        match self.stop.interrupt.is_raised() {
            true => Err(Setback::Solver(quartz_asp::Error::Interrupted).into()),
            false => Ok(self.session.step(row)?),
        }
    }

    fn typed(&mut self, line: &str) -> Result<(), Mishap> {
        let mut row = self.session.inputs();
        match self.program.input_reader(Box::new(Cursor::new(typed::json(line))), "").next_row(&mut row) {
            Ok(true) => self.step(row),
            Ok(false) => Err(Mishap::Refused("this line holds no step".to_string())),
            Err(error) => {
                let help = match COMMANDS.iter().find(|&&command| line.split_whitespace().next() == Some(command)) {
                    Some(command) => Some(format!("the command is `:{command}`")),
                    None => error.help.clone(),
                };
                Err(Mishap::Refused(help.iter().fold(error.message.clone(), |text, help| format!("{text}; {help}"))))
            }
        }
    }

    fn last_step(&self) -> String {
        let ports = self.program.shown();
        let control = view::control(self.program.compiled(), self.session.state(), MOST_SOURCE_LINES);
        let Some(step) = self.session.steps.last() else { return control };
        let (reactions, is_all) = &self.session.reactions;
        let number = self.session.steps.len() - 1;
        if let [only] = &reactions[..] {
            return format!("step {number}: {}\n{control}", view::values(ports, &only.shown));
        }
        let more = if *is_all { "" } else { "more than " };
        let mut text =
            format!("step {number} has {more}{} stable reactions; `:pick K` takes another\n", reactions.len());
        for (nth, reaction) in reactions.iter().enumerate() {
            let mark = if nth == step.picked { '*' } else { ' ' };
            let is_alike = reactions[..nth].iter().any(|earlier| earlier.shown == reaction.shown);
            let remark = if is_alike { " (differs in what it keeps for the next step)" } else { "" };
            text += &format!("  {mark} {}: {}{remark}\n", nth + 1, view::values(ports, &reaction.shown));
        }
        text + &control
    }

    /// Prints as it goes, since a run may be long.
    fn trace(&mut self) -> Result<String, Mishap> {
        let width = terminal_size::terminal_size().filter(|_| io::stdout().is_terminal()).map(|it| usize::from(it.0.0));
        let style = TraceStyle { width, ..TraceStyle::default() };
        let program = self.program;
        let mut table = TraceWriter::new(Format::Table, program.name(), program.shown(), style, Box::new(io::stdout()));
        let failed = self.session.failed.take();
        let mut written = Ok(());
        self.session.replay(usize::MAX, |step, values| {
            written = std::mem::replace(&mut written, Ok(())).and_then(|()| table.step(0, step, values))
        })?;
        self.session.failed = failed;
        written.and_then(|()| table.finish()).map_err(|error| Mishap::Refused(format!("cannot print: {error}")))?;
        Ok(if self.session.steps.is_empty() { "  no step has been taken\n".to_string() } else { String::new() })
    }

    fn load(&mut self, path: &Path) -> Result<String, Mishap> {
        let file = std::fs::File::open(path);
        let file = file.map_err(|error| Mishap::Refused(format!("cannot read {}: {error}", path.display())))?;
        let mut reader = self.program.input_reader(Box::new(file), &path.display().to_string());
        let mut row = self.session.inputs();
        while reader.next_row(&mut row).map_err(|error| Mishap::Refused(error.to_string()))? {
            self.step(row.clone())?;
        }
        Ok(self.last_step())
    }

    /// A step that has just failed is saved too, so that the file shows the failure.
    fn save(&self, path: &Path) -> Result<String, Mishap> {
        let has_ending = |ending| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending));
        if has_ending("qrz") {
            return Err(Mishap::Refused(format!("{} is the name of a program; try `inputs.jsonl`", path.display())));
        }
        let session = &self.session;
        let ports = self.program.inputs();
        let rows: Vec<_> = session.steps.iter().map(|step| &step.inputs).chain(&session.failed).collect();
        let written = Destination::new(Some(path), load::files(self.program)).map_err(Error::from).and_then(|file| {
            if !has_ending("csv") {
                return file.write(self.program.inputs_file(rows.iter().copied()));
            }
            file.fill(|out| {
                let mut csv = TraceWriter::new(Format::Csv, self.program.name(), ports, TraceStyle::default(), out);
                (0..).zip(&rows).try_for_each(|(step, row)| csv.step(0, step, row))?;
                Ok(csv.finish()?)
            })
        });
        written.map_err(|error| match error {
            Error::Usage(message) => Mishap::Refused(message),
            Error::Output(error) => Mishap::Refused(format!("cannot write {}: {error}", path.display())),
            _ => Mishap::Refused(format!("cannot write {}", path.display())),
        })?;
        let failed = if session.failed.is_some() { ", of which the last fails" } else { "" };
        let picks = match session.steps.iter().all(|step| step.is_forced) {
            true => "",
            false => "  picks are not inputs: `--models 0` prints this run among the others\n",
        };
        Ok(format!("  saved the inputs of {}{failed}\n{picks}", counted(rows.len(), "step")))
    }
}
