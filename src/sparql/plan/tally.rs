//! Counts over a rule that need no pair to be listed.
//!
//! That is so where the pattern is `?x rule:R ?y`, and all else in it is about `?x` or about `?y`, never both.
//! The pattern is then split into those two sides, and the counts follow from the rule's shared rows.

use std::sync::atomic::Ordering::Relaxed;

use foldhash::HashSet;
use oxigraph::model::{NamedNode, Variable};
use spargebra::Query;
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, GraphPattern};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::calls::triple;
use super::part::{Part, Variables, lateral};
use super::variables::EachVariable;
use super::{Call, Context, PRIVATE, Planner, RULE_NAMESPACE};
use crate::base::Result;
use crate::sparql::stack::Deep;

/// A side that is guessed to have fewer solutions is solved first, and only its rows are computed.
const SELECTIVE: f64 = 1e5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::sparql) enum Side {
    Source,
    Target,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::sparql) enum Count {
    Solutions,
    /// The nodes on this side.
    Distinct(Side),
}

/// Its rows have the keys, and then the counts.
pub(in crate::sparql) struct Tally {
    pub rule: usize,
    /// By [`Side`]: the query for its solutions, with its end first. `None` if nothing is asked of that end.
    pub sides: [Option<Deep<Query>>; 2],
    /// The side that is solved before the rule. The others are solved only for the ends of the pairs.
    pub first: Option<Side>,
    /// The side that binds all keys.
    pub grouped: Side,
    pub keys: Vec<Variable>,
    pub counts: Vec<Count>,
    /// Whether it stands for the first grouping that was planned, which is the outermost.
    is_first_grouping: bool,
}

/// A query that does nothing but show the columns of a tally. Its rows need not pass through the evaluator.
pub(in crate::sparql) struct OnlyTally {
    /// A position in [`Plan::tallies`](super::Plan::tallies).
    pub tally: usize,
    pub variables: Vec<Variable>,
    /// The column of each variable.
    pub columns: Vec<usize>,
}

impl OnlyTally {
    /// `pattern` is as it was written, and `tallies` were planned for it.
    pub(super) fn of(pattern: &GraphPattern, tallies: &[Tally]) -> Option<Self> {
        let GraphPattern::Project { inner, variables } = pattern else { return None };
        let mut inner = &**inner;
        let mut shown = variables.clone();
        while let GraphPattern::Extend { inner: below, variable, expression: Expression::Variable(original) } = inner {
            shown.iter_mut().filter(|shown| *shown == variable).for_each(|shown| *shown = original.clone());
            inner = below;
        }
        let GraphPattern::Group { variables: keys, aggregates, .. } = inner else { return None };
        let tally = tallies.iter().position(|tally| tally.is_first_grouping)?;
        let columns = || keys.iter().chain(aggregates.iter().map(|(result, _)| result));
        let column = |variable| columns().position(|known| known == variable);
        Some(Self { tally, variables: variables.clone(), columns: shown.iter().map(column).collect::<Option<_>>()? })
    }
}

impl Tally {
    /// Whether each of its counts is just the number of the rule's pairs.
    pub fn counts_only_pairs(&self) -> bool {
        let is_bare = self.keys.is_empty() && self.sides.iter().all(Option::is_none);
        is_bare && self.counts.iter().all(|&count| count == Count::Solutions)
    }

    /// Whether it has a group for each target, and asks nothing of either end.
    pub fn counts_by_target(&self) -> bool {
        !self.keys.is_empty() && self.grouped == Side::Target && self.sides.iter().all(Option::is_none)
    }
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Source, Self::Target];

    pub fn other(self) -> Self {
        Self::BOTH[1 - self as usize]
    }
}

/// Variables and blank nodes, as they are written.
type Names = HashSet<String>;

/// Something that is done to the rule's pairs: a join, a filter, or the like.
struct Piece {
    names: Names,
    apply: Box<dyn FnOnce(Box<GraphPattern>) -> GraphPattern>,
}

/// A pattern, taken apart.
#[derive(Default)]
struct Pieces {
    rule: Option<(NamedNode, [TermPattern; 2])>,
    /// In the order in which they apply.
    others: Vec<Piece>,
}

