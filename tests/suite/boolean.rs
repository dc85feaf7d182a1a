//! Exact answers, and the `dag` and `circuit` engines.

mod engines;
mod limits;
mod random;

use std::fmt::Write;

use grampath::{BoundPathQuery, Graph, Input, Loader, PathEvaluator};

use crate::common::oracle::{Pairs, pairs_of};
use crate::common::{Run, grampath};

/// An edge list.
fn edges<L: std::fmt::Display>(edges: impl IntoIterator<Item = (usize, usize, L)>) -> String {
    edges.into_iter().fold(String::new(), |mut text, (from, to, label)| {
        writeln!(text, "{from} {to} {label}").unwrap();
        text
    })
}

/// A path from node 0 that spells the letters.
fn chain(letters: &str) -> String {
    edges(letters.chars().enumerate().map(|(at, letter)| (at, at + 1, letter)))
}

/// A cycle of `a` and a cycle of `b` that share node 0.
fn two_cycles(a: usize, b: usize) -> String {
    let on_b = |at| if at % b == 0 { 0 } else { a + at - 1 };
    edges((0..a).map(|at| (at, (at + 1) % a, 'a')).chain((0..b).map(|at| (on_b(at), on_b(at + 1), 'b'))))
}

fn graph(edges: &str) -> Graph {
    Loader::new().load_graph([Input::text("graph.g", edges)]).unwrap()
}

fn bind(evaluator: &PathEvaluator, query: &str, edges: &str) -> BoundPathQuery {
    evaluator.prepare(&query.parse().unwrap()).on_graph(&graph(edges)).unwrap()
}

#[track_caller]
fn pairs(evaluator: &PathEvaluator, query: &str, edges: &str) -> Pairs {
    pairs_of(&bind(evaluator, query, edges).execute().unwrap())
}

/// Runs a command on an edge list. `options` are split at spaces.
fn run(command: &str, query: &str, edges: &str, options: &str) -> Run {
    let file = tempfile::Builder::new().suffix(".g").tempfile().unwrap();
    std::fs::write(&file, edges).unwrap();
    grampath([command, "-e", query, "-d", file.path().to_str().unwrap()].into_iter().chain(options.split_whitespace()))
}

#[test]
fn negation_removes_paths_and_not_pairs() {
    let (query, edges) = ("(a | b)+ & ~a+", "0 1 a\n0 1 b\n1 2 a\n");
    let exact = run("query", query, edges, "");
    assert_eq!((exact.ok(), &*exact.err), ("?from\t?to\n0\t1\n0\t2\n", ""));
    assert_eq!(run("query", query, edges, "--answers candidates --count").count(), 3);
}

#[test]
fn a_test_is_as_exact_as_the_rest() {
    let edges = "0 1 go\n1 2 a\n1 2 b\n3 4 go\n4 5 a\n";
    let exact = PathEvaluator::new().with_answers(grampath::Answers::Exact);
    assert_eq!(pairs(&exact, "go [a & b]", edges), Pairs::new());
    assert_eq!(pairs(&exact, "go [(a | b) & ~a]", edges), [(0, 1)].into());
    assert_eq!(pairs(&exact, "go & ~(go [(a | b) & ~a])", edges), [(3, 4)].into());
    // The test would hold only if it held already.
    assert_eq!(pairs(&exact, "S -> [S] go | a & b | go [a & b]", edges), Pairs::new());
}

#[test]
fn a_circular_grammar_is_an_error() {
    run("query", "S -> a & ~S", "0 1 a\n", "").fails(2, "circular");
}

#[test]
fn a_rule_may_negate_itself_on_a_shorter_path() {
    let odd = Pairs::from_iter((0..7).flat_map(|from| (from + 1..7).step_by(2).map(move |to| (from, to))));
    for query in ["S -> a+ & ~(a S)", "S -> a+ & ~(S a)"] {
        assert_eq!(pairs(&PathEvaluator::new(), query, &chain("aaaaaa")), odd, "{query}");
    }
}

/// Okhotin's grammar, whose words no context-free grammar gives.
#[test]
fn squares_are_the_words_that_differ_nowhere_from_their_other_half() {
    let query = "S -> (X X)+ & ~(A B) & ~(B A)  A -> X A X | a  B -> X B X | b  X -> a | b";
    let word = "abaababaabaababaababaabaababaabaab";
    let spans = (0..word.len()).flat_map(|from| (1..=(word.len() - from) / 2).map(move |half| (from, half)));
    let squares = spans.filter(|&(from, half)| word[from..][..half] == word[from + half..][..half]);
    let expected = Pairs::from_iter(squares.map(|(from, half)| (from, from + 2 * half)));
    assert!(expected.len() > 20);
    assert_eq!(pairs(&PathEvaluator::new(), query, &chain(word)), expected);
}

#[test]
fn the_built_in_query_keeps_a_pair_that_is_a_also_joins() {
    let wholes = |query, from| grampath(["query", query, "--from", from]).ok().to_owned();
    assert!(wholes("proper-part-of", "music:StringSection").contains("#Ensemble>"));
    assert!(wholes("part-of", "music:StringSection").contains("#Section>"));
    assert!(!wholes("proper-part-of", "music:StringSection").contains("#Section>"));
}
