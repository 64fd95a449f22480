use clap::Parser;
use quartz_compiler::internal::RefusalExt;
use serde_json::{Value, json};

use super::*;
use crate::moves::Move;
use crate::schedule::Schedule;

const EXAMPLE: &str = include_str!("../../../examples/block.lp");

#[derive(Parser)]
struct Command {
    #[command(flatten)]
    args: Args,
}

pub fn args(options: &str) -> Args {
    Command::parse_from(["scad"].into_iter().chain(options.split_whitespace())).args
}

fn command(text: &str, options: &str, interrupt: &Interrupt) -> Result<String, String> {
    let (block, _) = Block::load("in.lp".as_ref(), text.as_bytes(), &Default::default()).map_err(|refusal| {
        let column = refusal.column();
        format!("in.lp:{}:{column}: {}", refusal.line(), refusal.message())
    })?;
    run(&args(options), &block, interrupt).map_err(|error| error.to_string())
}

fn printed(text: &str, options: &str) -> String {
    command(text, options, &Interrupt::default()).unwrap_or_else(|message| message)
}

fn solved(text: &str, options: &str) -> Value {
    let line = printed(text, &format!("{options} --format jsonl"));
    serde_json::from_str(&line).expect(&line)
}

fn random_block(seed: u64, leaves: usize, nodes: usize) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    (leaves..nodes)
        .map(|node| format!("operand({node},{},{}).\n", random.usize(..node), random.usize(..node)))
        .collect()
}

/// Every way to deal the nodes out into unnumbered sequences, kept if it is a schedule.
fn all_schedules(dag: &Dag) -> Vec<Schedule> {
    let mut deals: Vec<Vec<Vec<usize>>> = vec![Vec::new()];
    for node in 0..dag.len() {
        let mut next = Vec::new();
        for deal in &deals {
            next.push([&deal[..], &[vec![node]]].concat());
            for (unit, place) in (0..deal.len()).flat_map(|unit| (0..=deal[unit].len()).map(move |at| (unit, at))) {
                let mut deal = deal.clone();
                deal[unit].insert(place, node);
                next.push(deal);
            }
        }
        deals = next;
    }
    deals.into_iter().filter_map(|deal| Schedule::new(dag, deal, false)).collect()
}

#[test]
fn the_published_example() {
    for (options, units, time, numbered, sorted) in [
        ("--minimize units", 2, None, 7764, 3882),
        ("--minimize units,time", 2, Some(5), 520, 260),
        ("--minimize time,units", 4, Some(3), 6912, 288),
        ("--minimize units --time 4", 3, Some(4), 8088, 1348),
        ("--lsu --minimize units", 2, Some(8), 22, 22),
        ("--lsu --minimize time,units", 4, Some(5), 696, 116),
        ("--lsu --minimize time --units 3", 3, Some(6), 272, 136),
    ] {
        for (more, count) in [("--no-symmetry-breaking", numbered), ("", sorted)] {
            let found = solved(EXAMPLE, &format!("{options} --count {more}"));
            let expected = json!([units, time.map_or(found["time"].clone(), Value::from), true, count]);
            assert_eq!(json!([found["units"], found["time"], found["optimal"], found["count"]]), expected, "{options}");
        }
    }
}

#[test]
fn optima_and_counts_agree_with_enumeration() {
    for seed in 0..12 {
        let text = random_block(seed, 2 + seed as usize % 2, 7);
        let dag = facts::read(&text).unwrap();
        let all = all_schedules(&dag);
        for lsu in [false, true] {
            let fits = |schedule: &&Schedule| {
                !lsu || (0..dag.len()).all(|node| dag.is_leaf(node) == (schedule.unit_of(node) == schedule.unit_of(0)))
            };
            for objective in ["units", "time", "units,time", "time,units"] {
                let cost = |units: usize, time: usize| -> Vec<usize> {
                    objective.split(',').map(|measure| if measure == "units" { units } else { time }).collect()
                };
                let costs: Vec<_> = all.iter().filter(fits).map(|one| cost(one.units().len(), one.time())).collect();
                let least = costs.iter().min().unwrap();
                let options = format!("--count --minimize {objective} {}", if lsu { "--lsu" } else { "" });
                let found = solved(&text, &options);
                let [units, time, count] = ["units", "time", "count"].map(|key| found[key].as_u64().unwrap() as usize);
                let expected = (least.clone(), costs.iter().filter(|&cost| cost == least).count());
                assert_eq!((cost(units, time), count), expected, "{options}\n{text}");
            }
        }
    }
}