impl Planner<'_> {
    /// If the grouping can be a tally: the choice of that, for [`Part::adaptive`].
    pub(super) fn tally(
        &mut self,
        pattern: &GraphPattern,
        keys: &[Variable],
        aggregates: &[(Variable, AggregateExpression)],
        context: &Context,
    ) -> Result<Option<impl FnOnce(&Variables) -> Option<GraphPattern> + use<>>> {
        if context.graph.is_some() || !context.given.is_empty() || context.in_tally || aggregates.is_empty() {
            return Ok(None);
        }
        let Some(tally) = self.plan_tally(pattern, keys, aggregates, context)? else { return Ok(None) };
        let free_ends = tally.first.is_none().then(|| self.plan.rules[tally.rule].free_ends.clone());
        let row = Variable::new_unchecked(format!("{PRIVATE}{}", self.plan.calls.len()));
        let mut columns = keys.iter().chain(aggregates.iter().map(|(result, _)| result)).cloned().enumerate();
        let (_, first_column) = columns.next().expect("there is an aggregate");
        let mut rows = triple(row.clone(), self.plan.predicate(Call::Tally(self.plan.tallies.len())), first_column);
        for (column, variable) in columns {
            rows = lateral(rows, triple(row.clone(), self.plan.predicate(Call::Column(column)), variable));
        }
        self.plan.tallies.push(tally);

        let keys = self.numbers(keys);
        Ok(Some(move |bound: &Variables| {
            // For a key that arrives bound, only its own row is computed.
            let is_chosen = keys.is_disjoint(bound);
            free_ends.inspect(|free_ends| _ = free_ends.fetch_or(is_chosen, Relaxed));
            is_chosen.then_some(rows)
        }))
    }

    fn plan_tally(
        &mut self,
        pattern: &GraphPattern,
        keys: &[Variable],
        aggregates: &[(Variable, AggregateExpression)],
        context: &Context,
    ) -> Result<Option<Tally>> {
        if !starts_with_rule(pattern) {
            return Ok(None);
        }
        let is_first_grouping = self.groups == 0;
        let mut pieces = Pieces::default();
        pieces.take_apart(pattern.clone());
        let Some((rule, ends)) = pieces.rule else { return Ok(None) };
        let Some((names, sides)) = split(&ends, pieces.others) else { return Ok(None) };
        let binds_keys = |side: &Side| keys.iter().all(|key| names[*side as usize].contains(&key.to_string()));
        let Some(grouped) = Side::BOTH.into_iter().find(binds_keys) else { return Ok(None) };
        let is_bare = sides.iter().all(Vec::is_empty);
        let counts = aggregates.iter().map(|(_, aggregate)| count(aggregate, &ends, is_bare));
        let Some(counts) = counts.collect::<Option<Vec<_>>>() else { return Ok(None) };
        // The distinct partners of several nodes are not the sum of those of each.
        let has_one_node = keys.iter().any(|key| ends[grouped as usize] == key.clone().into());
        let is_repeated = HashSet::from_iter(keys).len() < keys.len();
        if is_repeated || (counts.contains(&Count::Distinct(grouped.other())) && !keys.is_empty() && !has_one_node) {
            return Ok(None);
        }

        let rule = self.rule(&rule, context)?.expect("the name is a rule's");
        let mut parts = Vec::new();
        for (side, pieces) in Side::BOTH.into_iter().zip(sides).filter(|(_, pieces)| !pieces.is_empty()) {
            let TermPattern::Variable(end) = &ends[side as usize] else { return Ok(None) };
            let (nodes, part) = self.lower_side(side, end, pieces)?;
            if side == grouped && !self.numbers(keys).is_subset(&part.facts.certain) {
                return Ok(None);
            }
            parts.push((side, end, nodes, part));
        }
        let sizes = parts.iter().map(|(side, .., part)| (part.size(&Variables::new()), *side));
        let first =
            sizes.filter(|&(size, _)| size < SELECTIVE).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, side)| side);
        let mut tally =
            Tally { rule, sides: [None, None], first, grouped, keys: keys.to_vec(), counts, is_first_grouping };
        for (side, end, nodes, part) in parts {
            let own_keys = keys.iter().filter(|&key| side == grouped && key != end);
            let variables = [end].into_iter().chain(own_keys).cloned().collect();
            let bound = self.numbers([end]);
            let inner = if Some(side) != first && part.facts.accepts(&bound) {
                lateral(nodes, part.arrange(&bound))
            } else {
                part.arrange(&Variables::new())
            };
            let pattern = GraphPattern::Project { inner: Box::new(inner), variables };
            tally.sides[side as usize] =
                Some(self.text.stack.hold(Query::Select { dataset: None, pattern, base_iri: self.text.base() }));
        }
        Ok(Some(tally))
    }

    /// The pattern that lists the side's nodes, and the side with that in the rule's place.
    fn lower_side(&mut self, side: Side, end: &Variable, pieces: Vec<Piece>) -> Result<(GraphPattern, Part)> {
        let predicate = self.plan.predicate(Call::Ends(self.plan.tallies.len(), side));
        let nodes = triple(end.clone(), predicate.clone(), end.clone());
        let pattern = pieces.into_iter().fold(nodes.clone(), |pattern, piece| (piece.apply)(Box::new(pattern)));
        self.end_predicates.push(predicate);
        let part = self.lower(pattern, &Context { in_tally: true, ..Context::default() })?;
        self.end_predicates.pop();
        Ok((nodes, part))
    }
}

