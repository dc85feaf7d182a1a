//! `gp:distance`, paths as rows, and exact answers.

use grampath::{Answers, ErrorKind, PathEvaluator, SparqlQuery, SparqlUpdate};

use super::{PREFIX, ours, store, try_with};
use crate::common::oracle::Oracle;
use crate::common::random::{Case, Class, Options};

const DATA: &str = "
    :a :p :b . :b :p :top . :c :p :top . :d :p :c . :b :name 'B' .
    :g { :a :p :top . :d :p :top }";
const RULES: &str = "GRAMMAR { Cousin -> :p Cousin? ^:p  Up -> :p* }";

#[track_caller]
fn run(query: &str) -> Vec<String> {
    ours(&store(DATA), &format!("{RULES} {query}"))
}

#[test]
fn distance_is_the_length_of_a_shortest_path_in_the_active_graph() {
    assert_eq!(run("SELECT ?y (gp:distance(rule:Cousin, :a, ?y) AS ?n) { :a rule:Cousin ?y }"), ["a 2", "d 4"]);
    assert_eq!(run("SELECT ?y { :a rule:Up ?y FILTER(gp:distance(rule:Up, :a, ?y) < 2) }"), ["a", "b"]);
    assert_eq!(run("SELECT (MAX(gp:distance(rule:Up, ?x, ?y)) AS ?n) { ?x rule:Up ?y }"), ["2"]);
    assert_eq!(
        run("SELECT ?n { VALUES ?y { :b :nowhere 'B' UNDEF } BIND(gp:distance(rule:Cousin, :a, ?y) AS ?n) }"),
        ["-"; 4]
    );
    assert_eq!(
        run("SELECT ?n { VALUES ?r { rule:Up rule:Cousin :p } BIND(gp:distance(?r, :a, :a) AS ?n) }"),
        ["-", "0", "2"]
    );
    let both = "BIND(gp:distance(rule:Cousin, :a, :d) AS ?n) GRAPH ?g { BIND(gp:distance(rule:Cousin, :a, :d) AS ?m) }";
    assert_eq!(run(&format!("SELECT ?n ?g ?m {{ {both} }}")), ["4 g 2"]);
    assert_eq!(run("SELECT (gp:distance(rule:Cousin, :a, :d) AS ?n) FROM :g {}"), ["2"]);
}

#[test]
fn a_path_is_one_row_for_each_edge() {
    let fields = "gp:step ?n ; gp:from ?from ; gp:label ?p ; gp:inverse ?back ; gp:to ?to";
    let path = |ends| run(&format!("SELECT ?n ?from ?p ?back ?to {{ [] gp:rule rule:Cousin ; {ends} ; {fields} }}"));
    assert_eq!(
        path("gp:source :a ; gp:target :d"),
        ["1 a p false b", "2 b p false top", "3 top p true c", "4 c p true d"]
    );
    assert_eq!(path("gp:source :a ; gp:target :b"), [""; 0]);
    assert_eq!(path("gp:target :d").len(), 4 + 2);
    assert_eq!(path("gp:source ?x ; gp:target ?x").len(), 4 * 2);

    assert_eq!(
        run("SELECT ?x ?n { [] gp:rule rule:Up ; gp:source ?x ; gp:target :top ; gp:step ?n ; gp:to/:name 'B' }"),
        ["a 1"]
    );
    assert_eq!(
        run("SELECT ?y ?to { [ gp:rule rule:Up ; gp:source :a ; gp:target ?y ; gp:step 2 ; gp:to ?to ] }"),
        ["top top"]
    );
    assert_eq!(
        run("SELECT ?g ?to { GRAPH ?g { [] gp:rule rule:Cousin ; gp:source :a ; gp:target :d ; gp:to ?to } }"),
        ["g d", "g top"]
    );
    assert_eq!(run("SELECT * { [] gp:rule rule:Up ; gp:source :a ; gp:target :b ; gp:to ?to }"), ["b"]);
}

