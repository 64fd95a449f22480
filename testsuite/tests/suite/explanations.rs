//! The explanations of `undefined`, `conflict` and `no-model`: their text, and that what they claim is so.

use fastrand::Rng;
use quartz_asp::{Found, Plan, Runs, advise};
use quartz_runtime::internal::FailureExt;
use quartz_runtime::internal::ProgramExt;
use quartz_runtime::{Engine, Failure, FailureKind, Interrupt, Program, Semantics, Simulator, Value};
use quartz_testsuite::generate::{self, Features};
use quartz_testsuite::{compile, options, seeds};

fn failure(program: &Program, inputs: &[Vec<Value>]) -> Option<Box<Failure>> {
    if program.compiled().options.semantics == Semantics::Stable {
        let plan = Plan { inputs: None, steps: inputs.len() as u64, interrupt: Interrupt::default() };
        return if let Found::Failed(failure) = Runs::new(program, plan).search().unwrap() {
            Some(failure)
        } else {
            None
        };
    }
    let mut simulator = Simulator::new(program, Engine::Interpreter).unwrap();
    inputs.iter().find_map(|row| simulator.step(row).err())
}

fn explained(path: &str, semantics: Semantics) -> String {
    let program = Program::load(path, &options(semantics)).unwrap();
    let mut failure = failure(&program, &vec![program.default_inputs(); 4]).expect("the program fails");
    advise(&mut failure);
    failure.to_string()
}

fn snapshots(folder: &str, names: &[&str], semantics: Semantics) {
    for name in names {
        let text = explained(&format!("{folder}/{name}.qrz"), semantics);
        assert!(text.lines().count() <= 32 && text.lines().all(|line| line.chars().count() <= 132), "{text}");
        insta::assert_snapshot!(format!("{name}_{semantics:?}"), text);
    }
}

#[test]
fn the_programs_of_the_dissertation() {
    snapshots("../examples", &["P2", "P3", "P3Prime", "P4"], Semantics::Fitting);
    snapshots("../examples", &["P3Prime"], Semantics::WellFounded);
}

#[test]
fn cycles_through_control_flow() {
    snapshots("causality", &["Abort", "Suspend", "Await", "Incarnation", "TwoModules"], Semantics::Fitting);
}

#[test]
fn cycles_through_data_and_conflicts() {
    snapshots("causality", &["Ring", "Numbers", "Index", "Exclusive", "WfFails", "Conflict"], Semantics::Fitting);
}

#[test]
fn steps_without_a_model() {
    snapshots("../examples", &["P2"], Semantics::Stable);
    snapshots("causality", &["Exclusive", "Weights", "Reals", "Numbers", "OddRing"], Semantics::Stable);
}

type Literals = Vec<(usize, bool)>;

/// A normal logic program as Quartz, with each declaration, rule and constraint on a line of its own.
struct Logic {
    atoms: usize,
    /// A constraint has no head.
    rules: Vec<(Option<usize>, Literals)>,
}

impl Logic {
    fn new(seed: u64, constraints: usize) -> Logic {
        let mut rng = Rng::with_seed(seed);
        let atoms = rng.usize(3..9);
        let rules = (0..atoms + constraints + rng.usize(..4)).map(|at| {
            let head = (at >= constraints).then(|| at % atoms);
            let others = (0..atoms).filter(|&atom| Some(atom) != head || seed.is_multiple_of(8));
            let count = rng.usize(1..3);
            let body = rng.choose_multiple(others, count);
            (head, body.into_iter().map(|atom| (atom, rng.u8(..3) == 0)).collect())
        });
        Logic { atoms, rules: rules.collect() }
    }

    fn source(&self) -> String {
        let declarations: Vec<_> = (0..self.atoms).map(|atom| format!("event x{atom}")).collect();
        let rules = self.rules.iter().map(|(head, body)| {
            let body = body.iter().map(|(atom, positive)| format!("{}x{atom}", if *positive { "" } else { "!" }));
            let body = body.collect::<Vec<_>>().join(" & ");
            head.map_or(format!("assert(!({body}));\n"), |head| format!("if({body}) emit(x{head});\n"))
        });
        format!("module Logic({}) {{\n{}}}", declarations.join(",\n"), rules.collect::<String>())
    }

