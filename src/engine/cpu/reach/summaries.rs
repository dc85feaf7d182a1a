//! Turns indexed brackets into edges: the summary edges of Reps, Horwitz and Sagiv (1995).
//!
//! An opening edge and a closing edge of one index are a candidate. It holds if the inside of the bracket leads from
//! the one to the other. So the inside is needed only from where a bracket opens, and only at where one closes.
//! Each round tests the candidates that are left, with the summaries found so far as edges.

use std::sync::Arc;

use foldhash::HashMap;
use multiversion::multiversion;

use super::condensation::{Component, Condensation, DEAD_END};
use super::product::{Letter, Product};
use super::spread::{Mask, Spreader};
use crate::base::{Budget, Reservation, Result};
use crate::engine::cpu::tables::Tables;
use crate::graph::Graph;
use crate::program::{Automaton, Brackets, Grammar, Term, TermId};
use crate::relation::{Adjacency, Node, NodeSet};

/// With more candidates than this for each edge of the brackets, shared rows do better.
const MOST_CANDIDATES_PER_EDGE: usize = 64;

/// Each round costs a pass over the graph. Brackets that nest deeper are left to shared rows, whose work follows change.
const MOST_ROUNDS: u64 = 40;

/// A round also costs a little for each kind of bracket and each node.
const MOST_KINDS: usize = 16;

/// The most that a candidate takes: as itself, as a pair, and in an old and a new table.
const CANDIDATE_BYTES: usize = 48;

const WORDS: usize = 16;
const LANES: usize = 64 * WORDS;

/// The brackets of a grammar that has nothing but edges and brackets inside them.
pub(in crate::engine::cpu) struct Summaries {
    kinds: Vec<Kind>,
    insides: Vec<Automaton>,
    candidates: usize,
}

/// One [`Term::Matched`].
struct Kind {
    term: TermId,
    brackets: Brackets,
    /// Its position in `insides`. Kinds with the same inside share the work.
    inside: usize,
}

/// `from -open-> entry`, and `exit -close-> to`.
#[derive(Clone, Copy, Default)]
struct Candidate {
    exit: Node,
    kind: u32,
    from: Node,
    to: Node,
}

/// The candidates of one inside that are not known to hold.
struct Questions {
    /// Ascending, each with its number of candidates, which is not 0.
    entries: Vec<(Node, usize)>,
    /// In the order of their entries.
    candidates: Vec<Candidate>,
    exits: NodeSet,
    _memory: Reservation,
}

impl Summaries {
    /// `None` if the grammar or the graph does not suit the method.
    pub fn of(grammar: &Grammar, graph: &Graph) -> Option<Self> {
        let mut this = Self { kinds: Vec::new(), insides: Vec::new(), candidates: 0 };
        for term in grammar.reached() {
            let Term::Matched(brackets, inner) = &grammar.terms[term] else { continue };
            let automaton = Automaton::new(grammar, *inner)?;
            let is_plain = |&atom: &TermId| matches!(grammar.terms[atom], Term::Edge(_) | Term::Matched(..));
            if this.kinds.len() == MOST_KINDS
                || !automaton.letters.iter().flatten().all(is_plain)
                || !Product::fits(&automaton, graph.node_count())
            {
                return None;
            }
            let inside = this.insides.iter().position(|known| *known == automaton).unwrap_or(this.insides.len());
            if inside == this.insides.len() {
                this.insides.push(automaton);
            }
            this.kinds.push(Kind { term, brackets: brackets.clone(), inside });
        }
        if !this.insides.iter().any(Automaton::has_cycle) {
            return None;
        }

        let brackets = this.kinds.iter().flat_map(|kind| kind.brackets.iter());
        let steps = brackets.clone().flat_map(|&(open, close)| [open, close]);
        let edges = steps.map(|step| graph.pair_count(step)).sum::<usize>();
        let counts = brackets.map(|&(open, close)| graph.pair_count(open).saturating_mul(graph.pair_count(close)));
        this.candidates = counts.fold(0, usize::saturating_add);
        (this.candidates <= MOST_CANDIDATES_PER_EDGE * edges).then_some(this)
    }

