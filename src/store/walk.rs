//! A search of the store and an automaton together, which keeps the edges that it meets.
//!
//! With both ends bound it goes from both. Each side finishes one stage of the automaton before the next, and the search
//! ends once the sides have passed each other. So `up+ ^up+` climbs from both ends, and need not come down from the top.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use foldhash::{HashMap, HashSet};
use oxigraph::model::{Quad, Term, TermRef};

use super::automaton::{State, StateId};
use super::{Effort, Ends, Explorer, Pattern, each_graph};
use crate::base::{Budget, Reservation, Result, Ticker};
use crate::graph::{Graph, GraphBuilder, NodeRef, Sink, Step, TermNumber, Terms};

/// About what a visit and a known edge take.
const VISIT_BYTES: usize = 32;
const EDGE_BYTES: usize = 48;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Side {
    Sources,
    Targets,
    /// The paths of node tests, which are followed to their ends.
    Tests,
}

impl Side {
    fn moves(self, state: &State) -> &[(Option<Step>, StateId)] {
        if self == Self::Targets { &state.backwards } else { &state.forwards }
    }
}

/// The visits that wait at one stage of the automaton.
#[derive(Default)]
struct Queue {
    visits: VecDeque<(StateId, TermNumber)>,
    /// All that have ever waited here.
    total: usize,
}

/// One question to the store.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Lookup {
    node: TermNumber,
    /// A position in [`Explorer::predicates`]. `None` is any predicate.
    predicate: Option<usize>,
    inverse: bool,
}

pub(super) struct Walk<'a> {
    explorer: &'a Explorer,
    builder: GraphBuilder,
    nodes: Terms,
    /// The nodes on the edges that were kept.
    kept: HashSet<TermNumber>,
    /// By [`Side`], and then by stage.
    queues: [BTreeMap<usize, Queue>; 3],
    visited: HashSet<(Side, StateId, TermNumber)>,
    /// Where in `edges` the answer to each lookup is.
    answers: HashMap<Lookup, Range<usize>>,
    /// The predicate's position, and the far end.
    edges: Vec<(usize, TermNumber)>,
    /// Whether a predicate has turned up that one of the query's names could mean too.
    has_rival: bool,
    /// Not yet added to `effort`.
    work: usize,
    effort: &'a Effort,
    memory: Reservation,
    ticker: Ticker,
}

impl<'a> Walk<'a> {
    pub fn new(explorer: &'a Explorer, builder: GraphBuilder, effort: &'a Effort, budget: &Budget) -> Result<Self> {
        Ok(Self {
            explorer,
            builder,
            nodes: Terms::default(),
            kept: HashSet::default(),
            queues: Default::default(),
            visited: HashSet::default(),
            answers: HashMap::default(),
            edges: Vec::new(),
            has_rival: false,
            work: 0,
            effort,
            memory: budget.reserve(0)?,
            ticker: budget.ticker(),
        })
    }

