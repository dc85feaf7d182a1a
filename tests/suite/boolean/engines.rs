//! The `dag` and `circuit` engines.

use std::num::NonZeroUsize;

use grampath::{Answers, Engine, ErrorKind, PathEvaluator};

use super::{bind, chain, edges, pairs, run, two_cycles};
use crate::common::oracle::{Pairs, assert_candidates};
use crate::common::random::{Case, Class, Options};

const ANBN: &str = "S -> a S b | a b";

fn on(engine: Engine) -> PathEvaluator {
    PathEvaluator::new().with_engine(engine).with_answers(Answers::Candidates)
}

#[test]
fn dag_equals_the_oracle() {
    let small = (0..200).map(|seed| (seed, 10, 25));
    let found = small.chain((200..230).map(|seed| (seed, 150, 500))).map(|(seed, nodes, edges)| {
        let class = [Class::ContextFree, Class::Conjunctive, Class::Boolean][seed as usize % 3];
        let options = Options { rules_in_tests: true, ..Options::new(class).acyclic().sized(nodes, edges) };
        assert_candidates(&on(Engine::Dag), &Case::new(seed, options))
    });
    assert!(found.sum::<usize>() > 5000);
}

#[test]
fn dag_equals_cpu_where_its_blocks_go_to_several_threads() {
    let mut rng = fastrand::Rng::with_seed(1);
    let hop = |from: usize| (from, (from + 1 + rng.usize(..300)).min(2500), rng.choice(['a', 'b', 'c']).unwrap());
    let edges = edges((0..2500).chain(0..2500).map(hop));
    for query in ["S -> S S | a S b | c | epsilon", "S -> a+ B & D c+  B -> b B? c  D -> a D? b", "(a [b+ c] | b)+"] {
        let expected = pairs(&on(Engine::Cpu), query, &edges);
        assert!(expected.len() > 50, "{query}");
        assert_eq!(pairs(&on(Engine::Dag), query, &edges), expected, "{query}");
        assert_eq!(pairs(&on(Engine::Dag).with_threads(NonZeroUsize::MIN), query, &edges), expected, "{query}");
    }
}

#[test]
fn dag_shows_a_cycle() {
    let refusal = |query, edges: &str| run("query", query, edges, "--engine dag");
    refusal("a+ b", "9 1 a\n1 1 b\n").fails(2, "the cycle 1 -b-> 1");
    refusal("a ^a", "0 1 a\n").fails(2, "the cycle 1 -^a-> 0 -a-> 1");
    refusal("a+", &edges((0..100).map(|at| (at, (at + 1) % 100, 'a')))).fails(2, "(88 more)");
    assert_eq!(run("query", "a+", "0 1 a\n1 0 b\n", "--engine dag --count").count(), 1);
}

#[test]
fn dag_takes_memory_for_what_is_not_empty_and_stops_at_the_limit() {
    let (evaluator, chain) = (on(Engine::Dag).with_memory_limit(16 << 20), chain(&"a".repeat(50_000)));
    assert_eq!(bind(&evaluator, "a a a", &chain).execute().unwrap().len(), 49_998);
    assert_eq!(
        bind(&on(Engine::Dag).with_memory_limit(6 << 20), "a+", &chain).execute().unwrap_err().kind(),
        ErrorKind::Limit
    );
}

#[test]
fn circuit_equals_the_oracle() {
    let cases = (0..120).map(|seed| Case::new(seed, Options::new(Class::ContextFree).sized(5, 10)));
    assert!(cases.map(|case| assert_candidates(&on(Engine::Circuit), &case)).sum::<usize>() > 200);
}

#[test]
fn circuit_equals_cpu_on_32_nodes() {
    let mut rng = fastrand::Rng::with_seed(2);
    let edges = edges((0..32).chain(0..32).map(|from| (from, rng.usize(..32), rng.choice(['a', 'b']).unwrap())));
    for query in [ANBN, "S -> a S? ^a | b S? ^b"] {
        assert_eq!(pairs(&on(Engine::Circuit), query, &edges), pairs(&on(Engine::Cpu), query, &edges));
    }
}

#[test]
fn circuit_states_what_it_cannot_run() {
    run("query", "a & b", "0 1 a\n0 1 b\n", "--engine circuit").fails(2, "only context-free");
    run("query", ANBN, &two_cycles(50, 49), "--engine circuit").fails(3, "limit is 73 nodes for this query");
    let idle = edges((2..500).map(|at| (at, at + 1, 'c')));
    assert_eq!(run("query", "a?", &format!("0 1 a\n{idle}"), "--engine circuit --count").count(), 502);
}

/// The rounds that `S ← a S b ∪ a b` takes on two cycles, with the last that finds nothing.
fn plain_rounds(a: usize, b: usize) -> usize {
    let (mut known, mut rounds) = (Pairs::new(), 0);
    loop {
        rounds += 1;
        let inner = known.iter().copied().chain([(0, 0)]);
        let next: Pairs = inner.map(|(from, to)| ((from + a - 1) % a, (to + 1) % b)).collect();
        if std::mem::replace(&mut known, next) == known {
            return rounds;
        }
    }
}

#[test]
fn circuit_takes_the_rounds_in_the_manual() {
    let manual = include_str!("../../../docs/engines.md");
    for (a, b) in [(3, 2), (7, 6), (13, 12), (17, 16)] {
        let edges = two_cycles(a, b);
        let solved = run("query", ANBN, &edges, "--engine circuit --count --stats");
        let (rounds, zeta) = (solved.stats()["rounds"].as_u64().unwrap(), 2 * a * b);
        let bound = (4.0 * (zeta as f64).log(1.5)) as u64;
        assert_eq!(solved.count(), (a * b) as u64);
        assert!(rounds <= 19);
        assert!(run("explain", ANBN, &edges, "--measure").ok().contains(&format!("ζ = {zeta}\n")));
        let row = format!("| {a} and {b} | {zeta} | {} | {rounds} | {bound} |", plain_rounds(a, b));
        assert!(manual.contains(&row), "{row}");
    }
}