    /// Puts the pairs of each kind into `tables`, unless that takes too many rounds or too much memory. Returns the rounds.
    pub fn compute(&self, grammar: &Grammar, tables: &mut Tables, budget: &Budget) -> Result<u64> {
        let bytes = self.candidates * CANDIDATE_BYTES;
        if budget.spare(bytes) < bytes {
            return Ok(1);
        }
        let graph = tables.graph().clone();
        let node_count = graph.node_count();
        let mut work = Vec::new();
        for (inside, automaton) in self.insides.iter().enumerate() {
            let edges = automaton.letters.iter().map(|atoms| tables.of_edges_among(grammar, atoms));
            let edges: Vec<Letter> = edges.collect::<Result<_>>()?;
            work.push((automaton, edges, self.questions(inside, &graph, budget)?));
        }
        let none = Arc::new(Adjacency::new(node_count, &[]));
        let mut summaries: HashMap<_, _> = self.kinds.iter().map(|kind| (kind.term, none.clone())).collect();
        let mut memory = budget.reserve(0)?;

        for round in 1..=MOST_ROUNDS {
            let mut found = vec![Vec::new(); self.kinds.len()];
            for (automaton, edges, questions) in &mut work {
                let mut letters = edges.clone();
                for (letter, atoms) in letters.iter_mut().zip(&automaton.letters) {
                    letter.extend(self.kinds_among(atoms).map(|kind| summaries[&kind.term].clone()));
                }
                questions.answer(automaton, &letters, node_count, &mut found, budget)?;
            }

            let mut has_grown = false;
            for (kind, found) in self.kinds.iter().zip(found) {
                let known = summaries[&kind.term].clone();
                if found.iter().any(|&(from, to)| known.row(from).binary_search(&to).is_err()) {
                    let count = known.len() + found.len();
                    memory.grow(Adjacency::most_bytes(node_count, count))?;
                    let pairs = known.pairs().chain(found.iter().copied());
                    summaries.insert(kind.term, Arc::new(Adjacency::collect(node_count, count, pairs)));
                    memory
                        .resize(summaries.values().map(|table| Adjacency::most_bytes(node_count, table.len())).sum())?;
                    has_grown = true;
                }
            }
            if !has_grown {
                drop(memory);
                summaries.into_iter().try_for_each(|(term, table)| tables.solve(term, vec![table]))?;
                return Ok(round);
            }
        }
        Ok(MOST_ROUNDS)
    }

    /// `atoms` is ascending.
    fn kinds_among(&self, atoms: &[TermId]) -> impl Iterator<Item = &Kind> {
        self.kinds.iter().filter(|kind| atoms.binary_search(&kind.term).is_ok())
    }

    fn questions(&self, inside: usize, graph: &Graph, budget: &Budget) -> Result<Questions> {
        let mut exits = NodeSet::new(graph.node_count());
        let mut closings = Vec::new();
        // Each has its entry, its kind, its source, and its index's part of `closings`.
        let mut openings = Vec::new();
        for (number, kind) in (0..).zip(&self.kinds).filter(|(_, kind)| kind.inside == inside) {
            for &(open, close) in kind.brackets.iter().filter(|&&(_, close)| graph.pair_count(close) > 0) {
                let first = closings.len();
                closings.extend_from_slice(&graph.pairs(close));
                openings.extend(graph.pairs(open).iter().map(|&(from, to)| (to, number, from, first..closings.len())));
            }
        }
        closings.iter().for_each(|&(exit, _)| _ = exits.insert(exit));
        openings.sort_unstable_by_key(|&(entry, ..)| entry);

        let count: usize = openings.iter().map(|(.., closing)| closing.len()).sum();
        // A candidate that holds is listed once more, as a pair.
        let _memory = budget.reserve(count * size_of::<(Candidate, Node, Node)>())?;
        let mut entries = Vec::new();
        let mut candidates = Vec::with_capacity(count);
        for of_entry in openings.chunk_by(|one, other| one.0 == other.0) {
            let first = candidates.len();
            for (_, kind, from, closing) in of_entry.iter().cloned() {
                candidates.extend(closings[closing].iter().map(|&(exit, to)| Candidate { exit, kind, from, to }));
            }
            entries.push((of_entry[0].0, candidates.len() - first));
        }
        Ok(Questions { entries, candidates, exits, _memory })
    }
}

