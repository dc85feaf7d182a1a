//! The answer to a question about all nodes, for one who reads each row once: to count the pairs, or to list them.

use super::generations::{Generations, Lists};
use super::reach::{Reachability, suitable_automaton};
use crate::base::Result;
use crate::engine::Task;
use crate::program::Grammar;
use crate::relation::Node;

type Rows<'a> = Box<dyn Iterator<Item = Result<(Node, Vec<Node>)>> + 'a>;

pub(crate) struct Stream(Form);

enum Form {
    Reachability(Box<Reachability>),
    Lists(Lists),
}

/// What came of the attempt to stream.
pub(crate) enum Streamed {
    Yes(Stream),
    /// The pairs are better computed as shared rows, from this simplified grammar.
    No(Grammar),
}

impl Stream {
    /// The candidates of the task's start, if they can be streamed.
    pub fn attempt(task: &Task) -> Result<Streamed> {
        let grammar = task.simplified_grammar()?;
        if !Self::suits_ends(task) {
            return Ok(Streamed::No(grammar));
        }
        if let Some(generations) = Generations::of(&grammar, &task.graph) {
            if let Some(lists) = generations.compute(&task.budget)? {
                return Ok(Streamed::Yes(Self(Form::Lists(lists))));
            }
        } else if let Some(automaton) = suitable_automaton(&grammar, &task.graph) {
            let reachability = Reachability::new(task, grammar, &automaton)?;
            return Ok(Streamed::Yes(Self(Form::Reachability(Box::new(reachability)))));
        }
        Ok(Streamed::No(grammar))
    }

    pub fn suits_ends(task: &Task) -> bool {
        task.from.is_none() && task.to.is_none()
    }

    pub fn rounds(&self) -> u64 {
        match &self.0 {
            Form::Reachability(reachability) => reachability.rounds,
            Form::Lists(_) => 1,
        }
    }

    /// The number of pairs with these sources, or with any. This may compute their rows anew.
    pub fn count(&self, sources: Option<&[Node]>) -> Result<u64> {
        match &self.0 {
            Form::Reachability(reachability) => reachability.count(sources),
            Form::Lists(lists) => Ok(lists.count(sources)),
        }
    }

    /// For each node, the number of pairs that end there.
    pub fn count_by_target(&self) -> Result<Vec<u64>> {
        match &self.0 {
            Form::Reachability(reachability) => reachability.count_by_target(),
            Form::Lists(lists) => Ok(lists.count_by_target()),
        }
    }

    /// The rows that are not empty, ascending by source and by target.
    pub fn rows(&self) -> Result<Rows<'_>> {
        Ok(match &self.0 {
            Form::Reachability(reachability) => Box::new(reachability.rows()?),
            Form::Lists(lists) => Box::new(lists.rows().map(Ok)),
        })
    }
}
