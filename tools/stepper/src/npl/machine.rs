//! The steps of the process layer.
//!
//! A turn ends with an action, a call that passes parameters, a fork or a synchronisation. Choosing,
//! unfolding a definition, cutting and returning are steps too, but the thread keeps its turn.

use super::eval::Lisp;
use super::memory::Area;
use super::process::{Definition, Form, Operator, Process, Program, variable, write_all};
use super::scheduler::{Goal, Scheduler, Scope, Thread, Waiter};
use super::value::{Located, Symbol, Value};
use crate::driver::{Machine, Status};
use crate::failure::{Kind, Result};
use crate::source::Span;
use crate::state::{Bindings, MOST_SHOWN_BYTES, Shown, State, elided, mapping};

/// What the last step did, with the process that it consumed if a trace shows that.
#[derive(Clone, Copy)]
enum Rule<'p> {
    Start,
    Act(&'p Process),
    Fail(&'p Process),
    Choose,
    Backtrack,
    Cut,
    Unfold(&'p Process),
    Call(&'p Process),
    Return,
    Fork,
    Wait(&'p Process),
    Sync(&'p Process),
    Deadlock,
}

pub struct Search<'p, 'i> {
    program: &'p Program,
    lisp: Lisp<'i>,
    scheduler: Scheduler<'p>,
    root: Area,
    has_failed: bool,
    rule: Rule<'p>,
    place: Span,
}

impl<'p, 'i> Search<'p, 'i> {
    pub fn new(program: &'p Program, lisp: Lisp<'i>, root: Area) -> Self {
        let mut scheduler = Scheduler::default();
        let body = std::slice::from_ref(&program.root().body);
        scheduler.running.insert(Thread::default()).push(body, &root, Scope::default());
        Search { program, lisp, scheduler, root, has_failed: false, rule: Rule::Start, place: program.root().span }
    }

    fn end_turn(&mut self, thread: Thread<'p>) {
        self.scheduler.enqueue(thread);
        self.scheduler.switch();
    }

    fn keep_turn(&mut self, thread: Thread<'p>) {
        if thread.goals.is_empty() { self.end_turn(thread) } else { self.scheduler.running = Some(thread) }
    }

    /// Takes one step of `thread`, a copy of the running one.
    fn advance(&mut self, mut thread: Thread<'p>) -> Result<()> {
        loop {
            let Some((goal, rest)) = thread.goals.split() else { unreachable!("a thread that has ended does not run") };
            let goal = goal.clone();
            thread.goals = rest.clone();
            match goal {
                Goal::Run { processes, area, scope } => {
                    thread.push(&processes[1..], &area, scope);
                    match &processes[0].form {
                        Form::Compound(Operator::Sequence, parts) => thread.push(parts, &area, scope),
                        _ => return self.start(&processes[0], thread, area, scope),
                    }
                }
                Goal::Return { outs, from, results, to } => {
                    for (out, result) in outs.iter().zip(results) {
                        let value = self.lisp.evaluate(out.clone(), &from)?;
                        self.lisp.memory.set_local(&to, variable(result, Kind::Stuck)?, value);
                    }
                    self.rule = Rule::Return;
                    self.keep_turn(thread);
                    return Ok(());
                }
            }
        }
    }

    fn start(&mut self, process: &'p Process, thread: Thread<'p>, area: Area, scope: Scope) -> Result<()> {
        self.place = process.span;
        match &process.form {
            Form::Action(action) => self.act(process, action.clone(), thread, &area)?,
            Form::Name(name) => match self.program.definitions.get(name) {
                Some(callee) => self.call(process, callee, [&[], &[]], thread, area)?,
                None => {
                    let test = Value::atom(name);
                    if matches!(&test, Value::Symbol(name) if self.lisp.memory.get(&area, name).is_none()) {
                        let mut failure = self.program.unknown(name, process.span);
                        failure.kind = Kind::Stuck;
                        failure.details.message =
                            format!("stuck: `{name}` is neither a process nor a variable with a value");
                        return Err(failure);
                    }
                    self.act(process, test, thread, &area)?;
                }
            },
            Form::Call { name, arguments, results } => {
                self.call(process, &self.program.definitions[name], [arguments, results], thread, area)?;
            }
            Form::Sync { key, actions } => {
                let key = self.lisp.evaluate(key.clone(), &area)?;
                self.synchronise(process, Waiter { key, actions: actions.clone(), area, span: process.span, thread })?;
            }
            Form::Cut => {
                self.rule = Rule::Cut;
                self.scheduler.cut(scope);
                self.keep_turn(thread);
            }
            Form::Compound(Operator::Choice, alternatives) => {
                self.rule = Rule::Choose;
                self.scheduler.choose(thread, alternatives, area, self.lisp.memory.mark());
            }
            Form::Compound(_, branches) => {
                self.rule = Rule::Fork;
                self.scheduler.fork(thread, branches, &area, scope);
                self.scheduler.switch();
            }
        }
        Ok(())
    }

    fn act(&mut self, process: &'p Process, action: Value, thread: Thread<'p>, area: &Area) -> Result<()> {
        self.has_failed = self.lisp.evaluate((action, process.span), area)?.is_nil();
        self.rule = if self.has_failed { Rule::Fail(process) } else { Rule::Act(process) };
        if !self.has_failed {
            self.end_turn(thread);
        }
        Ok(())
    }

    fn call(
        &mut self,
        process: &'p Process,
        callee: &'p Definition,
        [arguments, results]: [&'p [Located]; 2],
        mut thread: Thread<'p>,
        area: Area,
    ) -> Result<()> {
        let body = std::slice::from_ref(&callee.body);
        let scope = self.scheduler.scope(&thread);
        let Some([ins, outs]) = &callee.parameters else {
            self.rule = Rule::Unfold(process);
            thread.push(body, &area, scope);
            self.keep_turn(thread);
            return Ok(());
        };
        let mut variables = Vec::with_capacity(ins.len());
        for (parameter, argument) in ins.iter().zip(arguments) {
            variables.push((variable(parameter, Kind::Stuck)?, self.lisp.evaluate(argument.clone(), &area)?));
        }
        let own = Area::new(variables);
        if !outs.is_empty() {
            thread.goals = thread.goals.prepended(Goal::Return { outs, from: own.clone(), results, to: area });
        }
        self.rule = Rule::Call(process);
        thread.push(body, &own, scope);
        self.end_turn(thread);
        Ok(())
    }

    /// The actions of both partners run in one step, first those of the one that has waited.
    fn synchronise(&mut self, process: &'p Process, arrival: Waiter<'p>) -> Result<()> {
        for (index, partner) in self.scheduler.waiting.iter().enumerate() {
            if !self.lisp.equal(&partner.key, &arrival.key, process.span)? {
                continue;
            }
            for Waiter { actions, area, .. } in [partner, &arrival] {
                let mut actions = actions.clone();
                while let Some(action) = actions.pop() {
                    self.place = action.1;
                    if self.lisp.evaluate(action, area)?.is_nil() {
                        self.has_failed = true;
                        self.rule = Rule::Fail(process);
                        return Ok(());
                    }
                }
            }
            self.rule = Rule::Sync(process);
            self.scheduler.wake(index);
            self.end_turn(arrival.thread);
            return Ok(());
        }
        self.rule = Rule::Wait(process);
        self.scheduler.wait(arrival);
        self.scheduler.switch();
        Ok(())
    }

    /// The threads that can run, in the order of their turns, and then those that wait.
    fn threads(&self) -> String {
        let Scheduler { running, ready, waiting, .. } = &self.scheduler;
        let threads = running.iter().chain(ready).map(|thread| (thread, None));
        let mut out = String::new();
        for (thread, key) in threads.chain(waiting.iter().map(|waiter| (&waiter.thread, Some(&waiter.key)))) {
            if out.len() > MOST_SHOWN_BYTES {
                break;
            }
            out += if out.is_empty() { "" } else { " | " };
            out.extend((thread.id > 0).then(|| format!("#{}: ", thread.id)));
            out.extend(key.map(|key| format!("wait {}", key.brief())));
            let stands_alone = key.is_none() && thread.goals.iter().nth(1).is_none();
            for (index, goal) in thread.goals.iter().enumerate() {
                if out.len() > MOST_SHOWN_BYTES {
                    break;
                }
                out += if index > 0 || key.is_some() { "; " } else { "" };
                match goal {
                    Goal::Run { processes: [whole], .. } if stands_alone => whole.write(Operator::Choice, &mut out),
                    Goal::Run { processes, .. } => write_all(Operator::Sequence, processes, &mut out),
                    Goal::Return { .. } => out += "return",
                }
            }
        }
        if out.is_empty() { "done".into() } else { elided(out) }
    }

    fn global(&self) -> Vec<(Symbol, Value)> {
        self.lisp.memory.global.iter().map(|(name, value)| (name.clone(), value.clone())).collect()
    }
}

fn in_full(variables: Vec<(Symbol, Value)>) -> Result<Bindings> {
    let shown =
        |value: &Value| value.text().map(if matches!(value, Value::Integer(_)) { Shown::Number } else { Shown::Datum });
    variables.iter().map(|(name, value)| Ok((name.to_string(), shown(value)?))).collect()
}

fn in_brief(variables: Vec<(Symbol, Value)>) -> String {
    mapping(&variables.iter().map(|(name, value)| (name.to_string(), Shown::Datum(value.brief()))).collect())
}

impl Machine for Search<'_, '_> {
    /// Lower than While's, since a step may add a goal or a choice point, and so an endless run uses up memory too.
    const SILENT_STEP_LIMIT: u64 = 5_000_000;

    fn status(&self) -> Status {
        match self.has_failed {
            true if !self.scheduler.has_choices() => Status::Exhausted,
            false if self.scheduler.running.is_none() && self.scheduler.waiting.is_empty() => Status::Solved,
            _ => Status::Running,
        }
    }

    fn step(&mut self) -> Result<()> {
        if !self.scheduler.has_choices() {
            self.lisp.memory.commit();
        }
        if std::mem::take(&mut self.has_failed) {
            self.scheduler.backtrack().into_iter().for_each(|mark| self.lisp.memory.roll_back(mark));
            self.rule = Rule::Backtrack;
        } else if let Some(thread) = self.scheduler.running.clone() {
            self.advance(thread)?;
        } else {
            self.place = self.scheduler.waiting.last().map_or(self.place, |waiter| waiter.span);
            self.has_failed = true;
            self.rule = Rule::Deadlock;
        }
        Ok(())
    }

    fn retry(&mut self) -> bool {
        self.has_failed = true;
        true
    }

    fn rule(&self) -> String {
        let (rule, process) = match self.rule {
            Rule::Start => ("START", None),
            Rule::Act(process) => ("ACT", Some(process)),
            Rule::Fail(process) => ("FAIL", Some(process)),
            Rule::Choose => ("CHOOSE", None),
            Rule::Backtrack => ("BACKTRACK", None),
            Rule::Cut => ("CUT", None),
            Rule::Unfold(process) => ("UNFOLD", Some(process)),
            Rule::Call(process) => ("CALL", Some(process)),
            Rule::Return => ("RETURN", None),
            Rule::Fork => ("FORK", None),
            Rule::Wait(process) => ("WAIT", Some(process)),
            Rule::Sync(process) => ("SYNC", Some(process)),
            Rule::Deadlock => ("DEADLOCK", None),
        };
        let mut text = rule.to_owned();
        if let Some(process) = process {
            text.push(' ');
            process.write(Operator::Sequence, &mut text);
        }
        text
    }

    fn configuration(&self) -> String {
        let area = match self.scheduler.running.as_ref().and_then(|thread| thread.goals.split()) {
            Some((Goal::Run { area, .. } | Goal::Return { from: area, .. }, _)) => area,
            None => &self.root,
        };
        let threads = if self.has_failed { "fail".into() } else { self.threads() };
        let global = Some(self.global()).filter(|global| !global.is_empty());
        let global = global.map(|global| format!(", global {}", in_brief(global))).unwrap_or_default();
        format!("⟨{threads}, {}{global}⟩", in_brief(area.variables()))
    }

    fn state(&self) -> Result<State> {
        Ok(State { variables: in_full(self.root.variables())?, global: in_full(self.global())?, ..State::default() })
    }

    fn place(&self) -> Span {
        self.place
    }

    fn why_exhausted(&self) -> &'static str {
        if matches!(self.rule, Rule::Deadlock) {
            "the last one is a deadlock: nothing can meet this"
        } else {
            "the last one failed here"
        }
    }

    fn take_output(&mut self) -> String {
        std::mem::take(&mut self.lisp.console.output)
    }
}
