//! Ids, labels, relations and annotations on real ontologies.

use std::path::Path;

use grampath::{Graph, Input, Loader, PathEvaluator, PreparedPathQuery};
use libtest_mimic::Trial;

use crate::common::{command, run};
use crate::with_data;

pub fn trials() -> Vec<Trial> {
    vec![
        with_data("ontologies::gene_ontology", gene_ontology),
        with_data("ontologies::annotations", annotations),
        with_data("ontologies::forms_agree", forms_agree),
        with_data("ontologies::pizza", pizza),
    ]
}

const ANCESTORS: &str = "(is_a | part_of)+";

fn prepare(query: &str) -> PreparedPathQuery {
    PathEvaluator::new().prepare(&query.parse().unwrap())
}

fn count(prepared: &PreparedPathQuery, graph: &Graph) -> u64 {
    prepared.on_graph(graph).unwrap().execute().unwrap().len()
}

fn gene_ontology(data: &Path) {
    let go = Loader::new().load_graph([Input::file(data.join("obo/go-2022.obo.gz"))]).unwrap();
    assert_eq!(count(&prepare(ANCESTORS), &go), 595_072);
    assert_eq!(count(&prepare("Some(part_of)"), &go), 6_997);
    for name in ["GO:0005634", "nucleus", "http://purl.obolibrary.org/obo/GO_0005634"] {
        assert_eq!(count(&prepare(ANCESTORS).to_name(name), &go), 493, "{name}");
    }
    assert_eq!(count(&prepare("epsilon").from_name("GO:0019952").to_name("GO:0000003"), &go), 1);
    let bound = prepare(ANCESTORS).from_name("nucleolus").to_name("nucleus").on_graph(&go).unwrap();
    assert_eq!(bound.shortest_paths().unwrap().next().unwrap().unwrap().len(), 2);
}

fn annotations(data: &Path) {
    let count = |ends: &[&str]| {
        let query = ["query", "-e", "annotated_to (is_a | part_of)*", "--count"];
        let files = ["-d", "uniprot.gaf.gz", "-d", "go-2022.obo.gz"];
        run(command().args(query).args(files).args(ends).current_dir(data.join("obo"))).count()
    };
    assert_eq!(count(&[]), 713);
    assert_eq!(count(&["--to", "nucleus"]), 43);
}

fn forms_agree(data: &Path) {
    let pairs = |file: &str, query: &str| {
        let listed = run(command().args(["query", "-e", query, "-d"]).arg(data.join("obo").join(file)));
        let mut pairs: Vec<_> = listed.ok().lines().map(str::to_owned).collect();
        pairs.sort();
        pairs
    };
    for query in [ANCESTORS, "`develops from` is_a*", "Some(BFO:0000051) [is_a+ = `anatomical structure`]"] {
        let in_owl = pairs("kidney.owl.gz", query);
        assert!(in_owl.len() > 10, "{query}");
        assert!(in_owl == pairs("kidney.json.gz", query), "{query}");
    }
}

fn pizza(data: &Path) {
    let pizza = Loader::new().load_graph([Input::file(data.join("ontologies/pizza.owl"))]).unwrap();
    let pairs = |query| {
        let answer = prepare(query).on_graph(&pizza).unwrap().execute().unwrap();
        let mut pairs: Vec<_> = answer.pairs().map(|(from, to)| format!("{from} {to}")).collect();
        pairs.sort();
        pairs
    };
    let property = "<http://www.co-ode.org/ontologies/pizza/pizza.owl#hasTopping>";
    let spelt_out = format!("rdfs:subClassOf [owl:onProperty = {property}] owl:someValuesFrom");
    assert!(pairs("Some(hasTopping)").len() > 100);
    assert_eq!(pairs("Some(hasTopping)"), pairs(&spelt_out));
}
