//! `grampath sparql` on others' data.

use std::fs;
use std::path::Path;

use grampath::oxigraph::io::{RdfFormat, RdfParser};
use grampath::oxigraph::model::{NamedNode, Term};
use grampath::oxigraph::sparql::results::{QueryResultsFormat, QueryResultsParser};
use grampath::oxigraph::sparql::{QueryResults, SparqlEvaluator};
use grampath::oxigraph::store::Store;
use libtest_mimic::Trial;

use super::with_data;
use crate::common::{command, run};

const BASE: &str = "http://example.org/tests/";

pub fn trials() -> Vec<Trial> {
    vec![
        with_data("sparql::pizza", |data| {
            let query = "SELECT (COUNT(*) AS ?n) { ?x rule:S ?y }";
            assert_eq!(
                rows(&data.join("ontologies/pizza.owl"), &["--grammar", "same-generation", "-e", query]),
                ["56195"]
            );
        }),
        with_data("sparql::rule_equals_native_path", |data| {
            rule_equals_native_path(&data.join("ontologies/pizza.owl"))
        }),
        with_data("sparql::taxonomy", |data| {
            let query = "GRAMMAR { Up -> rdfs:subClassOf+  S -> rdfs:subClassOf S? ^rdfs:subClassOf }
                SELECT (COUNT(?y) AS ?level) (COUNT(?z) AS ?ancestors)
                { { ?x rule:S ?y } UNION { ?x rule:Up ?z } VALUES ?x { taxon:9606 } }";
            assert_eq!(rows(&data.join("large/taxonomy.ttl.gz"), &["-e", query]), ["20940\t30"]);
        }),
        with_data("sparql::w3c_property_paths", |data| w3c(&data.join("w3c-property-path"))),
    ]
}

/// Sorted, without the heading.
fn rows(data: &Path, args: &[&str]) -> Vec<String> {
    let output = run(command().args(["sparql", "-d"]).arg(data).args(args));
    let mut rows: Vec<_> = output.ok().lines().skip(1).map(str::to_owned).collect();
    rows.sort();
    rows
}

fn rule_equals_native_path(data: &Path) {
    for pattern in [
        "?x PATH ?y",
        "?x PATH ?y . ?y owl:disjointWith ?z . ?z rdfs:label ?name",
        "?x a owl:Class OPTIONAL { ?x PATH ?y . ?y owl:onProperty ?p }",
        "?x a owl:Class MINUS { ?x PATH [ owl:allValuesFrom [] ] }",
        "?x rdfs:label ?name FILTER EXISTS { [] PATH ?x }",
    ] {
        let answer = |path| {
            rows(
                data,
                &[
                    "-e",
                    &format!("GRAMMAR {{ S -> rdfs:subClassOf+ }} SELECT * {{ {} }}", pattern.replace("PATH", path)),
                ],
            )
        };
        let expected = answer("rdfs:subClassOf+");
        assert!(expected.len() > 10 && answer("rule:S") == expected, "{pattern}");
    }
}

/// Each test gives what plain Oxigraph gives, which is the expected result in all but those that Oxigraph fails.
fn w3c(folder: &Path) {
    let read = |iri: &str| fs::read_to_string(folder.join(iri.strip_prefix(BASE).unwrap())).unwrap();
    let parser = || RdfParser::from_format(RdfFormat::Turtle).with_base_iri(BASE).unwrap();
    let manifest = Store::new().unwrap();
    manifest.load_from_slice(parser(), &read(&format!("{BASE}manifest.ttl"))).unwrap();
    let tests = "PREFIX mf: <http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#>
        PREFIX qt: <http://www.w3.org/2001/sw/DataAccess/tests/test-query#>
        SELECT (STR(?t) AS ?test) (STR(?q) AS ?query) (STR(?r) AS ?result) (STR(?d) AS ?data) (GROUP_CONCAT(STR(?g)) AS ?graphs)
        { ?t mf:result ?r ; mf:action ?a . ?a qt:query ?q OPTIONAL { ?a qt:data ?d } OPTIONAL { ?a qt:graphData ?g } }
        GROUP BY ?t ?q ?r ?d";
    let QueryResults::Solutions(tests) = evaluate(tests, &manifest) else { unreachable!() };

    let (mut count, mut failed) = (0, Vec::new());
    for test in tests.map(Result::unwrap) {
        let field = |name| if let Some(Term::Literal(value)) = test.get(name) { value.value() } else { "" };
        let store = Store::new().unwrap();
        for data in field("data").split_whitespace() {
            store.load_from_slice(parser(), &read(data)).unwrap();
        }
        for graph in field("graphs").split_whitespace() {
            store.load_from_slice(parser().with_default_graph(NamedNode::new(graph).unwrap()), &read(graph)).unwrap();
        }
        let file = tempfile::Builder::new().suffix(".nq").tempfile().unwrap();
        store.dump_to_writer(RdfFormat::NQuads, &file).unwrap();

        let query = format!("BASE <{BASE}>\n{}", read(field("query")));
        let output = run(command().args(["sparql", "--format", "xml", "-e", &query, "-d"]).arg(file.path()));
        let parse = |xml: &str| {
            canonical(QueryResultsParser::from_format(QueryResultsFormat::Xml).for_slice(xml).unwrap().into())
        };
        let found = parse(output.ok());
        assert_eq!(found, canonical(evaluate(&query, &store)), "{}", field("test"));
        if found != parse(&read(field("result"))) {
            failed.extend(field("test").rsplit('#').next().map(str::to_owned));
        }
        count += 1;
    }
    failed.sort();
    assert_eq!(count, 33);
    // These join a constant to itself in an empty graph.
    assert_eq!(
        failed,
        ["zero_or_more_set_end", "zero_or_more_set_start", "zero_or_one_set_end", "zero_or_one_set_start"]
    );
}

fn evaluate(query: &str, store: &Store) -> QueryResults<'static> {
    SparqlEvaluator::new().parse_query(query).unwrap().on_store(store).execute().unwrap()
}

fn canonical(results: QueryResults<'_>) -> Vec<Vec<String>> {
    let mut rows: Vec<Vec<_>> = match results {
        QueryResults::Boolean(answer) => vec![vec![answer.to_string()]],
        QueryResults::Solutions(rows) => {
            rows.map(|row| row.unwrap().iter().map(|(name, term)| format!("{name} {term}")).collect()).collect()
        }
        QueryResults::Graph(_) => unreachable!("no test constructs triples"),
    };
    rows.iter_mut().for_each(|row| row.sort());
    rows.sort();
    rows
}
