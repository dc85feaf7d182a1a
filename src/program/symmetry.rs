//! Finds the terms that are equivalences: `S -> (^f_i S f_i | e | ^e)*`, with any number of each kind of step.
//!
//! One label may also mirror another in the data, as `fbar_i` does `f_i` in the graphs of program analysis.

use foldhash::HashSet;

use super::{Automaton, Grammar, Term, TermId};
use crate::base::{Budget, Result};
use crate::graph::{Graph, Step};
use crate::relation::{Classes, KeyedEdge};

/// Each costs time and memory for every node.
const MOST_EQUIVALENCES: usize = 8;

/// So many labels are compared with each other, to find those that are mirror images in the data.
const MOST_COMPARED: usize = 16;

pub(crate) struct Equivalence {
    /// The terms that have its pairs.
    pub terms: Vec<TermId>,
    /// Steps whose ends are equivalent.
    links: Vec<Step>,
    /// Steps that lead from equivalent nodes to equivalent nodes: the closing ones of its brackets.
    closings: Vec<Step>,
}

impl Grammar {
    /// The equivalences that have brackets. Others need no special method. The grammar is simplified.
    pub fn equivalences(&self, graph: &Graph) -> Vec<Equivalence> {
        let mut found: Vec<Equivalence> = Vec::new();
        for term in self.reached() {
            if let &Term::Matched(_, inner) = &self.terms[term]
                && found.len() < MOST_EQUIVALENCES
                && !found.iter().any(|known| known.terms.contains(&inner))
            {
                found.extend(self.equivalence(inner, graph));
            }
        }
        found
    }

    fn equivalence(&self, term: TermId, graph: &Graph) -> Option<Equivalence> {
        let automaton = Automaton::new(self, term)?;
        let is_same = |other: TermId| other == term || Automaton::new(self, other).as_ref() == Some(&automaton);
        let mut links = Vec::new();
        let mut closings = Vec::new();
        for &atom in automaton.as_star()? {
            match &self.terms[atom] {
                &Term::Edge(step) => links.push(step),
                Term::Matched(brackets, inner)
                    if brackets.iter().all(|&(open, close)| are_mirrored(open, close, graph)) && is_same(*inner) =>
                {
                    closings.extend(brackets.iter().map(|&(_, close)| close));
                }
                _ => return None,
            }
        }
        let linked: HashSet<Step> = links.iter().copied().collect();
        let has_mirror = |&step: &Step| {
            linked.contains(&step.reversed())
                || links.iter().take(MOST_COMPARED).any(|&other| are_mirrored(step, other, graph))
        };
        if closings.is_empty() || !links.iter().all(has_mirror) {
            return None;
        }
        let may_be_same = |&other: &TermId| other == term || matches!(self.terms[other], Term::Star(_) | Term::Rule(_));
        let terms = self.reached().filter(may_be_same).filter(|&other| is_same(other)).collect();
        Some(Equivalence { terms, links, closings })
    }
}

fn are_mirrored(one: Step, other: Step, graph: &Graph) -> bool {
    one.reversed() == other || graph.pairs(one.reversed()) == graph.pairs(other)
}

impl Equivalence {
    pub fn classes(&self, graph: &Graph, budget: &Budget) -> Result<Classes> {
        let links = self.links.iter().flat_map(|&step| graph.pairs(step).into_owned()).collect();
        let count = self.closings.iter().map(|&step| graph.pair_count(step)).sum();
        let mut edges = Vec::with_capacity(count);
        for (key, &step) in (0..).zip(&self.closings) {
            edges.extend(graph.pairs(step).iter().map(|&(from, to)| KeyedEdge { from, key, to }));
        }
        Classes::new(graph.node_count(), links, &edges, budget)
    }
}
