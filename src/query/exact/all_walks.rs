//! Every path in the language, shortest first.
//!
//! Layer k holds the pairs of a node and a state that a path of k steps reaches. The automaton is deterministic,
//! so the paths back from a layer's accepting visits are the paths of that length, each once.

use foldhash::{HashMap, HashSet};

use super::automaton::{Class, Truth};
use super::search::{Checker, FIRST_WIDTH, Visit, wider};
use super::terms::{Id, NOTHING};
use super::{Walk, confirm, undecided_error};
use crate::base::{Error, Reservation, Result, Setting, message};
use crate::engine::Task;
use crate::graph::Step;
use crate::relation::{Node, Relation};

/// If the list may be incomplete, its last item is an error that says why.
pub(crate) struct AllWalks {
    task: Task,
    candidates: Relation,
    checker: Checker,
    layers: Vec<Layer>,
    /// The accepting visits of the last layer whose paths have not been listed yet.
    ends: Vec<usize>,
    /// The path that was listed last, from its end: a position in the links of each layer.
    trail: Vec<usize>,
    /// What the layers have held since one of them accepted. If they hold nothing new, none will accept again.
    barren: HashSet<(Node, Id)>,
    /// Whether an unknown test has kept a path out.
    doubtful: bool,
    finished: bool,
    memory: Reservation,
}

#[derive(Default)]
struct Layer {
    visits: Vec<(Node, Id)>,
    /// A visit, one in the layer before, and the step between them. Sorted.
    links: Vec<(usize, usize, Step)>,
}

impl AllWalks {
    pub fn new(task: &Task, candidates: Relation) -> Result<Self> {
        let (checker, memory) = (Checker::new(task)?, task.budget.reserve(0)?);
        let (layers, ends, trail, barren, doubtful, finished) = Default::default();
        Ok(Self { task: task.clone(), candidates, checker, layers, ends, trail, barren, doubtful, finished, memory })
    }

    fn next_walk(&mut self) -> Result<Option<Walk>> {
        self.checker.automaton.meter.allow(self.candidates.len());
        self.checker.automaton.meter.spend(self.layers.len())?;
        if let Some(walk) = self.next_to_same_end() {
            return Ok(Some(walk));
        }
        while self.ends.is_empty() {
            if !self.add_layer()? {
                return if self.doubtful { Err(undecided_tests()) } else { Ok(None) };
            }
        }
        Ok(self.ends.pop().map(|end| self.complete_trail(end)))
    }

    fn next_to_same_end(&mut self) -> Option<Walk> {
        loop {
            let link = self.trail.pop()?;
            let links = &self.layers[self.layers.len() - 1 - self.trail.len()].links;
            if let Some(&(_, before, _)) = links.get(link + 1).filter(|next| next.0 == links[link].0) {
                self.trail.push(link + 1);
                return Some(self.complete_trail(before));
            }
        }
    }

    /// Follows first links from `visit`, where the trail has got to, back to a source.
    fn complete_trail(&mut self, mut visit: usize) -> Walk {
        for layer in self.layers[1..].iter().rev().skip(self.trail.len()) {
            let link = layer.links.partition_point(|link| link.0 < visit);
            self.trail.push(link);
            visit = layer.links[link].1;
        }
        let steps = self.layers[1..].iter().zip(self.trail.iter().rev()).map(|(layer, &link)| {
            let (visit, _, step) = layer.links[link];
            (step, layer.visits[visit].0)
        });
        Walk { from: self.layers[0].visits[visit].0, steps: steps.collect() }
    }

    /// False if there are no more paths to list.
    fn add_layer(&mut self) -> Result<bool> {
        let length = self.layers.len() as u64;
        let layer = self.next_layer()?;
        let too_long = self.task.max_length.is_some_and(|longest| length > longest);
        if layer.visits.iter().all(|visit| self.barren.contains(visit))
            || (length >= 8 && length.is_power_of_two() && self.is_hopeless(&layer)?)
        {
            return Ok(false);
        }
        if too_long {
            let undecided = confirm(&self.task, &self.candidates)?.undecided.len();
            return if undecided == 0 { Ok(false) } else { Err(undecided_error(undecided)) };
        }
        for (at, &(node, state)) in layer.visits.iter().enumerate().rev() {
            if self.task.to.as_ref().is_none_or(|targets| targets.binary_search(&node).is_ok()) {
                let class = self.class(node)?;
                match self.checker.automaton.accepts(state, class)? {
                    Truth::Yes => self.ends.push(at),
                    Truth::Unknown => self.doubtful = true,
                    Truth::No => {}
                }
            }
        }
        if self.ends.is_empty() {
            self.barren.extend(&layer.visits)
        } else {
            self.barren = HashSet::default()
        }
        self.layers.push(layer);
        Ok(true)
    }

    fn next_layer(&mut self) -> Result<Layer> {
        /// A link, and the visit that it may bring with its entries in two tables.
        const BYTES_PER_LINK: usize = 96;

        let Some(last) = self.layers.last().map(|layer| layer.visits.clone()) else {
            let start = self.checker.automaton.language.start;
            return Ok(Layer { visits: self.candidates.sources().map(|from| (from, start)).collect(), links: vec![] });
        };
        let (exits, mut layer, mut positions) = (self.checker.exits.clone(), Layer::default(), HashMap::default());
        self.memory.grow(4 * BYTES_PER_LINK)?;
        for (before, (node, state)) in last.into_iter().enumerate() {
            let class = self.class(node)?;
            for (step, targets) in exits.of(node) {
                let state = self.checker.automaton.next(state, class, step)?;
                let targets = if state == NOTHING { &[] } else { targets };
                self.checker.automaton.meter.spend(1 + 8 * targets.len())?;
                self.memory.grow(targets.len() * BYTES_PER_LINK)?;
                for &to in targets {
                    let visit = *positions.entry((to, state)).or_insert_with(|| {
                        layer.visits.push((to, state));
                        layer.visits.len() - 1
                    });
                    layer.links.push((visit, before, step));
                }
            }
        }
        layer.links.sort_unstable();
        Ok(layer)
    }

    /// The node's class, with its tests decided as far as any width can.
    fn class(&mut self, node: Node) -> Result<Class> {
        self.checker.width = FIRST_WIDTH;
        loop {
            self.checker.narrowed = false;
            let class = self.checker.class(None, node)?;
            if !self.checker.narrowed {
                return Ok(class);
            }
            self.checker.width = wider(self.checker.width);
        }
    }

    fn is_hopeless(&mut self, layer: &Layer) -> Result<bool> {
        let cut: Vec<_> =
            layer.visits.iter().map(|&(node, state)| Visit { node, state, length: 0, origin: None }).collect();
        self.checker.rules_out(&cut, |row| match &self.task.to {
            Some(targets) => targets.iter().any(|&to| row.contains(to)),
            None => !row.is_empty(),
        })
    }
}

fn undecided_tests() -> Error {
    Error::limit("some paths are undecided: the search for a node test's exact answer reached its limit")
        .with_help(message!["raise ", Setting::MaxLength])
}

impl Iterator for AllWalks {
    type Item = Result<Walk>;

    fn next(&mut self) -> Option<Result<Walk>> {
        let next = if self.finished { None } else { self.next_walk().transpose() };
        self.finished = !matches!(next, Some(Ok(_)));
        next
    }
}
