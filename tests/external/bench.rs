//! `grampath bench` on the ontologies of the literature.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::sync::mpsc;

use libtest_mimic::Trial;
use serde_json::Value;

use crate::common::grampath;
use crate::common::mirror::{Cache, mirror};
use crate::with_data;

pub fn trials() -> Vec<Trial> {
    vec![
        with_data("bench::published_counts", published_counts),
        with_data("bench::manifest_describes_the_files", manifest_describes_the_files),
        with_data("bench::download", download),
    ]
}

fn published_counts(data: &Path) {
    let folder = data.join("ontologies");
    let run =
        grampath(["bench", "--data", folder.to_str().unwrap(), "--only=generation", "--repeats=1", "--format=json"]);
    let rows: Vec<Value> = serde_json::from_str(run.ok()).unwrap();
    assert_eq!((rows.len(), run.err.as_str()), (28, ""));
    assert!(rows.iter().all(|row| row["status"] == "ok"));
    for (graph, pairs) in [("g1", 141_072), ("g2", 532_576), ("g3", 449_560), ("pizza", 56_195)] {
        let row = rows.iter().find(|row| row["graph"] == graph && row["query"] == "same-generation").unwrap();
        assert_eq!(row["pairs"], pairs);
    }
}

fn manifest_describes_the_files(data: &Path) {
    let expected = fs::read_to_string(data.join("ontologies/expected.tsv")).unwrap();
    let manifest = include_str!("../../ontologies/manifest.tsv");
    assert_eq!(manifest.lines().count(), expected.lines().count());
    for (ours, theirs) in manifest.lines().zip(expected.lines()).skip(1) {
        let [ours, theirs] = [ours, theirs].map(|line| line.split('\t').collect::<Vec<_>>());
        assert_eq!((&ours[1..4], ours[5], ours[6].rsplit('/').next()), (&theirs[1..4], theirs[5], Some(theirs[0])));
    }
}

fn download(data: &Path) {
    let (folder, (log, requests)) = (data.join("ontologies"), mpsc::channel());
    let address = mirror(move |path, client| {
        log.send(path.to_owned()).unwrap();
        let body = fs::read(folder.join(&path[1..])).unwrap();
        write!(client, "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {}\r\n\r\n", body.len()).unwrap();
        client.write_all(&body).unwrap();
    });
    let cache = Cache::new();
    assert!(cache.download(&address, "--only skos").ok().contains("810"));
    assert_eq!((cache.files().len(), requests.try_iter().count()), (11, 11));
    for (name, pairs) in [("pizza", 56_195), ("wine", 66_572), ("skos", 810)] {
        assert_eq!(cache.grampath(&format!("query same-generation -d {name} --count")).count(), pairs);
    }

    fs::write(cache.path().join("ontologies/skos.rdf"), "damaged").unwrap();
    cache.download(&address, "--only skos").ok();
    assert_eq!(requests.try_iter().collect::<Vec<_>>(), ["/skos.rdf"]);
}
