//! Exact answers and the `dag` engine on the Gene Ontology.

use std::path::Path;

use libtest_mimic::Trial;

use crate::common::{Run, grampath};
use crate::with_data;

fn on_go(data: &Path, query: &str, options: &[&str]) -> Run {
    let file = data.join("large/go.ttl.gz");
    grampath([&["query", "-e", query, "-d", file.to_str().unwrap()], options].concat())
}

pub fn trials() -> Vec<Trial> {
    vec![
        with_data("boolean::dag_finds_the_ancestors_in_a_quarter_of_a_gibibyte", |data| {
            let dag = on_go(data, "rdfs:subClassOf+", &["--engine", "dag", "--memory-limit", "256"]);
            assert!(dag.ok().lines().count() > 400_000);
            assert!(dag.ok() == on_go(data, "rdfs:subClassOf+", &[]).ok());
        }),
        with_data("boolean::ancestors_by_a_path_that_is_not_short_are_those_by_a_long_one", |data| {
            let long = on_go(data, "rdfs:subClassOf{3,}", &[]);
            assert!(long.ok().lines().count() > 300_000);
            for engine in ["cpu", "dag"] {
                let exact = on_go(data, "rdfs:subClassOf+ & ~(rdfs:subClassOf{1,2})", &["--engine", engine]);
                assert!(exact.ok() == long.ok(), "{engine}");
            }
        }),
    ]
}
