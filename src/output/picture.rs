//! Paths as one Graphviz picture, in which they share their nodes and edges.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::reasons::Reasons;
use super::wording::{Wording, dot_label};
use crate::base::{Budget, Reservation, Result};
use crate::graph::Step;
use crate::query::paths::Path;
use crate::query::reasons::{Claim, Reason};
use crate::relation::Node;

/// An edge that a path takes more often than this shows only its first step numbers.
const MOST_STEP_NUMBERS: usize = 4;

const STYLE: &str = r##"  rankdir=BT
  node [shape=box, style="rounded,filled", fillcolor=white, fontname=Helvetica, fontsize=11]
  edge [fontname=Helvetica, fontsize=10, color="#555555"]"##;

pub(crate) struct Picture {
    paths: usize,
    /// Whether the node is an end of a path.
    nodes: BTreeMap<Node, bool>,
    /// The positions at which the edge is taken, counted from 1.
    edges: BTreeMap<(Node, Step, Node), Vec<usize>>,
    /// What explains the entailed edges. Each claim has the cause that its axiom gives, if it is not simply stated.
    claims: BTreeMap<Claim, (String, Option<String>)>,
    /// The classes of the claims that have no name, in words.
    expressions: BTreeMap<Node, String>,
    memory: Reservation,
}

impl Picture {
    pub fn new(budget: &Budget) -> Result<Self> {
        Ok(Self {
            paths: 0,
            nodes: BTreeMap::new(),
            edges: BTreeMap::new(),
            claims: BTreeMap::new(),
            expressions: BTreeMap::new(),
            memory: budget.reserve(0)?,
        })
    }

    pub fn add(&mut self, path: &Path) -> Result<()> {
        self.paths += 1;
        self.nodes.extend([(path.walk.from, true), (path.walk.to(), true)]);
        for (number, hop) in (1..).zip(&path.walk.hops) {
            self.nodes.entry(hop.to).or_insert(false);
            let numbers = self.edges.entry((hop.from, hop.step, hop.to)).or_default();
            if numbers.len() <= MOST_STEP_NUMBERS {
                numbers.push(number);
            }
        }
        self.memory.resize(128 * (self.edges.len() + self.claims.len()))
    }

    /// Adds the claims that rest on an axiom.
    pub fn add_reasons(&mut self, reasons: &[Reason], words: &Reasons<'_>) {
        for reason in reasons.iter().filter(|reason| reason.axiom.is_some()) {
            for class in [reason.claim.subject, reason.claim.object] {
                match words.iri(class) {
                    Some(_) => _ = self.nodes.entry(class).or_insert(false),
                    None => _ = self.expressions.insert(class, words.class(class)),
                }
            }
            self.claims.insert(reason.claim, (words.relation(reason.claim), words.cause(reason)));
        }
    }

    /// Arrows point as the data's edges do, so that a hierarchy stands upright. One that is walked backwards is dashed.
    pub fn write(&self, out: &mut impl Write, wording: &Wording<'_>) -> io::Result<()> {
        writeln!(out, "digraph paths {{\n{STYLE}")?;
        for (&node, &is_end) in &self.nodes {
            let label = dot_label(wording.caption(node).into_iter().chain([wording.node(node).as_str()]));
            writeln!(out, "  n{node} [label={label}{}]", if is_end { r##", fillcolor="#dbeafe""## } else { "" })?;
        }
        for (&(from, step, to), numbers) in &self.edges {
            let mut text = format!(" {}", wording.label(step.label));
            if self.paths == 1 {
                let shown =
                    |(at, number): (_, &usize)| if at < MOST_STEP_NUMBERS { number.to_string() } else { "…".into() };
                text = format!(" {}:{text}", numbers.iter().enumerate().map(shown).collect::<Vec<_>>().join(", "));
            }
            let (tail, head, style) = if step.inverse { (to, from, ", style=dashed") } else { (from, to, "") };
            writeln!(out, "  n{tail} -> n{head} [label={}{style}]", dot_label([text.as_str()]))?;
        }
        for (node, words) in &self.expressions {
            writeln!(out, "  n{node} [label={}, style=\"rounded,dashed\"]", dot_label([words.as_str()]))?;
        }
        for (Claim { subject, object, .. }, (relation, cause)) in &self.claims {
            let label = dot_label([format!(" {relation}").as_str()].into_iter().chain(cause.as_deref()));
            let style = if cause.is_some() { ", style=dotted" } else { "" };
            writeln!(out, "  n{subject} -> n{object} [label={label}{style}, color=\"#2563eb\"]")?;
        }
        writeln!(out, "}}")
    }
}
