//! A grammar whose names have been looked up in one graph: what every engine starts from.

use std::sync::Arc;

use crate::base::Location;
use crate::graph::Step;
use crate::relation::Node;

/// A position in [`Grammar::rules`].
pub(crate) type RuleId = usize;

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

/// A set of paths. It is never much more than a hundred levels deep.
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

    /// Calls `visit` on this expression and on all that are inside it.
    pub fn for_each_part<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        match self {
            Self::Edge(_) | Self::Rule(_) | Self::At(_) => {}
            Self::Sequence(parts) | Self::Union(parts) => parts.iter().for_each(|part| part.for_each_part(visit)),
            Self::And { all, none } => all.iter().chain(none).for_each(|part| part.for_each_part(visit)),
            Self::Repeat { body, .. } | Self::Test(body) | Self::Matched { inner: body, .. } => {
                body.for_each_part(visit)
            }
        }
    }

    /// A copy, walked backwards if `mirror`. `rule` gives the new place of a rule, mirrored or not.
    fn copy(&self, mirror: bool, rule: &mut impl FnMut(RuleId, bool) -> RuleId) -> Self {
        let mut copies = |parts: &[Self]| parts.iter().map(|part| part.copy(mirror, rule)).collect::<Vec<_>>();
        match self {
            Self::Edge(step) if mirror => Self::Edge(step.reversed()),
            Self::Edge(_) | Self::At(_) => self.clone(),
            Self::Rule(id) => Self::Rule(rule(*id, mirror)),
            Self::Sequence(parts) if mirror => Self::Sequence(copies(parts).into_iter().rev().collect()),
            Self::Sequence(parts) => Self::Sequence(copies(parts)),
            Self::Union(parts) => Self::Union(copies(parts)),
            Self::And { all, none } => Self::And { all: copies(all), none: copies(none) },
            Self::Repeat { body, min, max } => {
                Self::Repeat { body: Box::new(body.copy(mirror, rule)), min: *min, max: *max }
            }
            Self::Test(body) => Self::Test(Box::new(body.copy(false, rule))),
            Self::Matched { brackets, inner } => {
                let mirrored = || brackets.iter().map(|(open, close)| (close.reversed(), open.reversed())).collect();
                Self::Matched {
                    brackets: if mirror { mirrored() } else { brackets.clone() },
                    inner: Box::new(inner.copy(mirror, rule)),
                }
            }
        }
    }
}

impl Grammar {
    /// The grammar of the same paths, walked backwards. Its rules are numbered afresh.
    pub fn reversed(&self) -> Self {
        let (mut wanted, mut rules) = (vec![(self.start, true)], Vec::new());
        let mut ids = vec![[None; 2]; self.rules.len()];
        ids[self.start][1] = Some(0);
        while let Some(&(id, mirror)) = wanted.get(rules.len()) {
            let Rule { name, inverse, body, location } = &self.rules[id];
            let body = body.copy(mirror, &mut |id, mirror| {
                *ids[id][usize::from(mirror)].get_or_insert_with(|| {
                    wanted.push((id, mirror));
                    wanted.len() - 1
                })
            });
            rules.push(Rule { name: name.clone(), inverse: inverse ^ mirror, body, location: location.clone() });
        }
        Self { rules, start: 0 }
    }

    /// Whether any rule uses `&`.
    pub fn has_conjunction(&self) -> bool {
        self.has(|expr| matches!(expr, Expr::And { .. }))
    }

    /// Whether any rule uses `~`.
    pub fn has_negation(&self) -> bool {
        self.has(|expr| matches!(expr, Expr::And { none, .. } if !none.is_empty()))
    }

    fn has(&self, wanted: impl Fn(&Expr) -> bool) -> bool {
        let mut found = false;
        self.rules.iter().for_each(|rule| rule.body.for_each_part(&mut |expr| found |= wanted(expr)));
        found
    }

    /// Every step that the rules mention, sorted, each once.
    pub fn steps(&self) -> Vec<Step> {
        let mut steps = Vec::new();
        for rule in &self.rules {
            rule.body.for_each_part(&mut |expr| match expr {
                Expr::Edge(step) => steps.push(*step),
                Expr::Matched { brackets, .. } => {
                    steps.extend(brackets.iter().flat_map(|&(open, close)| [open, close]))
                }
                _ => {}
            });
        }
        steps.sort_unstable();
        steps.dedup();
        steps
    }
}
