//! The cases in tests/corpus, on each engine that needs no device. Adding a case's files adds it to these tests.

use grampath::{Engine, PathEvaluator};

use crate::common::corpus::{assert_corpus, examples};

/// The engine may refuse cases only for this reason, and must take at least a third of them.
fn runs_corpus(engine: Engine, reason: Option<&str>) {
    let refused = assert_corpus(&PathEvaluator::new().with_engine(engine));
    for (name, message) in &refused {
        assert!(reason.is_some_and(|reason| message.contains(reason)), "{engine} refused {name}: {message}");
    }
    assert!(refused.len() * 3 < examples().len() * 2, "{refused:?}");
}

#[test]
fn cpu() {
    runs_corpus(Engine::Cpu, None);
}

#[test]
fn gll() {
    runs_corpus(Engine::Gll, Some("context-free"));
}

#[test]
fn dag() {
    runs_corpus(Engine::Dag, Some("cycl"));
}

#[test]
fn circuit() {
    runs_corpus(Engine::Circuit, Some("context-free"));
}

#[cfg(feature = "cluster")]
#[test]
fn cluster() {
    runs_corpus(Engine::Cluster, None);
}
