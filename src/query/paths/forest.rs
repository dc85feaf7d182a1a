//! The shared packed parse forest, trimmed to what the answers use.

use std::fmt;

use foldhash::HashMap;
use oxigraph::model::Term;

use super::path::{Names, PathStep};
use super::walk::Hop;
use crate::base::{Budget, Error, Prefixes, Reservation, Result, Setting, message};
use crate::engine::gll::{Course, Derivation, DescriptorId, Effort, Packed, Parser, Recursion};
use crate::program::{self, RuleId};
use crate::query::BoundPathQuery;
use crate::relation::Node;

impl BoundPathQuery {
    /// Every derivation of every path, in finite space. The grammar must be context-free.
    ///
    /// ```
    /// use grampath::oxigraph::{io::RdfFormat, store::Store};
    /// use grampath::{PathEvaluator, PathQuery};
    ///
    /// let store = Store::new()?;
    /// store.load_from_slice(RdfFormat::Turtle, "@prefix : <http://example.org/> . :x :next :x .")?;
    /// let query: PathQuery = "S -> next S | next".parse()?;
    /// let forest = PathEvaluator::new().prepare(&query).on_store(&store)?.forest()?;
    /// // Infinitely many paths, in one node that is its own child.
    /// assert_eq!(forest.nodes().len(), 1);
    /// assert_eq!(forest.roots().next().unwrap().alternatives().len(), 2);
    /// # Ok::<_, Box<dyn std::error::Error>>(())
    /// ```
    pub fn forest(&self) -> Result<Forest> {
        if self.task.grammar.has(|term| matches!(term, program::Term::And { .. } | program::Term::Both(_))) {
            return Err(Error::usage(
                "a query with `&`, `&&` or `~` has no parse forest, since it is not context-free",
            )
            .with_help(message![
                "list its paths with ",
                Setting::AllPaths,
                ", or choose a context-free rule with ",
                Setting::Start
            ]));
        }
        let budget = &self.task.budget;
        let (mut parser, calls) =
            Course::new(self.task_to_parse()?.as_ref(), Recursion::AsWritten)?.start_all(None, budget)?;
        while let Some(&call) = calls.first()
            && parser.advance(call)?
        {}
        let results = calls.iter().flat_map(|&call| parser.results(call)).copied();
        let mut roots: Vec<_> = results.filter(|&result| parser.ends_at_target(result)).collect();
        roots.sort_by_cached_key(|&root| ends(&parser, root));
        let root_count = roots.len();
        let (vertices, memory) = Trimmer::new(&parser, roots, budget)?.finish(budget)?;
        let (names, prefixes) = (Names::new(self), self.query.prefixes(&self.task.graph));
        Ok(Forest { names, prefixes, vertices, root_count, effort: parser.effort(), _memory: memory })
    }
}

/// A shared packed parse forest. A node stands for the paths between two nodes of the graph that match a rule, or a
/// part of one. Where there are infinitely many, the forest has cycles.
///
/// See [`BoundPathQuery::forest`].
pub struct Forest {
    pub(super) names: Names,
    pub(super) prefixes: Prefixes,
    /// The roots come first.
    vertices: Vec<Vertex>,
    root_count: usize,
    pub(crate) effort: Effort,
    _memory: Reservation,
}

struct Vertex {
    ends: (Node, Node),
    rule: RuleId,
    is_whole_rule: bool,
    alternatives: Vec<Vec<Child>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Child {
    Edge(Hop),
    Vertex(usize),
}

impl Forest {
    /// A node of the start rule for each pair of the answer.
    pub fn roots(&self) -> impl ExactSizeIterator<Item = ForestNode<'_>> {
        self.nodes().take(self.root_count)
    }

    /// Every node, in the order of their [ids](ForestNode::id). Each takes part in some path of some root.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = ForestNode<'_>> {
        (0..self.vertices.len()).map(|id| ForestNode { forest: self, id })
    }
}

impl fmt::Debug for Forest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Forest").field("roots", &self.root_count).field("nodes", &self.vertices.len()).finish()
    }
}

/// The paths between two nodes of the graph that match a rule, or a part of one.
#[derive(Clone, Copy)]
pub struct ForestNode<'a> {
    forest: &'a Forest,
    id: usize,
}

/// What an alternative of a [`ForestNode`] is made of.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum ForestChild<'a> {
    /// An edge of the graph.
    Step(PathStep<'a>),
    /// Any path of this node.
    Node(ForestNode<'a>),
}

impl<'a> ForestNode<'a> {
    /// The node's position in [`Forest::nodes`].
    pub fn id(self) -> usize {
        self.id
    }

    /// Where the paths begin.
    pub fn from(self) -> Term {
        self.forest.names.term(self.ends().0)
    }

    /// Where the paths end.
    pub fn to(self) -> Term {
        self.forest.names.term(self.ends().1)
    }

    /// The rule's name, after `^` if it is walked backwards.
    pub fn rule(self) -> &'a str {
        self.forest.names.rule(self.vertex().rule)
    }

    /// Whether the paths match only a part of the rule, which several derivations share.
    pub fn is_partial(self) -> bool {
        !self.vertex().is_whole_rule
    }

    /// The packed nodes: each is one way to derive this node, as its children in walking order.
    /// One without children is the empty path.
    pub fn alternatives(self) -> impl ExactSizeIterator<Item = impl ExactSizeIterator<Item = ForestChild<'a>>> {
        let child = move |child: &Child| match *child {
            Child::Edge(hop) => ForestChild::Step(PathStep { names: &self.forest.names, hop }),
            Child::Vertex(id) => ForestChild::Node(Self { id, ..self }),
        };
        self.vertex().alternatives.iter().map(move |children| children.iter().map(child))
    }

    pub(crate) fn ends(self) -> (Node, Node) {
        self.vertex().ends
    }

    fn vertex(self) -> &'a Vertex {
        &self.forest.vertices[self.id]
    }
}

