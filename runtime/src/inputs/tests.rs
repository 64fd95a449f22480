use std::io::{self, Cursor, Read};

use insta::assert_snapshot;
use quartz_compiler::expr::types::Type;
use quartz_compiler::expr::value::Value;
use quartz_compiler::internal::TypeExt;
use quartz_compiler::program::Role;

use super::*;
use crate::input_row_json;
use crate::port::each_scalar_type;
use crate::port::samples::{every_type, nat, port};

/// Gives one byte at a time, so that every boundary between two reads is tried.
struct Trickle(Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(&mut buffer[..1])
    }
}

fn rows(ports: &[Port], text: impl AsRef<[u8]>) -> Result<Vec<String>, InputError> {
    let mut row = Vec::new();
    for port in ports.iter().filter(|port| port.is_fed()) {
        each_scalar_type(&port.ty, &mut |ty| row.push(Value::default_of(ty.sort())));
    }
    let mut reader = InputReader::new(Box::new(Trickle(Cursor::new(text.as_ref().to_vec()))), "in.txt", ports);
    let mut rows = Vec::new();
    while reader.next_row(&mut row)? {
        rows.push(input_row_json(ports, &row));
    }
    Ok(rows)
}

const CLEAN: [&str; 2] = [
    r#"{"a":true,"n":-3,"v":"0101","row":[1,2],"pair":[true,4],"r":0.5}"#,
    r#"{"a":false,"n":-3,"v":"0101","row":[0,0],"pair":[true,4],"r":2.0}"#,
];
const CSV: &str = "a,n,v,row[0],row[1],pair.0,pair.1,r\ntrue,-3,0101,1,2,true,4,0.5\n,,,,,,,2\n";

#[test]
fn files_as_people_save_them() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let json = format!("{}\n{{\"r\":2}}", CLEAN[0]);
    let mut files: Vec<Vec<u8>> = [
        json.clone(),
        CSV.to_string(),
        format!("\u{feff}{json}"),
        format!("[{},\n{{\n  \"R\": 2, \"a\": null\n}}\n]\n", CLEAN[0]),
        format!("# remark\n\n{json}\n\n"),
        format!("Inputs for a, n\n,,,\n{CSV},,,,,,,\n"),
        format!("sep=;\n{}", CSV.replace(',', ";").replace("0.5", "0,5")),
        CSV.replace(',', "\t").replace('\n', "\r"),
        CSV.replace(',', " ,\u{a0}").replace('\n', "\r\n\r\n"),
        CSV.to_uppercase(),
        CSV.replace("true", "1.000e+00").replace("-3", "-0.30e1"),
        CSV.replace("true", "1").replace("0101", "0x5").replace("-3", "\"\u{2212}3.0\""),
        "step,a,n,v,row,pair,r,\n0,1,-3,=\"0101\",\"[1,2]\",[true,4],.5,\n1,,,,,,2".to_string(),
    ]
    .map(String::into_bytes)
    .into();
    files.push(utf16(&format!("\u{feff}{CSV}"), u16::to_le_bytes));
    files.push(utf16(&json, u16::to_be_bytes));
    files.push([b"Ma\xdfe\n", CSV.as_bytes()].concat());
    for file in files {
        assert_eq!(
            rows(&every_type(), &file),
            Ok(CLEAN.map(String::from).into()),
            "{}",
            String::from_utf8_lossy(&file)
        );
    }
}

#[test]
fn a_choice_that_is_left_out_is_open() {
    let ports = [port("choose@12", nat(2), Role::Choice, true)];
    assert_eq!(rows(&ports, "{\"choose@12\":1}\n{}").unwrap(), ["{\"choose@12\":1}", "{}"]);
}

#[test]
fn a_row_of_units_or_a_footer_is_no_step() {
    let ports = every_type();
    for (text, line) in [("step,a\n-,\n0,true\n", 2), ("step,a\n0,true\n```\n", 3), ("step,a\n0,true\nTotal,\n", 3)] {
        let error = rows(&ports, text).unwrap_err().to_string();
        assert!(error.contains("is not the number of a step") && error.contains(&format!("in.txt:{line}")), "{error}");
    }
    for text in ["step,a\nt0,true\nt1,\n", "step,a\n0,true\n1,\n", "step,a\nstart,true\n1,\n"] {
        assert_eq!(rows(&ports, text).unwrap().len(), 2, "{text}");
    }
}

#[test]
fn an_empty_row_in_a_full_table_is_a_gap() {
    assert_eq!(rows(&every_type(), "a,n\n1,2\n,\n0,3\n").unwrap().len(), 2);
}

#[test]
fn letter_case_decides_between_two_inputs() {
    let ports = ["ab", "AB"].map(|name| port(name, Type::Bool, Role::Input, true));
    assert_eq!(rows(&ports, "AB\n1").unwrap(), [r#"{"ab":false,"AB":true}"#]);
    assert_eq!(rows(&ports, "Ab\n1").unwrap_err().message, "`Ab` could be `ab` or `AB`");
}

#[test]
fn refusals() {
    let files = [
        "{}\n{\"pari\":[true,1]}",
        "{\"done\":true}",
        "{\"a\":2}",
        "{\"a\":true,\"A\":false}",
        "{\"a\":true",
        "{a:true}",
        "{\"row\":[1]}",
        "{\"row\":[1,2,3]}",
        "{\"row\":[1,10]}",
        "{\"row\":1}",
        "{\"n\":[1]}",
        "{\"r\":1e999}",
        "{\n\"v\":\"01012\"\n}",
        "{\"step\":0,\"values\":{\"roow\":[1,2]}}",
        "[{}",
        "Title\na,roow[0]\n1,2",
        "step,a,roow\n0,1,2",
        "a,row[2]\n1,2",
        "row,row[1]\n",
        "1,2\n3,4",
        "a,n\n1,2,3",
        "a,n\n1,\"2",
        "a;n\n1;1.000",
        "a;r\n1;1,250",
        "a,v\n1,101",
        "a,v\n1,0x1F",
        "a,n\n#N/A,1",
        "a,n\n1,\n,\n,2",
        "a\tn\n1\t\n\t\n\t2",
        "n\n1.23E+10",
        "step,done,a\n0,[,1",
        "PK\x03\x04",
    ];
    assert_snapshot!(files.map(|file| rows(&every_type(), file).unwrap_err().to_string()).join("\n"));
}

#[test]
fn a_refusal_shows_its_line() {
    let long = format!("{{{}\"a\":maybe}}", " ".repeat(300));
    let rendered = ["a,n\n1,2\n1,twelve\n", &long].map(|file| rows(&every_type(), file).unwrap_err().render(false));
    assert_snapshot!(rendered.join("\n"));
}
