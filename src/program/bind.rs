//! From the rules as written to the rules on one graph: inverses pushed down to the steps, and indices removed.
//!
//! In a rule with an indexed head, the head sets the index. Elsewhere it is chosen at the smallest expression that holds
//! all the `_i` symbols of an alternative, so `(open_i S close_i)*` may choose anew for each repetition.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::bound::{Expr, Grammar, Rule, RuleId};
use super::names::{self, Family, Meaning};
use crate::base::{Budget, Error, Reservation, Result, Ticker, Warning};
use crate::graph::{Graph, LabelId, Step};
use crate::syntax::PathQuery;
use crate::syntax::tree::{Form, PartId, Syntax};

/// Deeper expressions become rules of their own, so that any code may recurse on an [`Expr`].
const MAX_DEPTH: usize = 100;

/// How far the search for brackets follows indexed rules, and into how many pieces it may multiply them out.
const MAX_UNFOLDING_DEPTH: usize = 24;
const MAX_UNFOLDING_WORK: usize = 4096;

/// Stands for all the indices that no label has. A rule such as `X_i -> a` holds for those too.
const OTHER_INDEX: &str = "other\n";

pub(super) fn bind(query: &PathQuery, graph: &Graph, budget: &Budget) -> Result<(Grammar, Vec<Warning>)> {
    let (meanings, warnings) = names::resolve(query, graph)?;
    let mut binder = Binder::new(&query.syntax, graph, &meanings, budget)?;
    let start = Place { rule: query.start, inverse: false, index: None, depth: 0 };
    binder.instance(start, query.syntax.rules[query.start].body);
    let mut rules = Vec::new();
    while let Some(&(place, part)) = binder.instances.get(rules.len()) {
        rules.push(binder.rule(place, part)?);
    }
    Ok((Grammar { rules, start: 0 }, warnings))
}

impl PathQuery {
    /// Each label and `!(…)` that the start reaches, as it is spelt and in the order written, with the labels it matches.
    pub(crate) fn label_matches(&self, graph: &Graph) -> Result<Vec<(String, Vec<LabelId>)>> {
        let (syntax, meanings) = (&*self.syntax, names::resolve(self, graph)?.0);
        let mut binder = Binder::new(syntax, graph, &meanings, &Budget::default())?;
        let (mut seen, mut matches) = (HashSet::default(), Vec::new());
        for &part in &self.demand().parts {
            let is_label = matches!(meanings[part], Some(Meaning::Edges { .. }))
                || matches!(syntax.parts[part].form, Form::Except(_));
            if is_label && seen.insert(syntax.spelling(part)) {
                let mut labels = BTreeSet::new();
                let expr = binder.expr(part, Place { rule: self.start, inverse: false, index: None, depth: 0 })?;
                expr.for_each_part(&mut |part| {
                    labels.extend(if let Expr::Edge(step) = part { Some(step.label) } else { None })
                });
                matches.push((syntax.spelling(part).to_owned(), labels.into_iter().collect()));
            }
        }
        Ok(matches)
    }
}

/// The setting in which an expression is bound.
#[derive(Clone, Copy)]
struct Place<'g> {
    /// The written rule that it stands in.
    rule: usize,
    inverse: bool,
    /// `None` until an index has been chosen.
    index: Option<&'g str>,
    depth: usize,
}

/// A step of a sequence in which indexed rules have been replaced by their bodies.
#[derive(Clone, Copy)]
enum Piece<'b, 'g> {
    Plain { part: PartId, inverse: bool },
    Indexed { labels: &'b Family<'g>, inverse: bool },
}

