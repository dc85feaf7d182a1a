//! The exact check of candidates: a pair is confirmed by one path in the language, and refuted when none is left.
//!
//! It is the second step of Shemetova and Grigorev, "Path querying on acyclic graphs using Boolean grammars" (2019),
//! with derivatives in place of parse tables. On an acyclic graph it always ends.

mod all_walks;
mod automaton;
mod language;
mod meter;
mod node_tests;
mod operands;
mod outlook;
mod search;
mod terms;

pub(crate) use all_walks::AllWalks;
pub(crate) use operands::settle_conjunctions;
pub(crate) use search::Checker;

use std::collections::VecDeque;

use crate::base::{Budget, Error, ErrorKind, Result, Setting, message};
use crate::engine::Task;
use crate::graph::Step;
use crate::relation::{Node, Relation, RelationBuilder};
use search::{FIRST_WIDTH, Quest, wider};

/// The candidates that have a path in the language, and those that the budget left open.
pub(crate) struct Verdicts {
    pub confirmed: Relation,
    pub undecided: Relation,
}

/// A path, as each step with the node that it arrives at.
pub(crate) struct Walk {
    pub from: Node,
    pub steps: Vec<(Step, Node)>,
}

impl Walk {
    pub fn to(&self) -> Node {
        self.steps.last().map_or(self.from, |&(_, node)| node)
    }
}

/// Running out of time or length is no error: it leaves pairs undecided.
pub(crate) fn confirm(task: &Task, candidates: &Relation) -> Result<Verdicts> {
    let budget = without_deadline(task);
    if task.to.as_ref().is_some_and(|targets| targets.len() < candidates.sources().count()) {
        let backwards = Task { grammar: task.grammar.reversed(), from: None, to: None, ..task.clone() };
        let Verdicts { confirmed, undecided } = confirm(&backwards, &candidates.transposed(&budget)?)?;
        return Ok(Verdicts { confirmed: confirmed.transposed(&budget)?, undecided: undecided.transposed(&budget)? });
    }
    let mut confirmed = RelationBuilder::new(task.graph.node_count(), &budget)?;
    let undecided = search(task, candidates, false, |quest| confirmed.push_row(quest.from, &quest.confirmed))?;
    Ok(Verdicts { confirmed: confirmed.finish()?, undecided })
}

/// One shortest path for each confirmed pair, ascending by its ends, and the undecided pairs.
pub(crate) fn shortest_walks(task: &Task, candidates: &Relation) -> Result<(Vec<Walk>, Relation)> {
    let (mut walks, mut memory) = (Vec::new(), task.budget.reserve(0)?);
    let undecided = search(task, candidates, true, |quest| {
        quest.walks.into_iter().flatten().try_for_each(|walk| {
            memory.grow(2 * size_of::<Walk>() + size_of_val(&walk.steps[..]))?;
            walks.push(walk);
            Ok(())
        })
    })?;
    walks.sort_unstable_by_key(|walk| (walk.from, walk.to()));
    Ok((walks, undecided))
}

/// The error that keeps a partial answer from passing as a whole one.
pub(crate) fn undecided_error(count: u64) -> Error {
    let pairs = if count == 1 { "pair is" } else { "pairs are" };
    Error::limit(format!("{count} {pairs} undecided: the search for exact answers reached its limit")).with_help(
        message![
            "raise ",
            Setting::MaxLength,
            " or ",
            Setting::Timeout,
            ", or accept ",
            Setting::Answers,
            " candidates"
        ],
    )
}

/// What was found in time is kept after the time is up.
fn without_deadline(task: &Task) -> Budget {
    task.budget.clone().with_timeout(None)
}

/// Hands each source's quest to `finish` once no more can be done for it, and gives the undecided pairs.
fn search(
    task: &Task,
    candidates: &Relation,
    keep_walks: bool,
    mut finish: impl FnMut(Quest) -> Result<()>,
) -> Result<Relation> {
    let budget = without_deadline(task);
    let mut undecided = RelationBuilder::new(task.graph.node_count(), &budget)?;
    let mut finish = |quest: Quest| undecided.push_row(quest.from, &quest.open).and_then(|()| finish(quest));
    let mut checker = Checker::new(&Task { budget: budget.clone(), ..task.clone() })?;
    checker.set_budget(&task.budget);
    checker.automaton.meter.allow(candidates.len());

    let (mut sources, mut waiting, mut memory) = (candidates.sources(), VecDeque::new(), budget.reserve(0)?);
    let first_quest = |from| Quest::new(from, candidates.row(from).iter().collect(), keep_walks);
    while let Some(mut quest) = sources.next().map(first_quest).or_else(|| waiting.pop_front()) {
        let advanced = checker.advance(&mut quest).and_then(|again| {
            // A quest is counted when it first has to wait, and holds no more later.
            memory.grow(if again && quest.width == wider(FIRST_WIDTH) { quest.bytes() } else { 0 }).map(|()| again)
        });
        match advanced {
            Ok(true) => waiting.push_back(quest),
            Ok(false) => finish(quest)?,
            Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Timeout) => {
                waiting.push_back(quest);
                break;
            }
            Err(error) => return Err(error),
        }
    }
    drop((checker, memory));
    waiting.into_iter().try_for_each(finish)?;
    undecided.copy_rows(candidates, sources)?;
    undecided.finish()
}
