//! The traversal of a net by extended backtracking.
//!
//! The path holds every move that has not been taken back, calls and returns included, and an
//! activation lives until its call is taken back. So going backwards can re-enter a subnet that has returned.

use dashu_int::UBig;

use super::net::{Action, Arrow, Net, Operand, Operation, Subnet, Target};
use super::primitive::{Effect, Primitive, Signature, Value};
use crate::driver::{Machine, Status};
use crate::failure::{Failure, Kind, Result};
use crate::source::Span;
use crate::state::{Bindings, State, mapping};

/// A point on an arrow of the current subnet. `done` counts the items of its label that lie behind.
#[derive(Clone, Copy)]
struct Point {
    state: u32,
    arrow: u32,
    done: u32,
}

#[derive(Clone, Copy)]
enum Control {
    /// In a state, of whose arrows so many have been tried.
    At {
        state: u32,
        tried: u32,
    },
    Forwards(Point),
    /// Everything after the last move on the path has failed.
    Backwards(Point),
    Finished(Point),
}

/// A move on the path, with the point that it started from.
#[derive(Clone, Copy)]
enum Move {
    Execute(Point),
    Call(Point),
    /// From the end of an arrow into its target state.
    Arrive(Point),
    Return {
        from: Point,
        activation: usize,
    },
}

struct Activation {
    subnet: usize,
    /// Where its variables start in `addresses`, and its own cells in `cells`.
    addresses: usize,
    cells: usize,
    /// The calling activation and the point of the call.
    caller: Option<(usize, Point)>,
}

/// What the last step did.
#[derive(Clone, Copy)]
enum Rule<'n> {
    Try(u32),
    Act(&'static str, &'n Subnet, &'n Action),
    Plain(&'static str),
}

pub struct Traversal<'n> {
    net: &'n Net,
    control: Control,
    path: Vec<Move>,
    activations: Vec<Activation>,
    current: usize,
    /// The cell of each variable of each activation. A parameter shares the cell of its argument.
    addresses: Vec<usize>,
    cells: Vec<Value>,
    /// The values that the primitives on the path have overwritten and will restore.
    saved: Vec<Value>,
    restores_all: bool,
    /// The words that present the first variable as the value of a function.
    application: Option<String>,
    rule: Rule<'n>,
    place: Span,
}

impl<'n> Traversal<'n> {
    pub fn new(net: &'n Net, cells: Vec<Value>, application: Option<String>, restores_all: bool) -> Self {
        Traversal {
            net,
            control: Control::At { state: 0, tried: 0 },
            path: Vec::new(),
            activations: vec![Activation { subnet: net.main, addresses: 0, cells: 0, caller: None }],
            current: 0,
            addresses: (0..cells.len()).collect(),
            cells,
            saved: Vec::new(),
            restores_all,
            application,
            rule: Rule::Plain("START"),
            place: net.subnets[net.main].states[0].span,
        }
    }

