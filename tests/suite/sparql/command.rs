//! `grampath sparql`.

use std::fs;

use grampath::oxigraph::io::{RdfFormat, RdfParser};
use grampath::oxigraph::sparql::results::{QueryResultsFormat, QueryResultsParser};

use super::lines;
use crate::common::{Run, command, run};

const DATA: &str = "@prefix x: <urn:x:> . x:a x:p x:b . x:b x:p x:c ; x:name '=1+1' . x:g { x:c x:p x:d }";

/// With the data in `data.trig` and the rule `Up -> x:p+` in a file, neither of which the query declares prefixes for.
fn sparql(args: &[&str]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("data.trig", DATA), ("up.gp", "Up -> x:p+"), ("q.rq", "# a\nASK {\n  ?x rule:Down ?y }")] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    run(command().current_dir(&folder).args(["sparql", "-d", "data.trig", "--grammar", "up.gp"]).args(args))
}

#[test]
fn each_operation_of_an_update_may_declare_prefixes() {
    let first = "PREFIX a: <urn:a:> INSERT DATA { a:x a:p 1 } ;";
    let run =
        sparql(&["-e", &format!("{first} PREFIX a: <urn:a:> PREFIX owl: <urn:b:> INSERT DATA {{ a:x a:p owl:y }}")]);
    assert!(run.ok().contains("<urn:a:x> <urn:a:p> <urn:b:y> ."), "{run:?}");
    sparql(&["-e", &format!("{first} PREFIX a: <urn:b:> INSERT DATA {{ a:x a:p 2 }}")])
        .fails(2, "cannot change its meaning");
}

#[test]
fn an_update_may_be_empty() {
    let everything = sparql(&["-e", "INSERT DATA {}"]);
    for update in ["", " # nothing\n", "PREFIX : <urn:x:> BASE <urn:y:>", "GRAMMAR { A -> a }"] {
        assert_eq!(sparql(&["-e", update]).ok(), everything.ok(), "{update}");
    }
}

#[test]
fn rows_come_in_each_standard_format() {
    let query = "SELECT ?y ?n { x:a rule:Up ?y OPTIONAL { ?y x:name ?n } } ORDER BY ?y";
    for (name, format) in
        [("tsv", QueryResultsFormat::Tsv), ("json", QueryResultsFormat::Json), ("xml", QueryResultsFormat::Xml)]
    {
        let read = |query| {
            let run = sparql(&["-e", query, "--format", name]);
            lines(QueryResultsParser::from_format(format).for_slice(run.ok()).unwrap().into()).unwrap()
        };
        assert_eq!(read(query), ["b =1+1", "c -"], "{name}");
        assert_eq!(read("ASK { x:a rule:Up x:c }"), ["true"], "{name}");
    }
    assert_eq!(sparql(&["-e", query]).ok(), "?y\t?n\n<urn:x:b>\t\"=1+1\"\n<urn:x:c>\t\n");
    assert_eq!(sparql(&["-e", query, "--format", "csv"]).ok(), "y,n\r\nurn:x:b,=1+1\r\nurn:x:c,\r\n");
    assert_eq!(sparql(&["-e", query, "--format", "table"]).ok(), "y    n\n───  ──────\nx:b  \"=1+1\"\nx:c\n");
    assert!(sparql(&["-e", query, "--format", "spreadsheet"]).ok().contains("\"'=1+1\""));
    sparql(&["-e", query, "--format", "turtle"]).fails(2, "use table, tsv");
}

#[test]
fn triples_come_in_each_standard_format() {
    let query = "CONSTRUCT { ?x x:below ?y } { ?x rule:Up ?y }";
    for (name, extension) in [
        ("turtle", "ttl"),
        ("ntriples", "nt"),
        ("nquads", "nq"),
        ("trig", "trig"),
        ("n3", "n3"),
        ("rdfxml", "rdf"),
        ("jsonld", "jsonld"),
    ] {
        let run = sparql(&["-e", query, "--format", name]);
        let parser = RdfParser::from_format(RdfFormat::from_extension(extension).unwrap());
        assert_eq!(parser.for_slice(run.ok()).map(Result::unwrap).count(), 3, "{name}");
    }
    sparql(&["-e", query, "--format", "csv"]).fails(2, "use turtle");
}

#[test]
fn named_graphs_join_the_default_graph_only_when_asked() {
    let query = "ASK { x:a rule:Up x:d }";
    assert_eq!(sparql(&["-e", query]).ok(), "false\n");
    assert_eq!(sparql(&["-e", query, "--union-default-graph"]).ok(), "true\n");
}

#[test]
fn an_update_on_files_prints_the_changed_data() {
    let run = sparql(&["-e", "INSERT { ?x x:p ?y } WHERE { ?x rule:Up ?y }"]);
    assert!(run.ok().contains("<urn:x:a> <urn:x:p> <urn:x:c> .\n") && run.out.lines().count() == 5, "{run:?}");
    assert!(run.err.contains("nothing on disk was changed"));
}

#[test]
fn mistakes_warnings_and_limits_are_reported() {
    sparql(&["q.rq"]).fails(2, "q.rq:3:6");
    sparql(&["-e", "ASK { y:a rule:Up ?y }"]).fails(2, "prefix `y:` is not declared");
    sparql(&["-e", "ASK { FILTER(x:f(1)) }"]).fails(2, "no function <urn:x:f>");
    let undecided = sparql(&["-e", "GRAMMAR { R -> Up & ~x:p } SELECT * { ?x rule:R ?y }", "--max-length", "1"]);
    undecided.fails(3, "undecided");
    assert_eq!(undecided.out, "");

    sparql(&["-e", "GRAMMAR { R -> x:p & x:p } ASK { ?x rule:R ?y }"]).fails(0, "candidates");
    sparql(&["-e", "GRAMMAR { R -> x:nmae } ASK { ?x rule:R ?y }"]).fails(0, "x:name");
    sparql(&["-e", "GRAMMAR { R -> x:none } ASK { GRAPH ?g { ?x rule:R ?y } }"]).fails(0, "x:none");
    assert_eq!(sparql(&["-e", "SELECT * { ?x rule:Up ?y }", "--stats"]).stats()["rows"], 3);
}

#[test]
fn sorting_too_many_rows_meets_the_memory_limit() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("star.g"), (1..20_000).map(|n| format!("{n} 0 p\n")).collect::<String>()).unwrap();
    let query = "GRAMMAR { R -> p ^p } SELECT * { ?x rule:R ?y } ORDER BY ?y";
    let args = ["sparql", "-d", "star.g", "-e", query, "--memory-limit", "24", "--timeout", "60"];
    run(command().current_dir(&folder).args(args)).fails(3, "memory limit of 24 MiB");
}
