//! Stores on disk, shared with pyoxigraph. `GRAMPATH_PYTHON` is an interpreter that has it.

use std::path::Path;
use std::process::Command;

use libtest_mimic::Trial;

use super::with_path_from;
use crate::common::{command, run};

const DATA: &str = "@prefix : <urn:x:> . :a :p :b . :b :p [ :p :c ] . :g { :c :p :d }";

pub fn trials() -> Vec<Trial> {
    vec![
        with_path_from("GRAMPATH_PYTHON", "store::written_by_pyoxigraph", |python| {
            let folder = tempfile::tempdir().unwrap();
            // One triple is left in the write-ahead log.
            let script = format!(
                "store.bulk_load({DATA:?}, RdfFormat.TRIG); store.update('INSERT DATA {{ <urn:x:z> <urn:x:p> <urn:x:a> }}')"
            );
            pyoxigraph(python, folder.path(), &script);

            let grampath = |args: &[&str]| run(command().args(args).arg("--store").arg(folder.path()));
            assert_eq!(grampath(&["query", "-e", "p+", "--count"]).count(), 15);
            let query = "GRAMMAR { Up -> <urn:x:p>+ } SELECT (COUNT(*) AS ?n) { ?x rule:Up ?y }";
            assert_eq!(grampath(&["sparql", "-e", query]).ok(), "?n\n10\n");
        }),
        with_path_from("GRAMPATH_PYTHON", "store::with_a_triple_term", |python| {
            let folder = tempfile::tempdir().unwrap();
            pyoxigraph(
                python,
                folder.path(),
                "store.load('<urn:a> <urn:p> <urn:b> ~ <urn:claim> .', RdfFormat.TURTLE)",
            );
            for args in [["query", "-e", "rdf:reifies"], ["sparql", "-e", "SELECT ?o { ?s rdf:reifies ?o }"]] {
                let run = run(command().args(args).arg("--store").arg(folder.path()));
                if cfg!(feature = "rdf-12") {
                    assert!(run.ok().contains("<<( <urn:a> <urn:p> <urn:b> )>>"), "{run:?}");
                } else {
                    run.fails(2, "the feature `rdf-12`");
                }
            }
        }),
        with_path_from("GRAMPATH_PYTHON", "store::read_by_pyoxigraph", |python| {
            let folder = tempfile::tempdir().unwrap();
            std::fs::write(folder.path().join("data.trig"), DATA).unwrap();
            run(command().current_dir(&folder).args(["load", "--store", "db", "data.trig"])).ok();

            let script =
                "print(len(store), *store.named_graphs(), bool(store.query('ASK { <urn:x:a> <urn:x:p>+ <urn:x:c> }')))";
            assert_eq!(pyoxigraph(python, &folder.path().join("db"), script), "4 <urn:x:g> True\n");
        }),
    ]
}

fn pyoxigraph(python: &Path, store: &Path, script: &str) -> String {
    let script = format!("import sys; from pyoxigraph import RdfFormat, Store; store = Store(sys.argv[1]); {script}");
    run(Command::new(python).args(["-c", &script]).arg(store)).ok().to_owned()
}
