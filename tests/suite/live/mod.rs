//! A store that is read in part, and changes.

mod on_demand;
mod random;
mod readers;
mod updates;

use grampath::oxigraph::io::RdfFormat;
use grampath::oxigraph::sparql::QueryResults;
use grampath::oxigraph::store::Store;
use grampath::{BoundSparqlQuery, Error, PathEvaluator, Snapshot, SparqlQuery, SparqlUpdate};

const PREFIXES: &str = "PREFIX : <urn:x:> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
    PREFIX owl: <http://www.w3.org/2002/07/owl#> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n";

fn store(trig: &str) -> Store {
    let store = Store::new().unwrap();
    store.load_from_slice(RdfFormat::TriG, &format!("{PREFIXES}{trig}")).unwrap();
    store
}

/// A tree in which `:n0` is the root, and each other node has `:p` to its parent.
fn tree(nodes: usize) -> String {
    (1..nodes).map(|node| format!(":n{node} :p :n{} .\n", (node - 1) / 4)).collect()
}

#[track_caller]
fn query(text: &str) -> SparqlQuery {
    format!("{PREFIXES}{text}").parse().unwrap_or_else(|error| panic!("{error}\n{text}"))
}

#[track_caller]
fn update(text: &str) -> SparqlUpdate {
    format!("{PREFIXES}{text}").parse().unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// One line for each row, sorted.
fn rows(bound: Result<BoundSparqlQuery, Error>) -> Result<Vec<String>, Error> {
    lines(bound?.execute()?)
}

fn lines(results: QueryResults<'_>) -> Result<Vec<String>, Error> {
    let QueryResults::Solutions(rows) = results else { panic!("the query is no SELECT") };
    let mut lines = Vec::new();
    for row in rows {
        let cells: Vec<_> =
            row?.values().iter().map(|term| term.as_ref().map_or("-".into(), ToString::to_string)).collect();
        lines.push(cells.join(" ").replace("urn:x:", "").replace("^^<http://www.w3.org/2001/XMLSchema#integer>", ""));
    }
    lines.sort();
    Ok(lines)
}

#[track_caller]
fn ask(snapshot: &Snapshot, text: &str) -> Vec<String> {
    rows(PathEvaluator::new().prepare_sparql(&query(text)).on_snapshot(snapshot)).unwrap()
}

#[track_caller]
fn updated(snapshot: &Snapshot, text: &str) -> Snapshot {
    PathEvaluator::new().prepare_sparql_update(&update(text)).execute_on_snapshot(snapshot).unwrap().0
}
