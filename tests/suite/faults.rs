//! Ordinary files that once gave a wrong answer or were refused.
//!
//! Each row of `tests/faults/cases.tsv` has a shell command, the last line that it must print, the Cargo feature
//! that it needs if any, and the kind of fault.

use std::env;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::common::run;

const CASES: &str = include_str!("../faults/cases.tsv");

fn is_built(feature: &str) -> bool {
    match feature {
        "" => true,
        "owl" => cfg!(feature = "owl"),
        "rdf-12" => cfg!(feature = "rdf-12"),
        _ => panic!("the feature {feature} is not known here"),
    }
}

#[test]
fn each_case_prints_its_right_value() {
    let binaries = Path::new(env!("CARGO_BIN_EXE_grampath")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), env::var("PATH").unwrap());
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/faults");
    let mut wrong = Vec::new();
    for row in CASES.lines().skip(1) {
        let [command, prints, feature, kind] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        if !is_built(feature) {
            continue;
        }
        let mut shell = Command::new("bash");
        shell.args(["-o", "pipefail", "-c", command]).env("PATH", &path).current_dir(&folder).stdin(Stdio::null());
        let run = run(&mut shell);
        if run.status != 0 || run.out.lines().last() != Some(prints) {
            wrong.push(format!("{command}\n  {kind}\n  {run:?}, not {prints}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
