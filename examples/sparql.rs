//! Rules inside SPARQL on an Oxigraph store: a query, then an update that stores a rule's pairs.
//!
//! ```sh
//! cargo run --example sparql
//! ```

use grampath::oxigraph::{io::RdfFormat, sparql::QueryResults, store::Store};
use grampath::{PathEvaluator, PathQuery, QueryParser};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let store = Store::new()?;
    store.load_from_slice(RdfFormat::Turtle, include_str!("../ontologies/sample.ttl"))?;
    let rules: [PathQuery; 1] = ["Cousin -> rdfs:subClassOf Cousin? ^rdfs:subClassOf".parse()?];
    let (parser, evaluator) = (QueryParser::new(), PathEvaluator::new());

    let query = "SELECT ?name (gp:distance(rule:Cousin, ?x, ?cousin) AS ?steps)
        WHERE { ?x rdfs:label 'violin' ; rule:Cousin ?cousin . ?cousin rdfs:label ?name }
        ORDER BY ?steps ?name";
    let query = parser.parse_sparql(query, &rules)?;
    if let QueryResults::Solutions(rows) = evaluator.prepare_sparql(&query).on_store(&store)?.execute()? {
        for row in rows {
            let row = row?;
            println!("{} {}", row["name"], row["steps"]);
        }
    }

    let before = store.len()?;
    let update = "INSERT { ?x rdfs:seeAlso ?y } WHERE { ?x rule:Cousin ?y FILTER(?x != ?y) }";
    evaluator.prepare_sparql_update(&parser.parse_sparql_update(update, &rules)?).execute(&store)?;
    println!("stored {} pairs", store.len()? - before);
    Ok(())
}
