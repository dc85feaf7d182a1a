//! Paths and the `gll` engine on real data, and pictures through Graphviz.

use std::ffi::OsStr;
use std::fs;
use std::path::Path;
use std::process::Command;

use libtest_mimic::Trial;
use serde_json::Value;

use crate::common::{Run, command, run};
use crate::{with_data, with_path_from};

const SAME_DEPTH: &str = "S -> rdfs:subClassOf S? ^rdfs:subClassOf";

pub fn trials() -> Vec<Trial> {
    vec![
        with_data("paths::gll_reproduces_the_published_counts", published_counts),
        with_data("paths::one_pair_of_the_gene_ontology_needs_little_of_it", one_pair),
        with_data("paths::the_longest_shortest_path_of_two_cycles_is_printed", longest_path),
        with_path_from("GRAMPATH_DOT", "paths::graphviz_shows_labels_as_they_are", graphviz),
    ]
}

fn on(file: &Path, call: &str, more: &[&str]) -> Run {
    run(command().args(call.split(' ')).args(more).args([OsStr::new("-d"), file.as_os_str()]))
}

fn published_counts(data: &Path) {
    let table = fs::read_to_string(data.join("ontologies/expected.tsv")).unwrap();
    let rows: Vec<Vec<_>> = table.lines().map(|line| line.split('\t').collect()).collect();
    assert_eq!((rows.len(), &rows[0][2..4]), (12, &["same-generation", "adjacent-generation"][..]));
    for row in &rows[1..] {
        for column in 2..4 {
            let answer =
                on(&data.join("ontologies").join(row[0]), "query --engine gll --count --stats", &[rows[0][column]]);
            assert_eq!(answer.count().to_string(), row[column], "{} on {}", rows[0][column], row[0]);
            assert_eq!(answer.stats()["engine"], "gll");
        }
    }
}

fn one_pair(data: &Path) {
    let cases: [(&[_], _); 2] = [
        (&["part-of", "--from", "obo:GO_0005743", "--to", "obo:GO_0005623"], 5),
        (&["-e", SAME_DEPTH, "--from", "obo:GO_0006096", "--to", "obo:GO_0010078"], 8),
    ];
    for (question, length) in cases {
        let found = on(&data.join("large/go.ttl.gz"), "paths --format json --stats", question);
        assert_eq!(serde_json::from_str::<Value>(found.ok()).unwrap()["length"], length);
        assert!(found.stats()["descriptors"].as_u64().unwrap() < 1000, "{}", found.err);
    }
}

fn longest_path(data: &Path) {
    let file = data.join("synthetic/two-cycles-1000.g.gz");
    let found = on(&file, "paths --from 0 --to 0", &["-e", "S -> a S b | a b"]);
    assert_eq!(found.ok().lines().next(), Some("0 to 0, 501000 edges"));
    let labels: String = found.out.chars().skip_while(|&c| c != '\n').filter(char::is_ascii_lowercase).collect();
    assert!(labels == "a".repeat(250_500) + &"b".repeat(250_500));
}

/// `dot` is the Graphviz program.
fn graphviz(dot: &Path) {
    let caption = r#"say "\N" \l &lt; <b>{x|y}</b> \"#;
    let folder = tempfile::tempdir().unwrap();
    let (data, picture) = (folder.path().join("data.ttl"), folder.path().join("picture.dot"));
    let label = "<http://www.w3.org/2000/01/rdf-schema#label>";
    let long = "long ".repeat(10_000);
    fs::write(
        &data,
        format!("<urn:x> {label} {caption:?} ; <urn:p> <urn:y> . <urn:y> <urn:p> {caption:?}, {long:?} ."),
    )
    .unwrap();
    for call in ["paths --format dot", "paths --all --format dot", "paths --limit 1 --format dot", "forest"] {
        fs::write(&picture, on(&data, call, &["-e", "S -> p S ^p? | epsilon"]).ok()).unwrap();
        let drawn = run(Command::new(dot).arg("-Tjson").arg(&picture));
        assert_eq!(drawn.err, "", "{call}");
        let drawn: Value = serde_json::from_str(drawn.ok()).unwrap();
        let strokes =
            drawn["objects"].as_array().unwrap().iter().filter_map(|node| node["_ldraw_"].as_array()).flatten();
        let texts: Vec<_> = strokes.filter_map(|stroke| stroke["text"].as_str()).collect();
        assert!(texts.iter().any(|text| text.starts_with(caption)), "{call}: {texts:?}");
    }
}