/// What an aggregate counts. `is_bare` tells that the pattern is the rule alone, whose solutions all differ.
fn count(aggregate: &AggregateExpression, ends: &[TermPattern; 2], is_bare: bool) -> Option<Count> {
    match aggregate {
        AggregateExpression::CountSolutions { distinct } => {
            let all_differ = is_bare && ends.iter().all(|end| matches!(end, TermPattern::Variable(_)));
            (!distinct || all_differ).then_some(Count::Solutions)
        }
        AggregateExpression::FunctionCall {
            name: AggregateFunction::Count,
            expr: Expression::Variable(counted),
            distinct,
        } => {
            let side = Side::BOTH.into_iter().find(|&side| ends[side as usize] == counted.clone().into())?;
            Some(if *distinct { Count::Distinct(side) } else { Count::Solutions })
        }
        AggregateExpression::FunctionCall { .. } => None,
    }
}

/// By [`Side`]: all its names, and its pieces. `None` unless each piece is connected with exactly one end.
fn split(ends: &[TermPattern; 2], pieces: Vec<Piece>) -> Option<([Names; 2], [Vec<Piece>; 2])> {
    let names = ends.each_ref().map(|end| {
        let mut names = HashSet::from_iter([end.to_string()]);
        while let Some(piece) =
            pieces.iter().find(|piece| !piece.names.is_disjoint(&names) && !piece.names.is_subset(&names))
        {
            names.extend(piece.names.iter().cloned());
        }
        names
    });
    if !names[0].is_disjoint(&names[1]) {
        return None;
    }
    let mut sides = [Vec::new(), Vec::new()];
    for piece in pieces {
        let side = names.iter().position(|names| !piece.names.is_disjoint(names))?;
        sides[side].push(piece);
    }
    Some((names, sides))
}

impl Pieces {
    /// Follows the left operands down to the rule, since those are all that the other operators apply to.
    fn take_apart(&mut self, pattern: GraphPattern) {
        match pattern {
            GraphPattern::Bgp { patterns } => patterns.into_iter().for_each(|triple| self.add_triple(triple)),
            GraphPattern::Join { left, right } => {
                self.take_apart(*left);
                self.take_apart(*right);
            }
            // Such an operator must not apply to what has been taken before.
            _ if self.rule.is_some() || !self.others.is_empty() || !starts_with_rule(&pattern) => {
                self.add_joined(pattern)
            }
            GraphPattern::Filter { inner, expr } => {
                self.take_apart(*inner);
                self.add_conditions(expr);
            }
            GraphPattern::Minus { left, mut right } => {
                self.take_apart(*left);
                let names = names_in(|each| each.pattern(&mut right));
                self.add(names, |left| GraphPattern::Minus { left, right });
            }
            GraphPattern::LeftJoin { left, mut right, mut expression } => {
                self.take_apart(*left);
                let names = names_in(|each| {
                    each.pattern(&mut right);
                    expression.iter_mut().for_each(|condition| each.expression(condition));
                });
                self.add(names, |left| GraphPattern::LeftJoin { left, right, expression });
            }
            _ => self.add_joined(pattern),
        }
    }

