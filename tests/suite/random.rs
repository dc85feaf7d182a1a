//! Random grammars on random graphs, against the oracle.

use std::num::NonZeroUsize;

use grampath::oxigraph::store::Store;
use grampath::{Answers, Engine, Input, Loader, PathEvaluator};

use crate::common::oracle::{Oracle, assert_candidates, pairs_of};
use crate::common::random::{Case, Class, Options};

fn agrees(seeds: std::ops::Range<u64>, options: Options) {
    let mut with_pairs = 0;
    for seed in seeds.clone() {
        let threads = NonZeroUsize::new(1 + (seed / 6 % 2) as usize).unwrap();
        let evaluator = PathEvaluator::new().with_engine(Engine::Cpu).with_threads(threads);
        with_pairs += usize::from(assert_candidates(&evaluator, &Case::new(seed, options)) > 0);
    }
    assert!(with_pairs * 2 > seeds.count(), "only {with_pairs} cases have any pair");
}

#[test]
fn context_free_grammars() {
    agrees(0..1000, Options::new(Class::ContextFree));
}

#[test]
fn conjunctive_grammars() {
    agrees(1000..2000, Options::new(Class::Conjunctive));
}

#[test]
fn candidates_of_boolean_grammars() {
    agrees(2000..2300, Options::new(Class::Boolean));
}

#[test]
fn many_rules() {
    agrees(3000..3200, Options { rules: 8, depth: 2, ..Options::new(Class::Conjunctive).sized(16, 30) });
}

#[test]
fn larger_graphs() {
    agrees(4000..4040, Options::new(Class::Conjunctive).sized(150, 400));
    agrees(4100..4140, Options::new(Class::Conjunctive).sized(150, 400).acyclic());
}

/// From a store, only the labels and nodes that the query says it needs are read.
#[test]
fn keeping_only_what_the_query_needs_loses_nothing() {
    for seed in 5000..5500 {
        let case = Case::new(seed, Options { depth: 2, ..Options::new(Class::Boolean).sized(12, 12) });
        let store = Store::new().unwrap();
        Loader::new().load_store(&store, [Input::text("case.g", &case.graph_text())]).unwrap();
        let prepared = PathEvaluator::new().with_answers(Answers::Candidates).prepare(&case.query());
        let answer = prepared.on_store(&store).unwrap().execute().unwrap();
        assert_eq!(pairs_of(&answer), Oracle::new(&case).candidates(), "{case}");
    }
}

/// Its two halves check each other: without `&`, the candidates are the ends of the matching walks.
#[test]
fn the_oracle_agrees_with_itself() {
    for seed in 0..60 {
        let case = Case::new(seed, Options::new(Class::ContextFree).sized(6, 9).acyclic());
        let oracle = Oracle::new(&case);
        assert_eq!(oracle.exact(6), oracle.candidates(), "{case}");

        let case = Case::new(seed, Options::new(Class::Boolean).sized(4, 4));
        let oracle = Oracle::new(&case);
        assert!(oracle.exact(3).is_subset(&oracle.candidates()), "{case}");
        assert!(oracle.walks(2).iter().all(|walk| oracle.matches(walk)), "{case}");
    }
}
