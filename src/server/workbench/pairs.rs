//! The pairs of a path query, and their paths.

use std::sync::Arc;
use std::time::Instant;

use clap::ValueEnum;
use serde_json::{Value, json};

use super::filter;
use super::search::Index;
use super::view::{self, Namer, Table};
use crate::base::{Budget, Error, ErrorKind, Result, Warning};
use crate::graph::TermFinder;
use crate::output::Format;
use crate::output::pairs::write_pairs;
use crate::program::RuleId;
use crate::query::paths::PathFinder;
use crate::query::{Answer, BoundPathQuery};
use crate::relation::Node;
use crate::server::Site;
use crate::server::endpoint::QUERY_NAME;
use crate::server::parameters::Parameters;
use crate::server::scheduler::Reply;
use crate::syntax::{Answers, PathQuery};

const LARGEST_PAGE: usize = 1000;
const LONGEST_DRAWING: usize = 300;

/// The parameters that decide an answer.
const QUESTION: [&str; 5] = ["query", "start", "answers", "from", "to"];

pub(super) type Question = [Option<String>; QUESTION.len()];

pub(super) struct Found {
    pub confirmed: Answer,
    undecided: Answer,
    milliseconds: f64,
}

fn find(site: &Site, asked: &Parameters, bound: &BoundPathQuery) -> Result<Arc<Found>> {
    let question = QUESTION.map(|name| asked.get(name).map(String::from));
    if let Some(found) = site.workbench.answer(&question, &bound.task.graph) {
        return Ok(found);
    }
    let began = Instant::now();
    let (confirmed, undecided) = match bound.execute_partial() {
        Err(error) if error.kind() == ErrorKind::Limit && forget(site) => bound.execute_partial()?,
        outcome => outcome?,
    };
    let found = Arc::new(Found { confirmed, undecided, milliseconds: began.elapsed().as_secs_f64() * 1e3 });
    // A search that was cut short by its client says nothing about the next.
    if !bound.task.budget.check().is_err_and(|error| error.kind() == ErrorKind::Cancelled) {
        site.workbench.keep_answer(question, found.clone());
    }
    Ok(found)
}

/// Drops all kept answers, and tells whether there were any.
fn forget(site: &Site) -> bool {
    site.workbench.forget() | site.snapshot().forget()
}

pub(super) fn parse(site: &Site, text: &str) -> Result<PathQuery> {
    site.content.dialect.limits.clone().with_name(QUERY_NAME).parse(text)
}

pub(super) fn bind(site: &Site, asked: &Parameters, budget: &Budget) -> Result<BoundPathQuery> {
    let mut query = parse(site, asked.get("query").unwrap_or_default())?;
    if let Some(start) = asked.get("start") {
        query = query.with_start(start)?;
    }
    let evaluator = match (site.content.evaluator.clone(), asked.get("answers")) {
        (evaluator, Some("exact")) => evaluator.with_answers(Answers::Exact),
        (evaluator, Some("candidates")) => evaluator.with_answers(Answers::Candidates),
        (evaluator, _) => evaluator,
    };
    let graph = site.graph(budget)?;
    let mut bound = evaluator.bind(&query, &graph, budget.clone())?;

    // An end is what it would be in the command, or else the local name or any synonym of some nodes.
    let prefixes = query.prefixes(&graph);
    let finder = TermFinder { graph: &graph, prefixes: &prefixes };
    let mut end = |name| -> Result<Option<Vec<Node>>> {
        let Some(text) = asked.get(name) else { return Ok(None) };
        if let Some(found) = finder.find(text)? {
            bound.warnings.extend(found.note.map(Warning::note));
            return Ok(Some(vec![found.node]));
        }
        let nodes = Index::of(site, &graph, budget)?.called(text);
        if nodes.is_empty() {
            bound.warnings.push(finder.unknown(text));
        }
        Ok(Some(nodes))
    };
    (bound.task.from, bound.task.to) = (end("from")?, end("to")?);
    Ok(bound)
}

fn namer(bound: &BoundPathQuery) -> Namer<'_> {
    Namer { graph: &bound.task.graph, prefixes: bound.query.prefixes(&bound.task.graph) }
}

pub(super) fn page(site: &Site, asked: &Parameters, budget: &Budget) -> Result<Value> {
    let bound = bind(site, asked, budget)?;
    let found = find(site, asked, &bound)?;
    let namer = namer(&bound);
    let pairs = &found.confirmed.relation;
    let showing = |text| filter::ends_showing(text, pairs, &*Index::of(site, namer.graph, budget)?, &namer, budget);
    let wanted = asked.get("filter").map(showing).transpose()?;
    let size = LARGEST_PAGE.min(asked.number("limit"));
    let page = filter::page(pairs, wanted.as_ref(), asked.number("offset") as u64, size, budget)?;
    Ok(json!(Table {
        kind: "pairs",
        columns: vec!["From".into(), "To".into()],
        rows: page.pairs.into_iter().map(|(from, to)| vec![namer.node(from), namer.node(to)]).collect(),
        total: page.total,
        unfiltered: found.confirmed.len(),
        more: false,
        candidates: !found.confirmed.is_exact(),
        undecided: found.undecided.len(),
        rules: view::rules(&bound.query),
        warnings: view::warnings(&bound.warnings),
        milliseconds: found.milliseconds,
    }))
}

pub(super) fn download(site: &Site, asked: &Parameters, budget: &Budget, reply: &mut Reply) -> Result<()> {
    let format = Format::from_str(asked.get("format").unwrap_or_default(), false).map_err(Error::usage)?;
    let bound = bind(site, asked, budget)?;
    let found = find(site, asked, &bound)?;
    reply.set_type("application/octet-stream");
    write_pairs(reply, &found.confirmed, format.into(), &namer(&bound).prefixes, None, budget)
}

/// A shortest path from `source` to `target`, or null.
pub(super) fn path(site: &Site, asked: &Parameters, budget: &Budget) -> Result<Value> {
    let bound = bind(site, asked, budget)?;
    let graph = &bound.task.graph;
    let namer = namer(&bound);
    let source = namer.asked_node(asked, "source")?;
    let target = namer.asked_node(asked, "target")?;
    let Some(walk) = PathFinder::new(&bound.task)?.path(source, target)? else { return Ok(Value::Null) };
    let rule = |id: RuleId| &*bound.task.grammar.rules[id].name;
    let steps = walk.hops.iter().take(LONGEST_DRAWING).map(|hop| {
        let label = &graph.labels()[hop.step.label];
        let is_entailed = graph.is_entailed(hop.step.label);
        json!({
            "from": namer.node(hop.from),
            "relation": if is_entailed { namer.entailed_relation(&label.name) } else { namer.edge_label(label) },
            "inverse": hop.step.inverse,
            "rule": rule(hop.rule),
            "to": namer.node(hop.to),
        })
    });
    let spans = walk.spans.iter().filter(|span| span.hops.start < LONGEST_DRAWING && span.depth < LONGEST_DRAWING).map(
        |span| {
            let end = span.hops.end.min(LONGEST_DRAWING);
            json!({ "rule": rule(span.rule), "start": span.hops.start, "end": end, "depth": span.depth })
        },
    );
    let (steps, spans): (Value, Value) = (steps.collect(), spans.collect());
    Ok(json!({ "from": namer.node(walk.from), "length": walk.hops.len(), "steps": steps, "spans": spans }))
}
