//! The special methods of the `cpu` engine. Each is reached, as `explain` shows, and agrees with the oracle.

use std::ffi::OsStr;

use fastrand::Rng;

use super::{graph_text, on_threads, rules};
use crate::common::oracle::{Oracle, Pairs, pairs_of};
use crate::common::random::{Case, Class, Edge, Options};
use crate::common::{Run, grampath};

/// Runs `grampath query` on an edge list.
fn query(text: &str, edges: &str, flags: &[&str]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("graph.g");
    std::fs::write(&file, edges).unwrap();
    let words = ["query", "--threads", "2", "-e", text].into_iter().chain(flags.iter().copied()).chain(["-d"]);
    grampath(words.map(OsStr::new).chain([file.as_os_str()]))
}

fn listed(run: &Run) -> Vec<(usize, usize)> {
    let pair = |line: &str| line.split_once('\t').map(|(from, to)| (from.parse().unwrap(), to.parse().unwrap()));
    run.ok().lines().skip(1).map(|line| pair(line).unwrap()).collect()
}

/// Checks the library's answer, the count and the listing. Returns the explanation.
fn check(text: &str, case: &Case, expected: &Pairs) -> String {
    let bound = on_threads(2).prepare(&text.parse().unwrap()).on_graph(&case.graph()).unwrap();
    assert!(pairs_of(&bound.execute().unwrap()) == *expected, "the answer of {text}, {case}");
    let edges = case.graph_text();
    assert_eq!(query(text, &edges, &["--count"]).count(), expected.len() as u64, "{text}, {case}");
    let mut pairs = listed(&query(text, &edges, &[]));
    pairs.sort_unstable();
    assert!(pairs.iter().eq(expected), "the listing of {text}, {case}");
    bound.explain().unwrap().to_string()
}