#[test]
fn every_schedule_has_move_code_that_takes_its_time() {
    let mut reserving = 0;
    for seed in 0..6 {
        let dag = facts::read(&random_block(seed, 3, 7)).unwrap();
        for schedule in all_schedules(&dag) {
            assert_eq!(machine::verify(&dag, &moves::generate(&dag, &schedule)), Some(schedule.time()), "{schedule:?}");
            reserving += usize::from(moves::need_reservations(&dag, &schedule));
        }
    }
    assert!(reserving > 0);
}

#[test]
fn plain_moves_are_exactly_those_without_reservations() {
    let mut excluded = 0;
    for seed in 0..6 {
        let text = random_block(seed, 3, 7);
        let dag = facts::read(&text).unwrap();
        let all = all_schedules(&dag);
        let plain: Vec<_> = all.iter().filter(|schedule| !moves::need_reservations(&dag, schedule)).collect();
        let limits = Limits { plain: true, ..Limits::default() };
        let count = encoding::count(&dag, limits, true, &Search::new(&Default::default(), &Interrupt::default()));
        assert_eq!(count.unwrap().schedules, plain.len() as u64, "{text}");
        excluded += all.len() - plain.len();
        let listing = printed(&random_block(seed, 5, 20), "--plain-moves --emit moves");
        assert!(listing.contains("Proved with plain moves") && !listing.contains("reserve"), "{listing}");
    }
    assert!(excluded > 0);
}

#[test]
fn annealing_finds_what_list_scheduling_misses() {
    let dag = facts::read(&random_block(3, 10, 60)).unwrap();
    let listed = greedy::schedule(&dag, Limits::default(), 0).unwrap().units().len();
    for lsu in [false, true] {
        let limits = Limits { units: Some(listed - 1 + usize::from(lsu)), time: Some(30), lsu, plain: false };
        let annealed = anneal::schedule(&dag, limits, 1000, &Interrupt::default()).unwrap();
        assert!(Some(annealed.units().len()) <= limits.units && annealed.time() <= 30);
    }
}

#[test]
fn reordering_finds_what_list_scheduling_misses() {
    let dag = facts::read(&random_block(3, 10, 60)).unwrap();
    let listed = greedy::schedule(&dag, Limits::default(), 0).unwrap().units().len();
    for lsu in [false, true] {
        let limits = Limits { units: Some(listed - 1 + usize::from(lsu)), lsu, ..Limits::default() };
        let reordered = reorder::schedule(&dag, limits, 1000, &Interrupt::default()).unwrap();
        assert!(Some(reordered.units().len()) <= limits.units);
    }
    let one = Limits { units: Some(1), ..Limits::default() };
    assert!(reorder::schedule(&facts::read(EXAMPLE).unwrap(), one, 100, &Interrupt::default()).is_none());
}

#[test]
fn one_unit_is_refuted_only_where_the_solver_refutes_it() {
    let search = Search::new(&Default::default(), &Interrupt::default());
    let mut outcomes = [0, 0];
    for seed in 0..40 {
        let dag = facts::read(&random_block(seed, 4, 9)).unwrap();
        let answer = encoding::find(&dag, Limits { units: Some(1), ..Limits::default() }, None, &search).unwrap();
        let is_refuted = single::is_refuted(&dag);
        assert!(!is_refuted || matches!(answer, Answer::No), "seed {seed}");
        outcomes[usize::from(is_refuted)] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 0), "{outcomes:?}");
}

