//! `grampath entail`, on ontologies small enough to read.

use grampath::oxigraph::io::{RdfFormat, RdfParser};
use grampath::oxigraph::sparql::results::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};

use crate::common::{Run, grampath};

const PREFIXES: &str = "@prefix : <urn:e:> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> . @prefix obo: <http://purl.obolibrary.org/obo/> .\n";

const BODY: &str = r#"
obo:BFO_0000050 a owl:TransitiveProperty ; rdfs:label "part of" ; rdfs:range :Thing .
obo:X_1 rdfs:label "finger" ; rdfs:subClassOf :Bony, [ owl:onProperty obo:BFO_0000050 ; owl:someValuesFrom obo:X_2 ] .
obo:X_2 rdfs:label "hand" ; rdfs:subClassOf [ owl:onProperty obo:BFO_0000050 ; owl:someValuesFrom obo:X_3 ] .
obo:X_3 rdfs:label "arm" .
obo:X_4 rdfs:label "arm bone" ; owl:equivalentClass
    [ owl:intersectionOf ( :Bony [ owl:onProperty obo:BFO_0000050 ; owl:someValuesFrom obo:X_3 ] ) ] .
"#;

fn run(turtle: &str, arguments: &[&str]) -> Run {
    let file = tempfile::Builder::new().suffix(".ttl").tempfile().unwrap();
    std::fs::write(&file, [PREFIXES, turtle].concat()).unwrap();
    grampath(arguments.iter().copied().chain(["-d", file.path().to_str().unwrap()]))
}

fn edges(turtle: &str, options: &str) -> Vec<String> {
    let arguments = format!("entail --format relation-graph {options}");
    let run = run(turtle, &Vec::from_iter(arguments.split_whitespace()));
    let mut lines: Vec<_> = run.ok().lines().map(|line| line.replace('\t', " ").replace("urn:e:", "")).collect();
    lines.sort();
    lines
}

#[test]
fn ids_labels_and_a_note_on_what_is_left_out() {
    assert_eq!(edges(BODY, "--from finger --property part_of"), ["X:1 BFO:0000050 X:2", "X:1 BFO:0000050 X:3"]);
    assert_eq!(edges(BODY, "--to X:4 --reflexive"), ["X:1 rdfs:subClassOf X:4", "X:4 rdfs:subClassOf X:4"]);
    let counted = run(BODY, &["entail", "--count"]);
    assert_eq!((counted.count(), counted.err.trim()), (7, "note: entailed edges leave out ranges (1)"));
    run(BODY, &["entail", "--property", "part off"]).fails(2, "did you mean `part of`?");
    assert!(run(":a :b :c .", &["entail"]).err.contains("no OWL classes"));
}

#[test]
fn every_format_has_every_edge() {
    let written = |format| run(BODY, &["entail", "--format", format]).ok().to_owned();
    for (name, format) in
        [("tsv", QueryResultsFormat::Tsv), ("json", QueryResultsFormat::Json), ("xml", QueryResultsFormat::Xml)]
    {
        let text = written(name);
        let parsed = QueryResultsParser::from_format(format).for_slice(&text).unwrap();
        let SliceQueryResultsParserOutput::Solutions(rows) = parsed else { panic!("{text}") };
        let is_whole = |row: &grampath::oxigraph::sparql::QuerySolution| {
            ["subject", "predicate", "object"].iter().all(|&name| row.get(name).is_some())
        };
        assert_eq!(rows.map(Result::unwrap).filter(is_whole).count(), 7, "{text}");
    }
    for (name, format) in [("ntriples", RdfFormat::NTriples), ("turtle", RdfFormat::Turtle)] {
        assert_eq!(
            RdfParser::from_format(format).for_slice(&written(name)).collect::<Result<Vec<_>, _>>().unwrap().len(),
            7
        );
    }
    assert!(written("csv").starts_with("subject,predicate,object\r\n"));
    assert_eq!(written("spreadsheet").lines().count(), 8);
    assert!(written("table").contains("BFO:0000050 (part of)"));
    let named = run(BODY, &["entail", "--from", "hand", "--format", "csv", "--curies", "--labels"]);
    assert_eq!(named.ok().lines().nth(1), Some("X:2,BFO:0000050,X:3,hand,part of,arm"));
}