    fn add_triple(&mut self, triple: TriplePattern) {
        match free_rule(&triple).filter(|_| self.rule.is_none()) {
            Some(rule) => self.rule = Some((rule.clone(), [triple.subject, triple.object])),
            None => self.add_joined(GraphPattern::Bgp { patterns: vec![triple] }),
        }
    }

    fn add_joined(&mut self, mut pattern: GraphPattern) {
        let mut names = names_in(|each| each.pattern(&mut pattern));
        // Blank nodes join only the triples and paths of one group.
        let ends = match &pattern {
            GraphPattern::Bgp { patterns } => {
                patterns.iter().flat_map(|triple| [&triple.subject, &triple.object]).collect()
            }
            GraphPattern::Path { subject, object, .. } => vec![subject, object],
            _ => Vec::new(),
        };
        names.extend(ends.into_iter().filter(|end| matches!(end, TermPattern::BlankNode(_))).map(ToString::to_string));
        self.add(names, |left| GraphPattern::Join { left, right: Box::new(pattern) });
    }

    fn add_conditions(&mut self, mut expr: Expression) {
        if let Expression::And(first, second) = expr {
            self.add_conditions(*first);
            return self.add_conditions(*second);
        }
        let names = names_in(|each| each.expression(&mut expr));
        self.add(names, |inner| GraphPattern::Filter { expr, inner });
    }

    fn add(&mut self, names: Names, apply: impl FnOnce(Box<GraphPattern>) -> GraphPattern + 'static) {
        self.others.push(Piece { names, apply: Box::new(apply) });
    }
}

/// The triple's predicate, if it is a rule between two different free ends.
fn free_rule(triple: &TriplePattern) -> Option<&NamedNode> {
    let NamedNodePattern::NamedNode(predicate) = &triple.predicate else { return None };
    let is_free = |end| matches!(end, &TermPattern::Variable(_) | &TermPattern::BlankNode(_));
    let has_free_ends = is_free(&triple.subject) && is_free(&triple.object) && triple.subject != triple.object;
    (has_free_ends && predicate.as_str().starts_with(RULE_NAMESPACE)).then_some(predicate)
}

/// Whether [`Pieces::take_apart`] finds a rule in the pattern.
fn starts_with_rule(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::Bgp { patterns } => patterns.iter().any(|triple| free_rule(triple).is_some()),
        GraphPattern::Join { left, right } => {
            starts_with_rule(left) || (matches!(**right, GraphPattern::Bgp { .. }) && starts_with_rule(right))
        }
        GraphPattern::Filter { inner: left, .. }
        | GraphPattern::Minus { left, .. }
        | GraphPattern::LeftJoin { left, .. } => starts_with_rule(left),
        _ => false,
    }
}

fn names_in(visit: impl FnOnce(&mut EachVariable<&mut dyn FnMut(&mut Variable)>)) -> Names {
    let mut names = HashSet::default();
    visit(&mut EachVariable(&mut |variable| _ = names.insert(variable.to_string())));
    names
}

#[cfg(test)]
mod tests {
    use crate::sparql::SparqlQuery;

    fn direct_columns(select: &str) -> Option<Vec<usize>> {
        let query: SparqlQuery = format!("GRAMMAR {{ S -> p+ }} SELECT {select}").parse().unwrap();
        query.plan.only_tally.as_ref().map(|only| only.columns.clone())
    }

    #[test]
    fn only_the_outermost_tally_is_shown_directly() {
        let by_target = "(COUNT(*) AS ?n) ?y { ?x rule:S ?y } GROUP BY ?y";
        assert_eq!(direct_columns(by_target), Some(vec![1, 0]));
        assert_eq!(direct_columns(&format!("{by_target} HAVING (COUNT(*) > 1)")), None);
        assert_eq!(direct_columns(&format!("(COUNT(*) AS ?groups) {{ SELECT {by_target} }}")), None);
    }
}
