//! Entailed edges of real ontologies against those of ELK and relation-graph, and a variable against its expansion.

use std::collections::BTreeSet;
use std::io::Read;
use std::path::Path;

use grampath::{Input, Loader, PathEvaluator};
use libtest_mimic::Trial;
use sha2::{Digest, Sha256};

use crate::common::{command, run};
use crate::with_data;

pub fn trials() -> Vec<Trial> {
    vec![
        with_data("entail::counts_and_checksums", counts_and_checksums),
        with_data("entail::relation_graph", relation_graph),
        with_data("entail::why_a_cell_is_part_of_the_kidney", why_a_cell_is_part_of_the_kidney),
        with_data("operators::a_variable_equals_its_expansion", a_variable_equals_its_expansion),
    ]
}

fn counts_and_checksums(data: &Path) {
    let table = std::fs::read_to_string(data.join("obo/entailed.tsv")).unwrap();
    assert_eq!(table.lines().count(), 9);
    for row in table.lines().skip(1) {
        let [file, classes, edges, checksum] = Vec::from_iter(row.split('\t'))[..] else { panic!("{row}") };
        let graph = Loader::new().load_graph([Input::file(data.join(file))]).unwrap();
        let entailed = PathEvaluator::new().entail().on_graph(&graph).unwrap();
        let line = |edge: grampath::oxigraph::model::Triple| {
            edge.to_string().replace("> <", "\t").replace(['<', '>'], "") + "\n"
        };
        let lines = String::from_iter(BTreeSet::from_iter(entailed.triples().map(line)));
        let found: String = Sha256::digest(lines).iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!((entailed.len().to_string().as_str(), found.as_str()), (edges, checksum), "{file}");

        let is_a = PathEvaluator::new().entail().property("is_a");
        let loops = is_a.clone().reflexive().on_graph(&graph).unwrap().len() - is_a.on_graph(&graph).unwrap().len();
        assert_eq!(loops.to_string(), classes, "{file}");
    }
}

fn relation_graph(data: &Path) {
    // semantic-sql removes equivalences before it runs the tool, which costs go-nucleus two edges.
    for (name, more) in [("robot-example", 0), ("go-nucleus", 2)] {
        let mut theirs = String::new();
        let packed = std::fs::File::open(data.join(format!("obo/{name}.relation-graph.tsv.gz"))).unwrap();
        flate2::read::GzDecoder::new(packed).read_to_string(&mut theirs).unwrap();
        let file = data.join(format!("obo/{name}.owl.gz"));
        let ours = run(command().args(["entail", "--reflexive", "--format", "relation-graph", "-d"]).arg(file));
        let [ours, theirs] = [ours.ok(), &theirs].map(|text| BTreeSet::from_iter(text.lines()));
        assert_eq!(Vec::from_iter(theirs.difference(&ours)), Vec::<&&str>::new(), "{name}");
        assert_eq!(ours.len(), theirs.len() + more, "{name}: {:?}", Vec::from_iter(ours.difference(&theirs)));
    }
}

fn why_a_cell_is_part_of_the_kidney(data: &Path) {
    let question = ["paths", "-e", "Entailed(part_of)", "--from", "mesangial cell", "--to", "kidney", "-d"];
    let why = run(command().args(question).arg(data.join("obo/kidney.owl.gz")));
    assert!(why.ok().contains("as part of is transitive") && !why.out.contains("_:"), "{}", why.out);
}

fn a_variable_equals_its_expansion(data: &Path) {
    let pizza = data.join("ontologies/pizza.owl");
    let predicates = run(command().args(["sparql", "-e", "SELECT DISTINCT ?p { ?s ?p ?o }", "-d"]).arg(&pizza));
    let expansion: String = predicates.ok().lines().skip(1).map(|iri| format!("S -> {iri} S? ^{iri}\n")).collect();
    let [free, expanded] =
        ["S -> $p S? ^$p", &expansion].map(|query| run(command().args(["query", "-e", query, "-d"]).arg(&pizza)));
    let pairs = BTreeSet::from_iter(free.ok().lines());
    assert!(pairs.len() > 56_195 && pairs == BTreeSet::from_iter(expanded.ok().lines()));
}
