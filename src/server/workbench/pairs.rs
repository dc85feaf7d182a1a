//! The pairs of a path query, and their paths.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use clap::ValueEnum;
use oxigraph::model::{NamedNodeRef, Term};
use serde_json::{Value, json};

use super::catalogue::with_local_name;
use super::view::{self, Namer, Table};
use crate::base::{Budget, Error, ErrorKind, Result, Warning, lock};
use crate::graph::Graph;
use crate::graph::{NodeRef, TermFinder};
use crate::output::Format;
use crate::output::pairs::write_pairs;
use crate::program::RuleId;
use crate::query::paths::PathFinder;
use crate::query::{Answer, BoundPathQuery};
use crate::relation::{Node, Relation};
use crate::server::Site;
use crate::server::endpoint::QUERY_NAME;
use crate::server::parameters::Parameters;
use crate::server::scheduler::Reply;
use crate::syntax::{Answers, PathQuery};

const KEPT_ANSWERS: usize = 8;
const LARGEST_PAGE: usize = 1000;
const LONGEST_DRAWING: usize = 300;

/// The parameters that decide an answer.
const QUESTION: [&str; 5] = ["query", "start", "answers", "from", "to"];

type Question = [Option<String>; QUESTION.len()];

/// The latest answers, newest first, so that turning a page or downloading computes nothing.
#[derive(Default)]
pub(in crate::server) struct Workbench(Mutex<VecDeque<(Question, Arc<Found>)>>);

struct Found {
    /// Tells the state of the data.
    data: Graph,
    confirmed: Answer,
    undecided: Answer,
    milliseconds: f64,
}

impl Workbench {
    /// Gives way to other work when memory is getting short.
    pub fn make_room(&self, budget: &Budget) {
        if budget.memory_used() > budget.memory_limit() / 2 {
            self.kept().clear();
        }
    }

    /// For answers that an update has outdated.
    pub fn forget(&self) {
        self.kept().clear();
    }

    fn kept(&self) -> MutexGuard<'_, VecDeque<(Question, Arc<Found>)>> {
        lock(&self.0)
    }
}

fn find(site: &Site, asked: &Parameters, bound: &BoundPathQuery) -> Result<Arc<Found>> {
    let question = QUESTION.map(|name| asked.get(name).map(String::from));
    let is_current = |found: &Found| found.data.is_same(&bound.task.graph);
    if let Some((_, found)) = site.workbench.kept().iter().find(|kept| kept.0 == question && is_current(&kept.1)) {
        return Ok(found.clone());
    }
    let began = Instant::now();
    let (confirmed, undecided) = match bound.execute_partial() {
        Err(error) if error.kind() == ErrorKind::Limit && forget(site) => bound.execute_partial()?,
        outcome => outcome?,
    };
    let found = Arc::new(Found {
        data: bound.task.graph.clone(),
        confirmed,
        undecided,
        milliseconds: began.elapsed().as_secs_f64() * 1e3,
    });
    // A search that was cut short by its client says nothing about the next.
    if !bound.task.budget.check().is_err_and(|error| error.kind() == ErrorKind::Cancelled) {
        let mut kept = site.workbench.kept();
        kept.truncate(KEPT_ANSWERS - 1);
        kept.push_front((question, found.clone()));
    }
    Ok(found)
}

/// Drops all kept answers, and tells whether there were any.
fn forget(site: &Site) -> bool {
    let own = std::mem::take(&mut *site.workbench.kept());
    site.snapshot().forget() || !own.is_empty()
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
    let graph = site.snapshot().whole_graph(budget)?;
    let mut bound = evaluator.bind(&query, &graph, budget.clone())?;

    // An end is what it would be in the command, or else the local name of some nodes.
    let prefixes = query.prefixes(&graph);
    let finder = TermFinder { graph: &graph, prefixes: &prefixes };
    let mut end = |name| -> Result<Option<Vec<Node>>> {
        let Some(text) = asked.get(name) else { return Ok(None) };
        if let Some(found) = finder.find(text)? {
            bound.warnings.extend(found.note.map(Warning::note));
            return Ok(Some(vec![found.node]));
        }
        let nodes = with_local_name(&graph, text);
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
    let number = |name| asked.get(name).and_then(|digits| digits.parse().ok()).unwrap_or(0);
    let pairs = pairs_after(&found.confirmed.relation, number("offset")).take(LARGEST_PAGE.min(number("limit")));
    let namer = namer(&bound);
    Ok(json!(Table {
        kind: "pairs",
        columns: vec!["From".into(), "To".into()],
        rows: pairs.map(|(from, to)| vec![namer.node(from), namer.node(to)]).collect(),
        total: found.confirmed.len(),
        more: false,
        candidates: !found.confirmed.is_exact(),
        undecided: found.undecided.len(),
        rules: view::rules(&bound.query),
        warnings: view::warnings(&bound.warnings),
        milliseconds: found.milliseconds,
    }))
}

/// Skips whole rows by their lengths, since the pairs before a late page may be billions.
fn pairs_after(relation: &Relation, mut skipped: usize) -> impl Iterator<Item = (Node, Node)> {
    let rows = relation.sources().filter_map(move |from| {
        let row = relation.row(from);
        let skip = skipped.min(row.len());
        skipped -= skip;
        (skip < row.len()).then(|| row.iter().skip(skip).map(move |to| (from, to)))
    });
    rows.flatten()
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
    let (graph, namer) = (&bound.task.graph, namer(&bound));
    let node = |name| {
        let text = asked.get(name).unwrap_or_default();
        let node = match text.parse::<Term>() {
            Ok(term) => graph.node(NodeRef::Rdf(term.as_ref())),
            // The data may have IRIs that are not valid.
            Err(_) => text
                .get(1..text.len().saturating_sub(1))
                .and_then(|iri| graph.node(NodeRef::Rdf(NamedNodeRef::new_unchecked(iri).into()))),
        };
        node.ok_or_else(|| Error::usage(format!("{text} is not in the data")))
    };
    let Some(walk) = PathFinder::new(&bound.task)?.path(node("source")?, node("target")?)? else {
        return Ok(Value::Null);
    };
    let rule = |id: RuleId| &*bound.task.grammar.rules[id].name;
    let steps = walk.hops.iter().take(LONGEST_DRAWING).map(|hop| {
        let (predicate, label) = namer.predicate(&graph.labels()[hop.step.label]);
        let (inverse, to) = (hop.step.inverse, namer.node(hop.to));
        json!({ "from": namer.node(hop.from), "predicate": predicate, "label": label, "inverse": inverse, "rule": rule(hop.rule), "to": to })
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