impl Questions {
    /// Moves the candidates that hold to `found`, by kind.
    fn answer(
        &mut self,
        inside: &Automaton,
        letters: &[Letter],
        node_count: usize,
        found: &mut [Vec<(Node, Node)>],
        budget: &Budget,
    ) -> Result<()> {
        let product = Product::new(inside, letters, node_count).with_ends(&self.exits);
        let graph = Condensation::new(&product, self.entries.iter().map(|&(entry, _)| entry), budget)?;
        let mut arrivals = Arrivals::new(&graph, node_count, budget)?;
        let mut read = 0;
        let mut kept = 0;
        for (entries, starts) in self.entries.chunks_mut(LANES).zip(graph.of_source.chunks(LANES)) {
            arrivals.compute(&graph, starts)?;
            for (lane, (_, count)) in entries.iter_mut().enumerate() {
                let kept_before = kept;
                for position in read..read + *count {
                    let candidate = self.candidates[position];
                    if arrivals.contains(lane, candidate.exit) {
                        found[candidate.kind as usize].push((candidate.from, candidate.to));
                    } else {
                        self.candidates[kept] = candidate;
                        kept += 1;
                    }
                }
                read += *count;
                *count = kept - kept_before;
            }
        }
        self.candidates.truncate(kept);
        self.entries.retain(|&(_, count)| count > 0);
        Ok(())
    }
}

/// Which exits each entry of one block reaches.
struct Arrivals {
    spreader: Spreader<WORDS>,
    /// The position in `masks` of each node. The exits of a component share one, and the first is always empty.
    mask_of_node: Vec<u32>,
    masks: Vec<Mask<WORDS>>,
    written: Vec<u32>,
    _memory: Reservation,
}

impl Arrivals {
    fn new(graph: &Condensation, node_count: usize, budget: &Budget) -> Result<Self> {
        let mut mask_of_node = vec![0; node_count];
        let mut masks = 1;
        for exits in graph.components().map(|component| graph.targets(component)) {
            exits.iter().for_each(|&exit| mask_of_node[exit] = masks);
            masks += u32::from(!exits.is_empty());
        }
        Ok(Self {
            _memory: budget.reserve(size_of_val(&*mask_of_node) + masks as usize * size_of::<Mask<WORDS>>())?,
            spreader: Spreader::new(graph, budget)?,
            mask_of_node,
            masks: vec![[0; WORDS]; masks as usize],
            written: Vec::new(),
        })
    }

    fn compute(&mut self, graph: &Condensation, starts: &[Component]) -> Result<()> {
        self.written.drain(..).for_each(|mask| self.masks[mask as usize] = [0; WORDS]);
        spread_to_exits(self, graph, starts)
    }

    #[inline]
    fn contains(&self, lane: usize, exit: Node) -> bool {
        self.masks[self.mask_of_node[exit] as usize][lane / 64] >> (lane % 64) & 1 == 1
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt", "aarch64+neon"))]
fn spread_to_exits(arrivals: &mut Arrivals, graph: &Condensation, starts: &[Component]) -> Result<()> {
    let Arrivals { spreader, mask_of_node, masks, written, .. } = arrivals;
    for (lane, &start) in starts.iter().enumerate().filter(|&(_, &start)| start != DEAD_END) {
        spreader.start(lane, start)?;
    }
    spreader.run(graph, |component, lanes| {
        if let Some(&exit) = graph.targets(component).first() {
            let mask = mask_of_node[exit];
            masks[mask as usize] = *lanes;
            written.push(mask);
        }
    })
}
