//! Bound ends limit the work.
//!
//! Work is not timed. The graph has a part on which the rule is undecided, so a query that strays into it fails.

use grampath::oxigraph::store::Store;
use grampath::{ErrorKind, PathEvaluator};

use super::{store, try_with};

/// From `:a`, `:b` and `:c` the search ends. On the long chain it runs past the length limit.
fn mined() -> Store {
    let chain: String = (0..12).map(|n| format!(":m{n} :p :m{} .", n + 1)).collect();
    store(&format!(
        "{chain} :a :p :b . :b :p :c . :c :p :d . :a :name 'a' ; a :T . :d :name 'd' ; a :U . :g {{ {chain} :a :p :b . :b :p :c }}"
    ))
}

fn run(query: &str) -> Result<Vec<String>, grampath::Error> {
    let query = format!("GRAMMAR {{ R -> :p+ & ~:p }} {query}");
    try_with(&PathEvaluator::new().with_max_length(4), &mined(), &query)
}

#[test]
fn a_bound_end_keeps_the_rule_away_from_the_rest() {
    assert_eq!(run("SELECT * { ?x rule:R ?y }").unwrap_err().kind(), ErrorKind::Limit);
    let binders = [
        "VALUES ?x { :a }",
        "VALUES ?x { :a :z1 :z2 :z3 :z4 :z5 :z6 :z7 :z8 :z9 }",
        "{ BIND(:a AS ?x) }",
        "{ BIND(IRI('urn:x:a') AS ?x) }",
        "?x :name 'a' .",
        "?x a :T .",
        "?x :name ?any .",
        "?x ?any :T .",
        "?x a+ :T .",
        "{ SELECT ?x { ?x a :T } }",
        "{ SELECT DISTINCT ?x { ?x a ?any } ORDER BY ?x LIMIT 1 }",
        "{ SELECT (MIN(?z) AS ?x) { ?z a ?any } }",
        "{ ?x a :T } UNION { ?x a :None }",
        "{ ?z a :T OPTIONAL { ?x a :T } }",
    ];
    let uses = [
        "?x rule:R ?y .",
        "?y ^rule:R ?x .",
        "?x (rule:R|:none) ?y .",
        "{ ?x rule:R ?y FILTER(?y != ?x) BIND(1 AS ?one) }",
        "{ ?x rule:R ?y OPTIONAL { ?y :name ?name } }",
        "{ ?x rule:R ?y MINUS { ?y :none ?name } }",
        "{ ?x rule:R ?y } UNION { ?x :none ?y }",
        "{ SELECT DISTINCT ?x ?y { ?x rule:R ?y } }",
        "{ SELECT ?x ?y (COUNT(*) AS ?n) { ?x rule:R ?y } GROUP BY ?x ?y }",
    ];
    for binder in binders {
        for usage in uses {
            for pattern in [format!("{binder} {usage}"), format!("{usage} {binder}")] {
                assert_eq!(run(&format!("SELECT ?y {{ {pattern} }}")).expect(&pattern), ["c", "d"], "{pattern}");
            }
        }
    }
}

#[test]
fn so_it_does_under_each_operator() {
    for (query, expected) in [
        ("SELECT ?x { ?x rule:R :d }", &["a", "b"][..]),
        ("SELECT ?x { ?x rule:R ?y . ?y a :U }", &["a", "b"]),
        ("SELECT ?y { ?x rule:R ?y } VALUES ?x { :b }", &["d"]),
        ("SELECT ?y { ?x rule:R ?y FILTER(?x = :b) }", &["d"]),
        ("SELECT ?y { ?x rule:R ?y FILTER(?x IN (:b, :c)) }", &["d"]),
        ("SELECT ?x ?y { ?x :name ?n OPTIONAL { ?x rule:R ?y } }", &["a c", "a d", "d -"]),
        ("SELECT ?x { ?x :name ?n MINUS { ?x rule:R ?y } }", &["d"]),
        ("SELECT ?x { ?x :name ?n MINUS { ?y rule:R ?x . ?y a :T } }", &["a"]),
        ("SELECT ?x { BIND(IRI('urn:x:d') AS ?x) MINUS { ?x rule:R ?y } }", &["d"]),
        ("SELECT ?x { ?x :name ?n FILTER EXISTS { ?z :p ?y . ?x rule:R ?z } }", &["a"]),
        ("SELECT ?x ?y { ?x a :T LATERAL { SELECT ?x ?y { ?x rule:R ?y } ORDER BY ?y LIMIT 1 } }", &["a c"]),
        ("SELECT ?g ?y { GRAPH ?g { ?x rule:R ?y } ?x a :T }", &["g c"]),
        ("SELECT (COUNT(*) AS ?n) { ?x rule:R ?y } GROUP BY ?x VALUES ?x { :a }", &["2"]),
        ("SELECT ?n ?b { ?b :name ?l . [] gp:rule rule:R ; gp:source ?x ; gp:step ?n ; gp:to ?b . ?x a :T }", &["3 d"]),
    ] {
        assert_eq!(run(query).expect(query), expected, "{query}");
    }
}

/// Listing the 900 million pairs of this star would not end in the time of a test.
#[test]
fn ask_limit_exists_and_loops_list_only_what_they_need() {
    let store = store(&(0..30_000).map(|n| format!(":n{n} :p :hub .")).collect::<String>());
    let run = |query| super::ours(&store, &format!("GRAMMAR {{ R -> :p ^:p }} {query}"));
    assert_eq!(run("ASK { ?x rule:R ?y }"), ["true"]);
    assert_eq!(run("ASK { ?x rule:R+ ?y }"), ["true"]);
    assert_eq!(run("SELECT (COUNT(*) AS ?n) { :n7 (rule:R|:p)* ?y }"), ["30001"]);
    assert_eq!(run("SELECT * { ?x rule:R ?y . ?y rule:R ?z . ?z :p ?h } LIMIT 70").len(), 70);
    assert_eq!(run("SELECT (COUNT(*) AS ?n) { :n7 rule:R ?y }"), ["30000"]);
    assert_eq!(run("SELECT (COUNT(*) AS ?n) { ?x rule:R ?x }"), ["30000"]);
    assert_eq!(run("SELECT (COUNT(*) AS ?n) { ?x :p ?h MINUS { ?x rule:R ?y } }"), ["0"]);
}
