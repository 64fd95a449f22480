//! Runs what `--emit quartz` prints on the Quartz simulator.

use quartz_runtime::{Engine, Options, Program, Simulator};

use crate::run;

/// Far more than the assignments of any program here, so that a wrong translation fails instead of hanging.
const MOST_MODULE_STEPS: u64 = 10_000;

/// The interface in the step where the module ends, as a JSON object, or the kind of its failure.
pub fn final_state(program: &str, settings: &str) -> Result<String, &'static str> {
    let module = run("while", program, &format!("{settings} --emit quartz"));
    let module = Program::compile("Stdin.qrz", module.ok(), &Options::default()).unwrap();
    let mut simulator = Simulator::new(&module, Engine::Interpreter).unwrap();
    while !simulator.ended() {
        assert!(simulator.steps() < MOST_MODULE_STEPS, "the module does not end");
        simulator.step(&[]).map_err(|failure| failure.kind.name())?;
    }
    let values = module.shown().iter().zip(simulator.values());
    let pairs: Vec<_> = values.map(|(port, value)| format!("\"{}\":{value}", port.name)).collect();
    Ok(format!("{{{}}}", pairs.join(",")))
}

#[test]
fn modules_end_in_the_state_of_their_programs() {
    let differences = format!("x := x{}", " - 1".repeat(60));
    for (program, settings, state) in [
        (
            include_str!("../../examples/factorial.while"),
            "--set x=25",
            r#"{"a":15511210043330985984000000,"x":25,"y":0}"#,
        ),
        ("skip", "", "{}"),
        ("3 - 5 + 1", "", r#"{"result":1}"#),
        ("!result < 2", "--set result=2", r#"{"result":2,"result_":1}"#),
        ("sum := 1; sum_ := 2; A := 3", "", r#"{"A":3,"sum__":1,"sum_":2}"#),
        ("while false do skip; while 0 < x - 1 - 1 do x := x - 1", "--set x=5", r#"{"x":2}"#),
        (&differences, "--set x=100", r#"{"x":40}"#),
    ] {
        assert_eq!(final_state(program, settings).as_deref(), Ok(state), "{program}");
    }
}