    fn subnet(&self) -> &'n Subnet {
        &self.net.subnets[self.activations[self.current].subnet]
    }

    fn arrows(&self, state: u32) -> &'n [Arrow] {
        &self.subnet().states[state as usize].arrows
    }

    fn arrow(&self, point: Point) -> &'n Arrow {
        &self.arrows(point.state)[point.arrow as usize]
    }

    fn address(&self, variable: usize) -> usize {
        self.addresses[self.activations[self.current].addresses + variable]
    }

    /// The cell that a primitive writes as its argument number `position`.
    fn written(&mut self, action: &Action, position: usize) -> &mut Value {
        let Operand::Variable(variable) = action.operands[position] else { unreachable!("no constant is written") };
        let address = self.address(variable);
        &mut self.cells[address]
    }

    /// Whether going backwards restores what the primitive overwrote. The semantics gives `clear` and `copy`
    /// an empty backward action, and `inc` a decrement.
    fn restores(&self, primitive: Primitive) -> bool {
        match primitive {
            Primitive::Clear | Primitive::Copy => self.restores_all,
            _ => primitive != Primitive::Inc,
        }
    }

    /// Stands at `point` facing backwards. At the start of an arrow that is its source, with the arrow tried.
    fn retreat_to(&mut self, point: Point) {
        self.control = match point.done {
            0 => Control::At { state: point.state, tried: point.arrow + 1 },
            _ => Control::Backwards(point),
        };
    }

    fn forwards(&mut self, point: Point) -> Result<()> {
        let arrow = self.arrow(point);
        let Some(action) = arrow.label.get(point.done as usize) else {
            self.place = arrow.span;
            self.arrive(point, arrow.target);
            return Ok(());
        };
        self.place = action.span;
        match action.operation {
            Operation::Primitive(signature) => self.execute(point, signature, action)?,
            Operation::Call(callee) => self.call(point, callee, action),
        }
        Ok(())
    }

    fn arrive(&mut self, point: Point, target: Target) {
        let rule = match (target, self.activations[self.current].caller) {
            (Target::State(state), _) => {
                self.path.push(Move::Arrive(point));
                self.control = Control::At { state: state as u32, tried: 0 };
                "ARRIVE"
            }
            (Target::Finish, _) => {
                self.control = Control::Finished(point);
                "FINISH"
            }
            (Target::Return, Some((caller, call))) => {
                self.path.push(Move::Return { from: point, activation: self.current });
                self.current = caller;
                self.control = Control::Forwards(Point { done: call.done + 1, ..call });
                "RETURN"
            }
            (Target::Return, None) => {
                self.retreat_to(point);
                "FAIL no call to return from"
            }
        };
        self.rule = Rule::Plain(rule);
    }

    fn execute(&mut self, point: Point, signature: &Signature, action: &'n Action) -> Result<()> {
        let effect = signature.primitive.forwards(|position| match &action.operands[position] {
            Operand::Variable(variable) => &self.cells[self.address(*variable)],
            Operand::Constant(value) => value,
        });
        match effect {
            Effect::Succeeds(values) => {
                for (&position, value) in signature.writes.iter().zip(values.into_iter().flatten()) {
                    let old = std::mem::replace(self.written(action, position), value);
                    if self.restores(signature.primitive) {
                        self.saved.push(old);
                    }
                }
                self.path.push(Move::Execute(point));
                self.control = Control::Forwards(Point { done: point.done + 1, ..point });
                self.rule = Rule::Act("DO", self.subnet(), action);
            }
            Effect::Fails => {
                self.retreat_to(point);
                self.rule = Rule::Act("FAIL", self.subnet(), action);
            }
            Effect::BadHead => {
                return Err(Failure::new(Kind::Stuck, "stuck: the head of a string must be exactly one symbol")
                    .at(action.span, "its first argument is not"));
            }
        }
        Ok(())
    }

    fn call(&mut self, point: Point, callee: usize, action: &'n Action) {
        self.rule = Rule::Act("CALL", self.subnet(), action);
        let caller = Some((self.current, point));
        let activation =
            Activation { subnet: callee, addresses: self.addresses.len(), cells: self.cells.len(), caller };
        for (index, sort) in self.net.subnets[callee].sorts.iter().enumerate() {
            let value = match action.operands.get(index) {
                Some(Operand::Variable(variable)) => {
                    self.addresses.push(self.address(*variable));
                    continue;
                }
                Some(Operand::Constant(value)) => value.clone(),
                None => sort.blank(),
            };
            self.addresses.push(self.cells.len());
            self.cells.push(value);
        }
        self.current = self.activations.len();
        self.activations.push(activation);
        self.path.push(Move::Call(point));
        self.control = Control::At { state: 0, tried: 0 };
    }

    /// Takes back the last move on the path.
    fn backwards(&mut self) -> Result<()> {
        let Some(&last) = self.path.last() else { return Ok(()) };
        let point = match last {
            Move::Execute(point) => {
                self.undo(&self.arrow(point).label[point.done as usize])?;
                point
            }
            Move::Arrive(point) => {
                self.rule = Rule::Plain("BACK no arrow left");
                point
            }
            Move::Return { from, activation } => {
                self.current = activation;
                self.rule = Rule::Plain("RE-ENTER");
                from
            }
            Move::Call(point) => {
                if let Some(Activation { addresses, cells, caller: Some((caller, _)), .. }) = self.activations.pop() {
                    self.addresses.truncate(addresses);
                    self.cells.truncate(cells);
                    self.current = caller;
                }
                self.rule = Rule::Act("UNDO", self.subnet(), &self.arrow(point).label[point.done as usize]);
                point
            }
        };
        self.path.pop();
        self.retreat_to(point);
        Ok(())
    }

    fn undo(&mut self, action: &'n Action) -> Result<()> {
        let Operation::Primitive(signature) = action.operation else { return Ok(()) };
        let mut rule = "UNDO";
        if self.restores(signature.primitive) {
            for &position in signature.writes.iter().rev() {
                if let Some(old) = self.saved.pop() {
                    *self.written(action, position) = old;
                }
            }
        } else if signature.primitive != Primitive::Inc {
            rule = "KEEP";
        } else if let Value::Number(value) = self.written(action, 0) {
            if value.is_zero() {
                return Err(Failure::new(Kind::Stuck, "stuck: `inc` cannot run backwards on 0")
                    .at(action.span, "a later `clear` or `copy` has overwritten this variable")
                    .help("those two have no backward action, unless you pass --restore"));
            }
            *value -= UBig::ONE;
        }
        self.rule = Rule::Act(rule, self.subnet(), action);
        Ok(())
    }

    /// The first `count` variables of an activation.
    fn bindings(&self, activation: usize, count: usize) -> Bindings {
        let Activation { subnet, addresses, .. } = self.activations[activation];
        let names = self.net.subnets[subnet].variables[..count].iter().cloned();
        names.zip(self.addresses[addresses..].iter().map(|&address| self.cells[address].shown())).collect()
    }

    fn text(&self, subnet: &Subnet, action: &Action) -> String {
        let operand = |operand: &Operand| match operand {
            Operand::Variable(variable) => subnet.variables[*variable].clone(),
            Operand::Constant(value) => value.shown().to_string(),
        };
        let operands: Vec<_> = action.operands.iter().map(operand).collect();
        match action.operation {
            Operation::Primitive(signature) => signature.text(&operands),
            Operation::Call(callee) => format!("{}({})", self.net.subnets[callee].name, operands.join(", ")),
        }
    }
}