#[test]
fn pairs_distances_and_steps_equal_the_oracles() {
    const LONGEST: usize = 5;
    let mut paths = 0;
    for seed in 0..120 {
        let class = if seed % 2 == 0 { Class::ContextFree } else { Class::Boolean };
        let case = Case::new(
            seed,
            Options { inverses: false, rules_in_tests: false, ..Options::new(class).sized(6, 9).acyclic() },
        );
        let (store, grammar) = (store(""), case.query());
        grampath::Loader::new().load_store(&store, [grampath::Input::text("case.g", &case.graph_text())]).unwrap();
        let rule = format!("rule:{}", grammar.rule_names().next().unwrap());
        let run = |query: String| {
            let query = grampath::QueryParser::new().parse_sparql(&query, std::slice::from_ref(&grammar)).unwrap();
            let bound =
                PathEvaluator::new().with_answers(Answers::Exact).prepare_sparql(&query).on_store(&store).unwrap();
            let rows = super::lines(bound.execute().unwrap()).unwrap();
            rows.iter().map(|row| row.replace("<urn:grampath:node:", "")).collect::<Vec<_>>()
        };
        let shortest = Oracle::new(&case).shortest(LONGEST);
        let mut expected: Vec<_> =
            shortest.iter().map(|((from, to), length)| format!("{from} {to} {length}")).collect();
        expected.sort();
        assert_eq!(
            run(format!("SELECT ?x ?y (gp:distance({rule}, ?x, ?y) AS ?n) {{ ?x {rule} ?y }}")),
            expected,
            "{case}"
        );
        expected.retain(|row| !row.ends_with(" 0"));
        let steps =
            format!("[] gp:rule {rule} ; gp:source ?x ; gp:target ?y ; gp:from ?a ; gp:label ?p ; gp:to ?b . ?a ?p ?b");
        assert_eq!(run(format!("SELECT ?x ?y (COUNT(*) AS ?n) {{ {steps} }} GROUP BY ?x ?y")), expected, "{case}");
        paths += expected.len();
    }
    assert!(paths > 100, "only {paths} paths");
}

/// Oxigraph drops the errors under most of these.
#[test]
fn an_undecided_pair_is_an_error_under_any_operator() {
    let store = store(&(0..9).map(|n| format!(":n{n} :p :n{} .", n + 1)).collect::<String>());
    let (rules, short) = ("GRAMMAR { R -> :p+ & ~:p }", PathEvaluator::new().with_max_length(3));
    for query in [
        "SELECT * { :n0 rule:R ?y }",
        "SELECT * { :n0 rule:R ?y } OFFSET 1",
        "SELECT (COUNT(*) AS ?n) { :n0 rule:R ?y }",
        "ASK { :n0 rule:R :n9 }",
        "SELECT * { ?x :p :n1 MINUS { ?x rule:R :n9 } }",
        "SELECT * { ?x :p :n1 MINUS { SELECT ?x { ?x rule:R :n9 } LIMIT 20 } }",
        "SELECT * { ?x :p :n1 FILTER EXISTS { ?x rule:R :n9 } }",
        "SELECT * { ?x :p :n1 FILTER NOT EXISTS { ?x rule:R :n9 } }",
        "SELECT * { ?x :p :n1 OPTIONAL { ?x rule:R :n9 } }",
        "SELECT (COALESCE(gp:distance(rule:R, :n0, :n9), 0) AS ?n) {}",
        "SELECT * { [] gp:rule rule:R ; gp:source :n0 ; gp:target :n9 ; gp:to ?to }",
        "CONSTRUCT WHERE { :n0 rule:R ?y }",
    ] {
        let query = format!("{rules} {query}");
        let error = try_with(&short, &store, &query).expect_err(&query);
        assert!(error.kind() == ErrorKind::Limit && error.message().contains("undecided"), "{query}: {error}");
        ours(&store, &query);
    }
    let update: SparqlUpdate =
        format!("{PREFIX} {rules} INSERT {{ ?x :q ?y }} WHERE {{ ?x rule:R ?y }}").parse().unwrap();
    assert_eq!(short.prepare_sparql_update(&update).execute(&store).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(store.len().unwrap(), 9);
}

#[test]
fn candidates_are_marked() {
    let store = store(":a :p :b ; :q :b .");
    let query: SparqlQuery =
        format!("{PREFIX} GRAMMAR {{ R -> :p & :q }} SELECT * {{ ?x rule:R ?y }}").parse().unwrap();
    for (evaluator, is_exact, rows) in
        [(PathEvaluator::new(), false, 1), (PathEvaluator::new().with_answers(Answers::Exact), true, 0)]
    {
        let bound = evaluator.prepare_sparql(&query).on_store(&store).unwrap();
        assert_eq!(bound.is_exact(), is_exact);
        assert_eq!(super::lines(bound.execute().unwrap()).unwrap().len(), rows);
    }
}