struct Binder<'b, 'g> {
    syntax: &'b Syntax,
    graph: &'g Graph,
    meanings: &'b [Option<Meaning<'g>>],
    /// Which expressions hold an `_i` symbol.
    indexed: Vec<bool>,
    indices: Option<Vec<&'g str>>,
    /// The bodies of the bound rules, by [`RuleId`].
    instances: Vec<(Place<'g>, PartId)>,
    ids: HashMap<(PartId, bool, Option<&'g str>), RuleId>,
    ticker: Ticker,
    memory: Reservation,
}

impl<'b, 'g> Binder<'b, 'g> {
    fn new(syntax: &'b Syntax, graph: &'g Graph, meanings: &'b [Option<Meaning<'g>>], budget: &Budget) -> Result<Self> {
        let mut indexed: Vec<bool> = Vec::with_capacity(meanings.len());
        for (meaning, part) in meanings.iter().zip(&syntax.parts) {
            indexed.push(match (meaning, &part.form) {
                (Some(Meaning::Edges { indexed, .. }), _) => *indexed,
                (Some(Meaning::Rule { rule, .. }), _) => syntax.rules[*rule].is_indexed(),
                (_, Form::Except(_)) => false,
                (_, form) => form.children().iter().any(|&child| indexed[child]),
            });
        }
        let (instances, ids, ticker, memory) = (Vec::new(), HashMap::default(), budget.ticker(), budget.reserve(0)?);
        Ok(Self { syntax, graph, meanings, indexed, indices: None, instances, ids, ticker, memory })
    }

    fn instance(&mut self, place: Place<'g>, body: PartId) -> Expr {
        Expr::Rule(*self.ids.entry((body, place.inverse, place.index)).or_insert_with(|| {
            self.instances.push((Place { depth: 0, ..place }, body));
            self.instances.len() - 1
        }))
    }

    fn rule(&mut self, place: Place<'g>, part: PartId) -> Result<Rule> {
        let written = &self.syntax.rules[place.rule];
        let mut name = match (written.name.strip_suffix("_i"), place.index) {
            (Some(stem), Some(index)) => format!("{stem}_{}", index.trim_end()),
            (None, Some(index)) => format!("{}_{}", written.name, index.trim_end()),
            _ if written.name.is_empty() => "Query".to_owned(),
            _ => written.name.clone(),
        };
        if part != written.body {
            name = format!("{name}.{part}");
        }
        let is_indexed_start = written.is_indexed() && place.index.is_none() && part == written.body;
        let body = if is_indexed_start { self.for_any_index(part, place)? } else { self.expr(part, place)? };
        Ok(Rule { name, inverse: place.inverse, body, location: Some(written.location.clone()) })
    }

    /// Writing out indices and `!p` can make a short query large.
    fn spend(&mut self, expressions: usize) -> Result<()> {
        self.ticker.tick(expressions * 8)?;
        self.memory.grow(expressions * size_of::<Expr>())
    }

    fn expr(&mut self, part: PartId, place: Place<'g>) -> Result<Expr> {
        self.spend(1)?;
        let form = &self.syntax.parts[part].form;
        if place.depth >= MAX_DEPTH && !form.children().is_empty() {
            return Ok(self.instance(place, part));
        }
        let sharers = || form.children().iter().filter(|&&child| self.indexed[child]).count();
        let chooses_index = match (&self.meanings[part], form) {
            (Some(Meaning::Rule { .. }), _) => self.indexed[part],
            (_, Form::Sequence(_) | Form::And { .. }) => sharers() > 1,
            _ => false,
        };
        if chooses_index && place.index.is_none() {
            return self.for_any_index(part, place);
        }
        if let Some(meaning) = &self.meanings[part] {
            return self.leaf(meaning, place);
        }
        let inner = Place { depth: place.depth + 1, ..place };
        Ok(match *form {
            Form::Sequence(ref steps) => {
                let mut steps = self.exprs(steps, inner)?;
                if place.inverse {
                    steps.reverse();
                }
                sequence(steps)
            }
            Form::Union(ref alternatives) => union(self.exprs(alternatives, inner)?),
            Form::And { ref conjuncts, positive } => Expr::And {
                all: self.exprs(&conjuncts[..positive], inner)?,
                none: self.exprs(&conjuncts[positive..], inner)?,
            },
            Form::Repeat { body, min, max } => Expr::Repeat { body: Box::new(self.expr(body, inner)?), min, max },
            Form::Inverse(body) => self.expr(body, Place { inverse: !place.inverse, ..inner })?,
            Form::Test(body) => Expr::Test(Box::new(self.expr(body, Place { inverse: false, ..inner })?)),
            _ => self.any_label_but(form.children(), place.inverse)?,
        })
    }

    fn exprs(&mut self, parts: &[PartId], place: Place<'g>) -> Result<Vec<Expr>> {
        parts.iter().map(|&part| self.expr(part, place)).collect()
    }

    fn leaf(&mut self, meaning: &Meaning<'g>, place: Place<'g>) -> Result<Expr> {
        Ok(match *meaning {
            Meaning::Edges { ref labels, inverse, indexed } => {
                let labels = place.index.filter(|_| indexed).map_or(&labels[..], |index| with_index(labels, index));
                self.any_of(labels, inverse ^ place.inverse)?
            }
            Meaning::Rule { rule, inverse } => {
                let written = &self.syntax.rules[rule];
                let index = place.index.filter(|_| written.is_indexed());
                self.instance(Place { rule, inverse: inverse ^ place.inverse, index, depth: 0 }, written.body)
            }
            Meaning::At(node) => node.map_or(Expr::NOTHING, Expr::At),
            Meaning::Absent => Expr::NOTHING,
        })
    }

    fn any_of(&mut self, labels: &[(&str, LabelId)], inverse: bool) -> Result<Expr> {
        self.spend(labels.len())?;
        Ok(union(labels.iter().map(|&(_, label)| Expr::Edge(Step { label, inverse })).collect()))
    }

    /// As in SPARQL, a direction is walked only if the set has a member in it, and an empty set walks forwards.
    fn any_label_but(&mut self, members: &[PartId], mirrored: bool) -> Result<Expr> {
        let (mut excluded, mut directions) = (HashSet::default(), BTreeSet::new());
        for &member in members {
            let (labels, inverse) = self.single_label(member)?;
            self.ticker.tick(labels.len())?;
            directions.insert(inverse);
            excluded.extend(labels.iter().map(|&(_, label)| Step { label, inverse }));
        }
        directions.extend(members.is_empty().then_some(false));
        let count = self.graph.labels().len();
        self.spend(count * directions.len())?;
        let steps = directions.into_iter().flat_map(|inverse| (0..count).map(move |label| Step { label, inverse }));
        let steps = steps.filter(|step| !excluded.contains(step));
        Ok(union(steps.map(|step| Expr::Edge(if mirrored { step.reversed() } else { step })).collect()))
    }

    /// The label that `member` is, directly or through rules such as `sco -> rdfs:subClassOf`.
    fn single_label(&self, member: PartId) -> Result<(&'b Family<'g>, bool)> {
        let (mut part, mut flipped) = (member, false);
        for _ in 0..MAX_DEPTH {
            (part, flipped) = match (&self.meanings[part], &self.syntax.parts[part].form) {
                (Some(Meaning::Edges { labels, inverse, .. }), _) => return Ok((labels, flipped ^ inverse)),
                (Some(Meaning::Rule { rule, inverse }), _) => (self.syntax.rules[*rule].body, flipped ^ inverse),
                (_, Form::Inverse(body)) => (*body, !flipped),
                _ => break,
            };
        }
        Err(Error::query(format!(
            "`!` takes labels, but `{}` is a rule for more than one label",
            self.syntax.spelling(member)
        ))
        .at(self.syntax.locate(member))
        .with_help("to leave out a rule's paths, write `X & ~Rule`"))
    }

    /// The union of `part` over all indices: as matched brackets if it has that shape, else written out.
    fn for_any_index(&mut self, part: PartId, place: Place<'g>) -> Result<Expr> {
        let mut work = 0;
        let unfolded = self.unfold(part, place.inverse, 0, &mut work);
        self.ticker.tick(work)?;
        let place = Place { depth: place.depth + 3, ..place };
        let is_indexed = |piece: &&Piece<'_, '_>| matches!(piece, Piece::Indexed { .. });
        if let Some(sequences) =
            unfolded.filter(|all| all.iter().all(|pieces| pieces.iter().filter(is_indexed).count() <= 2))
        {
            return Ok(union(sequences.iter().map(|pieces| self.brackets(pieces, place)).collect::<Result<_>>()?));
        }
        let (mut alternatives, mut seen) = (Vec::new(), HashSet::default());
        for index in self.indices() {
            self.ticker.tick(1)?;
            if !self.lacks(part, index) {
                let alternative =
                    self.expr(part, Place { index: Some(index), depth: place.depth.min(MAX_DEPTH - 1), ..place })?;
                alternatives.extend(seen.insert(alternative.clone()).then_some(alternative));
            }
        }
        Ok(union(alternatives))
    }

    fn indices(&mut self) -> Vec<&'g str> {
        let all = || {
            let (mut seen, mut indices) = (HashSet::default(), BTreeSet::from([OTHER_INDEX]));
            for meaning in self.meanings.iter().flatten() {
                if let Meaning::Edges { labels, indexed: true, .. } = meaning
                    && seen.insert(labels.as_ptr())
                {
                    indices.extend(labels.iter().map(|label| label.0));
                }
            }
            indices.into_iter().collect()
        };
        self.indices.get_or_insert_with(all).clone()
    }

    /// Whether `part` is a sequence with a step that has no edges for this index.
    fn lacks(&self, part: PartId, index: &str) -> bool {
        let Form::Sequence(steps) = &self.syntax.parts[part].form else { return false };
        steps.iter().any(|&step| {
            matches!(&self.meanings[step], Some(Meaning::Edges { labels, indexed: true, .. }) if with_index(labels, index).is_empty())
        })
    }

    /// `part` as a union of sequences in walking order, unless an index is under recursion, repetition, `&` or a test.
    fn unfold(&self, part: PartId, inverse: bool, depth: usize, work: &mut usize) -> Option<Vec<Vec<Piece<'b, 'g>>>> {
        *work += 1;
        if depth > MAX_UNFOLDING_DEPTH || *work > MAX_UNFOLDING_WORK {
            return None;
        }
        let inner = |part, flip: bool, work: &mut usize| self.unfold(part, inverse ^ flip, depth + 1, work);
        match (&self.meanings[part], &self.syntax.parts[part].form) {
            (Some(Meaning::Absent), _) => Some(Vec::new()),
            _ if !self.indexed[part] => Some(vec![vec![Piece::Plain { part, inverse }]]),
            (Some(Meaning::Edges { labels, inverse: flip, .. }), _) => {
                Some(vec![vec![Piece::Indexed { labels, inverse: inverse ^ flip }]])
            }
            (Some(Meaning::Rule { rule, inverse: flip }), _) => inner(self.syntax.rules[*rule].body, *flip, work),
            (_, Form::Inverse(body)) => inner(*body, true, work),
            (_, Form::Repeat { body, min: 0, max: Some(1) }) => {
                Some([inner(*body, false, work)?, vec![Vec::new()]].concat())
            }
            (_, Form::Union(alternatives)) => {
                Some(alternatives.iter().map(|&part| inner(part, false, work)).collect::<Option<Vec<_>>>()?.concat())
            }
            (_, Form::Sequence(steps)) => steps.iter().try_fold(vec![Vec::new()], |so_far, &step| {
                let (next, mut longer) = (inner(step, false, work)?, Vec::new());
                for (old, new) in so_far.iter().flat_map(|old| next.iter().map(move |new| (&old[..], &new[..]))) {
                    *work += 1 + old.len() + new.len();
                    if *work > MAX_UNFOLDING_WORK {
                        return None;
                    }
                    longer.push(if inverse { [new, old] } else { [old, new] }.concat());
                }
                Some(longer)
            }),
            _ => None,
        }
    }

    /// A sequence with at most two indexed steps.
    fn brackets(&mut self, pieces: &[Piece<'b, 'g>], place: Place<'g>) -> Result<Expr> {
        let (mut steps, mut opened) = (Vec::new(), None);
        for &piece in pieces {
            match (piece, opened) {
                (Piece::Plain { part, inverse }, _) => steps.push(self.expr(part, Place { inverse, ..place })?),
                (Piece::Indexed { labels, inverse }, None) => opened = Some((labels, inverse, steps.len())),
                (Piece::Indexed { labels: closers, inverse }, Some((openers, open_inverse, at))) => {
                    self.spend(openers.len())?;
                    let brackets = openers.iter().filter_map(|&(index, open)| {
                        let &(_, close) = with_index(closers, index).first()?;
                        Some((Step { label: open, inverse: open_inverse }, Step { label: close, inverse }))
                    });
                    let inner = Box::new(sequence(steps.split_off(at)));
                    steps.push(Expr::Matched { brackets: brackets.collect(), inner });
                    opened = None;
                }
            }
        }
        if let Some((labels, inverse, at)) = opened {
            steps.insert(at, self.any_of(labels, inverse)?);
        }
        Ok(sequence(steps))
    }
}

