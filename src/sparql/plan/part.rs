//! A graph pattern with what is known of its variables, and the order in which its pieces run.
//!
//! Oxigraph evaluates a pattern P from an incoming solution μ. That gives {μ} ⋈ P, unless μ binds a variable that P
//! *refuses*: one whose early binding would change what a FILTER, BIND, OPTIONAL, MINUS, aggregate or LIMIT inside P
//! sees. Wherever none is refused, a join becomes a LATERAL, which hands each solution of its left side to its right.
//! That is how the ends of a rule arrive bound, and why nothing is computed before it is asked for.

use oxigraph::model::NamedNode;
use roaring::RoaringBitmap;
use spargebra::algebra::{Expression, Function, GraphPattern};

use super::ALIVE;

/// Variables and blank nodes, by number.
pub(super) type Variables = RoaringBitmap;

/// Up to this many inline rows are tried one by one. More are hashed.
const FEW_ROWS: f64 = 8.0;

/// What it counts against a part that it shares no variable with those before it.
const PRODUCT_PENALTY: f64 = 1e3;

/// Only this many parts of a join compete for each place, which keeps the time linear.
const CONTENDERS: usize = 256;

pub(super) struct Part {
    pub shape: Shape,
    pub facts: Facts,
}

pub(super) enum Shape {
    Leaf(GraphPattern, Size),
    Join(Vec<Part>),
    Union(Box<[Part; 2]>),
    Optional(Box<[Part; 2]>, Option<Expression>),
    Minus(Box<[Part; 2]>),
    Lateral(Box<[Part; 2]>),
    /// Is told which variables arrive bound, and may then give a pattern to run in place of the usual one.
    Adaptive {
        usual: Box<Part>,
        choose: Choice,
    },
    /// An operator with one operand, which gives at most `limit` rows.
    Around {
        inner: Box<Part>,
        limit: f64,
        wrap: Box<dyn FnOnce(Box<GraphPattern>) -> GraphPattern>,
    },
}

type Choice = Box<dyn FnOnce(&Variables) -> Option<GraphPattern>>;

/// A guess at the rows of a leaf.
pub(super) enum Size {
    Exactly(f64),
    /// By whether the first end and the second are bound. An end without a variable always is.
    ByEnds([Option<u32>; 2], [[f64; 2]; 2]),
}

#[derive(Clone, Default)]
pub(super) struct Facts {
    /// May be bound in a solution.
    pub scope: Variables,
    /// Bound in every solution.
    pub certain: Variables,
    pub refused: Variables,
    /// Refuses every variable, also those that it does not mention.
    pub sealed: bool,
    /// What the steps of a path bind. Binding these earlier saves nothing.
    pub outputs: Variables,
    pub uses_rules: bool,
    pub has_subquery: bool,
    /// How many rows it can make without reading any data, less one.
    pub inline_rows: f64,
    /// Oxigraph's optimiser takes time in the fourth power of this.
    pub weight: usize,
}

impl Facts {
    pub fn binding(variables: Variables) -> Self {
        Self { scope: variables.clone(), certain: variables, weight: 1, ..Self::default() }
    }

    pub fn accepts(&self, variables: &Variables) -> bool {
        !self.sealed && self.refused.is_disjoint(variables)
    }

    /// An expression on these solutions looks at `variables`.
    pub fn observe(&mut self, variables: &Variables) {
        self.refused |= variables - &self.certain;
    }

    /// Becomes the facts of the join with `other`.
    pub fn join(&mut self, other: &Self) {
        self.scope |= &other.scope;
        self.certain |= &other.certain;
        self.refused |= &other.refused;
        self.outputs |= &other.outputs;
        self.sealed |= other.sealed;
        self.uses_rules |= other.uses_rules;
        self.has_subquery |= other.has_subquery;
        self.inline_rows = (self.inline_rows + 1.0) * (other.inline_rows + 1.0) - 1.0;
        self.weight = self.weight.saturating_add(other.weight);
    }
}

impl Part {
    pub fn adaptive(self, choose: impl FnOnce(&Variables) -> Option<GraphPattern> + 'static) -> Self {
        Self { facts: self.facts.clone(), shape: Shape::Adaptive { usual: Box::new(self), choose: Box::new(choose) } }
    }

    /// The pattern, ordered for incoming solutions that bind `outer`.
    pub fn arrange(self, outer: &Variables) -> GraphPattern {
        let arrange = |part: Self, outer: &Variables| Box::new(part.arrange(outer));
        match self.shape {
            Shape::Leaf(pattern, _) => pattern,
            Shape::Adaptive { usual, choose } => choose(outer).unwrap_or_else(|| usual.arrange(outer)),
            Shape::Join(parts) => arrange_join(parts, outer),
            Shape::Around { inner, wrap, .. } => wrap(arrange(*inner, &(outer & self.facts.scope))),
            Shape::Union(parts) => {
                let [left, right] = parts.map(|part| arrange(part, outer));
                GraphPattern::Union { left, right }
            }
            Shape::Minus(parts) => {
                let [left, right] = parts.map(|part| arrange(part, outer));
                GraphPattern::Minus { left, right }
            }
            Shape::Lateral(parts) => {
                let [left, right] = *parts;
                let bound = outer | &left.facts.scope;
                right.after(left.arrange(outer), &bound)
            }
            Shape::Optional(parts, expression) => {
                let [left, right] = *parts;
                if right.follows(&left.facts.scope, outer) {
                    let right = Box::new(right.stoppable(&(outer | &left.facts.scope)));
                    let optional = GraphPattern::LeftJoin { left: Box::new(unit()), right, expression };
                    lateral(left.arrange(outer), optional)
                } else {
                    // Oxigraph's optimiser would hand the left side's solutions to an EXISTS that must not see them.
                    let [left, right] = [left, right].map(|side| Box::new(checkpoint(side.arrange(outer))));
                    GraphPattern::LeftJoin { left, right, expression }
                }
            }
        }
    }

