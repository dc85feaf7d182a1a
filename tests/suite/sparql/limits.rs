//! Size, depth, time and cancellation.

use std::thread;
use std::time::Duration;

use grampath::oxigraph::sparql::{CancellationToken, QueryResults};
use grampath::oxigraph::store::Store;
use grampath::{Error, ErrorKind, PathEvaluator, QueryParser, SparqlQuery};

use super::{PREFIX, lines, ours, store, try_with};

/// Queries of `n` levels or links, each of which has one answer.
fn shapes(n: usize, predicate: &str) -> Vec<String> {
    let triple = format!(":a {predicate} ?y");
    let nest = |open: &str, middle: &str, close: &str| format!("{}{middle}{}", open.repeat(n), close.repeat(n));
    [
        nest("{", &triple, "}"),
        nest(&format!("{triple} OPTIONAL {{"), &triple, "}"),
        nest("{ SELECT ?y ", &format!("{{ {triple} }}"), " GROUP BY ?y }").replace("SELECT ?y {", "SELECT ?y { "),
        nest(&format!("{triple} FILTER EXISTS {{"), &triple, "}"),
        format!("{triple} FILTER({})", nest("(", "true", ")")),
        format!("{triple} FILTER({})", nest("STR(", "?y", ")")),
        format!(":a {} ?y", nest("(", predicate, ")+")),
        format!("{triple} OPTIONAL {{ ?y :p {} }}", nest("[ :p ", "?z", "]")),
        format!("{triple} FILTER({}true)", "?y = :z || ".repeat(n * 10)),
        format!("{triple} FILTER({}1 > 0)", "1 + ".repeat(n * 10)),
        format!("{}{{ {triple} }}", "{ :a :none ?y } UNION ".repeat(n * 5)),
        format!("{triple} . ").repeat(n * 5),
        format!("{triple} {}", "OPTIONAL { ?y :p ?z } ".repeat(n * 5)),
        format!(":a ({}{predicate}) ?y", ":none|".repeat(n * 10)),
        format!("{triple} OPTIONAL {{ ?y :p ({}) }}", "1 ".repeat(n * 2)),
    ]
    .map(|pattern| format!("GRAMMAR {{ R -> :p }} SELECT ?y {{ {pattern} }}"))
    .into()
}

#[test]
fn deep_and_long_queries_run_on_a_small_stack() {
    let run = || {
        let store = store(":a :p :b .");
        for query in [":p", "rule:R"].into_iter().flat_map(|predicate| shapes(195, predicate)) {
            assert_eq!(ours(&store, &query), ["b"], "{query:.200}");
        }
    };
    thread::Builder::new().stack_size(512 << 10).spawn(run).unwrap().join().unwrap();
}

#[test]
fn deeper_and_longer_ones_meet_a_limit() {
    let mut queries = shapes(11_000, "rule:R");
    let filters = [
        "!".repeat(100_000) + "true",
        "!(".repeat(60) + "true" + &")".repeat(60),
        "?a<".to_owned() + &"(".repeat(50_000) + "1>",
    ];
    queries.extend(filters.map(|filter| format!("ASK {{ FILTER({filter}) }}")));
    queries.push(format!("ASK {{ FILTER({}'a'{}) }}", "SUBSTR(".repeat(60), ", 1)".repeat(60)));
    queries.push(format!("ASK {{ {} }}", "<<".repeat(200_000)));
    queries.push(format!("ASK {{ ?s ?p 'x'@values {{ {} }} }}", "{} ".repeat(200_000)));
    queries.push(format!("ASK {{}} #{}", "x".repeat(1 << 20)));
    for query in queries {
        let error = format!("{PREFIX} {query}").parse::<SparqlQuery>().map(drop).unwrap_err();
        assert!(error.kind() == ErrorKind::Limit && error.to_string().contains("::with_max_"), "{query:.200}: {error}");
    }
    let copied = format!("ASK {{ FILTER({}?x{}) }}", "(".repeat(100), " IN (1, 2))".repeat(100));
    assert_eq!(copied.parse::<SparqlQuery>().unwrap_err().kind(), ErrorKind::Limit);
    let deep = format!("ASK {}{}", "{".repeat(2000), "}".repeat(2000));
    QueryParser::new().with_max_nesting(2000).parse_sparql(&deep, &[]).unwrap();
}

