//! The results of SPARQL.

use std::time::Instant;

use oxigraph::io::RdfFormat;
use oxigraph::model::Literal;
use oxigraph::sparql::QueryResults;
use oxigraph::sparql::results::QueryResultsFormat;
use serde_json::{Value, json};

use super::view::{self, Namer, Table};
use crate::base::{Budget, Error, Result};
use crate::output::solutions::print_spreadsheet;
use crate::server::Site;
use crate::server::parameters::Parameters;
use crate::server::scheduler::Reply;
use crate::sparql::ResultFormat;

/// The page gets this many rows at once, and pages through them by itself.
const MOST_ROWS: usize = 2000;

pub(super) fn first_rows(site: &Site, asked: &Parameters, budget: &Budget) -> Result<Value> {
    let began = Instant::now();
    let query = site.parse_sparql(asked)?;
    let graph = site.graph(budget)?;
    let namer = Namer { graph: &graph, prefixes: query.prefixes().clone() };
    let bound = site.bind_sparql(&query, asked, budget)?;
    let (candidates, warnings) = (!bound.is_exact(), view::warnings(&bound.warnings()));
    let (kind, columns, rows): (_, _, Result<Vec<Vec<Value>>>) = match bound.execute()? {
        QueryResults::Boolean(answer) => {
            ("boolean", vec!["answer".into()], Ok(vec![vec![namer.term(Literal::from(answer).as_ref().into())]]))
        }
        QueryResults::Solutions(solutions) => {
            let columns = solutions.variables().iter().map(ToString::to_string).collect();
            let rows = solutions.map(|solution| {
                Ok(solution?
                    .values()
                    .iter()
                    .map(|term| term.as_ref().map(|term| namer.term(term.as_ref())).into())
                    .collect())
            });
            ("solutions", columns, rows.take(MOST_ROWS + 1).collect())
        }
        QueryResults::Graph(triples) => {
            let rows = triples.map(|triple| {
                let triple = triple?;
                let terms = [triple.subject.as_ref().into(), triple.predicate.as_ref().into(), triple.object.as_ref()];
                Ok(terms.map(|term| namer.term(term)).into())
            });
            ("triples", ["subject", "predicate", "object"].map(String::from).into(), rows.take(MOST_ROWS + 1).collect())
        }
    };
    let mut rows = rows?;
    let more = rows.len() > MOST_ROWS;
    rows.truncate(MOST_ROWS);
    let (total, milliseconds) = (rows.len() as u64, began.elapsed().as_secs_f64() * 1e3);
    Ok(json!(Table {
        kind,
        columns,
        rows,
        total,
        unfiltered: total,
        more,
        candidates,
        warnings,
        milliseconds,
        ..Table::default()
    }))
}

pub(super) fn download(site: &Site, asked: &Parameters, budget: &Budget, reply: &mut Reply) -> Result<()> {
    let query = site.parse_sparql(asked)?;
    let name = asked.get("format").unwrap_or_default();
    if name == "spreadsheet"
        && let QueryResults::Solutions(rows) = site.bind_sparql(&query, asked, budget)?.execute()?
    {
        reply.set_type("text/csv; charset=utf-8");
        return print_spreadsheet(rows, reply).map(drop);
    }
    let format = match query.gives_graph() {
        true => RdfFormat::from_extension(name).map(ResultFormat::Graph),
        false => QueryResultsFormat::from_extension(name).map(ResultFormat::Solutions),
    };
    let format = format.ok_or_else(|| Error::usage(format!("there is no format {name:?} for this query")))?;
    site.answer_sparql(&query, asked, format, budget, reply)
}
