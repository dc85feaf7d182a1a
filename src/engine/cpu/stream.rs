//! The answer to a question about all nodes, for one who reads each row once: to count the pairs, or to list them.

use super::generations::{Generations, Lists};
use super::reach::{Reachability, suitable_automaton};
use crate::base::Result;
use crate::engine::Task;
use crate::relation::Node;

type Rows<'a> = Box<dyn Iterator<Item = Result<(Node, Vec<Node>)>> + 'a>;

pub(crate) struct Stream(Form);

enum Form {
    Reachability(Box<Reachability>),
    Lists(Lists),
}

impl Stream {
    /// The candidates of the task's start; or `None` if they are better computed as shared rows.
    pub fn new(task: &Task) -> Result<Option<Self>> {
        if !Self::suits_ends(task) {
            return Ok(None);
        }
        let grammar = task.grammar.simplified(&task.graph, &task.budget)?;
        let form = if let Some(generations) = Generations::of(&grammar, &task.graph) {
            generations.compute(&task.budget)?.map(Form::Lists)
        } else if let Some(automaton) = suitable_automaton(&grammar, &task.graph) {
            Some(Form::Reachability(Box::new(Reachability::new(task, grammar, &automaton)?)))
        } else {
            None
        };
        Ok(form.map(Self))
    }

    pub(super) fn suits_ends(task: &Task) -> bool {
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
