//! The `dag` engine: Shemetova and Grigorev, "Path querying on acyclic graphs using Boolean grammars" (2019),
//! after Valiant and Okhotin.
//!
//! In topological order every matrix is upper triangular, and cell (i, j) depends only on the cells (i, k) and (k, j)
//! between it and the diagonal. So blocks can be finished one after another, each once, in O(|G| · BMM(n) · log n).
//! A cell mixes all paths between its ends, so negated conjuncts rule nothing out, and the result is the candidates.
//!
//! Precondition: the steps of the grammar form no cycle.

mod block;
mod pass;

use super::{Solution, Task};
use crate::base::{Error, Prefixes, Result, Setting, message};
use crate::program::{BinaryForm, Cycle, Definition, Exits, Symbol};
use crate::relation::{Node, Relation, RelationBuilder};
use block::{Block, TILE};
use pass::{Pass, Rules};

pub(crate) fn solve(task: &Task) -> Result<Solution> {
    let numbering = Numbering::new(task)?;
    let rules = Rules::new(BinaryForm::of_start(&task.grammar, &task.graph, &task.budget)?.without_matched());
    task.on_threads(|| {
        // A test looks at a whole row, which is finished only after the cells that need it. So a pass takes the tests
        // that held in the one before, and is the last if it finds no more.
        let (mut held, mut rounds) = (Vec::new(), 0);
        loop {
            rounds += 1;
            let mut pass = Pass::new(&rules, &task.budget)?;
            let mut table = numbering.first_cells(task, &rules, &held, &mut pass)?;
            pass.compute(&mut table, numbering.level)?;
            let holding = numbering.tests_that_hold(&rules, &table)?;
            if holding.len() == held.len() {
                let pairs = numbering.pairs(task, &table, rules.form.start)?;
                return Ok(Solution { pairs, rounds, details: serde_json::Map::new() });
            }
            held = holding;
        }
    })
}

/// Why this engine cannot run a task with this cycle.
pub(crate) fn refusal(task: &Task, cycle: &Cycle) -> Error {
    let prefixes = Prefixes::layered(task.graph.prefixes(), []);
    let cycle = cycle.describe(&task.graph, &prefixes);
    Error::usage(format!("the dag engine needs an acyclic graph, but the query can walk the cycle {cycle}"))
        .with_help(message!["use ", Setting::Engine, " cpu, which takes any graph"])
}

/// The nodes that the sources reach, in topological order.
struct Numbering {
    nodes: Vec<Node>,
    positions: Vec<Option<u32>>,
    /// Of the block that holds them all.
    level: u32,
}

impl Numbering {
    fn new(task: &Task) -> Result<Self> {
        let exits = Exits::new(&task.graph, task.grammar.steps(), &task.budget)?;
        let mut nodes = exits.topological_order(&task.budget)?.map_err(|cycle| refusal(task, &cycle))?;
        let mut positions = vec![None; nodes.len()];
        if let Some(sources) = &task.from {
            let mut reached = vec![false; nodes.len()];
            sources.iter().for_each(|&source| reached[source] = true);
            nodes.retain(|&node| {
                if reached[node] {
                    exits.of(node).flat_map(|exit| exit.1).for_each(|&to| reached[to] = true);
                }
                reached[node]
            });
        }
        nodes.iter().zip(0..).for_each(|(&node, position)| positions[node] = Some(position));
        let level = nodes.len().div_ceil(TILE).next_power_of_two().ilog2();
        Ok(Self { nodes, positions, level })
    }

    /// The edges, and the empty paths on the diagonal.
    fn first_cells(&self, task: &Task, rules: &Rules, tests: &[(Symbol, Node)], pass: &mut Pass) -> Result<Block> {
        let mut table = Block::default();
        let mut set = |symbol, from: Node, to: Node| {
            if let Some((row, column)) = self.positions[from].zip(self.positions[to]) {
                table.set(self.level, symbol, row as usize, column as usize, &mut pass.bytes);
            }
            pass.spend(TILE)
        };
        for symbol in rules.form.definitions.indices() {
            match rules.form.definitions[symbol] {
                Definition::Edge(step) => task.graph.edges(step).pairs().try_for_each(|(a, b)| set(symbol, a, b))?,
                Definition::Epsilon => self.nodes.iter().try_for_each(|&node| set(symbol, node, node))?,
                Definition::At(ref nodes) => nodes.nodes().iter().try_for_each(|&node| set(symbol, node, node))?,
                _ => {}
            }
        }
        tests.iter().try_for_each(|&(test, node)| set(test, node, node))?;
        Ok(table)
    }

    fn tests_that_hold(&self, rules: &Rules, table: &Block) -> Result<Vec<(Symbol, Node)>> {
        let mut holding = Vec::new();
        for symbol in rules.form.definitions.indices() {
            if let Definition::Test(body) = rules.form.definitions[symbol] {
                table.for_each_row(self.level, body, |row, _| {
                    holding.push((symbol, self.nodes[row]));
                    Ok(())
                })?;
            }
        }
        Ok(holding)
    }

    fn pairs(&self, task: &Task, table: &Block, start: Symbol) -> Result<Relation> {
        let mut pairs = RelationBuilder::new(task.graph.node_count(), &task.budget)?;
        let (mut targets, mut ticker) = (Vec::new(), task.budget.ticker());
        table.for_each_row(self.level, start, |row, columns| {
            targets.clear();
            targets.extend(columns.iter().map(|&column| self.nodes[column]));
            targets.sort_unstable();
            ticker.tick(targets.len())?;
            pairs.push_row(self.nodes[row], &targets)
        })?;
        pairs.finish()?.restricted(task.from.as_deref(), task.to.as_deref(), &task.budget)
    }
}
