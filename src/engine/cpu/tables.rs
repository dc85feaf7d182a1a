//! The tables of edges that a plan reads: the graph's own, merged ones, and those of terms that were solved beforehand.

use std::sync::Arc;

use foldhash::HashMap;

use crate::base::{Budget, Reservation, Result, Ticker};
use crate::graph::{Graph, Step};
use crate::program::{Grammar, Term, TermId};
use crate::relation::{Adjacency, Edges};

/// From this many alternative labels on, one table for them all beats a lookup for each.
pub(super) const MERGED_LABELS: usize = 8;

pub(super) struct Tables {
    graph: Graph,
    of_steps: HashMap<Vec<Step>, Edges>,
    /// A solved term has the pairs of its tables, taken one after the other.
    solved: HashMap<TermId, Vec<Edges>>,
    /// How many tables have a number.
    count: u32,
    ticker: Ticker,
    memory: Reservation,
}

impl Tables {
    pub fn new(graph: &Graph, budget: &Budget) -> Result<Self> {
        Ok(Self {
            graph: graph.clone(),
            of_steps: HashMap::default(),
            solved: HashMap::default(),
            count: 0,
            ticker: budget.ticker(),
            memory: budget.reserve(0)?,
        })
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// One table for all these steps.
    pub fn of_steps(&mut self, steps: &[Step]) -> Result<Edges> {
        if let Some(edges) = self.of_steps.get(steps) {
            return Ok(edges.clone());
        }
        let adjacency = if let &[step] = steps {
            self.graph.edges(step).clone()
        } else {
            let count = steps.iter().map(|&step| self.graph.pair_count(step)).sum();
            self.reserve(count)?;
            let mut pairs = Vec::with_capacity(count);
            steps.iter().for_each(|&step| pairs.extend_from_slice(&self.graph.pairs(step)));
            Arc::new(Adjacency::new(self.graph.node_count(), &pairs))
        };
        let edges = self.numbered(adjacency);
        self.of_steps.insert(steps.to_vec(), edges.clone());
        Ok(edges)
    }

    /// The same edges, turned round. They are those of some steps.
    pub fn backwards(&mut self, edges: &Edges) -> Result<Edges> {
        let (steps, _) = self.of_steps.iter().find(|(_, known)| known.number == edges.number).expect("it has steps");
        let reversed: Vec<_> = steps.iter().map(|step| step.reversed()).collect();
        self.of_steps(&reversed)
    }

    /// A few tables for those of the terms that are edges.
    pub fn of_edges_among(&mut self, grammar: &Grammar, terms: &[TermId]) -> Result<Vec<Arc<Adjacency>>> {
        let step_of = |&term: &TermId| if let Term::Edge(step) = grammar.terms[term] { Some(step) } else { None };
        let steps: Vec<_> = terms.iter().filter_map(step_of).collect();
        if steps.len() >= MERGED_LABELS {
            return Ok(vec![self.of_steps(&steps)?.adjacency]);
        }
        Ok(steps.into_iter().map(|step| self.graph.edges(step).clone()).collect())
    }

    pub fn solved(&self, term: TermId) -> Option<&[Edges]> {
        self.solved.get(&term).map(Vec::as_slice)
    }

    /// Notes that `term` has the pairs of these tables, taken one after the other.
    pub fn solve(&mut self, term: TermId, tables: Vec<Arc<Adjacency>>) -> Result<()> {
        tables.iter().try_for_each(|table| self.reserve(table.len()))?;
        let edges = tables.into_iter().map(|table| self.numbered(table)).collect();
        self.solved.insert(term, edges);
        Ok(())
    }

    /// Pays for a new table of this many edges.
    pub fn reserve(&mut self, count: usize) -> Result<()> {
        self.ticker.tick(count)?;
        self.memory.grow(Adjacency::most_bytes(self.graph.node_count(), count))
    }

    fn numbered(&mut self, adjacency: Arc<Adjacency>) -> Edges {
        self.count += 1;
        Edges { number: self.count - 1, adjacency }
    }

    /// The steps behind each table, by its number.
    pub fn steps(&self) -> HashMap<u32, &[Step]> {
        self.of_steps.iter().map(|(steps, edges)| (edges.number, &steps[..])).collect()
    }
}
