//! The `circuit` engine: Shemetova, "Context-free path queries" (2019), after Brent, Goldschlager and Rytter.
//!
//! Beside the facts x = A(i, j) it keeps conditional facts "x if y", which are parse trees with one hole. A round
//! 1. opens holes: `A -> B C` and B(i, k) give A(i, j) if C(k, j), and likewise on the other side;
//! 2. joins: x if y, and y if z, give x if z, by squaring a Boolean matrix of side |symbols| · n²;
//! 3. fills: x if y, and y, give x.
//!
//! Every parse tree has a node with one to two thirds of its leaves, so the rounds grow as the logarithm of its size.
//!
//! Preconditions: the grammar is context-free, and there are at most [`MOST_FACTS`] possible facts.

use rayon::prelude::*;

use super::{Solution, Task};
use crate::base::{Budget, Error, Result, Setting, message};
use crate::program::{BinaryForm, Definition, Symbol};
use crate::relation::{Node, Relation};

/// The largest side of the matrix. Two of them then take 256 MiB.
const MOST_FACTS: usize = 1 << 15;

const WORD: usize = u64::BITS as usize;

pub(crate) fn solve(task: &Task) -> Result<Solution> {
    let circuit = Circuit::new(task)?;
    let (side, words) = (circuit.side(), circuit.side().div_ceil(WORD));
    let _memory = task.budget.reserve(2 * side * words * size_of::<u64>())?;
    let (mut conditions, mut joined) = (vec![0; side * words], vec![0; side * words]);
    let (mut facts, mut rounds) = (circuit.first_facts(task), 0);
    task.on_threads(|| {
        loop {
            rounds += 1;
            for_each_open_row(&mut conditions, &facts, &task.budget, |fact, row| {
                circuit.open_holes(fact, &facts, row)
            })?;
            for_each_open_row(&mut joined, &facts, &task.budget, |fact, row| join(fact, &conditions, row))?;
            std::mem::swap(&mut conditions, &mut joined);
            // A round includes one plain use of every rule, so facts that it leaves unchanged are closed.
            if !fill(&conditions, &mut facts) {
                return Ok(());
            }
        }
    })?;
    let details = serde_json::Map::from_iter([("possible_facts".to_owned(), side.into())]);
    Ok(Solution { pairs: circuit.pairs(task, &facts)?, rounds, details })
}

/// Why this engine cannot run the task, if it cannot.
pub(crate) fn refusal(task: &Task) -> Option<Error> {
    Circuit::new(task).err()
}

/// Numbers the facts: A(i, j) is `(A · n + i) · n + j`, for positions i and j in `nodes`.
struct Circuit {
    form: BinaryForm,
    /// Ascending: those that the grammar can tell apart, and one of the `alike`.
    nodes: Vec<Node>,
    /// The nodes that the grammar neither names nor has a step for.
    alike: Vec<Node>,
}

impl Circuit {
    fn new(task: &Task) -> Result<Self> {
        let form = BinaryForm::of_start(&task.grammar, &task.graph, &task.budget)?.without_matched();
        let mut used = vec![false; task.graph.node_count()];
        for definition in &form.definitions {
            match *definition {
                Definition::Edge(step) => {
                    let ends = [step, step.reversed()].map(|step| task.graph.edges(step).sources());
                    ends.into_iter().flatten().for_each(|&node| used[node] = true);
                }
                Definition::At(ref nodes) => nodes.nodes().iter().for_each(|&node| used[node] = true),
                _ => {}
            }
        }
        let (mut nodes, alike): (Vec<_>, Vec<_>) = Node::all(used.len()).partition(|&node| used[node]);
        nodes.extend(alike.first());
        nodes.sort_unstable();
        let (symbols, count) = (form.definitions.len(), nodes.len());
        let most = (MOST_FACTS / symbols).isqrt();
        if count > most {
            let message = format!(
                "the circuit engine's limit is {most} nodes for this query, and the graph has {count}: \
                 {symbols} symbols × nodes² may be at most {MOST_FACTS}"
            );
            return Err(Error::limit(message).with_help(message![
                "use ",
                Setting::Engine,
                " cpu, which takes graphs of any size"
            ]));
        }
        Ok(Self { form, nodes, alike })
    }

    fn side(&self) -> usize {
        self.fact(self.form.definitions.next_idx(), 0, 0)
    }

    fn fact(&self, symbol: Symbol, from: usize, to: usize) -> usize {
        (symbol.index() * self.nodes.len() + from) * self.nodes.len() + to
    }

    fn position(&self, node: Node) -> usize {
        self.nodes.partition_point(|&other| other < node)
    }