impl Machine for Traversal<'_> {
    /// Lower than While's, since a step may lengthen the path, and so an endless run uses up memory too.
    const SILENT_STEP_LIMIT: u64 = 5_000_000;

    fn status(&self) -> Status {
        match self.control {
            Control::Finished(_) => Status::Solved,
            Control::At { state, tried } if self.path.is_empty() && tried as usize == self.arrows(state).len() => {
                Status::Exhausted
            }
            _ => Status::Running,
        }
    }

    fn step(&mut self) -> Result<()> {
        match self.control {
            Control::At { state, tried } if (tried as usize) < self.arrows(state).len() => {
                let start = Point { state, arrow: tried, done: 0 };
                self.control = Control::Forwards(start);
                self.rule = Rule::Try(tried + 1);
                self.place = self.arrow(start).span;
                Ok(())
            }
            Control::Forwards(point) => self.forwards(point),
            _ => self.backwards(),
        }
    }

    fn retry(&mut self) -> bool {
        if let Control::Finished(point) = self.control {
            self.retreat_to(point);
        }
        true
    }

    fn rule(&self) -> String {
        match self.rule {
            Rule::Try(number) => format!("TRY arrow {number}"),
            Rule::Act(rule, subnet, action) => format!("{rule} {}", self.text(subnet, action)),
            Rule::Plain(rule) => rule.into(),
        }
    }

    fn configuration(&self) -> String {
        let subnet = self.subnet();
        let name = |state: u32| subnet.states[state as usize].name.as_str();
        let along = |point: Point, direction: &str| {
            let target = match self.arrow(point).target {
                Target::State(state) => name(state as u32),
                Target::Finish => "FINISH",
                Target::Return => "RETURN",
            };
            format!("{} {direction} {target}", name(point.state))
        };
        let position = match self.control {
            Control::At { state, .. } => name(state).into(),
            Control::Forwards(point) => along(point, "->"),
            Control::Backwards(point) => along(point, "<-"),
            Control::Finished(_) => "FINISH".into(),
        };
        format!("⟨{}: {position}, {}⟩", subnet.name, mapping(&self.bindings(self.current, subnet.named)))
    }

    fn state(&self) -> Result<State> {
        let value = self.application.clone().map(|application| (application, self.cells[0].shown()));
        Ok(State { value, variables: self.bindings(0, self.net.subnets[self.net.main].reported), ..State::default() })
    }

    fn place(&self) -> Span {
        self.place
    }
}