impl fmt::Debug for ForestNode<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{} ({} {} {})", self.id, self.from(), self.rule(), self.to())
    }
}

fn ends(parser: &Parser, id: DescriptorId) -> (Node, Node) {
    let (origin, node) = (parser.origin(id), parser.descriptor(id).node);
    if parser.is_backward() { (node, origin) } else { (origin, node) }
}

fn before(derivation: Derivation) -> Option<DescriptorId> {
    match derivation {
        Derivation::Entry => None,
        Derivation::Stay(before) | Derivation::Edge(before, _) | Derivation::Return(before, _) => Some(before),
    }
}

/// Keeps what the roots reach. The parser's forest is binary; where a partial node is neither shared nor ambiguous,
/// its children take its place, so that an alternative reads like the rule that the user wrote.
struct Trimmer<'a> {
    parser: &'a Parser,
    packed: Packed,
    /// For each descriptor, how many reachable derivations have it as a child, up to 255.
    uses: Vec<u8>,
    /// The descriptors that are nodes of the trimmed forest, and their positions.
    kept: Vec<DescriptorId>,
    ids: HashMap<DescriptorId, usize>,
}

impl<'a> Trimmer<'a> {
    fn new(parser: &'a Parser, roots: Vec<DescriptorId>, budget: &Budget) -> Result<Self> {
        let packed = parser.packed()?;
        let (mut uses, mut pending, mut ticker) = (vec![0_u8; packed.len()], roots.clone(), budget.ticker());
        while let Some(id) = pending.pop() {
            ticker.tick(4)?;
            let count = &mut uses[id.index()];
            *count = count.saturating_add(1);
            if *count == 1 {
                for &derivation in packed.of(id) {
                    pending.extend(before(derivation));
                    pending.extend(if let Derivation::Return(_, inner) = derivation { Some(inner) } else { None });
                }
            }
        }
        Ok(Self { parser, packed, uses, ids: roots.iter().copied().zip(0..).collect(), kept: roots })
    }

    fn finish(mut self, budget: &Budget) -> Result<(Vec<Vertex>, Reservation)> {
        let (mut vertices, mut memory, mut ticker) = (Vec::new(), budget.reserve(0)?, budget.ticker());
        while let Some(&id) = self.kept.get(vertices.len()) {
            let derivations = self.packed.of(id).to_vec();
            let mut alternatives: Vec<_> = derivations.into_iter().map(|last| self.children(id, last)).collect();
            alternatives.sort_unstable();
            alternatives.dedup();
            let bytes: usize =
                alternatives.iter().map(|children| size_of_val(children) + size_of_val(&children[..])).sum();
            memory.grow(2 * size_of::<Vertex>() + bytes)?;
            ticker.tick(bytes)?;
            let (rule, is_whole_rule) = (self.parser.rule(id), self.parser.is_whole_rule(id));
            vertices.push(Vertex { ends: ends(self.parser, id), rule, is_whole_rule, alternatives });
        }
        Ok((vertices, memory))
    }

    fn children(&mut self, mut id: DescriptorId, mut derivation: Derivation) -> Vec<Child> {
        let mut children = Vec::new();
        while let Some(earlier) = before(derivation) {
            match derivation {
                Derivation::Edge(_, position) => {
                    children.push(Child::Edge(Hop::parsed(self.parser, earlier, position, id)))
                }
                Derivation::Return(_, inner) => children.push(self.keep(inner)),
                Derivation::Entry | Derivation::Stay(_) => {}
            }
            let Some(only) = self.inlined(earlier) else {
                children.push(self.keep(earlier));
                break;
            };
            (id, derivation) = (earlier, only);
        }
        if !self.parser.is_backward() {
            children.reverse();
        }
        children.shrink_to_fit();
        children
    }

    /// The one derivation of a partial node that is used once, or that has no more than one child.
    fn inlined(&self, id: DescriptorId) -> Option<Derivation> {
        let &[only] = self.packed.of(id) else { return None };
        let is_first = before(only).is_none_or(|earlier| self.packed.of(earlier) == [Derivation::Entry]);
        (self.uses[id.index()] == 1 || is_first).then_some(only)
    }

    fn keep(&mut self, descriptor: DescriptorId) -> Child {
        Child::Vertex(*self.ids.entry(descriptor).or_insert_with(|| {
            self.kept.push(descriptor);
            self.kept.len() - 1
        }))
    }
}
