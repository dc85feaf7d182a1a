//! A grammar whose names have been looked up in one graph: what every engine starts from.

use std::sync::Arc;

use crate::error::Location;
use crate::relation::Node;

/// A position in the graph's list of labels. Each index of an indexed label is a label of its own.
pub(crate) type LabelId = usize;

/// A position in [`Grammar::rules`].
pub(crate) type RuleId = usize;

/// One edge with this label, walked forwards or backwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Step {
    pub label: LabelId,
    pub inverse: bool,
}

impl Step {
    pub fn reversed(self) -> Self {
        Self { inverse: !self.inverse, ..self }
    }
}

/// The rules that the start can reach, in the user's own shape.
///
/// Inverses are pushed down to the steps: `^Rule` is a mirrored copy of `Rule`. Indices are gone too:
/// `open_i X close_i` is [`Expr::Matched`] (also where non-recursive indexed rules spell it in parts),
/// and any other use is written out once for each index.
#[derive(Clone, Debug)]
pub(crate) struct Grammar {
    pub rules: Vec<Rule>,
    pub start: RuleId,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    /// As the user wrote it, with its index filled in if it has one.
    pub name: String,
    /// Whether this is the mirrored copy, `^name`.
    pub inverse: bool,
    pub body: Expr,
    pub location: Option<Location>,
}

/// A set of paths. Its depth is bounded by the limit on nesting.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Expr {
    Edge(Step),
    Rule(RuleId),
    /// With no parts, the empty path.
    Sequence(Vec<Expr>),
    /// With no parts, no path at all.
    Union(Vec<Expr>),
    /// `all` is never empty. Candidates ignore `none`.
    And {
        all: Vec<Expr>,
        none: Vec<Expr>,
    },
    Repeat {
        body: Box<Expr>,
        min: u32,
        max: Option<u32>,
    },
    /// The empty path, on a node from which the body leads somewhere. `[X = t]` is the test of `X At(t)`.
    /// A mirrored test is the same test.
    Test(Box<Expr>),
    /// The empty path, on this node only.
    At(Node),
    /// The union of `open inner close` over all `(open, close)` in `brackets`, which has one entry for each index.
    Matched {
        brackets: Arc<[(Step, Step)]>,
        inner: Box<Expr>,
    },
}

impl Expr {
    pub const EPSILON: Self = Self::Sequence(Vec::new());
    pub const NOTHING: Self = Self::Union(Vec::new());
}

impl Grammar {
    /// The grammar of the same paths, walked backwards.
    pub fn reversed(&self) -> Self {
        todo!()
    }

    /// Whether any rule uses `&`.
    pub fn has_conjunction(&self) -> bool {
        todo!()
    }

    /// Whether any rule uses `~`.
    pub fn has_negation(&self) -> bool {
        todo!()
    }

    /// Every step that the rules mention, sorted, each once.
    pub fn steps(&self) -> Vec<Step> {
        todo!()
    }
}
