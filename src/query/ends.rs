//! The nodes at which pairs must start or end.

use oxigraph::model::Term;

use super::BoundPathQuery;
use crate::base::spelling::MOST_REPORTED;
use crate::base::{Error, Result, Warning};
use crate::graph::{NodeRef, TermFinder};
use crate::relation::Node;

/// How many of a list's unknown or replaced terms are named.
const FIRST_FEW: usize = 5;

/// One way to name some ends.
#[derive(Clone)]
pub(crate) enum End {
    Term(Term),
    /// Whatever [`TermFinder::find`] takes.
    Text(String),
    /// Many such texts, of which one warning speaks for all.
    List {
        name: String,
        texts: Vec<String>,
    },
}

impl End {
    pub fn sources(texts: Vec<String>) -> Self {
        Self::List { name: "the list of sources".into(), texts }
    }

    pub fn targets(texts: Vec<String>) -> Self {
        Self::List { name: "the list of targets".into(), texts }
    }

    /// What the data must be able to explain.
    pub fn texts(&self) -> Vec<String> {
        match self {
            Self::Term(term) => vec![term.to_string()],
            Self::Text(text) => vec![text.clone()],
            Self::List { texts, .. } => texts.clone(),
        }
    }
}

impl BoundPathQuery {
    /// Limits the ends to these. No end at all leaves that side free, and one that is not in the data is a warning.
    pub(crate) fn set_ends(&mut self, from: &[End], to: &[End]) -> Result<()> {
        if from.is_empty() && to.is_empty() {
            return Ok(());
        }
        let graph = &self.task.graph;
        let prefixes = self.query.prefixes(graph);
        let finder = TermFinder { graph, prefixes: &prefixes };
        self.task.from = find_all(from, finder, &mut self.warnings)?;
        self.task.to = find_all(to, finder, &mut self.warnings)?;
        Ok(())
    }
}

pub(super) fn find_all(ends: &[End], finder: TermFinder<'_>, warnings: &mut Vec<Warning>) -> Result<Option<Vec<Node>>> {
    let mut nodes = Vec::new();
    let mut unknown = 0;
    for end in ends {
        match end {
            End::Term(term) => match finder.graph.node(NodeRef::Rdf(term.as_ref())) {
                Some(node) => nodes.push(node),
                None => warnings.push(Warning::new(format!("{term} is not in the data"))),
            },
            End::Text(text) => match finder.find(text)? {
                Some(found) => {
                    nodes.push(found.node);
                    warnings.extend(found.note.map(Warning::note));
                }
                None => {
                    unknown += 1;
                    warnings.extend((unknown <= MOST_REPORTED).then(|| finder.unknown(text)));
                }
            },
            End::List { name, texts } => nodes.extend(find_listed(name, texts, finder, warnings)?),
        }
    }
    if unknown > MOST_REPORTED {
        warnings.push(Warning::new(format!("{} more of the ends are not in the data", unknown - MOST_REPORTED)));
    }
    nodes.sort_unstable();
    nodes.dedup();
    Ok((!ends.is_empty()).then_some(nodes))
}

fn find_listed(name: &str, texts: &[String], finder: TermFinder<'_>, warnings: &mut Vec<Warning>) -> Result<Vec<Node>> {
    let in_list = |error: Error| {
        let placed = Error::new(error.kind(), format!("{name}: {}", error.message()));
        error.advice().into_iter().fold(placed, |placed, help| placed.with_help(help.clone()))
    };
    let mut nodes = Vec::new();
    let mut unknown = Vec::new();
    let mut notes = Vec::new();
    for text in texts {
        match finder.find(text).map_err(in_list)? {
            Some(found) => {
                nodes.push(found.node);
                notes.extend(found.note);
            }
            None => unknown.push(format!("`{text}`")),
        }
    }
    if texts.is_empty() {
        warnings.push(Warning::new(format!("{name} has no terms")));
    }
    if !unknown.is_empty() {
        let verb = if unknown.len() == 1 { "is" } else { "are" };
        let counted = format!("{} of {} terms {verb} not in the data", unknown.len(), texts.len());
        warnings.push(Warning::new(format!("{name}: {counted}: {}", first_few(&unknown, ", "))));
    }
    if !notes.is_empty() {
        warnings.push(Warning::note(format!("{name}: {}", first_few(&notes, "; "))));
    }
    Ok(nodes)
}

fn first_few(items: &[String], separator: &str) -> String {
    match items.split_at_checked(FIRST_FEW) {
        Some((first, rest)) if !rest.is_empty() => {
            format!("{}{separator}and {} more", first.join(separator), rest.len())
        }
        _ => items.join(separator),
    }
}
