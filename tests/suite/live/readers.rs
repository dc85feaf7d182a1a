//! One query sees one state, whatever is written meanwhile.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::scope;

use grampath::oxigraph::model::NamedNode;
use grampath::oxigraph::store::Store;
use grampath::{PathEvaluator, PathQuery};

use super::{PREFIXES, ask, lines, query, rows, store, update, updated};

const LENGTH: usize = 20;

/// The two states. In each, `:start` has a chain of its own, and a mix of both has a shorter one.
fn chain(name: &str) -> String {
    let links: String = (1..LENGTH).map(|link| format!(":{name}{link} :p :{name}{} . ", link + 1)).collect();
    format!(":start :p :{name}1 . {links}")
}

fn flip(step: usize) -> String {
    let [old, new] = if step.is_multiple_of(2) { ["a", "b"] } else { ["b", "a"] };
    format!("DELETE DATA {{ {} }} ; INSERT DATA {{ {} }}", chain(old), chain(new))
}

/// Each has one row for each link of the chain.
const QUERIES: [&str; 4] = [
    "GRAMMAR { Up -> :p+ } SELECT * { :start rule:Up ?y . ?x :p ?y }",
    "GRAMMAR { Up -> :p } SELECT * { ?x rule:Up ?y FILTER EXISTS { ?x :p ?y } }",
    "SELECT * { :start :p+ ?y }",
    "SELECT * { ?x :p ?y FILTER EXISTS { :start :p+ ?y } } ORDER BY ?x",
];

/// Reads again and again while `write` is called with the steps 0, 1, 2 and so on.
fn beside_a_writer(mut write: impl FnMut(usize) + Send, read: impl Fn()) {
    let is_done = AtomicBool::new(false);
    scope(|scope| {
        scope.spawn(|| (0..).take_while(|_| !is_done.load(Relaxed)).for_each(&mut write));
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| (0..100).for_each(|_| read())));
        is_done.store(true, Relaxed);
        outcome.unwrap();
    });
}

fn readers_of_a_store_never_see_half_an_update(store: &Store) {
    let evaluator = PathEvaluator::new();
    evaluator.prepare_sparql_update(&update(&format!("INSERT DATA {{ {} }}", chain("a")))).execute(store).unwrap();
    let write = |step| drop(evaluator.prepare_sparql_update(&update(&flip(step))).execute(store).unwrap());
    let up: PathQuery = format!("{PREFIXES} :p+").parse().unwrap();
    let from_start = evaluator.prepare(&up).from(NamedNode::new("urn:x:start").unwrap());
    beside_a_writer(write, || {
        assert_eq!(from_start.on_store(store).unwrap().execute().unwrap().len(), LENGTH as u64);
        for text in QUERIES {
            assert_eq!(rows(evaluator.prepare_sparql(&query(text)).on_store(store)).unwrap().len(), LENGTH, "{text}");
        }
    });
}

#[test]
fn in_memory() {
    readers_of_a_store_never_see_half_an_update(&Store::new().unwrap());
}

#[cfg(feature = "rocksdb")]
#[test]
fn on_disk() {
    let folder = tempfile::tempdir().unwrap();
    readers_of_a_store_never_see_half_an_update(&Store::open(folder.path()).unwrap());
}

#[test]
fn readers_of_snapshots_never_see_half_an_update() {
    let newest = Mutex::new(PathEvaluator::new().snapshot(&store(&chain("a"))).unwrap());
    let snapshot = || newest.lock().unwrap().clone();
    beside_a_writer(
        |step| {
            let next = updated(&snapshot(), &flip(step));
            *newest.lock().unwrap() = next;
        },
        || QUERIES.into_iter().for_each(|text| assert_eq!(ask(&snapshot(), text).len(), LENGTH, "{text}")),
    );
}

#[test]
fn a_query_keeps_the_state_that_it_was_given_and_holds_up_no_writer() {
    let store = store(&chain("a"));
    let prepared = PathEvaluator::new().prepare_sparql(&query(QUERIES[0]));
    let bound = prepared.on_store(&store).unwrap();
    store.clear().unwrap();
    let results = scope(|scope| scope.spawn(|| lines(bound.execute().unwrap())).join().unwrap());
    assert_eq!(results.unwrap().len(), LENGTH);
}
