//! Paths as one Graphviz picture, in which they share their nodes and edges.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::wording::{Wording, dot_label};
use crate::base::{Budget, Reservation, Result};
use crate::graph::Step;
use crate::query::paths::Path;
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
    memory: Reservation,
}

impl Picture {
    pub fn new(budget: &Budget) -> Result<Self> {
        Ok(Self { paths: 0, nodes: BTreeMap::new(), edges: BTreeMap::new(), memory: budget.reserve(0)? })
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
        self.memory.resize(128 * self.edges.len())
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
        writeln!(out, "}}")
    }
}
