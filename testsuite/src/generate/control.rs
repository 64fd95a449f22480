//! Programs with nested control flow, over Booleans and small numbers.

use fastrand::Rng;

use super::pick;

/// What a generated program may contain, beside loops, threads and preemption.
#[derive(Clone, Copy, Debug)]
pub struct Features {
    /// Conditions read what the same step writes.
    pub cycles: bool,
    /// Blocks declare locals, which loops enter again.
    pub locals: bool,
    /// Variables hold numbers as well as Booleans.
    pub numbers: bool,
    /// Some actions are `assert` statements.
    pub assertions: bool,
    /// `choose` and the asynchronous parallel statements.
    pub choices: bool,
}

impl Features {
    /// A mix that differs from seed to seed, without choices.
    pub fn of(seed: u64) -> Features {
        Features {
            cycles: !seed.is_multiple_of(3),
            locals: !seed.is_multiple_of(4),
            numbers: seed % 5 < 3,
            assertions: seed.is_multiple_of(7),
            choices: false,
        }
    }
}

struct Generator {
    rng: Rng,
    features: Features,
    /// The Booleans and the numbers that are in scope and can be written.
    flags: Vec<String>,
    numbers: Vec<String>,
    locals: usize,
}

/// A module `Test` with the inputs `a`, `b` and `c`, and `n` if it has numbers.
pub fn control(seed: u64, features: Features) -> String {
    let names = |names: &[&str]| names.iter().map(|name| name.to_string()).collect();
    let numbers = if features.numbers { names(&["u", "v"]) } else { Vec::new() };
    let mut generator = Generator {
        rng: Rng::with_seed(seed),
        features,
        flags: names(&["o", "p", "q", "f", "w[0]", "w[1]"]),
        numbers,
        locals: 0,
    };
    let numbers = if features.numbers { ", nat{4} ?n, event nat{4} u, nat{4} v" } else { "" };
    let body = generator.sequence(4);
    let body = if generator.rng.u8(..4) > 0 { format!("loop {{\n{body}pause;\n}}\n") } else { body };
    format!("module Test(event ?a, ?b, ?c, o, p, q, bool f, event [4]bool w{numbers}) {{\n{body}}}\n")
}

impl Generator {
    fn reads_results(&mut self) -> bool {
        self.features.cycles && self.rng.u8(..5) < 2
    }

    fn number(&mut self) -> String {
        match self.rng.u8(..12) {
            0..3 => self.rng.u8(..4).to_string(),
            3 | 4 => format!("({} + {}) % 4", self.number(), self.number()),
            5 => format!("({} ? {} : {})", self.condition(0), self.number(), self.number()),
            6 if self.rng.u8(..4) == 0 => format!("(({}) * n)", self.number()),
            _ if self.reads_results() => pick(&mut self.rng, &self.numbers),
            _ => "n".to_string(),
        }
    }

    fn condition(&mut self, depth: u8) -> String {
        match self.rng.u8(..if depth == 0 { 6 } else { 11 }) {
            0 => format!("!{}", self.condition(depth.saturating_sub(1))),
            1 if self.features.numbers => {
                format!("({} {} {})", self.number(), pick(&mut self.rng, &["==", "!=", "<", ">="]), self.rng.u8(..4))
            }
            2 if self.features.numbers && self.reads_results() && self.rng.bool() => "w[n]".to_string(),
            1..6 if self.reads_results() => pick(&mut self.rng, &self.flags),
            1..6 => pick(&mut self.rng, &["a", "b", "c"]).to_string(),
            6 => format!("({} ? {} : {})", self.condition(0), self.condition(0), self.condition(0)),
            _ => format!(
                "({} {} {})",
                self.condition(depth - 1),
                pick(&mut self.rng, &["&", "&", "|", "|", "^", "->", "<->"]),
                self.condition(depth - 1)
            ),
        }
    }

