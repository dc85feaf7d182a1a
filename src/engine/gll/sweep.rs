//! A task's ends, and its pairs a source at a time.

use std::sync::Arc;

use super::machine::{Machine, Recursion};
use super::parser::{CallId, DescriptorId, Parser};
use crate::base::{Budget, Result};
use crate::engine::Task;
use crate::relation::Node;

/// A task as the parser sees it. The parse starts from the side with fewer nodes,
/// so for a backward machine the sources are the task's `to`.
pub(crate) struct Course {
    pub machine: Arc<Machine>,
    sources: Vec<Node>,
    targets: Option<Arc<[Node]>>,
}

impl Course {
    pub fn new(task: &Task, recursion: Recursion) -> Result<Self> {
        let backward = task.has_fewer_targets();
        let (sources, targets) = if backward { (&task.to, &task.from) } else { (&task.from, &task.to) };
        Ok(Self {
            machine: Arc::new(Machine::new(task, recursion, backward)?),
            sources: sources.clone().unwrap_or_else(|| Node::all(task.graph.node_count()).collect()),
            targets: targets.as_deref().map(Arc::from),
        })
    }

    /// A parser that keeps the forest, with the calls of all sources made at once.
    pub fn start_all(self, max_length: Option<u64>, budget: &Budget) -> Result<(Parser, Vec<CallId>)> {
        let mut parser = Parser::new(self.machine, self.targets, budget)?.with_max_length(max_length).with_forest();
        // The last call made is the first to run.
        let mut calls: Vec<_> = self.sources.iter().rev().map(|&source| parser.add_source(source)).collect();
        calls.reverse();
        Ok((parser, calls))
    }
}

/// Lists the results of each source in turn, nearest first, and parses no further than it has listed.
pub(crate) struct Sweep {
    parser: Parser,
    sources: std::vec::IntoIter<Node>,
    target_count: usize,
    /// The current source's call, until it has no more to give.
    call: Option<CallId>,
    results_seen: usize,
    targets_found: usize,
    /// Results to give next, the last first.
    ready: Vec<DescriptorId>,
}

impl Sweep {
    pub fn new(course: Course, max_length: Option<u64>, budget: &Budget) -> Result<Self> {
        Ok(Self {
            target_count: course.targets.as_ref().map_or(usize::MAX, |targets| targets.len()),
            parser: Parser::new(course.machine, course.targets, budget)?.with_max_length(max_length),
            sources: course.sources.into_iter(),
            call: None,
            results_seen: 0,
            targets_found: 0,
            ready: Vec::new(),
        })
    }

    pub fn parser(&self) -> &Parser {
        &self.parser
    }

    /// Moves on to the next source. Earlier results can no longer be looked up.
    pub fn next_source(&mut self) -> Result<Option<Node>> {
        let Some(source) = self.sources.next() else { return Ok(None) };
        self.parser.clear_if_large()?;
        self.call = Some(self.parser.add_source(source));
        (self.results_seen, self.targets_found) = (0, 0);
        self.ready.clear();
        Ok(Some(source))
    }

    /// The current source's next result, by length and then by node.
    pub fn next_result(&mut self) -> Result<Option<DescriptorId>> {
        while self.ready.is_empty()
            && let Some(call) = self.call
        {
            if self.parser.results(call).len() > self.results_seen {
                self.parser.finish_tick()?;
                self.take_new_results(call);
            } else if self.targets_found == self.target_count || !self.parser.advance(call)? {
                self.call = None;
            }
        }
        Ok(self.ready.pop())
    }

    /// The next result of this source or a later one.
    pub fn next_of_any_source(&mut self) -> Result<Option<DescriptorId>> {
        loop {
            let result = self.next_result()?;
            if result.is_some() || self.next_source()?.is_none() {
                return Ok(result);
            }
        }
    }

    fn take_new_results(&mut self, call: CallId) {
        let parser = &self.parser;
        let new = parser.results(call)[self.results_seen..].iter().copied();
        self.ready.extend(new.filter(|&id| parser.ends_at_target(id)));
        self.ready
            .sort_by_cached_key(|&id| std::cmp::Reverse((parser.descriptor(id).length, parser.descriptor(id).node)));
        self.results_seen = parser.results(call).len();
        self.targets_found += self.ready.len();
    }
}