/// All `spellings` mean what `grammar` does, and use all `methods`.
fn agree(grammar: &[&[&'static str]], spellings: &[&str], methods: &[&str], graphs: impl Iterator<Item = Vec<Edge>>) {
    for (seed, edges) in (0..).zip(graphs) {
        let case = Case { seed, edges, rules: rules(grammar) };
        let expected = Oracle::new(&case).candidates();
        assert!(expected.len() > 10, "{case}");
        for text in spellings {
            let explanation = check(text, &case, &expected);
            for method in methods {
                assert!(explanation.contains(&format!("by {method}:")), "no {method} for {text} in {explanation}");
            }
        }
    }
}

/// Edges between near nodes, with a few between any.
fn local_edges(seed: u64, nodes: usize, count: usize, labels: &[&'static str]) -> Vec<Edge> {
    let mut rng = Rng::with_seed(seed);
    let edge = |_| {
        let from = rng.usize(..nodes);
        let to = if rng.u8(..30) == 0 { rng.usize(..nodes) } else { (from + rng.usize(..12)).saturating_sub(2) };
        let label = labels[rng.usize(..labels.len())];
        Edge { from, to, label, index: label.ends_with("_i").then(|| rng.usize(..3)) }
    };
    let mut edges: Vec<_> = (0..count).map(edge).collect();
    edges.sort_unstable();
    edges.dedup();
    edges
}

fn programs() -> impl Iterator<Item = Vec<Edge>> {
    (1..4).map(|seed| local_edges(seed, 150, 120 * seed as usize, &["a", "a", "open_i", "close_i"]))
}

#[test]
fn random_grammars_are_streamed_rightly() {
    let mut reached = [("streaming", 0), ("flattening", 0), ("summaries", 0)];
    for seed in 0..800 {
        let case = Case::new(seed, Options::new(Class::Conjunctive).sized(70, 200));
        let plan = on_threads(1).prepare(&case.query()).on_graph(&case.graph()).unwrap().explain().unwrap().to_string();
        let mut is_wanted = false;
        for (_, count) in reached.iter_mut().filter(|(method, _)| plan.contains(&format!("by {method}:"))) {
            *count += 1;
            is_wanted |= *count <= 30;
        }
        if is_wanted {
            check(&case.query_text(), &case, &Oracle::new(&case).candidates());
        }
    }
    assert!(reached.iter().all(|&(_, count)| count >= 5), "{reached:?}");
}

#[test]
fn closures() {
    let spellings = [
        "a+",
        "S -> S a | a",
        "S -> a S | a",
        "S -> S S | a",
        "(a+)+",
        "S -> S+ | a",
        "a* a",
        "S -> a | a S*",
        "S -> A S | a  A -> a",
    ];
    // The last has several blocks of sources.
    let graphs = [(100, 250), (4000, 3300)].map(|(nodes, edges)| local_edges(0, nodes, edges, &["a"]));
    agree(&[&["a", "a 0"]], &spellings, &["streaming"], graphs.into_iter());
}

#[test]
fn matched_brackets() {
    let spellings = [
        "S -> S S | a | open_i S close_i | epsilon",
        "S -> a S | open_i S close_i S | epsilon",
        "S -> S a | S open_i S close_i | epsilon",
        "S -> (a* (open_i S close_i)*)*",
        "S -> S* | a | open_i S close_i",
        "S -> (S | a | open_i S close_i)*",
        "S -> a* (Call a*)*  Call -> open_i S close_i",
        "S -> S S | a | Open_i Rest_i | epsilon  Rest_i -> S Close_i  Open_i -> open_i  Close_i -> close_i",
        "S -> T?  T -> T T | a | open_i T close_i | open_i close_i",
    ];
    let grammar: &[&[&str]] = &[&["a 0", "open_i 0 close_i 0", ""]];
    agree(grammar, &spellings, &["summaries", "streaming"], programs());

    // Several blocks of entries: copies of one graph, each with indices of its own.
    const COPIES: usize = 50;
    let case = Case { seed: 0, edges: programs().last().unwrap(), rules: rules(grammar) };
    let copy = |number: usize| {
        let moved = move |edge: &Edge| Edge {
            from: edge.from + 1000 * number,
            to: edge.to + 1000 * number,
            index: edge.index.map(|index| index + 3 * number),
            ..*edge
        };
        case.edges.iter().map(moved)
    };
    let copies = Case { edges: (0..COPIES).flat_map(copy).collect(), ..case.clone() };
    let pairs = COPIES * Oracle::new(&case).candidates().len();
    assert_eq!(query(spellings[0], &copies.graph_text(), &["--count"]).count(), pairs as u64);
}

#[test]
fn realisable_paths() {
    let grammar: &[&[&str]] =
        &[&["1 2"], &["3 1", "close_i 1", ""], &["3 2", "open_i 2", ""], &["a", "open_i 4 close_i"], &["3 4", ""]];
    let spellings = [
        "S -> (Flow | Return)* (Flow | open_i)*  Return -> close_i  Flow -> (a | open_i Flow close_i)*",
        "S -> P N  P -> A P | close_i P | epsilon  N -> A N | open_i N | epsilon  A -> A A | a | open_i A close_i | epsilon",
        "S -> P N  P -> P P | A | close_i  N -> N A | N open_i | epsilon  A -> (a | open_i A close_i)*",
    ];
    agree(grammar, &spellings, &["flattening", "summaries", "streaming"], programs());
}

#[test]
fn brackets_inside_each_other() {
    let grammar: &[&[&str]] = &[&["a 0", "open_i 0 1 close_i 0", "b"], &["1 ^a", "1 ^close_i 0 1 ^open_i", "^b"]];
    let spellings = ["PointsTo -> (a | open_i Alias close_i)* b  Alias -> PointsTo ^PointsTo"];
    let graphs = (1..4).map(|seed| local_edges(seed, 120, 150 + 50 * seed as usize, &["a", "b", "open_i", "close_i"]));
    agree(grammar, &spellings, &["summaries", "streaming"], graphs);
}

#[test]
fn brackets_that_nest_too_deeply_for_summaries() {
    let edge = |from, label, index| format!("{from} {} {label} {index}\n", from + 1);
    let edges: String =
        (0..100).flat_map(|depth| [edge(depth, "open_i", depth), edge(199 - depth, "close_i", depth)]).collect();
    assert_eq!(query("S -> (open_i S close_i)*", &edges, &["--count"]).count(), 201 + 100);
}

#[test]
fn summaries_give_way_to_the_memory_limit() {
    // Each of 120 opening edges may match each of 120 closing ones, for every index. None does.
    let lines = (0..20).flat_map(|index| (0..120).map(move |node| (index, node)));
    let edges: String =
        lines.map(|(index, node)| format!("{node} 200 open_i {index}\n201 {node} close_i {index}\n")).collect();
    assert_eq!(query("S -> (open_i S close_i)*", &edges, &["--count", "--memory-limit", "4"]).count(), 122);
}

#[test]
fn equivalences() {
    let graphs = || (1..5).map(|seed| local_edges(seed, 150, 70 * seed as usize, &["a", "b", "open_i", "open_i"]));
    let spellings = [
        "S -> S S | ^open_i S open_i | epsilon",
        "S -> ^open_i S open_i S | epsilon",
        "S -> S ^open_i S open_i | epsilon",
        "S -> (Same*)*  Same -> ^open_i S open_i",
        "S -> T?  T -> T T | ^open_i T open_i | ^open_i open_i",
    ];
    agree(&[&["^open_i 0 open_i 0", ""]], &spellings, &["union-find"], graphs());
    agree(&[&["a 0", "^a 0", "b 0 ^b 0", ""]], &["S -> (a | ^a | b S ^b)*"], &["union-find"], graphs());
    let inside_another: &[&[&str]] = &[&["b 1 a", "b 1 a 0"], &["^open_i 1 open_i 1", ""]];
    agree(inside_another, &["S -> (b E a)+  E -> (^open_i E open_i)*"], &["union-find"], graphs().skip(2));

    let with_mirrors = graphs().map(|edges| {
        let mirror = |edge: &Edge| Edge { from: edge.to, to: edge.from, label: "close_i", ..*edge };
        let mirrors: Vec<_> = edges.iter().filter(|edge| edge.index.is_some()).map(mirror).collect();
        [edges, mirrors].concat()
    });
    agree(&[&["close_i 0 open_i 0", ""]], &["S -> (close_i S open_i)*"], &["union-find"], with_mirrors);
    // A step that has no mirror image makes it no equivalence.
    agree(&[&["a 0", "^open_i 0 open_i 0", ""]], &["S -> (a | ^open_i S open_i)*"], &["summaries"], graphs());
}

#[test]
fn short_rows() {
    // Sparse, too dense for short rows, and with cycles.
    let graphs = || {
        let acyclic =
            |count| Vec::from_iter(local_edges(5, 300, count, &["a", "b"]).into_iter().filter(|e| e.from < e.to));
        [acyclic(400), acyclic(2000), local_edges(6, 300, 400, &["a", "b"])].into_iter()
    };
    agree(&[&["^a 0 a", "^a a", "b 0 ^b", "b ^b"]], &["S -> ^a S? a | b S? ^b"], &["short rows"], graphs());
    agree(&[&["a 0 b", "^a", "^b a", ""]], &["S -> a S b | ^a | ^b a | epsilon"], &["short rows"], graphs());
}

#[test]
fn dense_rows_that_differ_little() {
    // A mesh with holes, whose edges lead right and down. Its rows are long, and few are equal.
    const SIDE: usize = 22;
    let mesh = |seed, labels: &[&'static str]| {
        let mut rng = Rng::with_seed(seed);
        let mut edges = Vec::new();
        for from in 0..SIDE * SIDE {
            for (&label, step) in labels.iter().flat_map(|label| [1, SIDE, SIDE + 1].map(|step| (label, step))) {
                if rng.usize(..2 + labels.len()) < 2 {
                    edges.push(Edge { from, to: from + step, label, index: None });
                }
            }
        }
        edges.sort_unstable();
        edges
    };
    let meshes = |labels| (0..2).map(move |seed| mesh(seed, labels));
    agree(&[&["^a 0 a", "^a a"]], &["S -> ^a S? a", "S -> ^a T | ^a a  T -> S a"], &["tallies"], meshes(&["a"]));
    // More tables than a thread keeps tallies for, and rows that depend on themselves.
    let grammar: &[&[&str]] = &[&["a 0 ^a", "^b 0 b ^c", "c 0 ^b c a", "a"]];
    agree(grammar, &["S -> a S ^a | ^b S b ^c | c S ^b c a | a"], &["tallies"], meshes(&["a", "b", "c"]));
}

#[test]
fn a_closure_whose_rows_would_not_fit_is_streamed() {
    const NODES: usize = 40_000;
    let chain = graph_text((0..NODES).map(|node| (node, node + 1, "a")));
    // As bits, the rows take 100 MB.
    let count = query("a+", &chain, &["--memory-limit", "16", "--count"]).count();
    assert_eq!(count, (NODES * (NODES + 1) / 2) as u64);
    let pairs = listed(&query("a+", &chain, &["--memory-limit", "16", "--limit", "100000"]));
    assert!(pairs.into_iter().eq((0..3).flat_map(|from| (from + 1..=NODES).map(move |to| (from, to))).take(100_000)));
}
