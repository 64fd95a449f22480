use std::io::{self, Cursor, Write};
use std::sync::{Arc, Mutex};

use insta::assert_snapshot;
use quartz_compiler::expr::types::Type;
use quartz_compiler::expr::value::{Value, power_of_two};
use quartz_compiler::program::Role;

use super::*;
use crate::InputReader;
use crate::port::samples::{array, every_type, nat, port};

const FORMATS: [Format; 4] = [Format::Table, Format::Jsonl, Format::Csv, Format::Vcd];

#[derive(Clone, Default)]
struct Sink(Arc<Mutex<Vec<u8>>>);

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn written(format: Format, ports: &[Port], style: TraceStyle, add: impl Fn(&mut TraceWriter)) -> String {
    let sink = Sink::default();
    let mut writer = TraceWriter::new(format, "M", ports, style, Box::new(sink.clone()));
    add(&mut writer);
    writer.finish().unwrap();
    String::from_utf8(sink.0.lock().unwrap().clone()).unwrap()
}

fn row(step: i64) -> Vec<Value> {
    let n = if step == 2 { Value::Int(-power_of_two(70)) } else { (step - 1).into() };
    let odd = step % 2 == 1;
    let real = step as f64 / 2.0;
    vec![odd.into(), n, (step * 5).into(), step.into(), 9.into(), true.into(), (-step).into(), real.into(), odd.into()]
}

#[test]
fn each_format_with_a_failure() {
    let mut failed = row(3);
    for scalar in [0, 2, 4] {
        failed[scalar] = Value::Unknown;
    }
    let texts = FORMATS.map(|format| {
        written(format, &every_type(), TraceStyle::default(), |writer| {
            (0..3).for_each(|step| writer.step(0, step, &row(step as i64)).unwrap());
            writer.failure(3, "undefined", "\"a\" has no value", Some(&failed)).unwrap();
        })
    });
    assert_snapshot!(texts.join("\n"));
}

#[test]
fn each_format_with_two_runs() {
    let ports = [port("x", Type::Bool, Role::Inout, true), port("left.n@3#1", nat(4), Role::Local, false)];
    let texts = FORMATS.map(|format| {
        written(format, &ports, TraceStyle { runs: true, ..TraceStyle::default() }, |writer| {
            for (run, step) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                writer.step(run, step, &[(run == step).into(), (step as i64).into()]).unwrap();
            }
        })
    });
    assert_snapshot!(texts.join("\n"));
}

#[test]
fn tables_that_do_not_fit() {
    let style = TraceStyle { width: Some(44), ..TraceStyle::default() };
    let table = |ports: &[Port]| {
        let count: usize = ports.iter().map(|port| port.ty.scalar_count()).sum();
        let values: Vec<Value> = (0..count as i64).map(|at| ((at * 4 + at / 9) % 9 + 1).into()).collect();
        written(Format::Table, ports, style, |writer| (0..2).for_each(|step| writer.step(0, step, &values).unwrap()))
    };
    let output = |name: &str, ty| port(name, ty, Role::Output, false);
    let many: Vec<_> = (0..7).map(|at| output(&format!("signal{at}"), nat(10))).collect();
    let grid = [output("grid", array(9, array(9, nat(10)))), output("word", Type::Bits(Some(32)))];
    assert_snapshot!([table(&many), table(&grid), table(&[output("memory", array(40, nat(10)))])].join("\n"));
}

#[test]
fn the_header_repeats_by_pages_however_often_the_table_is_flushed() {
    let ports = [port("x", Type::Bool, Role::Output, true)];
    let [lazy, eager] = [false, true].map(|eager| {
        written(Format::Table, &ports, TraceStyle::default(), |writer| {
            for step in 0..120 {
                writer.step(0, step, &[(step % 3 == 0).into()]).unwrap();
                if eager {
                    writer.flush().unwrap();
                }
            }
        })
    });
    assert_eq!(lazy.matches("step").count(), 3);
    assert_eq!(lazy, eager);
}

#[test]
fn a_trace_replays_its_first_run() {
    let mut interface = every_type();
    interface[1].name = "step".into();
    interface[2].name = "error".into();
    interface[5].name = "run".into();
    let mut shown = interface.clone();
    shown.extend([port("A", nat(4), Role::Local, false), port("w@3", nat(4), Role::Label, true)]);
    for (format, runs) in [(Format::Jsonl, false), (Format::Jsonl, true), (Format::Csv, false), (Format::Csv, true)] {
        let text = written(format, &shown, TraceStyle { runs, ..TraceStyle::default() }, |writer| {
            for (run, step) in (0..=u64::from(runs)).flat_map(|run| (0..3).map(move |step| (run, step))) {
                writer.step(run, step, &[row(step as i64), vec![3.into(), 2.into()]].concat()).unwrap();
            }
            writer.failure(3, "range", "too large", None).unwrap();
        });
        let mut reader = InputReader::new(Box::new(Cursor::new(text)), "trace", &interface);
        let mut values = vec![Value::Unknown; 8];
        for step in 0..3 {
            assert_eq!(reader.next_row(&mut values), Ok(true));
            assert_eq!(values, row(step)[..8]);
        }
        assert_eq!(reader.next_row(&mut values), Ok(false));
    }
}

#[test]
fn wide_negative_numbers_are_in_twos_complement() {
    let mut bits = Vec::new();
    text::binary(&-power_of_two(70), 72, &mut bits);
    assert_eq!(String::from_utf8(bits).unwrap(), format!("11{}", "0".repeat(70)));
}
