//! The paths of a query, as an iterator.

use std::borrow::Cow;
use std::fmt;
use std::iter::FusedIterator;
use std::sync::Arc;

use super::all::AllPaths;
use super::path::{Names, Path};
use super::walk::{Walk, exact_length};
use crate::base::{Budget, Result};
use crate::engine::gll::{Course, Effort, Recursion, Sweep};
use crate::engine::{Engine, Task};
use crate::query::{BoundPathQuery, exact};

impl BoundPathQuery {
    /// One shortest path for each pair. For a context-free query, the search goes only as far as the paths taken.
    ///
    /// With `&` or `~`, each path itself satisfies the grammar. If the search leaves pairs undecided,
    /// the last item is an error of kind [`Limit`](crate::ErrorKind::Limit).
    ///
    /// ```
    /// use grampath::oxigraph::{io::RdfFormat, model::NamedNode, store::Store};
    /// use grampath::{PathEvaluator, PathQuery};
    ///
    /// let store = Store::new()?;
    /// store.load_from_slice(
    ///     RdfFormat::Turtle,
    ///     "@prefix : <http://example.org/> . :cat :kindOf :pet . :dog :kindOf :pet .",
    /// )?;
    /// let query: PathQuery = "Cousin -> kindOf Cousin? ^kindOf".parse()?;
    /// let (cat, dog) = (NamedNode::new("http://example.org/cat")?, NamedNode::new("http://example.org/dog")?);
    /// let bound = PathEvaluator::new().prepare(&query).from(cat).to(dog).on_store(&store)?;
    /// let path = bound.shortest_paths()?.next().unwrap()?;
    /// let steps: Vec<_> = path.steps().map(|step| (step.is_inverse(), step.to().to_string())).collect();
    /// assert_eq!(steps, [(false, "<http://example.org/pet>".into()), (true, "<http://example.org/dog>".into())]);
    /// # Ok::<_, Box<dyn std::error::Error>>(())
    /// ```
    pub fn shortest_paths(&self) -> Result<Paths> {
        let task = &self.task;
        if task.grammar.has_conjunction() {
            let (walks, undecided) = exact::shortest_walks(task, &self.engine.solve(task)?.pairs)?;
            let undecided = (undecided.len() > 0).then(|| Err(exact::undecided_error(undecided.len())));
            return Ok(self.confirmed_paths(walks.into_iter().map(Ok).chain(undecided)));
        }
        let course = Course::new(self.task_to_parse()?.as_ref(), Recursion::AsLoops)?;
        let sweep = Box::new(Sweep::new(course, task.max_length, &task.budget)?);
        Ok(self.paths(Source::Shortest { sweep, budget: task.budget.clone() }))
    }

    /// Every distinct path, shortest first, each once however many derivations it has.
    /// There may be infinitely many: take some, or set [a maximum length](crate::PathEvaluator::with_max_length).
    ///
    /// ```
    /// use grampath::oxigraph::{io::RdfFormat, store::Store};
    /// use grampath::{PathEvaluator, PathQuery};
    ///
    /// let store = Store::new()?;
    /// store.load_from_slice(RdfFormat::Turtle, "@prefix : <http://example.org/> . :x :open :x ; :close :x .")?;
    /// let query: PathQuery = "S -> S S | open S? close".parse()?;
    /// let paths = PathEvaluator::new().prepare(&query).on_store(&store)?.all_paths()?;
    /// let lengths = paths.take(8).map(|path| Ok(path?.len())).collect::<Result<Vec<_>, grampath::Error>>()?;
    /// assert_eq!(lengths, [2, 4, 4, 6, 6, 6, 6, 6]);
    /// # Ok::<_, Box<dyn std::error::Error>>(())
    /// ```
    pub fn all_paths(&self) -> Result<Paths> {
        let task = &self.task;
        if task.grammar.has_conjunction() {
            return Ok(self.confirmed_paths(exact::AllWalks::new(task, self.engine.solve(task)?.pairs)?));
        }
        Ok(self.paths(Source::All(Box::new(AllPaths::new(self.task_to_parse()?.as_ref())?))))
    }

    /// The engine that finds the pairs whose paths are listed.
    pub(crate) fn engine_for_paths(&self) -> Engine {
        let is_parsed = self.engine == Engine::Auto && !self.task.grammar.has_conjunction();
        if is_parsed { Engine::Gll } else { self.engine.choose().0 }
    }

    /// Only `gll` keeps paths. Where another engine is named, it finds the pairs, and their ends are the parser's.
    pub(super) fn task_to_parse(&self) -> Result<Cow<'_, Task>> {
        self.task.budget.check()?;
        if self.engine_for_paths() == Engine::Gll {
            return Ok(Cow::Borrowed(&self.task));
        }
        let sources = self.engine.solve(&self.task)?.pairs.sources().collect();
        Ok(Cow::Owned(Task { from: Some(sources), ..self.task.clone() }))
    }

    fn confirmed_paths(&self, walks: impl Iterator<Item = Result<exact::Walk>> + Send + 'static) -> Paths {
        let start = self.task.grammar.start();
        self.paths(Source::Confirmed(Box::new(walks.map(move |walk| Ok(Walk::confirmed(walk?, start))))))
    }

    fn paths(&self, source: Source) -> Paths {
        Paths { names: Arc::new(Names::new(self)), source, ended: false }
    }
}

/// The longest of the pairs' shortest paths, for a context-free grammar. `None` if there is no pair.
pub(crate) fn longest_shortest_length(task: &Task) -> Result<Option<u64>> {
    let mut sweep = Sweep::new(Course::new(task, Recursion::AsLoops)?, None, &task.budget)?;
    let mut longest = None;
    while let Some(result) = sweep.next_of_any_source()? {
        longest = longest.max(Some(sweep.parser().descriptor(result).length));
    }
    longest.map(exact_length).transpose()
}

/// Paths that are found as they are asked for. An error is the last item.
///
/// See [`BoundPathQuery::shortest_paths`] and [`BoundPathQuery::all_paths`].
#[must_use]
pub struct Paths {
    names: Arc<Names>,
    source: Source,
    ended: bool,
}

enum Source {
    Shortest { sweep: Box<Sweep>, budget: Budget },
    All(Box<AllPaths>),
    Confirmed(Box<dyn Iterator<Item = Result<Walk>> + Send>),
}

impl Paths {
    /// What the parser has done so far, if the paths come from one.
    pub(crate) fn effort(&self) -> Option<Effort> {
        match &self.source {
            Source::Shortest { sweep, .. } => Some(sweep.parser().effort()),
            Source::All(all) => Some(all.parser().effort()),
            Source::Confirmed(_) => None,
        }
    }

    fn next_walk(&mut self) -> Result<Option<Walk>> {
        match &mut self.source {
            Source::Shortest { sweep, budget } => {
                // Many sources can share one parse, after which listing them ticks no clock.
                budget.check()?;
                let result = sweep.next_of_any_source()?;
                result.map(|result| Walk::shortest(sweep.parser(), result, budget)).transpose()
            }
            Source::All(all) => all.next_walk(),
            Source::Confirmed(walks) => walks.next().transpose(),
        }
    }
}

impl Iterator for Paths {
    type Item = Result<Path>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ended {
            return None;
        }
        let walk = self.next_walk();
        self.ended = !matches!(walk, Ok(Some(_)));
        Some(walk.transpose()?.map(|walk| Path { names: self.names.clone(), walk }))
    }
}

impl FusedIterator for Paths {}

impl fmt::Debug for Paths {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Paths").finish_non_exhaustive()
    }
}
