//! The rows of a [`Tally`]: counts of a rule's pairs, with no pair passing through the evaluator.
//!
//! The evaluator gives the solutions of each side. A node then counts as often as it has solutions there.

use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;
use oxigraph::model::{Literal, Term};
use oxigraph::sparql::{QueryResults, QuerySolutionIter};

use super::{Dataset, Pairs, Value};
use crate::base::Result;
use crate::graph::{Graph, NodeRef};
use crate::query::Answer;
use crate::relation::Node;
use crate::sparql::counts::{Counter, Groups, Solution, partners};
use crate::sparql::matcher::Matcher;
use crate::sparql::plan::{OnlyTally, Side, Tally};
use crate::sparql::run::Asked;

/// About what the tables by node take, and what a side's solution does.
const NODE_BYTES: usize = 6 * size_of::<u64>();
const SOLUTION_BYTES: usize = 128;

/// How far a tally has come.
#[derive(Clone)]
pub(super) enum Tallied {
    /// The pairs are known, and their ends are being put to the sides.
    Pairs(Arc<Answer>, Arc<Graph>),
    Rows(Rc<Table>),
}

/// Rows of equal length, end to end.
pub(super) struct Table {
    cells: Vec<Value>,
    width: usize,
}

impl Dataset {
    /// Each row as a record and as its first column.
    pub(super) fn tally_rows(&self, number: usize) -> Result<Pairs> {
        let known = self.tallies.borrow().get(&number).cloned();
        let table = match known {
            Some(Tallied::Rows(table)) => table,
            _ => Rc::new(self.compute_tally(number)?),
        };
        self.tallies.borrow_mut().insert(number, Tallied::Rows(table.clone()));
        let starts = (0..table.cells.len()).step_by(table.width);
        let token = self.run.watch.token();
        Ok(Box::new(starts.take_while(move |_| !token.is_cancelled()).map(move |start| {
            let row = &table.cells[start..start + table.width];
            Ok((Value::record(row.iter().cloned()), row[0].clone()))
        })))
    }

