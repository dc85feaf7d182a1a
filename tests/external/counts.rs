//! Counts that others have published or computed, through the command.

use std::collections::HashMap;
use std::path::Path;

use libtest_mimic::Trial;

use crate::common::{command, run};
use crate::with_data;

const BENCHES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches");

pub fn trials() -> Vec<Trial> {
    let workloads = table(&Path::new(BENCHES).join("workloads.tsv")).into_iter().map(|workload| {
        with_data(format!("counts::workload::{}", workload["name"]), move |data| {
            let found = count(&grammar(&workload["grammar"]), &data.join(&workload["data"]), &[]);
            assert_eq!(found.to_string(), workload["pairs"]);
        })
    });
    workloads.chain([with_data("counts::ontologies", ontologies), with_data("counts::part_of", part_of)]).collect()
}

fn table(path: &Path) -> Vec<HashMap<String, String>> {
    let reader = csv::ReaderBuilder::new().delimiter(b'\t').from_path(path).unwrap();
    reader.into_deserialize().map(Result::unwrap).collect()
}

fn grammar(name: &str) -> String {
    format!("{BENCHES}/grammars/{name}.gp")
}

fn count(query: &str, data: &Path, more: &[&str]) -> u64 {
    run(command().args(["query", query, "--count", "--timeout", "300", "-d"]).arg(data).args(more)).count()
}

fn ontologies(data: &Path) {
    let expected = table(&data.join("ontologies/expected.tsv"));
    assert_eq!(expected.len(), 11);
    for row in expected {
        let file = data.join("ontologies").join(&row["file"]);
        for name in ["same-generation", "adjacent-generation", "shared-descendant"] {
            let query = if name == "shared-descendant" { grammar(name) } else { name.to_owned() };
            assert_eq!(count(&query, &file, &[]).to_string(), row[name], "{name} on {file:?}");
        }
    }
}

fn part_of(data: &Path) {
    let go = data.join("large/go.ttl.gz");
    assert_eq!(count("part-of", &go, &[]), 672_613);
    assert_eq!(count("part-of", &go, &["--to", "obo:GO_0005739"]), 82);
}