#[test]
fn data_in_a_query_can_be_long() {
    let (store, many) = (store(":a :p :b ."), (0..25_000).map(|n| format!(":n{n}")).collect::<Vec<_>>());
    for pattern in
        [format!("VALUES (?x) {{ (:a) ({}) }}", many.join(") (")), format!("FILTER(?x IN ({}, :a))", many.join(", "))]
    {
        assert_eq!(ours(&store, &format!("SELECT ?y {{ ?x :p ?y {pattern} }}")), ["b"]);
    }
}

fn star() -> Store {
    store(&(0..2000).map(|n| format!(":n{n} :p :hub .")).collect::<String>())
}

/// None of these would end in the time of a test.
fn endless() -> [String; 4] {
    let values: String = (0..12).map(|n| format!("VALUES ?v{n} {{ 1 2 3 4 5 6 7 8 }} ")).collect();
    [
        "?x rule:R ?y . ?y rule:R ?z . ?z rule:R ?w",
        "?a :p/^:p/:p/^:p/:p/^:p ?b",
        &values,
        &"{ {} UNION {} } ".repeat(50),
    ]
    .map(|pattern| format!("GRAMMAR {{ R -> :p ^:p }} SELECT (COUNT(*) AS ?n) {{ {pattern} }}"))
}

#[test]
fn the_time_limit_stops_any_query() {
    let (store, evaluator) = (star(), PathEvaluator::new().with_timeout(Duration::from_millis(100)));
    for query in endless() {
        assert_eq!(try_with(&evaluator, &store, &query).unwrap_err().kind(), ErrorKind::Timeout, "{query}");
    }
}

#[test]
fn it_also_stops_a_sort() {
    let evaluator = PathEvaluator::new().with_timeout(Duration::from_millis(300));
    let snapshot = PathEvaluator::new().snapshot(&star()).unwrap();
    for path in ["rule:R", ":p/^:p"] {
        let query = format!("{PREFIX} GRAMMAR {{ R -> :p ^:p }} SELECT * {{ ?x {path} ?y }} ORDER BY ?y DESC(?x)");
        let bound = evaluator.prepare_sparql(&query.parse().unwrap()).on_snapshot(&snapshot);
        assert_eq!(bound.and_then(|bound| lines(bound.execute()?)).unwrap_err().kind(), ErrorKind::Timeout);
    }
}

#[test]
fn cancelling_ends_the_rows_with_one_error_and_spoils_nothing() {
    let (token, snapshot) = (CancellationToken::new(), PathEvaluator::new().snapshot(&star()).unwrap());
    let parse = |query| format!("{PREFIX} GRAMMAR {{ R -> :p ^:p }} {query}").parse::<SparqlQuery>().unwrap();
    let prepared =
        PathEvaluator::new().with_cancellation_token(token.clone()).prepare_sparql(&parse("SELECT * { ?x rule:R ?y }"));
    let Ok(QueryResults::Solutions(mut rows)) = prepared.on_snapshot(&snapshot).unwrap().execute() else { panic!() };
    rows.next().unwrap().unwrap();

    // The same rule is free for others while the first query is open, and after it is cancelled.
    let other = PathEvaluator::new().prepare_sparql(&parse("SELECT (COUNT(*) AS ?n) { :n1 rule:R ?y }"));
    let count = || lines(other.on_snapshot(&snapshot).unwrap().execute().unwrap()).unwrap();
    assert_eq!(count(), ["2000"]);
    token.cancel();
    assert_eq!(Error::from(rows.next().unwrap().unwrap_err()).kind(), ErrorKind::Cancelled);
    assert!(rows.next().is_none());
    assert_eq!(count(), ["2000"]);
}

#[test]
fn a_snapshot_drops_old_answers_to_stay_within_its_memory() {
    let chain = store(&(0..600).map(|n| format!(":n{n} :p :n{} .", n + 1)).collect::<String>());
    let evaluator = PathEvaluator::new().with_memory_limit(4 << 20);
    let snapshot = evaluator.snapshot(&chain).unwrap();
    for skipped in 1..100 {
        let query =
            format!("{PREFIX} GRAMMAR {{ R -> :p{{{skipped}}} :p* }} SELECT (COUNT(*) AS ?n) {{ ?x rule:R ?x }}");
        let bound = evaluator.prepare_sparql(&query.parse().unwrap()).on_snapshot(&snapshot).unwrap();
        assert_eq!(lines(bound.execute().unwrap()).unwrap(), ["0"]);
    }
}