/// The label with this index, if there is one.
fn with_index<'b, 'g>(labels: &'b Family<'g>, index: &str) -> &'b [(&'g str, LabelId)] {
    labels.binary_search_by_key(&index, |label| label.0).map_or(&[], |at| &labels[at..=at])
}

fn sequence(steps: Vec<Expr>) -> Expr {
    let flat = steps.into_iter().flat_map(|step| if let Expr::Sequence(inner) = step { inner } else { vec![step] });
    <[Expr; 1]>::try_from(flat.collect::<Vec<_>>()).map_or_else(Expr::Sequence, |[only]| only)
}

fn union(alternatives: Vec<Expr>) -> Expr {
    let flat = alternatives.into_iter().flat_map(|one| if let Expr::Union(inner) = one { inner } else { vec![one] });
    <[Expr; 1]>::try_from(flat.collect::<Vec<_>>()).map_or_else(Expr::Union, |[only]| only)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::{Input, Loader};

    /// Engines are fast on brackets only if they arrive as one operation, which no answer shows.
    #[test]
    fn brackets_are_one_operation_however_they_are_spelt() {
        let edges = "0 1 call_i 1\n1 2 ret_i 1\n0 1 call_i 2\n1 2 ret_i 2\n1 2 ret_i 3\n";
        let graph = Loader::new().load_graph([Input::text("calls.g", edges)]).unwrap();
        let rules = |text: &str| {
            let (grammar, _) = bind(&text.parse().unwrap(), &graph, &Budget::default()).unwrap();
            grammar.rules.into_iter().map(|rule| rule.body).collect::<Vec<_>>()
        };
        let plain = rules("A -> epsilon | call_i A ret_i");
        assert!(
            matches!(&plain[..], [Expr::Union(parts)] if matches!(&parts[1], Expr::Matched { brackets, .. } if brackets.len() == 2))
        );
        assert_eq!(rules("A\nOpen_i call_i A\nA Open_i ret_i\nCount:\nA"), plain);
        assert_eq!(rules("A\nClose_i A ret_i\nA call_i Close_i\nCount:\nA"), plain);
        assert_eq!(rules("A -> epsilon | ^(ret_r_i ^A call_i_r)"), plain);
    }
}