    pub fn only_tally(self, only: &OnlyTally) -> Result<QuerySolutionIter<'static>> {
        let table = self.compute_tally(only.tally)?;
        let columns = only.columns.clone();
        let variables = Arc::<[_]>::from(&only.variables[..]);
        let rows = (0..table.cells.len()).step_by(table.width).map(move |start| {
            let terms = columns.iter().map(|column| Some(self.values.term(&table.cells[start + column])));
            Ok(terms.collect())
        });
        Ok(QuerySolutionIter::from_tuples(variables, rows))
    }

    /// The nodes that may be on this side of a pair, each with itself.
    pub(super) fn tally_ends(&self, number: usize, side: Side) -> Result<Pairs> {
        let known = self.tallies.borrow().get(&number).cloned();
        let (graph, nodes): (_, Vec<_>) = match known {
            Some(Tallied::Pairs(answer, graph)) => {
                let sums = partners(&answer.relation, side, None, graph.node_count(), &self.run.watch.budget)?;
                (graph, Node::all(sums.len()).zip(sums).filter(|&(_, sum)| sum > 0).map(|(node, _)| node).collect())
            }
            _ => {
                let graph = self.run.matcher(self.run.plan.tallies[number].rule, &None, Asked::default)?.graph.clone();
                let all = Node::all(graph.node_count()).collect();
                (graph, all)
            }
        };
        let values = self.values.clone();
        let token = self.run.watch.token();
        let ends =
            nodes.into_iter().take_while(move |_| !token.is_cancelled()).map(move |node| values.of_node(&graph, node));
        Ok(Box::new(ends.map(|end| Ok((end.clone(), end)))))
    }

    fn compute_tally(&self, number: usize) -> Result<Table> {
        let tally = &self.run.plan.tallies[number];
        let budget = &self.run.watch.budget;
        if tally.counts_only_pairs() {
            let count = self.run.matcher(tally.rule, &None, Asked::default)?.ask(Matcher::count)?;
            let cells = vec![self.values.of_term(Literal::from(count)); tally.counts.len()];
            return Ok(Table { width: cells.len(), cells });
        }
        if tally.counts_by_target() {
            let matcher = self.run.matcher(tally.rule, &None, Asked::default)?;
            if let Some(pairs) = matcher.ask(Matcher::count_by_target)? {
                return Ok(self.table(tally, Groups::of_nodes(pairs), &matcher.graph));
            }
        }
        let mut solutions = [None, None];
        if let Some(side) = tally.first {
            solutions[side as usize] = self.solutions(tally, side)?;
        }
        let (answer, graph) = self.pairs_from(tally.rule, &solutions)?;
        let _memory = budget.reserve(graph.node_count() * NODE_BYTES)?;
        self.tallies.borrow_mut().insert(number, Tallied::Pairs(answer.clone(), graph.clone()));
        for side in Side::BOTH.into_iter().filter(|&side| Some(side) != tally.first) {
            solutions[side as usize] = self.solutions(tally, side)?;
        }

        let mut solutions = solutions.map(|side| side.map(|side| on_nodes(side, &graph)));
        let weights = solutions.each_ref().map(|side| side.as_deref().map(|side| weights(side, &graph)));
        let counter = Counter { tally, pairs: &answer.relation, nodes: graph.node_count(), weights, budget };
        let groups = counter.groups(solutions[tally.grouped as usize].take())?;
        Ok(self.table(tally, groups, &graph))
    }

    /// `None` if nothing is asked of that side.
    fn solutions(&self, tally: &Tally, side: Side) -> Result<Option<Vec<Solution<Term>>>> {
        let Some(query) = &tally.sides[side as usize] else { return Ok(None) };
        query.stack.run(|| {
            let QueryResults::Solutions(rows) = self.clone().query(query)? else { unreachable!("it is a SELECT") };
            let mut memory = self.run.watch.budget.reserve(0)?;
            let mut solutions = Vec::new();
            for row in rows {
                let row = row?;
                let end = row[0].clone();
                let keys = tally.keys.iter().filter(|_| side == tally.grouped).map(|key| row[key].clone()).collect();
                solutions.push(Solution { end, keys });
                memory.cover(solutions.len() * SOLUTION_BYTES)?;
            }
            self.run.watch.ensure_alive()?;
            Ok(Some(solutions))
        })
    }

    /// The rule's pairs, of only those ends that the sides have given so far.
    fn pairs_from(
        &self,
        rule: usize,
        solutions: &[Option<Vec<Solution<Term>>>; 2],
    ) -> Result<(Arc<Answer>, Arc<Graph>)> {
        let ends = |side: &Vec<Solution<Term>>| side.iter().map(|solution| solution.end.clone()).collect();
        let matcher = self.run.matcher(rule, &None, || solutions.each_ref().map(|side| side.as_ref().map(ends)))?;
        let nodes = |side: &Vec<Solution<Term>>| {
            let mut nodes: Vec<_> = side.iter().filter_map(|solution| node(&solution.end, &matcher.graph)).collect();
            nodes.sort_unstable();
            nodes.dedup();
            nodes
        };
        let [from, to] = solutions.each_ref().map(|side| side.as_ref().map(nodes));
        Ok((matcher.ask(|matcher| matcher.pairs(from.as_deref(), to.as_deref()))?, matcher.graph.clone()))
    }

    fn table(&self, tally: &Tally, groups: Groups, graph: &Arc<Graph>) -> Table {
        // Most groups share their count with many others.
        let mut numbers = HashMap::default();
        let mut number =
            |count: u64| numbers.entry(count).or_insert_with(|| self.values.of_term(Literal::from(count))).clone();
        let mut cells = Vec::new();
        match groups {
            Groups::ByNode(groups) => {
                for (node, counts) in groups {
                    cells.push(self.values.of_node(graph, node));
                    cells.extend(tally.counts.iter().map(|&count| number(counts.of(count, tally.grouped))));
                }
            }
            Groups::ByKeys(groups) => {
                for (keys, counts) in groups {
                    cells.extend(keys.into_iter().map(|key| self.values.of_term(key)));
                    cells.extend(tally.counts.iter().map(|&count| number(counts.of(count, tally.grouped))));
                }
            }
        }
        Table { cells, width: tally.keys.len() + tally.counts.len() }
    }
}

fn node(term: &Term, graph: &Graph) -> Option<Node> {
    graph.exact_node(NodeRef::Rdf(term.as_ref()))
}

fn on_nodes(solutions: Vec<Solution<Term>>, graph: &Graph) -> Vec<Solution<Node>> {
    solutions
        .into_iter()
        .filter_map(|Solution { end, keys }| Some(Solution { end: node(&end, graph)?, keys }))
        .collect()
}

fn weights(solutions: &[Solution<Node>], graph: &Graph) -> Vec<u64> {
    let mut weights = vec![0; graph.node_count()];
    solutions.iter().for_each(|solution| weights[solution.end] += 1);
    weights
}
