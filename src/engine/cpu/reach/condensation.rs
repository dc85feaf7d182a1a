//! The strongly connected components of a product graph, as an acyclic graph.
//!
//! The search is Tarjan's. It follows edges as the product lists them, so the product is never stored.

use std::ops::Range;

use index_vec::{IndexVec, index_vec};

use super::product::{Product, Vertex};
use crate::base::{Budget, Reservation, Result};
use crate::relation::{Classes, Node};

index_vec::define_index_type! {
    /// Edges lead from higher numbers to lower ones.
    pub(super) struct Component = u32;
    DISABLE_MAX_INDEX_CHECK = !cfg!(debug_assertions);
}

/// Stands for all vertices that reach no target.
pub(super) const DEAD_END: Component = Component::from_raw_unchecked(0);

/// A component that has no target and one successor has that successor's row, and is merged into it.
pub(super) struct Condensation {
    /// Where the paths of each source begin.
    pub of_source: Vec<Component>,
    /// Where each component's successors and targets begin, and the next one's.
    starts: Vec<Starts>,
    successors: Vec<Component>,
    /// The nodes whose paths end in each component. No node is here twice.
    targets: Vec<Node>,
    memory: Reservation,
}

#[derive(Clone, Copy, Default)]
struct Starts {
    successors: usize,
    targets: u32,
}

impl Condensation {
    /// The part that these sources reach.
    pub fn new(product: &Product<'_>, sources: impl Iterator<Item = Node>, budget: &Budget) -> Result<Self> {
        let found = Self {
            of_source: Vec::with_capacity(sources.size_hint().0),
            starts: vec![Starts::default(); 2],
            successors: Vec::new(),
            targets: Vec::new(),
            memory: budget.reserve(0)?,
        };
        let _marks = budget.reserve(product.vertex_count() * size_of::<u32>())?;
        let marks = index_vec![UNSEEN; product.vertex_count()];
        Search { product, found, marks, stack: Vec::new(), frames: Vec::new(), edges: Vec::new(), reached: Vec::new() }
            .run(sources, budget)
    }

    /// Each class is a component, with no successor. Its number is one more than that of its leader.
    pub fn of_classes(classes: &Classes, budget: &Budget) -> Result<Self> {
        let node_count = classes.leaders().len();
        let memory = budget.reserve(node_count * size_of::<(Starts, Component, Node)>())?;
        let of_source: Vec<Component> =
            classes.leaders().iter().map(|leader| Component::new(leader.index() + 1)).collect();
        // A counting sort, in which each start moves down from the end of its component.
        let mut starts = vec![Starts::default(); node_count + 2];
        of_source.iter().for_each(|&component| starts[component.index()].targets += 1);
        (1..starts.len()).for_each(|component| starts[component].targets += starts[component - 1].targets);
        let mut targets = vec![Node::FIRST; node_count];
        for (node, &component) in Node::all(node_count).zip(&of_source) {
            let start = &mut starts[component.index()].targets;
            *start -= 1;
            targets[*start as usize] = node;
        }
        Ok(Self { of_source, starts, successors: Vec::new(), targets, memory })
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn components(&self) -> impl Iterator<Item = Component> + use<> {
        (0..self.len()).map(Component::new)
    }

    #[inline(always)]
    pub fn successors(&self, component: Component) -> &[Component] {
        let starts = &self.starts[component.index()..][..2];
        &self.successors[starts[0].successors..starts[1].successors]
    }

    #[inline(always)]
    pub fn targets(&self, component: Component) -> &[Node] {
        let starts = &self.starts[component.index()..][..2];
        &self.targets[starts[0].targets as usize..starts[1].targets as usize]
    }

    /// Makes a component of the successors and targets that were pushed since the last.
    #[inline]
    fn finish_component(&mut self) -> Component {
        let starts = self.starts[self.len()];
        if self.targets.len() == starts.targets as usize {
            match self.successors[starts.successors..] {
                [] => return DEAD_END,
                [only] => {
                    self.successors.pop();
                    return only;
                }
                _ => {}
            }
        }
        self.starts.push(Starts { successors: self.successors.len(), targets: self.targets.len() as u32 });
        Component::new(self.len() - 1)
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.of_source)
            + size_of_val(&*self.starts)
            + size_of_val(&*self.successors)
            + size_of_val(&*self.targets)
    }
}

/// A vertex's mark is this, or its position on the stack plus one, or [`FINISHED`] plus its component.
const UNSEEN: u32 = 0;
const FINISHED: u32 = 1 << 31;

/// How many vertices are entered between two looks at the budget.
const VERTICES_PER_CHECK: usize = 1 << 12;