    /// Keeps every edge of every accepted path between the ends. False if it gave up for a scan.
    pub fn between(&mut self, ends: Ends<'_>) -> Result<bool> {
        let automaton = &self.explorer.automaton;
        if let Ends { from: Some([from]), to: Some([to]), one_path: true } = ends
            && automaton.is_exact
            && automaton.can_turn()
        {
            return self.meet(from, to);
        }
        for (side, state, terms) in
            [(Side::Sources, automaton.start, ends.from), (Side::Targets, automaton.accept, ends.to)]
        {
            for term in terms.unwrap_or_default() {
                let node = self.nodes.insert(NodeRef::Rdf(term.as_ref()))?;
                self.add_visit(side, state, node);
            }
        }
        while let Some((side, stage)) = self.next_queue(ends) {
            let queue = self.queues[side as usize].get_mut(&stage).expect("the stage is that of a queue");
            let (state, node) = queue.visits.pop_front().expect("no queue is empty");
            self.visit(side, state, node)?;

            let queues = &mut self.queues[side as usize];
            let waiting = queues[&stage].visits.len();
            if waiting == 0 {
                queues.remove(&stage);
            }
            // With both ends bound, a long queue may never have to be worked off.
            let is_certain = ends.from.is_none() || ends.to.is_none();
            if !self.go_on(if is_certain { waiting } else { 0 })? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Keeps a shortest path, if there is one. The side with fewer new nodes goes one edge further, until the two meet.
    fn meet(&mut self, from: &Term, to: &Term) -> Result<bool> {
        let automaton = &self.explorer.automaton;
        let mut fronts = [Vec::new(), Vec::new()];
        let mut have_met = false;
        for (side, state, term) in [(Side::Sources, automaton.start, from), (Side::Targets, automaton.accept, to)] {
            let node = self.nodes.insert(NodeRef::Rdf(term.as_ref()))?;
            have_met |= self.reach(side, state, node, &mut fronts[side as usize]);
        }
        while !have_met && fronts.iter().all(|front| !front.is_empty()) {
            let side = if fronts[0].len() <= fronts[1].len() { Side::Sources } else { Side::Targets };
            for (state, node) in std::mem::take(&mut fronts[side as usize]) {
                for &(step, next) in side.moves(&automaton.states[state]) {
                    for far in step.map(|step| self.follow(node, step)).transpose()?.into_iter().flatten() {
                        have_met |= self.reach(side, next, far, &mut fronts[side as usize]);
                    }
                }
                if !self.go_on(0)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Adds the node to the front, in this state and in those that take no further edge. True if the other side has been there.
    fn reach(&mut self, side: Side, state: StateId, node: TermNumber, front: &mut Vec<(StateId, TermNumber)>) -> bool {
        let other = if side == Side::Sources { Side::Targets } else { Side::Sources };
        let mut has_met = false;
        let mut states = vec![state];
        while let Some(state) = states.pop() {
            if self.visited.insert((side, state, node)) {
                has_met |= self.visited.contains(&(other, state, node));
                front.push((state, node));
                let moves = side.moves(&self.explorer.automaton.states[state]);
                states.extend(moves.iter().filter(|(step, _)| step.is_none()).map(|&(_, next)| next));
            }
        }
        has_met
    }

    fn next_queue(&self, ends: Ends<'_>) -> Option<(Side, usize)> {
        if let Some((&stage, _)) = self.queues[Side::Tests as usize].last_key_value() {
            return Some((Side::Tests, stage));
        }
        let sources = self.queues[Side::Sources as usize].last_key_value();
        let targets = self.queues[Side::Targets as usize].first_key_value();
        match (sources, targets) {
            (Some((&stage, _)), _) if ends.to.is_none() => Some((Side::Sources, stage)),
            (_, Some((&stage, _))) if ends.from.is_none() => Some((Side::Targets, stage)),
            // A path that is not whole yet has a visit waiting on each side, and that of the sources comes first.
            (Some((&early, from_sources)), Some((&late, from_targets))) if early >= late => {
                Some(if from_sources.total < from_targets.total {
                    (Side::Sources, early)
                } else {
                    (Side::Targets, late)
                })
            }
            _ => None,
        }
    }

    fn add_visit(&mut self, side: Side, state: StateId, node: TermNumber) {
        if self.visited.insert((side, state, node)) {
            let queue = self.queues[side as usize].entry(self.explorer.automaton.stage(state)).or_default();
            queue.visits.push_back((state, node));
            queue.total += 1;
        }
    }

    fn visit(&mut self, side: Side, state: StateId, node: TermNumber) -> Result<()> {
        let state = &self.explorer.automaton.states[state];
        if let Some(test) = state.test {
            self.add_visit(Side::Tests, test, node);
        }
        for &(step, next) in side.moves(state) {
            match step {
                Some(step) => self.follow(node, step)?.into_iter().for_each(|far| self.add_visit(side, next, far)),
                None => self.add_visit(side, next, node),
            }
        }
        Ok(())
    }

    /// The nodes that are one step from this one.
    fn follow(&mut self, node: TermNumber, Step { label, inverse }: Step) -> Result<Vec<TermNumber>> {
        let predicate = self.explorer.positions[&label];
        // Under a bare name, all of a node's edges are looked at, so that a rival for the name is seen.
        let asked = (!self.explorer.probe.has_names).then_some(predicate);
        let answer = self.look_up(Lookup { node, predicate: asked, inverse })?;
        Ok(self.edges[answer].iter().filter(|edge| edge.0 == predicate).map(|edge| edge.1).collect())
    }

    fn look_up(&mut self, lookup: Lookup) -> Result<Range<usize>> {
        if let Some(answer) = self.answers.get(&lookup) {
            return Ok(answer.clone());
        }
        let start = self.edges.len();
        self.each_quad(lookup, |walk, quad| {
            let Ok(predicate) = walk.explorer.predicates.binary_search(&quad.predicate) else {
                walk.has_rival |= walk.explorer.is_rival(&quad.predicate);
                return Ok(());
            };
            let [from, to] = walk.keep(&quad)?;
            walk.edges.push((predicate, if lookup.inverse { from } else { to }));
            Ok(())
        })?;
        self.answers.insert(lookup, start..self.edges.len());
        Ok(start..self.edges.len())
    }

    fn each_quad(&mut self, lookup: Lookup, mut visit: impl FnMut(&mut Self, Quad) -> Result<()>) -> Result<()> {
        let Explorer { quads, needs, predicates, .. } = self.explorer;
        let node = self.nodes.get(lookup.node).to_term();
        let predicate = lookup.predicate.map(|position| predicates[position].as_ref());
        let Some(pattern) = Pattern::at(node.as_ref(), predicate, lookup.inverse) else { return Ok(()) };
        for graph in each_graph(needs.graphs.as_deref()) {
            let mut count = 0;
            quads.for_each(pattern.in_graph(graph), &mut |quad| {
                count += 1;
                self.ticker.tick(64)?;
                visit(self, quad)
            })?;
            self.work += count.max(1);
        }
        Ok(())
    }

    /// Adds the quad to the graph, and gives its ends.
    pub fn keep(&mut self, quad: &Quad) -> Result<[TermNumber; 2]> {
        self.has_rival |= self.explorer.is_rival(&quad.predicate);
        let from = self.nodes.insert(NodeRef::Rdf(quad.subject.as_ref().into()))?;
        let to = self.nodes.insert(NodeRef::Rdf(quad.object.as_ref()))?;
        self.kept.extend([from, to]);
        self.builder.quad(quad.as_ref())?;
        Ok([from, to])
    }

    pub fn has_edge_at(&self, node: TermRef<'_>) -> bool {
        self.nodes.find(NodeRef::Rdf(node)).is_some_and(|node| self.kept.contains(&node))
    }

    /// Keeps the labels of all nodes and predicates, and the parts of anonymous classes. False if it gave up for a scan.
    pub fn describe_nodes(&mut self) -> Result<bool> {
        for predicate in &self.explorer.predicates {
            self.nodes.insert(NodeRef::Rdf(predicate.as_ref().into()))?;
        }
        // What is kept on the way adds nodes, which get their turn too.
        let mut node = TermNumber::new(0);
        while node.index() < self.nodes.len() {
            self.each_quad(Lookup { node, predicate: None, inverse: false }, |walk, quad| {
                let describes = quad.subject.is_blank_node() || matches!(quad.object, Term::Literal(_));
                if describes { walk.keep(&quad).map(drop) } else { Ok(()) }
            })?;
            node += 1;
            if !self.go_on(0)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn go_on(&mut self, waiting: usize) -> Result<bool> {
        self.ticker.tick(16)?;
        self.memory.cover(self.nodes.bytes() + self.visited.len() * VISIT_BYTES + self.edges.len() * EDGE_BYTES)?;
        Ok(!self.has_rival
            && self.effort.spend(std::mem::take(&mut self.work), waiting, self.explorer.quads.store())?)
    }

    pub fn finish(self) -> Result<Option<Graph>> {
        if self.has_rival { Ok(None) } else { self.builder.finish(Vec::new()).map(Some) }
    }
}
