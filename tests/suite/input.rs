//! Files as people really save them.

mod edges;
mod graphs;
mod guessing;
mod large;
mod limits;
mod obo;
mod obo_graphs;
mod rdf;
mod wrapping;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use grampath::oxigraph::io::{RdfFormat, RdfParser};
use grampath::oxigraph::model::graph::CanonicalizationAlgorithm;
use grampath::oxigraph::model::{Graph, Quad, Triple};
use grampath::oxigraph::store::Store;
use grampath::{Error, ErrorKind, Input, Loader};

use crate::common::{Run, grampath};

const ZOOS: &[&str] = &[
    "ttl",
    "nt",
    "nq",
    "trig",
    "n3",
    "rdf",
    "jsonld",
    #[cfg(feature = "owl")]
    "owx",
    #[cfg(feature = "owl")]
    "ofn",
];

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/inputs").join(name)
}

fn text_of(name: &str) -> String {
    fs::read_to_string(path(name)).unwrap()
}

fn zoo(extension: &str) -> String {
    text_of(&format!("syntaxes/zoo.{extension}"))
}

/// A name and a text for each syntax.
fn samples() -> Vec<(String, String)> {
    let others = [
        ("body.obo", text_of("body.obo")),
        ("graphs.json", text_of("graphs.json")),
        ("zoo.csv", "from,label,to\nCat,\"is, a\",Animal\nÉmeu,is a,Animal\n".to_owned()),
        ("calls.g", "0\t1\ta\n1\t2\tcall_i\t7\n2\t0\tÉ\n".to_owned()),
        ("load_5.mtx", "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n0 1\n2 0\n".to_owned()),
    ];
    let zoos = ZOOS.iter().map(|extension| (format!("zoo.{extension}"), zoo(extension)));
    zoos.chain(others.map(|(name, text)| (name.to_owned(), text))).collect()
}

/// The triples of all graphs as sorted lines, with blank nodes named by their surroundings.
fn canonical(quads: impl Iterator<Item = Quad>) -> Vec<String> {
    let mut graph: Graph = quads.map(Triple::from).collect();
    graph.canonicalize(CanonicalizationAlgorithm::Unstable);
    let mut lines: Vec<_> = graph.iter().map(|triple| triple.to_string()).collect();
    lines.sort();
    lines
}

/// What Oxigraph alone stores for a clean Turtle text.
#[track_caller]
fn triples(turtle: &str) -> Vec<String> {
    let store = Store::new().unwrap();
    store.load_from_slice(RdfParser::from_format(RdfFormat::Turtle).lenient(), turtle).unwrap();
    canonical(store.iter().map(Result::unwrap))
}

/// The triples and the warnings.
fn load_with(loader: &Loader, name: &str, bytes: impl AsRef<[u8]>) -> Result<(Vec<String>, Vec<String>), Error> {
    let store = Store::new().unwrap();
    let warnings = loader.load_store(&store, [Input::reader(name, bytes.as_ref())])?;
    Ok((canonical(store.iter().map(Result::unwrap)), warnings.iter().map(ToString::to_string).collect()))
}

/// The triples of an input that must give no warning.
#[track_caller]
fn load(name: &str, bytes: impl AsRef<[u8]>) -> Vec<String> {
    match load_with(&Loader::new().strict(), name, &bytes) {
        Ok((triples, warnings)) if warnings.is_empty() => triples,
        other => panic!("{other:?} for {name}:\n{}", String::from_utf8_lossy(bytes.as_ref())),
    }
}

/// The triples of an input that must give one warning with these words, and that a strict loader must refuse.
#[track_caller]
fn load_flawed(name: &str, bytes: impl AsRef<[u8]>, words: &str) -> Vec<String> {
    let (triples, warnings) = load_with(&Loader::new(), name, &bytes).unwrap();
    assert!(matches!(&warnings[..], [warning] if warning.contains(words)), "no {words:?} in {warnings:?}");
    assert_eq!(load_with(&Loader::new().strict(), name, bytes).unwrap_err().kind(), ErrorKind::Data);
    triples
}

