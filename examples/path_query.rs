//! A path query on an Oxigraph store: the violin's cousins, and why the flute is one.
//!
//! ```sh
//! cargo run --example path_query
//! ```

use grampath::oxigraph::{io::RdfFormat, model::NamedNode, store::Store};
use grampath::{PathEvaluator, PathQuery};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let store = Store::new()?;
    store.load_from_slice(RdfFormat::Turtle, include_str!("../ontologies/sample.ttl"))?;
    let music = |name| NamedNode::new(format!("http://example.org/music#{name}"));

    let query: PathQuery = "Cousin -> rdfs:subClassOf Cousin? ^rdfs:subClassOf".parse()?;
    let from_violin = PathEvaluator::new().prepare(&query).from(music("Violin")?);
    for (_, cousin) in from_violin.on_store(&store)?.execute()?.pairs() {
        println!("{cousin}");
    }

    for path in from_violin.to(music("Flute")?).on_store(&store)?.shortest_paths()? {
        println!();
        for step in path?.steps() {
            println!("{} to {}", if step.is_inverse() { "down" } else { "up" }, step.to());
        }
    }
    Ok(())
}
