//! Graphs from several inputs, from a store and from sophia.

use grampath::oxigraph::model::{Literal, NamedNode};
use grampath::{BoundPathQuery, PathEvaluator, PreparedPathQuery};
use sophia_api::term::{BnodeId, IriRef, SimpleTerm, Term, VarName};

use super::*;

fn prepare(query: &str) -> PreparedPathQuery {
    PathEvaluator::new().prepare(&query.parse().unwrap())
}

fn pairs(query: Result<BoundPathQuery, Error>) -> Vec<String> {
    let mut pairs: Vec<_> =
        query.unwrap().execute().unwrap().pairs().map(|(from, to)| format!("{from} {to}")).collect();
    pairs.sort();
    pairs
}

#[test]
fn inputs_and_loads_share_no_blank_node() {
    let input = || Input::text("a.ttl", "_:x <urn:p> _:x, <urn:o> .");
    let graph = Loader::new().load_graph([input(), input()]).unwrap();
    assert_eq!(pairs(prepare("p").on_graph(&graph)), ["_:b0 <urn:o>", "_:b0 _:b0", "_:b1 <urn:o>", "_:b1 _:b1"]);
    let store = Store::new().unwrap();
    (0..2).for_each(|_| drop(Loader::new().load_store(&store, [input()]).unwrap()));
    assert_eq!(store.len().unwrap(), 4);
}

#[test]
fn a_refused_input_leaves_the_store_as_it_was() {
    let store = Store::new().unwrap();
    let inputs = [Input::file(path("clean.ttl")), Input::file(path("truncated.owl"))];
    assert!(Loader::new().load_store(&store, inputs).is_err() && store.is_empty().unwrap());
}

#[test]
fn an_edge_list_in_a_store_answers_as_the_edge_list_does() {
    let input = || Input::text("a.g", "x 1 call_i 7\n1 2 a\n2 é% ret_i 7\n2 4 ret_i 8\né% x \"is: a\"\n");
    let (graph, store) = (Loader::new().load_graph([input()]).unwrap(), Store::new().unwrap());
    Loader::new().load_store(&store, [input()]).unwrap();
    for (query, count) in [("call_i a ret_i", 1), ("\"is: a\" call_i", 1), ("a_r", 1), ("a?", 6)] {
        let expected = pairs(prepare(query).on_graph(&graph));
        assert_eq!(expected.len(), count, "{query}");
        assert_eq!(pairs(prepare(query).on_store(&store)), expected, "{query}");
    }
    let end = NamedNode::new("urn:grampath:node:é%25").unwrap();
    assert_eq!(
        pairs(prepare("ret_i").to(end).on_store(&store)),
        ["<urn:grampath:node:2> <urn:grampath:node:%C3%A9%25>"]
    );
}

#[test]
fn literals_that_differ_only_in_kind_are_different_nodes() {
    let turtle = "<urn:1> <urn:p> 'urn:1', 'urn:1'@en, 'urn:1'^^<urn:en>, <urn:1>, '', 'a\\u0000b'@en .";
    let graph = Loader::new().load_graph([Input::text("a.ttl", turtle)]).unwrap();
    let expected: Vec<_> = triples(turtle).iter().map(|triple| triple.replace(" <urn:p>", "")).collect();
    assert_eq!((pairs(prepare("p").on_graph(&graph)), graph.node_count()), (expected, 6));
}

#[test]
fn an_end_without_a_usable_edge_is_still_in_the_data() {
    let store = Store::new().unwrap();
    Loader::new()
        .load_store(&store, [Input::text("a.ttl", "<urn:a> <urn:p> <urn:b> . <urn:c> <urn:q> 'd' .")])
        .unwrap();
    let warnings = |query: PreparedPathQuery| query.on_store(&store).unwrap().warnings().len();
    assert_eq!(warnings(prepare("p").from(NamedNode::new("urn:c").unwrap())), 0);
    assert_eq!(warnings(prepare("p").to(Literal::from("d"))), 0);
    assert_eq!(warnings(prepare("p").from(NamedNode::new("urn:e").unwrap())), 1);
}

#[test]
fn a_sophia_graph_can_be_queried() {
    let iri = |text: &'static str| IriRef::new_unchecked(text).into_term::<SimpleTerm<'static>>();
    let blank = || BnodeId::new_unchecked("x").into_term();
    let mut graph = vec![[iri("urn:a"), iri("urn:p"), blank()], [blank(), iri("urn:p"), "text".into_term()]];
    assert_eq!(pairs(prepare("p+").on_sophia(&graph)), ["<urn:a> \"text\"", "<urn:a> _:x", "_:x \"text\""]);
    graph.push([VarName::new_unchecked("v").into_term(), iri("urn:p"), blank()]);
    assert_eq!(grampath::Graph::from_sophia(&graph).unwrap_err().kind(), ErrorKind::Data);
}