#[test]
fn a_definition_is_explained_by_its_conditions() {
    let question = ["paths", "-e", "Entailed(is_a)", "--from", "finger", "--to", "arm bone"];
    let text = run(BODY, &question);
    let reasons: Vec<_> = text.ok().lines().skip(3).map(|line| &line[11..]).collect();
    let expected = [
        "finger ──is a─→ arm bone, defined as :Bony and (part of some arm)",
        "  finger ──part of─→ arm, as part of is transitive",
        "    finger ──part of─→ hand",
        "    hand ──part of─→ arm",
        "  finger ──is a─→ :Bony",
    ];
    assert_eq!(reasons, expected, "{}", text.out);
    let picture = run(BODY, &[&question[..], &["--format", "dot"]].concat());
    assert!(picture.ok().contains("as part of is transitive") && !picture.out.contains("_:"), "{}", picture.out);
}

#[test]
fn sparql_has_entailed_edges() {
    let query =
        "GRAMMAR { In -> Entailed(part_of) } SELECT ?name { ?part rule:In obo:X_3 ; rdfs:label ?name } ORDER BY ?name";
    assert_eq!(run(BODY, &["sparql", "--format", "csv", "-e", query]).ok(), "name\r\narm bone\r\nfinger\r\nhand\r\n");
}

#[test]
fn what_is_broken_is_named_and_the_rest_still_counts() {
    for (broken, cause) in [
        (":A rdfs:subClassOf [ owl:intersectionOf _:l ] . _:l rdf:first :X ; rdf:rest _:l .", "runs in a circle"),
        (":A owl:equivalentClass [ owl:unionOf [ rdf:first :X ] ] .", "one rdf:first and one rdf:rest"),
        (":A rdfs:subClassOf _:r . _:r owl:onProperty :p ; owl:someValuesFrom _:r .", "contains itself"),
        (":A rdfs:subClassOf [ owl:onProperty :p ] .", "no owl:someValuesFrom"),
        (":A rdfs:subClassOf [ owl:someValuesFrom :X ] .", "no owl:onProperty"),
        (":A rdfs:subClassOf [ owl:onProperty :p, :q ; owl:someValuesFrom :X ] .", "several properties"),
        (":A owl:propertyChainAxiom _:l . _:l rdf:first :p ; rdf:rest _:l .", "runs in a circle"),
    ] {
        let run = run(&format!("{broken} :B rdfs:subClassOf :C ."), &["entail", "--count"]);
        assert_eq!(run.count(), 1, "{broken}");
        assert!(run.err.contains("in an axiom on :A") && run.err.contains(cause), "{broken}: {}", run.err);
    }
}

#[test]
fn datatypes_are_no_classes_and_undeclared_properties_count() {
    let data = ":A rdfs:subClassOf [ owl:onProperty :age ; owl:someValuesFrom xsd:integer ], [ owl:onProperty :p ; owl:someValuesFrom :B ] .
                :p rdfs:subPropertyOf :q . :C owl:intersectionOf ( :A :B ) .";
    assert_eq!(edges(data, "--property q"), ["A q B", "C q B"]);
    assert_eq!(edges(data, "--from :A"), ["A p B", "A q B"]);
}

#[test]
fn deep_expressions_and_long_chains_need_no_stack() {
    let chain: String = (0..3000)
        .map(|step| format!(":C{step} rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom :C{} ] .\n", step + 1))
        .collect();
    let run_on_chain = run(&format!(":p a owl:TransitiveProperty . {chain}"), &["entail", "--count", "--from", ":C0"]);
    assert_eq!(run_on_chain.count(), 3000);
    let nested: String = (0..30_000)
        .map(|level| format!("_:r{level} owl:onProperty :p ; owl:someValuesFrom _:r{} .\n", level + 1))
        .collect();
    let data = format!(
        ":A rdfs:subClassOf _:r0 . {nested} _:r30000 owl:onProperty :q ; owl:someValuesFrom :B . :q owl:propertyChainAxiom ( :p :q ) ."
    );
    assert_eq!(edges(&data, ""), ["A q B"]);
}
