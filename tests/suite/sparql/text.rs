//! `GRAMMAR` blocks, and the places of mistakes.

use std::io::ErrorKind::WouldBlock;
use std::net::TcpListener;

use grampath::{ErrorKind, PathEvaluator, QueryParser, SparqlQuery, SparqlUpdate};

use super::{lines, ours, store};

#[test]
fn a_block_is_found_only_in_the_prologue() {
    let store = store(":a :p :b . :b :p :c ; :name 'GRAMMAR { S -> x }' .");
    for query in [
        "# GRAMMAR { broken\n SELECT ?x { ?x :name 'GRAMMAR { S -> x }' }",
        "PREFIX GRAMMAR: <urn:GRAMMAR> SELECT ?x { ?x :name ?GRAMMAR FILTER(?x != GRAMMAR:x && ?x != <urn:GRAMMAR>) }",
        "SELECT ?x { ?x :name ?n FILTER(?n != '''\nGRAMMAR { ''') }",
        "grammar{R->:p{1} # }\n}SELECT ?x { :a rule:R ?x }",
        "GRAMMAR { R -> late:p [:name = \"GRAMMAR { S -> x }\"] } PREFIX late: <urn:x:> SELECT ?x { :a rule:R ?x }",
        "BASE <http://example.org/> GRAMMAR { R -> Q } GRAMMAR { Q → :p } SELECT ?x { :a <urn:grampath:rule:R> ?x }",
        "PREFIX rule: <urn:x:> SELECT ?x { :a rule:p ?x }",
    ] {
        assert_eq!(ours(&store, query), ["b"], "{query}");
    }
}

#[test]
fn a_block_can_use_and_hide_the_rules_of_a_file() {
    let (store, file) = (store(":a :p :b . :b :p :c ."), "Up -> <urn:x:p>  Far -> Up+".parse().unwrap());
    let query = "GRAMMAR { Far -> Up Up } SELECT ?x { <urn:x:a> rule:Far ?x }";
    let query = QueryParser::new().parse_sparql(query, &[file]).unwrap();
    assert_eq!(
        lines(PathEvaluator::new().prepare_sparql(&query).on_store(&store).unwrap().execute().unwrap()).unwrap(),
        ["c"]
    );
}

#[test]
fn mistakes_are_placed_in_the_users_own_text() {
    // Each has three lines of rules before it, with characters of several bytes.
    for (body, line, marked, words) in [
        ("SELECT * { ?x rule:Cusin ?y }", 4, "rule:Cusin", "did you mean `Cousin`"),
        ("SELECT * { ?x (rdf:type|rule:No)+ ?y }", 4, "rule:No", "no rule `No`"),
        ("SELECT * {\n?s ?p ?o\n?a ?b ?c .\n?d ?e ?f }", 6, "?a", "`.`"),
        ("SELECT * { ?s ?p ?o FILTER(?o = )\n?a ?b ?c .\n?d ?e ?f }", 4, ")", "a variable"),
        ("SELECT * { ?s ?p }\nLIMIT 1000000", 4, "}", "unexpected `}`"),
        ("SELECT * { ?s ?p ?o\n\n", 4, "", "ends too early"),
        ("SELEKT * {}", 4, "SELEKT", "SELECT"),
        ("SELECT * { ?s\nrdffs:label ?o }", 5, "rdffs:label", "did you mean `rdfs:`"),
        ("SELECT * { ?s <p> ?o }", 4, "<p>", "not an absolute IRI"),
        ("SELECT * { ?s <urn:p ?o .\n?a <urn:b> ?c }", 4, "<", "not closed"),
        ("SELECT * { ?s ?p 'é }\n", 4, "'é }", "never closed"),
        ("SELECT ?x (COUNT(*) AS ?n)\n{ ?x ?p ?o }", 4, "SELECT", "unbound"),
        ("SELECT * { ?s ?p ?o\nBIND(1 AS ?o)\n} LIMIT 100000", 5, "BIND", "overriding"),
        ("SELECT * { GRAMMAR { A -> b } }", 4, "GRAMMAR", "before the query"),
        ("GRAMMAR { A -> b\nSELECT * { }", 4, "{", "never closed"),
        ("GRAMMAR {\nA -> (b | ) ) }\nASK {}", 5, ")", ""),
        ("SELECT (gp:distance(rule:Cousin, ?x) AS ?n) {}", 4, "gp:distance", "three arguments"),
        ("SELECT (gp:distance(rdf:type, ?x, ?y) AS ?n) {}", 4, "gp:distance", "must be a rule"),
        ("SELECT (gp:length(rule:Cousin, ?x, ?y) AS ?n) {}", 4, "gp:length", "no function"),
        ("SELECT * { [] gp:rule rule:Cousin ;\ngp:sorce ?x }", 5, "gp:sorce", "`gp:source`"),
        ("SELECT * { [] gp:source ?x }", 4, "gp:source", "needs `gp:rule`"),
        ("SELECT * { ?s gp:rule rule:Cousin }", 4, "gp:rule", "blank node"),
        ("DELETE WHERE { ?s ?p ?o }", 4, "DELETE", "update"),
    ] {
        let text = format!("GRAMMAR {{ # é\n  Cousin → rdfs:subClassOf Cousin? ^rdfs:subClassOf | ε\n}}\n{body}");
        let error = text.parse::<SparqlQuery>().unwrap_err();
        let place = error.location().unwrap_or_else(|| panic!("{body}: {error}"));
        assert_eq!(
            (error.kind(), place.line(), &text[place.span()]),
            (ErrorKind::Query, line, marked),
            "{body}: {error}"
        );
        assert!(error.to_string().contains(words), "{body}: {error}");
    }
}

#[test]
fn no_damaged_query_panics() {
    let whole = "PREFIX é: <urn:é#> GRAMMAR { S → é:p{2} \"x\" } SELECT ?é (gp:distance(rule:S, ?é, 1.5e3) AS ?n) \
        { ?é rule:S+ [ é:q\\' '''a\\'é'''@en ] FILTER(?é<2 && !(?é IN (1, -2))) VALUES (?v) { (é:a) } } # é";
    whole.parse::<SparqlQuery>().unwrap();
    let cuts = whole
        .char_indices()
        .flat_map(|(at, c)| [whole[..at].to_owned(), [&whole[..at], &whole[at + c.len_utf8()..]].concat()]);
    for text in cuts {
        if let Err(error) = text.parse::<SparqlQuery>() {
            assert!(error.location().is_some_and(|place| text.get(place.span()).is_some()), "{text}: {error}");
        }
    }
}

#[test]
fn service_and_load_reach_nothing() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let (url, store) = (format!("<http://{}/>", listener.local_addr().unwrap()), store(":a :p :b ."));
    let service = format!("ASK {{ FILTER NOT EXISTS {{ SERVICE {url} {{ ?s ?p ?o }} }} }}");
    assert!(service.parse::<SparqlQuery>().unwrap_err().message().contains("network"));
    assert!(format!("LOAD {url}").parse::<SparqlUpdate>().unwrap_err().message().contains("network"));

    for predicate in [":p", "rule:R"] {
        let query =
            format!("GRAMMAR {{ R -> :p }} SELECT ?y ?o {{ :a {predicate} ?y SERVICE SILENT {url} {{ ?s ?p ?o }} }}");
        assert_eq!(ours(&store, &query), ["b -"]);
    }
    PathEvaluator::new().prepare_sparql_update(&format!("LOAD SILENT {url}").parse().unwrap()).execute(&store).unwrap();
    assert_eq!(listener.accept().unwrap_err().kind(), WouldBlock);
}
