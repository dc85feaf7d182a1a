//! The `cpu` engine at sizes that reach its shortcuts: large rows, long cycles, threads and collection.

mod methods;

use std::collections::BTreeSet;
use std::fmt::Write;
use std::num::NonZeroUsize;
use std::time::Duration;

use fastrand::Rng;
use grampath::{Answer, Error, ErrorKind, Graph, Input, Loader, PathEvaluator, PathQuery};

use crate::common::oracle::{Oracle, Pairs, assert_pairs, number, pairs_of, term};
use crate::common::random::{Case, Class, Edge, Expr, Options, Rule};

fn on_threads(count: usize) -> PathEvaluator {
    PathEvaluator::new().with_threads(NonZeroUsize::new(count).unwrap())
}

fn graph_text(edges: impl IntoIterator<Item = (usize, usize, &'static str)>) -> String {
    let mut text = String::new();
    edges.into_iter().for_each(|(from, to, label)| writeln!(text, "{from} {to} {label}").unwrap());
    text
}

fn graph(edges: impl IntoIterator<Item = (usize, usize, &'static str)>) -> Graph {
    Loader::new().load_graph([Input::text("graph.g", &graph_text(edges))]).unwrap()
}

fn all_pairs(evaluator: &PathEvaluator, query: &str, graph: &Graph) -> Result<Answer, Error> {
    evaluator.prepare(&query.parse().unwrap()).on_graph(graph)?.execute()
}

/// Rules `S`, `R1`, `R2` and so on, whose alternatives are sequences of rule numbers and labels, some with `^`.
fn rules(bodies: &[&[&'static str]]) -> Vec<Rule> {
    let symbol = |word: &'static str| match word.strip_prefix('^') {
        Some(label) => Expr::Inverse(Box::new(Expr::Label(label)), false),
        None => word.parse().map_or(Expr::Label(word), Expr::Rule),
    };
    let alternative = |text: &&'static str| match *text {
        "" => Expr::Epsilon,
        _ => Expr::AnyIndex(Box::new(Expr::Sequence(text.split(' ').map(symbol).collect()))),
    };
    let rule = |(number, body): (usize, &&[&'static str])| Rule {
        name: if number == 0 { "S".to_owned() } else { format!("R{number}") },
        alternatives: body.iter().map(alternative).collect(),
    };
    bodies.iter().enumerate().map(rule).collect()
}

fn agrees_on_any_threads(case: &Case) -> usize {
    let expected = Oracle::new(case).candidates();
    assert_pairs(&on_threads(1), case, &expected);
    for threads in [2, 4] {
        let answer = on_threads(threads).prepare(&case.query()).on_graph(&case.graph()).unwrap().execute().unwrap();
        assert!(pairs_of(&answer) == expected, "on {threads} threads: {case}");
    }
    expected.len()
}

#[test]
fn random_grammars_on_large_graphs() {
    let case = |seed| Case::new(seed, Options::new(Class::Conjunctive).sized(700, 500 * (2 + seed as usize % 6)));
    let large = (0..48).filter(|&seed| agrees_on_any_threads(&case(seed)) > 10_000).count();
    assert!(large >= 4, "only {large} cases have large rows");
}

#[test]
fn the_shapes_of_program_analysis_on_large_graphs() {
    let grammars: [&[&[&str]]; 5] = [
        &[&["0 0", "a", "open_i 0 close_i", ""]],
        &[&["3 0", "0 2", "open_i 0 close_i", "1", ""], &["b 0 c"], &["2 2", "a", "a 1", ""], &["c", "1 c"]],
        &[&["a 0 b 0", ""]],
        &[&["a 0 b", "c 0 c", "a b"]],
        &[&["a 1", "0 b 0", "c"], &["b 0", "1 c", "a 1"]],
    ];
    for (seed, grammar) in (0..10).zip(grammars.iter().cycle()) {
        let edges = Case::new(seed, Options::new(Class::ContextFree).sized(600, 1500 + 100 * seed as usize)).edges;
        assert!(agrees_on_any_threads(&Case { seed, edges, rules: rules(grammar) }) > 100);
    }
}

/// Cycles of `a` and `b` edges that meet in node 0. Their lengths are coprime, so a^k b^k joins each to each.
fn two_cycles(length: usize) -> impl Iterator<Item = (usize, usize, &'static str)> + Clone {
    let second = move |position: usize| if position.is_multiple_of(length) { 0 } else { length + position };
    let first = (0..=length).map(move |node| (node, (node + 1) % (length + 1), "a"));
    first.chain((0..length).map(move |position| (second(position), second(position + 1), "b")))
}

#[test]
fn cycles_that_gain_one_pair_at_a_time() {
    // Two rules that need each other at both ends stay two matrices, and a round then moves one step only.
    let grammars: [&[&[&str]]; 3] =
        [&[&["a 0 b 0", ""]], &[&["a 0 b", "a b", "0 0"]], &[&["a 1 b", "a b", "c 0 c"], &["a 0 b", "a b", "c 1 c"]]];
    for grammar in grammars {
        let mut edges: Vec<_> = two_cycles(23).map(|(from, to, label)| Edge { from, to, label, index: None }).collect();
        edges.push(Edge { from: 60, to: 61, label: "c", index: None });
        edges.sort_unstable();
        assert!(agrees_on_any_threads(&Case { seed: 0, edges, rules: rules(grammar) }) >= 23 * 24);
    }
    let graph = graph(two_cycles(300).chain([(1000, 1001, "c")]));
    for query in ["S -> a S b | a b", "S -> a T b | a b | c S c  T -> a S b | a b | c T c"] {
        assert_eq!(all_pairs(&on_threads(2), query, &graph).unwrap().len(), 300 * 301, "{query}");
    }
}

#[test]
fn rows_that_fall_out_of_use_make_room() {
    // The rows grow a pair at a time: keeping them all would take over 20 MiB.
    let graph = graph(two_cycles(400));
    for threads in [1, 2] {
        let evaluator = on_threads(threads).with_memory_limit(4 << 20);
        assert_eq!(all_pairs(&evaluator, "S -> a S b | a b", &graph).unwrap().len(), 400 * 401);
    }
}

#[test]
fn same_depth_in_a_large_tree() {
    const NODES: usize = 400_000;
    let mut rng = Rng::with_seed(1);
    let parents: Vec<_> = (0..NODES).map(|node| rng.usize(..node.max(1))).collect();
    let mut depths = vec![0; NODES];
    (1..NODES).for_each(|node| depths[node] = depths[parents[node]] + 1);
    let mut levels = vec![BTreeSet::new(); depths.iter().max().unwrap() + 1];
    (1..NODES).for_each(|node| assert!(levels[depths[node]].insert(node)));
    // Between them, the levels are short lists, compressed bitmaps and plain bits.
    assert!(levels.iter().any(|level| (4096..NODES / 70).contains(&level.len())));

    let (graph, text) = (graph((1..NODES).map(|node| (node, parents[node], "up"))), "S -> up S? ^up");
    let pairs: usize = levels.iter().map(|level| level.len().pow(2)).sum();
    assert_eq!(all_pairs(&on_threads(2), text, &graph).unwrap().len(), pairs as u64);
    let query: PathQuery = text.parse().unwrap();
    let sources = levels.iter().filter_map(BTreeSet::last);
    let prepared = sources.clone().fold(on_threads(2).prepare(&query), |prepared, &node| prepared.from(term(node)));
    let expected: Pairs = sources.flat_map(|&from| levels[depths[from]].iter().map(move |&to| (from, to))).collect();
    assert!(pairs_of(&prepared.on_graph(&graph).unwrap().execute().unwrap()) == expected);
}

#[test]
fn a_chain_of_a_million_edges() {
    const HALF: usize = 500_000;
    let graph = graph((0..2 * HALF).map(|node| (node, node + 1, if node < HALF { "a" } else { "b" })));
    let nested = all_pairs(&on_threads(2), "S -> a S b | a b", &graph).unwrap();
    assert_eq!(nested.len(), HALF as u64);
    assert!(nested.pairs().all(|(from, to)| number(&from) + number(&to) == 2 * HALF));
    assert_eq!(all_pairs(&on_threads(2), "[(a | b)+ = 1000000]", &graph).unwrap().len(), 2 * HALF as u64);

    // A row for every node on the way would take 60 GiB.
    let evaluator = on_threads(2).with_memory_limit(256 << 20);
    for query in ["(a | b)+", "S -> a | b | S S"] {
        let prepared = evaluator.prepare(&query.parse().unwrap());
        for prepared in [prepared.clone().from(term(0)), prepared.to(term(2 * HALF))] {
            assert_eq!(prepared.on_graph(&graph).unwrap().execute().unwrap().len(), 2 * HALF as u64, "{query}");
        }
    }
}

#[test]
fn a_hub_is_walked_once() {
    const MEMBERS: usize = 100_000;
    let graph = graph((1..=MEMBERS).map(|node| (node, 0, "type")));
    for query in ["type ^type", "(type ^type)+", "S -> type ^type | type ^type S type ^type"] {
        assert_eq!(all_pairs(&on_threads(2), query, &graph).unwrap().len(), MEMBERS.pow(2) as u64, "{query}");
    }
}

#[test]
fn limits_stop_the_work() {
    let chain = graph((0..100_000).map(|node| (node, node + 1, "a")));
    let error = all_pairs(&on_threads(2).with_memory_limit(32 << 20), "a+", &chain).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(error.to_string().contains("with_memory_limit"), "{error}");

    let evaluator = on_threads(2).with_timeout(Duration::from_millis(50));
    let error = all_pairs(&evaluator, "S -> a S b | a b", &graph(two_cycles(50_000))).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Timeout);
}