    /// Whether to run this part once for each solution of those before it, which bind `earlier`.
    fn follows(&self, earlier: &Variables, outer: &Variables) -> bool {
        let facts = &self.facts;
        let worth_it = match self.shape {
            Shape::Leaf(_, Size::Exactly(rows)) => rows <= FEW_ROWS,
            _ if !facts.has_subquery => true,
            // Under bound variables a hash table would be built anew for each of their values.
            _ => !facts.scope.is_disjoint(earlier) && (facts.uses_rules || !outer.is_empty()),
        };
        worth_it && facts.accepts(earlier)
    }

    fn after(self, left: GraphPattern, bound: &Variables) -> GraphPattern {
        lateral(left, self.stoppable(bound))
    }

    /// Reading data is what lets a query be stopped, so rows that come without it pass a checkpoint.
    fn stoppable(self, outer: &Variables) -> GraphPattern {
        if self.facts.inline_rows > 0.0 { checkpoint(self.arrange(outer)) } else { self.arrange(outer) }
    }

    pub fn size(&self, bound: &Variables) -> f64 {
        match &self.shape {
            Shape::Leaf(_, Size::Exactly(rows)) => *rows,
            Shape::Leaf(_, Size::ByEnds(ends, sizes)) => {
                let [first, second] = ends.map(|end| usize::from(end.is_none_or(|variable| bound.contains(variable))));
                sizes[first][second]
            }
            Shape::Join(parts) => parts.iter().map(|part| part.size(bound)).fold(f64::INFINITY, f64::min),
            Shape::Adaptive { usual, .. } => usual.size(bound),
            Shape::Union(parts) => parts[0].size(bound) + parts[1].size(bound),
            Shape::Optional(parts, _) | Shape::Minus(parts) | Shape::Lateral(parts) => parts[0].size(bound),
            Shape::Around { inner, limit, .. } if self.facts.has_subquery => {
                inner.size(&(bound & &self.facts.scope)).min(*limit)
            }
            Shape::Around { inner, .. } => inner.size(bound),
        }
    }

    /// What it costs to run this part next.
    fn cost(&self, earlier: &Variables, outer: &Variables, bound: &Variables) -> f64 {
        let size = self.size(if self.facts.accepts(earlier) { bound } else { outer });
        let is_product = !bound.is_empty() && self.facts.scope.is_disjoint(bound);
        if is_product && size > FEW_ROWS { size * PRODUCT_PENALTY } else { size }
    }
}

/// Greedily, the cheapest part first.
fn arrange_join(parts: Vec<Part>, outer: &Variables) -> GraphPattern {
    let mut parts = std::collections::VecDeque::from(parts);
    let (mut joined, mut earlier, mut bound) = (None, Variables::new(), outer.clone());
    while let Some(next) = cheapest(&parts.iter().take(CONTENDERS).collect::<Vec<_>>(), &earlier, outer, &bound) {
        let part = parts.remove(next).expect("the position is that of a part");
        let scope = part.facts.scope.clone();
        joined = Some(match joined {
            None => part.arrange(outer),
            Some(left) if part.follows(&earlier, outer) => part.after(left, &bound),
            Some(left) => {
                let [left, right] = [left, part.arrange(outer)].map(|side| Box::new(checkpoint(side)));
                GraphPattern::Join { left, right }
            }
        });
        earlier |= &scope;
        bound |= scope;
    }
    joined.unwrap_or_default()
}

fn cheapest(parts: &[&Part], earlier: &Variables, outer: &Variables, bound: &Variables) -> Option<usize> {
    // What only describes the steps of a path waits for them.
    let (mut awaited, mut ends) = (Variables::new(), Variables::new());
    for facts in parts.iter().map(|part| &part.facts).filter(|facts| !facts.outputs.is_empty()) {
        awaited |= &facts.outputs;
        ends |= &facts.scope - &facts.outputs;
    }
    let costs = parts.iter().map(|part| {
        let Facts { scope, outputs, .. } = &part.facts;
        if outputs.is_empty() && !scope.is_disjoint(&awaited) && scope.is_disjoint(&ends) {
            awaited |= scope;
            return f64::INFINITY;
        }
        part.cost(earlier, outer, bound)
    });
    costs.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map(|(position, _)| position)
}

pub(super) fn lateral(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    GraphPattern::Lateral { left: Box::new(left), right: Box::new(right) }
}

/// One empty solution, also inside GRAPH.
fn unit() -> GraphPattern {
    GraphPattern::Values { variables: Vec::new(), bindings: vec![Vec::new()] }
}

/// The same solutions, for as long as the query has not failed. Oxigraph's optimiser moves nothing into a LIMIT,
/// so the test stays where it is, and a join of two such patterns stays a hash join.
fn checkpoint(pattern: GraphPattern) -> GraphPattern {
    let expr = Expression::FunctionCall(Function::Custom(NamedNode::new_unchecked(ALIVE)), Vec::new());
    let inner = Box::new(GraphPattern::Filter { expr, inner: Box::new(unit()) });
    lateral(pattern, GraphPattern::Slice { inner, start: 0, length: Some(1) })
}
