//! What the workbench keeps between requests.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use super::pairs::{Found, Question};
use super::search::Index;
use crate::base::{Budget, Result, lock};
use crate::graph::Graph;

const KEPT_ANSWERS: usize = 8;

#[derive(Default)]
pub(in crate::server) struct Workbench {
    /// Newest first, so that turning a page or downloading computes nothing.
    answers: Mutex<VecDeque<(Question, Arc<Found>)>>,
    pub(super) index: OfGraph<Index>,
    /// Each property with its number of entailed edges.
    pub(super) entailed: OfGraph<Vec<(String, u64)>>,
}

impl Workbench {
    /// Gives way to other work when memory is getting short.
    pub fn make_room(&self, budget: &Budget) {
        if budget.memory_used() > budget.memory_limit() / 2 {
            self.forget();
        }
    }

    /// Drops everything, and tells whether there was any answer.
    pub fn forget(&self) -> bool {
        lock(&self.index.0).take();
        lock(&self.entailed.0).take();
        !std::mem::take(&mut *lock(&self.answers)).is_empty()
    }

    pub(super) fn answer(&self, question: &Question, graph: &Graph) -> Option<Arc<Found>> {
        let answers = lock(&self.answers);
        let kept = answers.iter().find(|(asked, found)| asked == question && found.confirmed.graph.is_same(graph));
        kept.map(|(_, found)| found.clone())
    }

    pub(super) fn keep_answer(&self, question: Question, found: Arc<Found>) {
        let mut answers = lock(&self.answers);
        answers.truncate(KEPT_ANSWERS - 1);
        answers.push_front((question, found));
    }
}

/// Something that holds for one state of the data.
pub(super) struct OfGraph<T>(Mutex<Option<(Graph, Arc<T>)>>);

impl<T> Default for OfGraph<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> OfGraph<T> {
    /// No lock is held while it is made, so that each request keeps to its own time.
    pub fn get(&self, graph: &Graph, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        if let Some((_, known)) = lock(&self.0).as_ref().filter(|(of, _)| of.is_same(graph)) {
            return Ok(known.clone());
        }
        let made = Arc::new(make()?);
        *lock(&self.0) = Some((graph.clone(), made.clone()));
        Ok(made)
    }
}
