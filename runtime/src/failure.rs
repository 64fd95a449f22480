//! A step that fails.

use std::fmt;
use std::sync::{Arc, OnceLock};

use quartz_compiler::base::diagnostic::Diagnostic;
use quartz_compiler::base::id::Id;
use quartz_compiler::expr::op::Op;
use quartz_compiler::expr::value::Value;

use crate::Program;
use crate::engine::interpreter::Interpreter;
use crate::engine::state::State;

/// The ways in which a step can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FailureKind {
    /// A variable has no value at the fixpoint.
    Undefined,
    /// Two different values are written to one variable.
    Conflict,
    /// An `assert` or `assume` is false, or a loop body did not pause.
    Assertion,
    /// Overflow, `nat` underflow, division by zero, or an index out of bounds.
    Range,
    /// Under the stable semantics, no run gets through the step.
    NoModel,
    /// The values that the step was given do not fit its inputs.
    Input,
}

impl FailureKind {
    /// The word for it in traces.
    pub fn name(self) -> &'static str {
        match self {
            FailureKind::Undefined => "undefined",
            FailureKind::Conflict => "conflict",
            FailureKind::Assertion => "assertion",
            FailureKind::Range => "range",
            FailureKind::NoModel => "no-model",
            FailureKind::Input => "input",
        }
    }
}

/// Why a step failed. It displays as the message with its source lines.
#[derive(Clone)]
#[non_exhaustive]
pub struct Failure {
    /// A step that fails in several ways has the first of conflict, undefined, range and assertion.
    pub kind: FailureKind,
    /// Counted from 0, so it is also how many steps have succeeded.
    pub step: u64,
    /// For [`FailureKind::Undefined`]: the step's values, as far as they are known.
    pub values: Option<Vec<Value>>,
    /// Whether it is an `assume` that is false.
    pub assumed: bool,
    /// Its message is the reason alone, without the step.
    pub(crate) diagnostic: Diagnostic,
    headline: String,
    program: Program,
    scene: Option<Arc<Scene>>,
}

/// What it takes to repeat a step. Searches meet many failures and report one, so only that one is explained.
struct Scene {
    state: State,
    inputs: Vec<Value>,
    explain: Explain,
    /// With its headline.
    explanation: OnceLock<(Diagnostic, String)>,
}

/// Explains the step that an interpreter has solved from this state and these inputs.
pub type Explain = fn(&Interpreter, &State, &[Value]) -> Diagnostic;

fn headline(step: u64, diagnostic: &Diagnostic) -> String {
    format!("step {step}: {}", diagnostic.message)
}

impl Failure {
    pub(crate) fn new(program: &Program, kind: FailureKind, step: u64, diagnostic: Diagnostic) -> Box<Failure> {
        Box::new(Failure {
            kind,
            step,
            values: None,
            assumed: false,
            headline: headline(step, &diagnostic),
            diagnostic,
            program: program.clone(),
            scene: None,
        })
    }

    /// A failure of the step that the interpreter has solved. Once the message is needed, `explain` gets that step again.
    pub(crate) fn deferred(
        kind: FailureKind,
        message: &str,
        interpreter: &Interpreter,
        state: &State,
        explain: Explain,
    ) -> Box<Failure> {
        let program = interpreter.program();
        let mut inputs = program.default_inputs();
        for &id in &program.compiled().schedule.order {
            if let Op::Input(input) = program.compiled().equations.graph[id].op {
                inputs[input.index()].clone_from(&interpreter.values()[id]);
            }
        }
        let mut failure = Failure::new(program, kind, state.step, Diagnostic::new(message));
        failure.scene = Some(Arc::new(Scene { state: state.clone(), inputs, explain, explanation: OnceLock::new() }));
        failure
    }

    /// The program, the state and the inputs of a step that is `undefined` or has no model.
    pub(crate) fn scene(&self) -> Option<(&Program, &State, &[Value])> {
        self.scene.as_ref().map(|scene| (&self.program, &scene.state, &scene.inputs[..]))
    }

    /// The cycle of a step that is `undefined`, or the contradiction of one that has no model, with its headline.
    pub(crate) fn explained(&self) -> Option<&(Diagnostic, String)> {
        let Scene { state, inputs, explain, explanation } = &**self.scene.as_ref()?;
        Some(explanation.get_or_init(|| {
            let mut interpreter = Interpreter::new(&self.program);
            interpreter.solve(state, inputs);
            let explanation = explain(&interpreter, state, inputs);
            let headline = headline(self.step, &explanation);
            (explanation, headline)
        }))
    }

    /// The explanation if it adds to the first line, as only a cycle does.
    fn cycle(&self) -> Option<&(Diagnostic, String)> {
        if self.kind == FailureKind::Undefined { self.explained() } else { None }
    }

    /// The message without its step.
    pub(crate) fn reason(&self) -> &str {
        &self.cycle().map_or(&self.diagnostic, |(explanation, _)| explanation).message
    }

    /// The message in one line.
    pub fn message(&self) -> &str {
        self.cycle().map_or(&self.headline, |(_, headline)| headline)
    }

    /// The message with its source lines.
    pub fn render(&self, colour: bool) -> String {
        let mut whole = match self.explained() {
            None => self.diagnostic.clone(),
            Some((explanation, _)) => {
                // Several notes would be numbered, like the links of a cycle.
                let notes = explanation.notes.iter().chain(&self.diagnostic.notes).cloned();
                let notes = notes.reduce(|all, note| all + "\n" + &note).into_iter().collect();
                let help = self.diagnostic.help.clone().or(explanation.help.clone());
                Diagnostic { notes, help, ..explanation.clone() }
            }
        };
        whole.message = headline(self.step, &whole);
        whole.render(&self.program.compiled().sources, colour)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.kind.name(), self.message())
    }
}

impl std::error::Error for Failure {}
