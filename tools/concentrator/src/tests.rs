use clap::Parser;
use serde_json::Value;

use super::*;
use crate::network::Network;

#[derive(Parser)]
struct Command {
    #[command(flatten)]
    args: Args,
}

fn command(line: &str, interrupt: &Interrupt) -> Result<String, Error> {
    run(&Command::parse_from(["concentrator"].into_iter().chain(line.split(' '))).args, interrupt)
}

fn solved(line: &str) -> Value {
    serde_json::from_str(&command(&format!("{line} --format jsonl"), &Interrupt::default()).unwrap()).unwrap()
}

/// Tries every setting of the switches on the one set that ends on the targets, going backward.
fn concentrates(network: &Network) -> bool {
    let source = |setting: u32| {
        let mut valid: Vec<bool> = (0..network.problem.inputs).map(|wire| wire < network.problem.targets).collect();
        for (index, &(low, high)) in network.switches.iter().enumerate().rev() {
            if setting >> index & 1 == 1 {
                valid.swap(low, high);
            }
        }
        valid
    };
    let sources: std::collections::HashSet<_> = (0..1 << network.switches.len()).map(source).collect();
    sources.len() == network.problem.choices()
}

#[test]
fn the_fewest_switches_up_to_eight_inputs() {
    let fewest: [&[u64]; 8] = [
        &[0],
        &[1, 0],
        &[2, 2, 0],
        &[3, 3, 3, 0],
        &[4, 5, 5, 4, 0],
        &[5, 6, 6, 6, 5, 0],
        &[6, 8, 8, 8, 8, 6, 0],
        &[7, 9, 10, 9, 10, 9, 7, 0],
    ];
    for (inputs, row) in (1..).zip(fewest) {
        for (targets, &switches) in (1..).zip(row) {
            let found = solved(&format!("{inputs} {targets}"));
            assert_eq!((&found["switches"], &found["optimal"]), (&switches.into(), &true.into()), "{inputs}/{targets}");
            let wires: Vec<(usize, usize)> = serde_json::from_value(found["network"].clone()).unwrap();
            let switches = wires.iter().map(|(low, high)| (low - 1, high - 1)).collect();
            assert!(concentrates(&Network { problem: Problem { inputs, targets }, switches }), "{found}");
        }
    }
}

/// Pruning that lost an ending would claim too many switches or levels, and so would a wrong encoding.
#[test]
fn clingo_alone_and_long_endings_agree() {
    let search = Search::new(&Default::default(), &Interrupt::default());
    for (inputs, targets) in [(4, 2), (5, 1), (5, 2), (5, 3), (6, 2), (6, 3)] {
        for objective in [Objective::SwitchesThenLevels, Objective::LevelsThenSwitches] {
            let [alone, helped] = [0, usize::MAX].map(|sets| {
                let effort = Effort { beam: 0, sets };
                let best = optimize::optimize(Problem { inputs, targets }, objective, effort, &search).unwrap();
                assert!(best.open.is_none() && concentrates(&best.network));
                (best.network.switches.len(), best.network.levels().len())
            });
            assert_eq!(alone, helped, "{inputs}/{targets} {objective:?}");
        }
    }
}

#[test]
fn one_valid_input_needs_a_balanced_tree() {
    for (inputs, levels) in [(2, 1), (4, 2), (5, 3), (8, 3)] {
        let found = solved(&format!("{inputs} 1 --minimize levels"));
        assert_eq!((&found["levels"], &found["switches"]), (&levels.into(), &(inputs - 1).into()));
    }
}

#[test]
fn the_flow_check_agrees_with_trying_every_setting() {
    let problem = Problem { inputs: 4, targets: 2 };
    let all: Vec<_> = problem.switches().collect();
    let mut verdicts = [0, 0];
    for code in 0..6usize.pow(4) {
        let network = Network { problem, switches: (0..4).map(|digit| all[code / 6usize.pow(digit) % 6]).collect() };
        assert_eq!(network.unroutable().is_none(), concentrates(&network), "{network:?}");
        verdicts[usize::from(concentrates(&network))] += 1;
    }
    assert!(verdicts[0] > 0 && verdicts[1] > 0);
}

#[test]
fn an_interrupted_search_gives_a_network_and_its_bound() {
    let interrupt = Interrupt::default();
    interrupt.raise();
    let found: Value = serde_json::from_str(&command("12 5 --format jsonl", &interrupt).unwrap()).unwrap();
    assert_eq!((&found["optimal"], &found["at_least"]), (&false.into(), &json!({"switches": 11})));
    assert_eq!(found["network"].as_array().unwrap().len(), 35);
}

#[test]
fn pictures_show_each_switch_and_target() {
    let network = Network { problem: Problem { inputs: 4, targets: 2 }, switches: vec![(1, 2), (1, 3), (0, 2)] };
    let expected = "\
1 ──────●────▶
        │
2 ──●───┼─●──▶
    │   │ │
3 ──●───●─┼──
          │
4 ────────●──
";
    assert_eq!(draw::text(&network), expected);
    let svg = draw::svg(&network, "title");
    assert_eq!((svg.matches("\"switch\"").count(), svg.matches("\"target\"").count()), (3, 2));
}

#[test]
fn impossible_sizes_are_refused() {
    for (line, cause) in
        [("0 0", "N is 0"), ("31 1", "N is 31"), ("4 0", "M is 0"), ("4 5", "M is 5"), ("30 15", "ways")]
    {
        let message = command(line, &Interrupt::default()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
