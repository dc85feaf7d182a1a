//! Random ontologies against a naive saturation.

use std::collections::BTreeSet;

use grampath::oxigraph::model::NamedNode;
use grampath::oxigraph::store::Store;
use grampath::{Engine, Entailment, Graph, Input, Loader, PathEvaluator, PreparedEntailment};
use serde_json::Value;

use super::saturation::{Edge, Ontology, PROPERTIES};
use crate::common::grampath;

fn load(name: &str, text: &str) -> Graph {
    Loader::new().load_graph([Input::text(name, text)]).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// The digit that ends a class's or a property's IRI, with or without its brackets.
fn digit(term: impl ToString) -> Option<usize> {
    term.to_string().trim_end_matches('>').chars().last()?.to_digit(10).map(|digit| digit as usize)
}

fn edges_of(entailment: &Entailment) -> BTreeSet<Edge> {
    let edges = entailment
        .triples()
        .map(|edge| (digit(edge.subject).unwrap(), digit(edge.predicate), digit(edge.object).unwrap()));
    let edges = BTreeSet::from_iter(edges);
    assert_eq!(edges.len() as u64, entailment.len());
    edges
}

fn class(number: usize) -> NamedNode {
    NamedNode::new_unchecked(format!("urn:e:C{number}"))
}

fn relation_name(property: Option<usize>) -> String {
    property.map_or("is_a".to_owned(), |property| format!("p{property}"))
}

#[test]
fn all_edges_one_property_and_bound_ends() {
    let mut total = 0;
    for seed in 0..500 {
        let ontology = Ontology::random(seed);
        let (text, expected) = (ontology.turtle(), ontology.edges());
        let graph = load("case.ttl", &text);
        let all = || PathEvaluator::new().entail();
        let assert = |question: PreparedEntailment, is_wanted: &dyn Fn(&Edge) -> bool| {
            let wanted = expected.iter().copied().filter(is_wanted).collect();
            assert_eq!(edges_of(&question.on_graph(&graph).unwrap()), wanted, "seed {seed}\n{text}");
        };
        let mut rng = fastrand::Rng::with_seed(seed);
        let (from, to, property) = (rng.usize(..7), rng.usize(..7), rng.usize(..=PROPERTIES).checked_sub(1));
        assert(all(), &|_| true);
        assert(all().property(relation_name(property)), &|edge| edge.1 == property);
        assert(all().from(class(from)), &|edge| edge.0 == from);
        assert(all().to(class(to)), &|edge| edge.2 == to);
        assert(all().from(class(from)).to(class(to)), &|edge| (edge.0, edge.2) == (from, to));
        assert_eq!(all().reflexive().on_graph(&graph).unwrap().len() as usize, expected.len() + 7, "seed {seed}");
        total += expected.len();
    }
    assert!(total > 5000, "{total}");
}

#[test]
fn other_engines_a_store_and_rules_agree() {
    for seed in 500..560 {
        let ontology = Ontology::random(seed);
        let (text, expected) = (ontology.turtle(), ontology.edges());
        let store = Store::new().unwrap();
        Loader::new().load_store(&store, [Input::text("case.ttl", &text)]).unwrap();
        for engine in [Engine::Cpu, Engine::Gll].into_iter().chain(cfg!(feature = "cluster").then_some(Engine::Cluster))
        {
            let edges = PathEvaluator::new().with_engine(engine).entail().on_store(&store).unwrap();
            assert_eq!(edges_of(&edges), expected, "{engine}, seed {seed}\n{text}");
        }
        let query = r"Entailed(p0) ^Entailed(is_a) \ Entailed(p1)".parse().unwrap();
        let answer = PathEvaluator::new().prepare(&query).on_store(&store).unwrap().execute().unwrap();
        let pairs: BTreeSet<_> = answer.pairs().map(|(from, to)| (digit(from).unwrap(), digit(to).unwrap())).collect();
        let with = |property| expected.iter().filter(move |edge| edge.1 == property);
        let joined = with(Some(0)).flat_map(|up| with(None).filter(|down| down.2 == up.2).map(|down| (up.0, down.0)));
        assert_eq!(
            pairs,
            joined.filter(|&(from, to)| !expected.contains(&(from, Some(1), to))).collect(),
            "seed {seed}"
        );
    }
}

#[test]
fn the_printed_grammar_has_the_same_pairs() {
    let folder = tempfile::tempdir().unwrap();
    let data = folder.path().join("case.ttl");
    for seed in 600..630 {
        let ontology = Ontology::random(seed);
        std::fs::write(&data, ontology.turtle()).unwrap();
        let printed = grampath(["entail", "--print-grammar", "-d", data.to_str().unwrap()]);
        let bound = PathEvaluator::new()
            .prepare(&printed.ok().parse().unwrap())
            .on_graph(&load("case.ttl", &ontology.turtle()));
        let answer = bound.unwrap().execute().unwrap();
        let pairs: BTreeSet<_> = answer.pairs().map(|(from, to)| (digit(from).unwrap(), digit(to).unwrap())).collect();
        assert_eq!(
            pairs,
            ontology.edges().iter().map(|edge| (edge.0, edge.2)).collect(),
            "seed {seed}\n{}",
            printed.out
        );
    }
}

#[test]
#[cfg(feature = "owl")]
fn the_axioms_of_an_explanation_entail_its_edge() {
    let folder = tempfile::tempdir().unwrap();
    let data = folder.path().join("case.ttl");
    let mut explained = 0;
    for seed in 700..760 {
        let ontology = Ontology::random(seed);
        std::fs::write(&data, ontology.turtle()).unwrap();
        let all = "Entailed(is_a) | Entailed(p0) | Entailed(p1) | Entailed(p2) | Entailed(p3)";
        let run =
            grampath(["paths", "-e", all, "--all", "--limit", "0", "--format", "json", "-d", data.to_str().unwrap()]);
        let mut edges = BTreeSet::new();
        for line in run.ok().lines() {
            let path: Value = serde_json::from_str(line).unwrap();
            let step = &path["steps"][0];
            let [from, label, to] = ["from", "label", "to"].map(|key| digit(step[key].as_str().unwrap()));
            let edge = (from.unwrap(), label, to.unwrap());
            let axioms: Vec<_> =
                step["why"].as_array().unwrap().iter().filter_map(|reason| reason["axiom"].as_str()).collect();
            // The subject need not stand in any axiom, since it is an owl:Thing.
            let alone = format!("Ontology(Declaration(Class({}))\n{})", class(edge.0), axioms.join("\n"));
            let entailed = PathEvaluator::new().entail().on_graph(&load("why.ofn", &alone)).unwrap();
            assert!(edges_of(&entailed).contains(&edge) && !line.contains("_:"), "seed {seed}: {line}");
            edges.insert(edge);
        }
        assert_eq!(edges, ontology.edges(), "seed {seed}");
        explained += edges.len();
    }
    assert!(explained > 500, "{explained}");
}
