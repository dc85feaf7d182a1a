//! Whatever grampath writes can be read back, and says the same in every format.

use std::collections::BTreeSet;
use std::fs;

use grampath::oxigraph::io::{RdfFormat, RdfParser};
use grampath::oxigraph::sparql::results::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};

use crate::common::awkward::{Awkward, GRAPH_FORMATS, RESULT_FORMATS};
use crate::common::grampath;

const SEEDS: u64 = 12;

/// By Oxigraph's strict parser. Blank nodes lose their names, which each reading gives anew.
fn triples(text: &str, extension: &str) -> BTreeSet<String> {
    let quads = RdfParser::from_format(RdfFormat::from_extension(extension).unwrap()).for_slice(text);
    let lines = quads.map(|quad| quad.unwrap_or_else(|error| panic!("{error} in\n{text}")).to_string());
    let unnamed = |word: &str| if word.starts_with("_:") { "_".to_owned() } else { word.to_owned() };
    lines.map(|line| line.split(' ').map(unnamed).collect::<Vec<_>>().join(" ")).collect()
}

fn rows(text: &str, extension: &str) -> BTreeSet<String> {
    let parser = QueryResultsParser::from_format(QueryResultsFormat::from_extension(extension).unwrap());
    let SliceQueryResultsParserOutput::Solutions(rows) = parser.for_slice(text).unwrap() else { panic!("{text}") };
    let rows = rows.map(|row| row.unwrap_or_else(|error| panic!("{error} in\n{text}")));
    rows.map(|row| format!("{} {}", row["from"], row["to"])).collect()
}

#[test]
fn triples_are_read_back_from_every_format() {
    let folder = tempfile::tempdir().unwrap();
    for seed in 0..SEEDS {
        let data = Awkward::new(seed, folder.path());
        let expected = triples(data.graph("ntriples").ok(), "nt");
        assert!(expected.len() > 30);
        for (format, extension) in GRAPH_FORMATS {
            let written = data.graph(format);
            if format == "rdfxml" && !data.fits_xml {
                written.fails(2, "which XML cannot");
                continue;
            }
            assert_eq!(triples(written.ok(), extension), expected, "seed {seed}, {format}");

            let file = folder.path().join("out").with_extension(extension);
            fs::write(&file, written.ok()).unwrap();
            let again =
                grampath(["sparql", "--strict", "-e", "CONSTRUCT WHERE { ?s ?p ?o }", "-d", file.to_str().unwrap()]);
            assert_eq!(triples(again.ok(), "nt"), expected, "seed {seed}, {format}");
        }
    }
}

#[test]
fn rows_and_pairs_are_read_back_from_every_format() {
    let folder = tempfile::tempdir().unwrap();
    for seed in 0..SEEDS {
        let data = Awkward::new(seed, folder.path());
        let expected = rows(data.results("json")[0].ok(), "srj");
        assert!(expected.len() > 30);
        for (format, extension) in RESULT_FORMATS {
            for written in data.results(format) {
                if format == "xml" && !data.fits_xml {
                    written.fails(2, "which XML cannot");
                } else {
                    assert_eq!(rows(written.ok(), extension), expected, "seed {seed}, {format}");
                }
            }
        }
        for written in data.results("csv") {
            let records = csv::Reader::from_reader(written.ok().as_bytes()).into_records();
            assert!(records.map(Result::unwrap).count() >= expected.len(), "seed {seed}");
        }
    }
}