    fn first_facts(&self, task: &Task) -> Vec<u64> {
        let mut facts = vec![0; self.side().div_ceil(WORD)];
        for (symbol, definition) in self.form.definitions.iter_enumerated() {
            let mut add = |(from, to)| set(&mut facts, self.fact(symbol, self.position(from), self.position(to)));
            match *definition {
                Definition::Edge(step) => task.graph.edges(step).pairs().for_each(add),
                Definition::Epsilon => self.nodes.iter().for_each(|&node| add((node, node))),
                Definition::At(ref nodes) => nodes.nodes().iter().for_each(|&node| add((node, node))),
                _ => {}
            }
        }
        facts
    }

    /// Adds to `row` each fact that would give `fact` by one rule. Returns the work done.
    fn open_holes(&self, fact: usize, facts: &[u64], row: &mut [u64]) -> usize {
        let count = self.nodes.len();
        let (symbol, from, to) = (Symbol::new(fact / count / count), fact / count % count, fact % count);
        match &self.form.definitions[symbol] {
            &Definition::Product(left, right) => {
                for middle in 0..count {
                    let (left, right) = (self.fact(left, from, middle), self.fact(right, middle, to));
                    for (known, hole) in [(left, right), (right, left)] {
                        if has(facts, known) {
                            set(row, hole);
                        }
                    }
                }
            }
            Definition::Union(parts) => parts.iter().for_each(|&part| set(row, self.fact(part, from, to))),
            &Definition::Test(body) if from == to => (0..count).for_each(|end| set(row, self.fact(body, from, end))),
            _ => {}
        }
        count
    }

    fn pairs(&self, task: &Task, facts: &[u64]) -> Result<Relation> {
        let holds =
            |&(from, to): &(Node, Node)| has(facts, self.fact(self.form.start, self.position(from), self.position(to)));
        let all = self.nodes.iter().flat_map(|&from| self.nodes.iter().map(move |&to| (from, to)));
        let mut pairs: Vec<_> = all.filter(holds).collect();
        if self.alike.first().is_some_and(|&node| holds(&(node, node))) {
            pairs.extend(self.alike.iter().map(|&node| (node, node)));
        }
        let pairs = Relation::from_pairs(task.graph.node_count(), pairs, &task.budget)?;
        pairs.restricted(task.from.as_deref(), task.to.as_deref(), &task.budget)
    }
}

/// Runs `gate`, which returns the work that it did, on the rows of the facts that are not known yet.
/// The row of a known fact may go stale: what it says stays true, and whatever waits for that fact is filled anyway.
fn for_each_open_row(
    matrix: &mut [u64],
    facts: &[u64],
    budget: &Budget,
    gate: impl Fn(usize, &mut [u64]) -> usize + Sync,
) -> Result<()> {
    budget.check()?;
    let rows = matrix.par_chunks_mut(facts.len().max(1)).enumerate().filter(|&(fact, _)| !has(facts, fact));
    rows.try_for_each_init(|| budget.ticker(), |ticker, (fact, row)| ticker.tick(gate(fact, row)))
}

/// One row of `conditions ∨ conditions²`. Returns the work done.
fn join(fact: usize, conditions: &[u64], joined: &mut [u64]) -> usize {
    let words = joined.len();
    let row = |fact: usize| &conditions[fact * words..][..words];
    let mut work = 0;
    for other in ones(row(fact)).chain([fact]) {
        joined.iter_mut().zip(row(other)).for_each(|(sum, word)| *sum |= word);
        work += words;
    }
    work
}

/// Adds each fact that has a known condition. False if none is new.
fn fill(conditions: &[u64], facts: &mut [u64]) -> bool {
    let is_met = |row: &[u64]| row.iter().zip(&*facts).any(|(wanted, known)| wanted & known != 0);
    let rows = conditions.par_chunks(facts.len().max(1)).enumerate();
    let new: Vec<_> = rows.filter(|&(fact, row)| !has(facts, fact) && is_met(row)).map(|(fact, _)| fact).collect();
    new.iter().for_each(|&fact| set(facts, fact));
    !new.is_empty()
}

fn has(bits: &[u64], position: usize) -> bool {
    bits[position / WORD] >> (position % WORD) & 1 == 1
}

fn set(bits: &mut [u64], position: usize) {
    bits[position / WORD] |= 1 << (position % WORD);
}

fn ones(bits: &[u64]) -> impl Iterator<Item = usize> {
    bits.iter().enumerate().flat_map(|(at, &word)| {
        let rests = std::iter::successors(Some(word), |&rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(move |rest| at * WORD + rest.trailing_zeros() as usize)
    })
}
