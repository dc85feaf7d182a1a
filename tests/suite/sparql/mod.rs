//! Rules inside SPARQL.

mod command;
mod counts;
mod laziness;
mod limits;
mod paths;
mod random;
mod semantics;
mod text;

use grampath::oxigraph::io::RdfFormat;
use grampath::oxigraph::sparql::{QueryResults, SparqlEvaluator};
use grampath::oxigraph::store::Store;
use grampath::{Error, PathEvaluator};

const PREFIX: &str = "PREFIX : <urn:x:>";

fn store(trig: &str) -> Store {
    let store = Store::new().unwrap();
    store.load_from_slice(RdfFormat::TriG, &format!("{PREFIX} {trig}")).unwrap();
    store
}

/// One line for each row, sorted, with `urn:x:` and datatypes left out and `-` for unbound.
fn lines(results: QueryResults<'_>) -> Result<Vec<String>, Error> {
    let short = |text: String| text.split("^^").next().unwrap().replace("<urn:x:", "").replace(['>', '"'], "");
    let mut lines = Vec::new();
    match results {
        QueryResults::Boolean(answer) => lines.push(answer.to_string()),
        QueryResults::Graph(triples) => {
            for triple in triples {
                lines.push(short(triple?.to_string()));
            }
        }
        QueryResults::Solutions(rows) => {
            let columns = rows.variables().len();
            for row in rows {
                let row = row?;
                let cell = |column| row.get(column).map_or("-".into(), |term| short(term.to_string()));
                lines.push((0..columns).map(cell).collect::<Vec<_>>().join(" "));
            }
        }
    }
    lines.sort();
    Ok(lines)
}

fn try_with(evaluator: &PathEvaluator, store: &Store, query: &str) -> Result<Vec<String>, Error> {
    lines(evaluator.prepare_sparql(&format!("{PREFIX} {query}").parse()?).on_store(store)?.execute()?)
}

#[track_caller]
fn ours(store: &Store, query: &str) -> Vec<String> {
    try_with(&PathEvaluator::new(), store, query).unwrap_or_else(|error| panic!("{error}\n{query:.2000}"))
}

#[track_caller]
fn plain(evaluator: SparqlEvaluator, store: &Store, query: &str) -> Vec<String> {
    let query = evaluator.parse_query(&format!("{PREFIX} {query}")).unwrap_or_else(|error| panic!("{error}\n{query}"));
    lines(query.on_store(store).execute().unwrap()).unwrap()
}