    fn action(&mut self) -> String {
        let flag = pick(&mut self.rng, &self.flags);
        match self.rng.u8(..16) {
            0 => format!("{flag} = {};\n", self.condition(1)),
            1 => format!("next({flag}) = {};\n", pick(&mut self.rng, &self.flags)),
            2 | 3 => format!("emit next({flag});\n"),
            4 if self.features.numbers => format!("{} = {};\n", pick(&mut self.rng, &self.numbers), self.number()),
            5 if self.features.numbers => format!("next({0}) = ({0} + 1) % 4;\n", pick(&mut self.rng, &self.numbers)),
            6 if self.features.numbers => format!("emit(w[{}]);\n", self.number()),
            7 if self.features.assertions => format!("assert({} | {});\n", self.condition(1), self.condition(1)),
            8..11 => format!("if({}) emit({flag});\n", self.condition(1)),
            _ => format!("emit({flag});\n"),
        }
    }

    fn sequence(&mut self, depth: u8) -> String {
        let flags = self.flags.len();
        let numbers = self.numbers.len();
        let mut text = String::new();
        let mut shows = String::new();
        if self.features.locals && self.rng.u8(..3) == 0 {
            self.locals += 1;
            let name = format!("x{}", self.locals);
            let storage = pick(&mut self.rng, &["event ", ""]);
            let is_number = self.features.numbers && self.rng.u8(..3) == 0;
            text = format!("{storage}{} {name};\n", if is_number { "nat{4}" } else { "bool" });
            shows =
                if is_number { format!("emit next(w[{name}]);\n") } else { format!("if({name}) emit next(w[3]);\n") };
            // A local is listed several times, so that its scope is likely to use it.
            if is_number { &mut self.numbers } else { &mut self.flags }.extend(vec![name; 3]);
        }
        for _ in 0..self.rng.u8(1..4) {
            text += &self.statement(depth);
            text += if self.rng.bool() { &shows } else { "" };
        }
        self.flags.truncate(flags);
        self.numbers.truncate(numbers);
        text
    }

    fn block(&mut self, depth: u8) -> String {
        format!("{{\n{}}}", self.sequence(depth - 1))
    }

    /// A loop body. The pause stands inside the scope of its locals.
    fn round(&mut self, depth: u8) -> String {
        let before = self.sequence(depth - 1);
        let after = if self.rng.bool() { self.action() } else { String::new() };
        format!("{{\n{before}pause;\n{after}}}")
    }

    fn statement(&mut self, depth: u8) -> String {
        let text = match self.rng.u8(..if depth == 0 { 7 } else { 20 }) {
            0..4 => return self.action(),
            4 | 5 => "pause;".to_string(),
            6 => format!("{}await({});", pick(&mut self.rng, &["", "immediate "]), self.condition(1)),
            7 | 8 => format!("if({}) {} else {}", self.condition(1), self.block(depth), self.block(depth)),
            9 | 10 => {
                format!("{} {} {}", self.block(depth), pick(&mut self.rng, &["||", "||", "&&"]), self.block(depth))
            }
            11 => format!("while({}) {}", self.condition(1), self.round(depth)),
            12 => format!("do {} while({});", self.round(depth), self.condition(1)),
            13 => format!("weak abort loop {} when({});", self.round(depth), self.condition(1)),
            14 => format!(
                "{}during {} do {}",
                pick(&mut self.rng, &["", "immediate ", "final "]),
                self.block(depth),
                self.action()
            ),
            15 if self.features.choices => match self.rng.bool() {
                true => format!("choose {} else {}", self.block(depth), self.block(depth)),
                false => format!(
                    "{} {} {}",
                    self.block(depth),
                    pick(&mut self.rng, &["|", "|||", "&", "&&&"]),
                    self.block(depth)
                ),
            },
            _ => {
                let [weak, immediate, kind] =
                    [["", "weak "], ["", "immediate "], ["abort", "suspend"]].map(|words| pick(&mut self.rng, &words));
                format!("{weak}{immediate}{kind} {} when({});", self.block(depth), self.condition(1))
            }
        };
        text + "\n"
    }
}