#[test]
fn the_machine_notices_wrong_code() {
    let dag = facts::read("operand(c,a,b). operand(d,c,a).").unwrap();
    let code = moves::generate(&dag, &Schedule::new(&dag, vec![vec![1], vec![0, 2, 3]], false).unwrap());
    assert_eq!(machine::verify(&dag, &code), Some(3));
    for index in 0..code.len() {
        let mut broken = code.clone();
        broken.remove(index);
        assert_eq!(machine::verify(&dag, &broken), None);
    }
    let mirror = |step: &Move| match *step {
        Move::Pass { from, to, reserved, node } => {
            Move::Pass { from, to: moves::Port { side: 1 - to.side, ..to }, reserved, node }
        }
        ref other => other.clone(),
    };
    assert_eq!(machine::verify(&dag, &code.iter().map(mirror).collect::<Vec<_>>()), None);
}

#[test]
fn bounds_that_cannot_be_met_are_named() {
    assert_eq!(printed(EXAMPLE, "--units 1"), "there is no schedule on at most 1 unit");
    assert_eq!(printed(EXAMPLE, "--time 2"), "there is no schedule within 2 cycles");
    assert_eq!(printed(EXAMPLE, "--units 3 --time 5 --lsu"), "there is no schedule on at most 3 units within 5 cycles");
    assert_eq!(solved(EXAMPLE, "--units 1000000000000 --time 1000000000000 --count")["count"], 3882);
}

#[test]
fn an_interrupted_search_gives_a_schedule_and_its_bound() {
    let interrupt = Interrupt::default();
    interrupt.raise();
    let line = command(&random_block(1, 10, 3000), "--count --format jsonl", &interrupt).unwrap();
    let found: Value = serde_json::from_str(&line).unwrap();
    assert_eq!(json!([found["optimal"], found["at_least"], found["count"]]), json!([false, {"units": 1}, null]));
}

#[test]
fn names_stay_text() {
    let text = "operand(\"a<b&\\\"\\\\\",f(1,(x,-2)),\"x\"). % xor\noperand(y,x,\"TRUE\"). % op\n";
    assert_eq!(printed(text, "--emit facts"), text);
    assert!(printed(text, "--emit dot").contains(r#"label="a<b&amp;\"\\\nxor""#));
    assert!(printed(text, "--format svg").contains(r#">a&lt;b&amp;"\</text>"#));
    let names = solved(text, "")["schedule"].to_string();
    assert!(names.contains(r#""\"x\"""#) && names.contains(r#","x""#) && names.contains(r#""TRUE""#), "{names}");
}

#[test]
fn bad_facts_are_refused_with_their_place() {
    for (text, message) in [
        ("% nothing", "1:1: there is no `operand(V,L,R).` fact, so nothing to schedule"),
        ("operand(a,b).", "1:1: `operand` takes a node and its two operands, but here it has 2"),
        ("operand(a,b,c)\noperand(d,a,a).", "1:15: expected `.` to end the fact"),
        ("operand(a,b,c).\nedge(a,b).", "2:1: expected a fact `operand(V,L,R).`, found `edge(a,b).`"),
        ("operand(a,B,c).", "1:11: `B` is a variable in ASP; as a name it is written \"B\""),
        ("operand(a,b,c).\n operand(a,c,b).", "2:2: `a` already has other operands, on line 1"),
        ("operand(a,b,c).\noperand(b,c,a).", "2:1: a basic block has no cycle, but here is one: b needs a needs b"),
        ("operand(a,\"b,c).", "1:11: this string has no closing quote"),
        ("operand(a,b,", "1:13: expected a name, a number or a string, but the file ends"),
        ("%* operand(a,b,c).", "1:1: this comment has no `*%`"),
        (&format!("operand({}", "f(".repeat(10_000)), "1:75: this name is nested too deeply"),
    ] {
        assert_eq!(printed(text, ""), format!("in.lp:{message}"));
    }
}
