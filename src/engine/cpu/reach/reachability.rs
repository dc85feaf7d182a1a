//! The pairs of a regular expression, in a form that can be counted and listed without keeping its rows.

use foldhash::HashMap;

use super::condensation::Condensation;
use super::count::{count, count_by_target};
use super::list::Rows;
use super::product::{Letter, Product};
use crate::base::{Reservation, Result};
use crate::engine::Task;
use crate::engine::cpu::Solver;
use crate::engine::cpu::plan::plan;
use crate::engine::cpu::shortcuts::Shortcuts;
use crate::engine::cpu::tables::Tables;
use crate::graph::Graph;
use crate::program::{Automaton, Grammar, Term, TermId};
use crate::relation::{Adjacency, FEW, Node};

/// With fewer targets than this, and than one for so many nodes, rows are small and best kept.
const FEW_TARGETS: usize = 4096;
const NODES_PER_TARGET: usize = 64;

pub(in crate::engine::cpu) struct Reachability {
    condensation: Condensation,
    task: Task,
    pub rounds: u64,
}

/// The automaton of the start, if this method suits it. The grammar is simplified.
pub(in crate::engine::cpu) fn suitable_automaton(grammar: &Grammar, graph: &Graph) -> Option<Automaton> {
    let node_count = graph.node_count();
    let automaton = Automaton::new(grammar, grammar.body(grammar.start()))?;
    if !automaton.has_cycle() || !Product::fits(&automaton, node_count) {
        return None;
    }
    // The method pays for every node on the way, which is no waste if those are targets too.
    let is_accepting = |state: usize| automaton.states[state].is_accepting;
    if (0..automaton.states.len()).any(|state| is_accepting(state) && automaton.is_on_cycle(state)) {
        return Some(automaton);
    }
    let mut targets = 0;
    for (letter, atoms) in automaton.letters.iter().enumerate() {
        if automaton.states.iter().any(|state| state.next[letter].is_some_and(is_accepting)) {
            let steps = atoms.iter().flat_map(|&atom| grammar.terms[atom].steps());
            targets += steps.map(|step| graph.edges(step.reversed()).sources().len()).sum::<usize>();
        }
    }
    (targets >= FEW_TARGETS.min(node_count / NODES_PER_TARGET)).then_some(automaton)
}

impl Reachability {
    /// `grammar` is the task's, simplified, and `automaton` is that of its start.
    pub fn new(task: &Task, grammar: Grammar, automaton: &Automaton) -> Result<Self> {
        let shortcuts = Shortcuts::of(&grammar, task);
        if let Some(equivalence) = shortcuts.equivalence(grammar.body(grammar.start())) {
            let classes = equivalence.classes(&task.graph, &task.budget)?;
            let condensation = Condensation::of_classes(&classes, &task.budget)?;
            return Ok(Self { condensation, task: task.clone(), rounds: 1 });
        }

        let mut tables = Tables::new(&task.graph, &task.budget)?;
        let rounds = shortcuts.compute(&grammar, &mut tables, &task.budget)?;
        let alphabet = Alphabet::new(task, grammar, automaton, &mut tables)?;
        let node_count = task.graph.node_count();
        let product = Product::new(automaton, &alphabet.letters, node_count).with_shared_rows(&alphabet.shared_rows);
        let condensation = Condensation::new(&product, Node::all(node_count), &task.budget)?;
        Ok(Self { condensation, task: task.clone(), rounds: rounds.max(alphabet.rounds) })
    }

    /// The number of pairs with these sources, or with any. Each call computes their rows.
    pub fn count(&self, sources: Option<&[Node]>) -> Result<u64> {
        count(&self.condensation, sources, self.task.threads, &self.task.budget)
    }

    /// For each node, the number of pairs that end there.
    pub fn count_by_target(&self) -> Result<Vec<u64>> {
        count_by_target(&self.condensation, self.task.threads, &self.task.budget)
    }

    /// The rows that are not empty, ascending by source and by target.
    pub fn rows(&self) -> Result<impl Iterator<Item = Result<(Node, Vec<Node>)>>> {
        Rows::new(&self.condensation, &self.task.budget)
    }
}

/// The edges of each letter of an automaton.
struct Alphabet {
    letters: Vec<Letter>,
    /// Large rows that the tables refer to, so that each is listed once.
    shared_rows: Vec<Vec<Node>>,
    rounds: u64,
    memory: Reservation,
}

impl Alphabet {
    fn new(task: &Task, mut grammar: Grammar, automaton: &Automaton, tables: &mut Tables) -> Result<Self> {
        let mut this =
            Self { letters: Vec::new(), shared_rows: Vec::new(), rounds: 1, memory: task.budget.reserve(0)? };
        // What has no table becomes a start of the grammar, and is computed as shared rows.
        let mut letter_of_start = Vec::new();
        grammar.starts.clear();
        for (number, atoms) in automaton.letters.iter().enumerate() {
            let mut letter = tables.of_edges_among(&grammar, atoms)?;
            let mut others: Vec<TermId> = Vec::new();
            for &atom in atoms.iter().filter(|&&atom| !matches!(grammar.terms[atom], Term::Edge(_))) {
                match tables.solved(atom) {
                    Some([summaries]) => letter.push(summaries.adjacency.clone()),
                    _ => others.push(atom),
                }
            }
            this.letters.push(letter);
            if !others.is_empty() {
                let body = grammar.terms.union(&others);
                let start = grammar.add_rule("", body);
                grammar.starts.push(start);
                letter_of_start.push(number);
            }
        }
        if !letter_of_start.is_empty() {
            let plan = plan(grammar, tables, &task.budget)?;
            let mut solver = Solver::with_plan(plan, task.graph.node_count(), task.threads, &task.budget)?;
            for (start, letter) in letter_of_start.into_iter().enumerate() {
                let table = this.table(&mut solver, start, task.graph.node_count())?;
                this.letters[letter].push(table.into());
            }
            this.rounds = solver.rounds();
        }
        Ok(this)
    }

    fn table(&mut self, solver: &mut Solver, start: usize, node_count: usize) -> Result<Adjacency> {
        solver.demand_for(start, None)?;
        let mut pairs = Vec::new();
        let mut stand_ins = HashMap::default();
        for from in Node::all(node_count) {
            let (id, row) = solver.settled_row(start, from);
            if row.len() > FEW && !stand_ins.contains_key(&id) {
                self.memory.grow(row.len() * size_of::<Node>())?;
                stand_ins.insert(id, Node::new(node_count + self.shared_rows.len()));
                self.shared_rows.push(row.iter().collect());
            }
            if row.len() > FEW {
                pairs.push((from, stand_ins[&id]));
            } else {
                pairs.extend(row.iter().map(|to| (from, to)));
            }
        }
        self.memory.grow(Adjacency::most_bytes(node_count, pairs.len()))?;
        Ok(Adjacency::new(node_count, &pairs))
    }
}
