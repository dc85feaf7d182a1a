//! The exact check of candidates: a pair is confirmed by one path in the language, and refuted when none is left.
//!
//! It is the second step of Shemetova and Grigorev, "Path querying on acyclic graphs using Boolean grammars" (2019),
//! with derivatives in place of parse tables. On an acyclic graph it always ends.

mod all_walks;
mod automaton;
mod language;
mod meter;
mod node_tests;
mod outlook;
mod search;
mod terms;

pub(crate) use all_walks::AllWalks;
pub(crate) use language::strong_components;
pub(crate) use search::Checker;

use crate::budget::Budget;
use crate::engine::Task;
use crate::error::{Error, ErrorKind, Result};
use crate::grammar::Step;
use crate::relation::{Node, Relation, RelationBuilder};
use search::Quest;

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
    Error::limit(format!("{count} {pairs} undecided: the search for exact answers reached its limit"))
        .with_help("raise --max-length or --timeout, or accept --answers candidates")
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

    let mut fresh =
        candidates.sources().map(|from| Quest::new(from, candidates.row(from).iter().collect(), keep_walks));
    let (mut waiting, mut wider, mut memory) = (Vec::new().into_iter(), Vec::new(), budget.reserve(0)?);
    let bytes =
        |quest: &Quest| size_of::<Quest>() + (quest.open.capacity() + quest.confirmed.len()) * size_of::<Node>();
    loop {
        let Some(mut quest) = fresh.next().or_else(|| waiting.next()) else {
            if wider.is_empty() {
                break;
            }
            checker.widen();
            memory.resize(0)?;
            waiting = std::mem::take(&mut wider).into_iter();
            continue;
        };
        match checker
            .advance(&mut quest)
            .and_then(|again| memory.grow(bytes(&quest) * usize::from(again)).map(|()| again))
        {
            Ok(true) => wider.push(quest),
            Ok(false) => finish(quest)?,
            Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Timeout) => {
                wider.push(quest);
                break;
            }
            Err(error) => return Err(error),
        }
    }
    drop((checker, memory));
    fresh.chain(waiting).chain(wider).try_for_each(finish)?;
    undecided.finish()
}
