//! With a bound end, only what can be reached is read, and the answer is that of the whole graph.

use std::fmt::Write;

use fastrand::Rng;
use grampath::oxigraph::model::NamedNode;
use grampath::{BoundPathQuery, Error, ErrorKind, Graph, PathEvaluator, PathQuery};

use super::random::{NODES, Random};
use super::{PREFIXES, query, rows, store, tree};

fn node(number: impl std::fmt::Display) -> NamedNode {
    NamedNode::new(format!("urn:x:n{number}")).unwrap()
}

fn rules(text: &str) -> PathQuery {
    format!("{PREFIXES}{text}").parse().unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// The pairs, the lengths of their shortest paths, and the warnings without their hints.
fn outcome(bound: Result<BoundPathQuery, Error>, with_paths: bool) -> Result<[Vec<String>; 3], ErrorKind> {
    let bound = bound.map_err(|error| error.kind())?;
    let answer = bound.execute().map_err(|error| error.kind())?;
    let pairs = answer.pairs().map(|(from, to)| format!("{from} {to}")).collect();
    let paths = with_paths.then(|| bound.shortest_paths().unwrap()).into_iter().flatten();
    let lengths = paths.map(|path| path.unwrap().steps().count().to_string()).collect();
    let warnings = bound.warnings().iter().map(ToString::to_string).filter(|warning| !warning.contains("on no edge"));
    let warnings = warnings.map(|warning| warning.split([';', ',']).next().unwrap().to_owned()).collect();
    let mut outcome: [Vec<String>; 3] = [pairs, lengths, warnings];
    outcome.iter_mut().for_each(|lines| lines.sort());
    Ok(outcome)
}

#[test]
fn random_rules_give_what_they_do_on_the_whole_graph() {
    let cases = std::env::var("GRAMPATH_STORE_CASES").map_or(150, |count| count.parse().unwrap());
    let mut answered = 0;
    for seed in 0..cases {
        let mut random = Random(Rng::with_seed(seed));
        let (data, text) = (random.data(), random.rules());
        let store = store(&data);
        let whole = Graph::from_store(&store).unwrap();
        for [sources, targets] in [[1, 0], [0, 1], [1, 1], [3, 2]] {
            let mut prepared = PathEvaluator::new().prepare(&rules(&text));
            prepared = (0..sources).fold(prepared, |prepared, _| prepared.from(node(random.0.u8(..=NODES))));
            prepared = (0..targets).fold(prepared, |prepared, _| prepared.to(node(random.0.u8(..=NODES))));
            let with_paths = !text.contains('&');
            let expected = outcome(prepared.on_graph(&whole), with_paths);
            assert_eq!(outcome(prepared.on_store(&store), with_paths), expected, "seed {seed}:\n{text}{data}");
            answered += u64::from(expected.is_ok_and(|[pairs, ..]| !pairs.is_empty()));
        }
    }
    assert!(answered > cases / 2, "only {answered} had answers");
}

#[test]
fn random_rules_in_sparql_give_what_they_do_with_free_ends() {
    for seed in 0..60 {
        let mut random = Random(Rng::with_seed(seed));
        let (data, text) = (random.data(), random.rules());
        let store = store(&data);
        let run = |pattern: &str| {
            let query = query(&format!("GRAMMAR {{ {text} }} SELECT * {{ {pattern} }}"));
            rows(PathEvaluator::new().prepare_sparql(&query).on_store(&store)).map_err(|error| error.kind())
        };
        for pattern in [
            "VALUES ?x { :n1 :n2 } PAIRS",
            "?y :q [] . PAIRS",
            "?x :p ?y . PAIRS",
            "VALUES ?x { :n3 } GRAPH ?g { PAIRS }",
        ] {
            // No binding reaches into a subquery with a LIMIT.
            let free = pattern.replace("GRAPH ?g { PAIRS }", "{ SELECT * { GRAPH ?g { ?x rule:S ?y } } LIMIT 9999 }");
            let expected = run(&free.replace("PAIRS", "{ SELECT * { ?x rule:S ?y } LIMIT 9999 }"));
            if expected.is_ok() {
                assert_eq!(
                    run(&pattern.replace("PAIRS", "?x rule:S ?y")),
                    expected,
                    "seed {seed}: {pattern}\n{text}{data}"
                );
            }
        }
    }
}

#[test]
fn a_search_from_both_ends_finds_a_shortest_path() {
    for seed in 0..40 {
        let mut random = Random(Rng::with_seed(seed));
        let store = store(&random.data());
        let snapshot = PathEvaluator::new().snapshot(&store).unwrap();
        let rule = random.pick(&[
            "(:p | ^:p)+",
            "(:p | ^:q)* :r",
            ":q (^:p :q | :p){2,}",
            "(:p ^:q)+ | :r",
            "(is_a | ^is_a)+",
        ]);
        let pairs: String = (0..5).map(|_| format!("({} {})", random.node(), random.node())).collect();
        let text = format!(
            "GRAMMAR {{ R -> {rule} }} SELECT * {{ VALUES (?x ?y) {{ {pairs} }} BIND(gp:distance(rule:R, ?x, ?y) AS ?n) }}"
        );
        let prepared = PathEvaluator::new().prepare_sparql(&query(&text));
        assert_eq!(
            rows(prepared.on_store(&store)).unwrap(),
            rows(prepared.on_snapshot(&snapshot)).unwrap(),
            "seed {seed}"
        );
    }
}

/// The graph of this tree takes more than the limit of [`frugal`].
const LARGE: usize = 30_000;

fn frugal() -> PathEvaluator {
    PathEvaluator::new().with_memory_limit(1 << 20)
}

#[test]
fn a_bound_end_reads_only_what_it_reaches() {
    let store = store(&tree(LARGE));
    let count = |text: &str, from: Option<usize>, to: Option<usize>| {
        let prepared = frugal().prepare(&rules(text));
        let prepared = from.into_iter().fold(prepared, |prepared, from| prepared.from(node(from)));
        let prepared = to.into_iter().fold(prepared, |prepared, to| prepared.to(node(to)));
        prepared.on_store(&store)?.execute().map(|answer| answer.len())
    };
    assert_eq!(count(":p+", None, None).unwrap_err().kind(), ErrorKind::Limit);
    for (text, from, to, pairs) in [
        (":p+", Some(20_000), None, 7),
        ("p*", Some(20_000), None, 8),
        (":p+ | :none", Some(20_000), None, 7),
        (":p+", None, Some(1_000), 20),
        (":p{1,2}", None, Some(0), 20),
        (":p+ [:p = :n0]", Some(20_000), None, 1),
        (":p+ \\ :p", Some(20_000), None, 6),
        (":p+", Some(LARGE), None, 0),
        (":p+", Some(20_000), Some(0), 1),
        (":p+ ^:p+", Some(20_000), Some(25_000), 1),
        ("S -> :p S? ^:p", Some(20_000), Some(6_000), 1),
    ] {
        assert_eq!(count(text, from, to).unwrap_or_else(|error| panic!("{text}: {error}")), pairs, "{text}");
    }

    for (pattern, row) in [
        ("SELECT (COUNT(*) AS ?n) { :n20000 rule:Up ?y }", "7"),
        ("SELECT (COUNT(*) AS ?n) { ?x :p :n2000 . ?x rule:Up ?y }", "28"),
        ("SELECT (gp:distance(rule:Across, :n20000, :n6000) AS ?n) {}", "14"),
        ("SELECT (gp:distance(rule:AnyWay, :n20000, :n19900) AS ?n) {}", "8"),
        ("SELECT (MAX(?n) AS ?m) { [] gp:rule rule:Across ; gp:source :n20000 ; gp:target :n6000 ; gp:step ?n }", "14"),
    ] {
        let query = query(&format!("GRAMMAR {{ Up -> :p+  Across -> :p+ ^:p+  AnyWay -> (:p | ^:p)+ }} {pattern}"));
        assert_eq!(
            rows(frugal().prepare_sparql(&query).on_store(&store)).unwrap(),
            [format!("\"{row}\"")],
            "{pattern}"
        );
    }
}

#[test]
fn lookups_give_way_to_a_scan() {
    let store = store(&tree(LARGE));
    let descendants = PathEvaluator::new().prepare(&rules(":p+")).to(node(0));
    assert_eq!(descendants.on_store(&store).unwrap().execute().unwrap().len(), LARGE as u64 - 1);

    // Many small lookups, and pages of every size but the last.
    let text = "GRAMMAR { Twice -> :p :p } SELECT (SUM(1) AS ?n) { ?x :p ?y . ?x rule:Twice ?z }";
    let counted = rows(PathEvaluator::new().prepare_sparql(&query(text)).on_store(&store)).unwrap();
    assert_eq!(counted, [format!("\"{}\"", LARGE - 5)]);
}

#[test]
fn a_bare_name_is_ambiguous_wherever_the_search_meets_its_rival() {
    let mut data = ":n0 <urn:y:p> :top .".to_owned();
    write!(data, "{}", tree(2_000)).unwrap();
    let from_leaf = PathEvaluator::new().prepare(&rules("p+")).from(node(1_999));
    let error = from_leaf.on_store(&store(&data)).map(drop).unwrap_err();
    assert!(error.message().contains("ambiguous"), "{error}");
}
