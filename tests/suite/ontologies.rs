//! Ids, labels, relations, tables that join an ontology, and imports.

mod imports;
mod random;
mod relations;
mod tables;
mod terms;

use std::fs;

use tempfile::TempDir;

use crate::common::{Run, command, run};

const CELL: &str = include_str!("../../examples/cell.obo");

/// Runs the command in a folder of its own, which has `cell.obo` and these files.
struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in [("cell.obo", CELL)].iter().chain(files) {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        Self(folder)
    }

    fn run(&self, args: &[&str]) -> Run {
        run(command().args(args).current_dir(&self.0))
    }

    /// `options` are split at their spaces, and a `+` in them is a space.
    fn query(&self, query: &str, options: &str) -> Run {
        let options: Vec<_> = options.split(' ').map(|option| option.replace('+', " ")).collect();
        let options = options.iter().map(String::as_str);
        self.run(&["query", "--curies", "-e", query].into_iter().chain(options).collect::<Vec<_>>())
    }
}

/// The rows under the header, sorted, with spaces for their tabs.
#[track_caller]
fn rows(run: &Run) -> Vec<String> {
    let mut rows: Vec<_> = run.ok().lines().skip(1).map(|row| row.replace('\t', " ")).collect();
    rows.sort();
    rows
}

fn turtle(triples: &str) -> String {
    let prefixes = [
        ("", "http://example.org/"),
        ("obo", "http://purl.obolibrary.org/obo/"),
        ("oio", "http://www.geneontology.org/formats/oboInOwl#"),
        ("owl", "http://www.w3.org/2002/07/owl#"),
        ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
        ("skos", "http://www.w3.org/2004/02/skos/core#"),
    ];
    prefixes.map(|(name, iri)| format!("@prefix {name}: <{iri}> .\n")).concat() + triples
}