    /// The length of a shortest cycle among the unknown atoms, through rules that can still apply.
    fn girth(&self, values: &[Value]) -> Option<usize> {
        let mut distance = vec![vec![99; self.atoms]; self.atoms];
        for (head, body) in &self.rules {
            if let Some(head) = head.filter(|&head| !values[head].is_known())
                && body.iter().all(|&(atom, positive)| values[atom] != Value::from(!positive))
            {
                body.iter()
                    .filter(|(atom, _)| !values[*atom].is_known())
                    .for_each(|&(atom, _)| distance[head][atom] = 1);
            }
        }
        for (via, from, to) in
            (0..self.atoms.pow(3)).map(|n| (n / self.atoms.pow(2), n / self.atoms % self.atoms, n % self.atoms))
        {
            distance[from][to] = distance[from][to].min(distance[from][via] + distance[via][to]);
        }
        (0..self.atoms).map(|atom| distance[atom][atom]).min()
    }

    /// Whether some values meet what these lines say: a rule or a constraint holds, and a declared atom is founded.
    fn can_meet(&self, lines: &[usize], known: &[Value]) -> bool {
        (0..1usize << self.atoms).any(|model| {
            let has = |set: usize, atom: usize| set >> atom & 1 == 1;
            let holds = |body: &Literals| body.iter().all(|&(atom, positive)| has(model, atom) == positive);
            let free = (0..self.atoms).filter(|&atom| known[atom].is_known() || !lines.contains(&atom));
            let mut founded = model & free.map(|atom| 1 << atom).sum::<usize>();
            for (head, body) in self.rules.iter().cycle().take(self.rules.len() * self.atoms) {
                if holds(body) && body.iter().all(|&(atom, positive)| !positive || has(founded, atom)) {
                    founded |= model & head.map_or(0, |head| 1 << head);
                }
            }
            let mut rules = lines.iter().filter_map(|line| self.rules.get(line.checked_sub(self.atoms)?));
            founded == model
                && rules.all(|(head, body)| !holds(body) || head.is_some_and(|head| has(model, head)))
                && (0..self.atoms).all(|atom| known[atom] != Value::from(!has(model, atom)))
        })
    }
}

#[test]
fn the_cycle_is_a_shortest_one() {
    let mut lengths = std::collections::BTreeSet::new();
    for seed in seeds(300) {
        let logic = Logic::new(seed, 0);
        let Some(failure) = failure(&compile(&logic.source(), &options(Semantics::Fitting)), &[vec![]]) else {
            continue;
        };
        let length = failure.to_string().matches('→').count().max(1);
        assert_eq!(Some(length), logic.girth(failure.values.as_ref().unwrap()), "seed {seed}:\n{failure}");
        lengths.insert(length);
    }
    assert!(lengths.len() >= 3, "{lengths:?}");
}

#[test]
fn the_set_without_a_model_is_unsatisfiable_and_minimal() {
    let mut checked = 0;
    for seed in seeds(250) {
        let logic = Logic::new(seed, seed as usize % 3);
        let [wf, stable] = [Semantics::WellFounded, Semantics::Stable].map(|it| compile(&logic.source(), &options(it)));
        let Some(none) = failure(&stable, &[vec![]]).filter(|it| it.kind == FailureKind::NoModel) else { continue };
        let known = failure(&wf, &[vec![]]).unwrap().values.unwrap();
        let explanation = none.explanation().unwrap();
        if explanation.notes[0].contains("more cannot") {
            continue;
        }
        let demanded = explanation.labels.iter().filter(|(_, remark)| !remark.starts_with("can make"));
        let lines: Vec<_> = demanded.map(|&(span, _)| stable.compiled().sources.line(span) - 1).collect();
        assert!(!logic.can_meet(&lines, &known), "seed {seed}:\n{}\n{none}", logic.source());
        for at in 0..lines.len() {
            let fewer = [&lines[..at], &lines[at + 1..]].concat();
            assert!(logic.can_meet(&fewer, &known), "seed {seed}:\n{}\n{none}", logic.source());
        }
        checked += 1;
    }
    assert!(checked >= 30, "{checked}");
}

#[test]
fn each_link_of_a_generated_cycle_is_traced_to_a_condition_or_a_value() {
    let mut links = 0;
    let mut untraced = Vec::new();
    for seed in seeds(600) {
        let source = generate::control(seed, Features { cycles: true, ..Features::of(seed) });
        let program = compile(&source, &options(Semantics::Fitting));
        let failure = failure(&program, &generate::inputs(seed, &program, 8));
        let Some(mut failure) = failure.filter(|failure| failure.kind == FailureKind::Undefined) else { continue };
        advise(&mut failure);
        let text = failure.to_string();
        assert!(text.contains("waits for itself") && text.contains("Help:"), "seed {seed}:\n{source}\n{text}");
        links += 1;
        untraced.extend(text.contains("to know whether").then(|| format!("seed {seed}:\n{source}\n{text}")));
    }
    assert!(links >= 50 && untraced.is_empty(), "{} of {links}\n{}", untraced.len(), untraced.join("\n"));
}