#[track_caller]
fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, words: &str) {
    let shown = String::from_utf8_lossy(bytes.as_ref()).into_owned();
    let error = load_with(&Loader::new(), name, bytes).expect_err(&shown);
    let message = error.to_string();
    assert!(message.starts_with(name) && message.contains(words), "no {words:?} in {message:?} for\n{shown}");
    assert_eq!(error.kind(), ErrorKind::Data);
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

fn query(text: &str, data: &Path, flags: &[&str]) -> Run {
    grampath(["query", "-e", text, "-d", data.to_str().unwrap()].iter().chain(flags))
}

#[test]
fn each_listed_file_has_its_outcome() {
    let table = text_of("expected.tsv");
    assert_eq!(table.lines().count(), 37);
    for row in table.lines().skip(1) {
        let [name, outcome, expected] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        if !cfg!(feature = "owl") && ["owl-xml.owl", "functional.owl"].contains(&name) {
            continue;
        }
        let run = query("subClassOf", &path(name), &["--format", "csv"]);
        if outcome == "refused" {
            run.fails(2, expected);
            continue;
        }
        let sources: Vec<_> = run.ok().lines().skip(1).map(|line| line.split(',').next().unwrap()).collect();
        assert_eq!(sources.len(), 2, "{name}");
        assert!(expected.split(' ').all(|end| sources.iter().any(|source| source.ends_with(end))), "{name}: {run:?}");
        assert_eq!(run.err.contains("warning"), outcome == "warns", "{name}: {run:?}");
        if outcome == "warns" {
            query("subClassOf", &path(name), &["--strict"]).fails(2, &format!("{name}, line"));
        }
    }
}

#[test]
fn each_syntax_gives_the_same_triples_under_any_name() {
    let expected = triples(&zoo("ttl"));
    assert_eq!(expected.len(), 11);
    for extension in ZOOS {
        assert_eq!(load(&format!("zoo.{extension}"), zoo(extension)), expected, "{extension}");
        // Only its extension tells this N3 from Turtle.
        for name in ["zoo", "zoo.owl", "zoo.txt", "zoo.xml"].into_iter().filter(|_| *extension != "n3") {
            assert_eq!(load(name, zoo(extension)), expected, "{extension} as {name}");
        }
    }
}

#[test]
fn each_syntax_gives_its_prefixes_and_the_same_output_on_every_run() {
    for extension in ZOOS {
        let data = path(&format!("syntaxes/zoo.{extension}"));
        let output = || query("!<urn:none>", &data, &[]).ok().to_owned();
        assert!(output().contains("_:b1"), "{extension}");
        assert_eq!(output(), output(), "{extension}");
    }
    for (extension, cat) in [("ttl", ":Cat"), ("n3", ":Cat"), ("rdf", "zoo:Cat"), ("jsonld", "zoo:Cat")] {
        let data = path(&format!("syntaxes/zoo.{extension}"));
        assert_eq!(query("subClassOf", &data, &["--from", cat, "--count"]).count(), 2, "{extension}");
    }
}

#[test]
fn what_is_not_data_is_named() {
    for (bytes, words) in [
        (&b""[..], "empty"),
        (b" \n\n", "empty"),
        (b"\n\n<HTML lang=en><p>Sign in", "HTML"),
        (b"<?xml version='1.0'?><!-- 404 --><html xmlns='http://www.w3.org/1999/xhtml'/>", "HTML"),
        (b"<Error><Code>AccessDenied</Code></Error>", "root <Error>"),
        (b"404: Not Found", "404: Not Found"),
        (br#"{"message": "Not Found"}"#, "not JSON-LD"),
        (b"PK\x03\x04rest", "zip"),
        (b"\xFD7zXZ\0", "xz"),
        (&[1; 100], "binary"),
        (b"S -> a S b | a b\n", "query"),
        (b"```turtle\n<urn:a> <urn:b> <urn:c> .\n```\n", "code fence"),
    ] {
        assert_refused("zoo.owl", bytes, words);
    }
}

#[test]
fn wrong_paths_get_help() {
    let folder = tempfile::tempdir().unwrap();
    let empty = folder.path().join("nothing.ttl");
    fs::write(&empty, "").unwrap();
    let run = query("a", &empty, &["--count"]);
    assert!(run.count() == 0 && run.err.contains("is empty"), "an empty Turtle file is valid: {run:?}");
    query("a", folder.path(), &[]).fails(2, "is a folder");
    query("a", &path("claen.ttl"), &[]).fails(2, "clean.ttl?");
    query("a", Path::new("https://example.org/zoo.owl"), &[]).fails(2, "download");
    for name in ["clean.ttl", "no-extension", "zipped.owl.gz", "header.csv", "label-middle.txt", "hierarchy.obo"] {
        grampath(["query".as_ref(), path(name).as_os_str()]).fails(2, "is a data file");
    }
    grampath(["query".as_ref(), empty.as_os_str()]).fails(2, "empty");
}

/// A refusal is fine. A panic, a hang, or an error that does not name the input is not.
/// `GRAMPATH_MUTATIONS` sets the number of cases for each syntax.
#[test]
fn mutated_input_is_read_or_refused() {
    let cases = std::env::var("GRAMPATH_MUTATIONS").map_or(400, |cases| cases.parse().unwrap());
    let marks = ["<", ">", "\"", "'", "\\", "&", ";", "#", "\n", "[", "]", "{", "}", "(", ")", ",", ":", "@", "%", "é"];
    for (name, text) in samples() {
        let (mut read, mut refused) = (0, 0);
        for seed in 0..cases {
            let (mut random, mut bytes) = (fastrand::Rng::with_seed(seed), text.clone().into_bytes());
            for _ in 0..random.usize(1..4) {
                let mut stretch = || {
                    let start = random.usize(..=bytes.len());
                    let length = if random.bool() { random.usize(..3) } else { random.usize(..40) };
                    start..bytes.len().min(start + length)
                };
                let (target, source) = (stretch(), stretch());
                let replacement = match random.u8(..4) {
                    0 => Vec::new(),
                    1 => vec![random.u8(..)],
                    2 => bytes[source].to_vec(),
                    _ => random.choice(marks).unwrap().into(),
                };
                bytes.splice(target, replacement);
            }
            let load =
                || Loader::new().load_graph([Input::reader(&name, &bytes[..])]).map_err(|error| error.to_string());
            match std::panic::catch_unwind(load) {
                Ok(Ok(_)) => read += 1,
                Ok(Err(message)) if message.starts_with(&name) && !message.contains("gave up") => refused += 1,
                other => panic!("{name}, seed {seed}: {other:?}\n{}", String::from_utf8_lossy(&bytes)),
            }
        }
        assert!(read > 0 && refused > 0, "{name}: {read} read, {refused} refused");
    }
}