struct Search<'a> {
    product: &'a Product<'a>,
    found: Condensation,
    marks: IndexVec<Vertex, u32>,
    /// The vertices that have been entered, and are in no component yet.
    stack: Vec<Vertex>,
    /// The callers of the vertex that is being looked at.
    frames: Vec<Frame>,
    /// The successors of the vertices on the stack.
    edges: Vec<Vertex>,
    /// Room for the components that one component leads to.
    reached: Vec<Component>,
}

struct Frame {
    /// The mark of its vertex, and the least mark that this is known to reach.
    mark: u32,
    low: u32,
    /// Where its successors begin in `edges`, and those that it has not followed yet.
    first_edge: usize,
    unfollowed: Range<usize>,
}

impl Search<'_> {
    fn run(mut self, sources: impl Iterator<Item = Node>, budget: &Budget) -> Result<Condensation> {
        let mut ticker = budget.ticker();
        let mut entered = 0;
        for source in sources {
            let root = self.product.source(source);
            let mut current = (self.marks[root] == UNSEEN).then(|| self.enter(root));
            while let Some(mut frame) = current {
                let Some(next) = self.next_unseen(&mut frame) else {
                    current = self.leave(&frame);
                    continue;
                };
                self.frames.push(frame);
                current = Some(self.enter(next));
                entered += 1;
                if entered % VERTICES_PER_CHECK == 0 {
                    ticker.tick(8 * VERTICES_PER_CHECK)?;
                    self.found.memory.resize(self.bytes())?;
                }
            }
            self.found.of_source.push(Component::from_raw(self.marks[root] - FINISHED));
        }
        self.found.memory.resize(self.found.bytes())?;
        Ok(self.found)
    }

    fn bytes(&self) -> usize {
        self.found.bytes()
            + size_of_val(&*self.stack)
            + size_of_val(&*self.frames)
            + size_of_val(&*self.edges)
            + size_of_val(&*self.reached)
    }

    #[inline(always)]
    fn enter(&mut self, vertex: Vertex) -> Frame {
        self.stack.push(vertex);
        let mark = self.stack.len() as u32;
        self.marks[vertex] = mark;
        let first_edge = self.edges.len();
        self.product.append_successors(vertex, &mut self.edges);
        Frame { mark, low: mark, first_edge, unfollowed: first_edge..self.edges.len() }
    }

    #[inline(always)]
    fn next_unseen(&self, frame: &mut Frame) -> Option<Vertex> {
        for position in &mut frame.unfollowed {
            let next = self.edges[position];
            match self.marks[next] {
                UNSEEN => return Some(next),
                // The mark of a finished vertex is too high to count.
                mark => frame.low = frame.low.min(mark),
            }
        }
        None
    }

    /// Returns the caller's frame.
    #[inline(always)]
    fn leave(&mut self, frame: &Frame) -> Option<Frame> {
        if frame.low == frame.mark {
            self.take_component(frame);
        }
        let caller = self.frames.pop()?;
        Some(Frame { low: caller.low.min(frame.low), ..caller })
    }

    /// The component is the stack from the frame's vertex on.
    #[inline(always)]
    fn take_component(&mut self, root: &Frame) {
        let successors = &mut self.found.successors;
        let first_successor = successors.len();
        // Every successor is written, and kept by moving on: a branch would often be mispredicted.
        let edges = &self.edges[root.first_edge..];
        if self.reached.len() < edges.len() {
            self.reached.resize(edges.len(), DEAD_END);
        }
        let mut kept = 0;
        let mut last = DEAD_END;
        for &next in edges {
            // The component's own vertices are not finished, and count as dead ends.
            let component = Component::from_raw(self.marks[next].saturating_sub(FINISHED));
            self.reached[kept] = component;
            kept += usize::from((component != DEAD_END) & (component != last));
            last = if component == DEAD_END { last } else { component };
        }
        successors.extend(self.reached[..kept].iter().copied());
        self.edges.truncate(root.first_edge);
        remove_repeats(successors, first_successor);

        let first_member = root.mark as usize - 1;
        for &member in &self.stack[first_member..] {
            if let Some(node) = self.product.target(member) {
                self.found.targets.push(node);
            }
        }
        let component = self.found.finish_component();
        for member in self.stack.drain(first_member..) {
            self.marks[member] = FINISHED + component.raw();
        }
    }
}

/// Leaves each of the components from `start` on once.
#[inline(always)]
fn remove_repeats(components: &mut Vec<Component>, start: usize) {
    // Neighbours are known to differ.
    if components.len() - start < 3 {
        return;
    }
    components[start..].sort_unstable();
    let mut end = start + 1;
    for position in start + 1..components.len() {
        let component = components[position];
        components[end] = component;
        end += usize::from(component != components[end - 1]);
    }
    components.truncate(end);
}
