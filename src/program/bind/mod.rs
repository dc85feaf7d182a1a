//! From the rules as written to the rules on one graph.

mod indices;
mod variables;

use std::collections::{BTreeSet, VecDeque};

use foldhash::{HashMap, HashSet};
use index_vec::{IndexVec, index_vec};
use oxigraph::model::TermRef;

use self::variables::{ChoiceId, NO_CHOICE};
use super::mirror::Mirror;
use super::names::{self, Meaning, Meanings};
use super::{Allowance, Grammar, NOTHING, RuleId, Term, TermId};
use crate::base::{Budget, Error, Reservation, Result, Warning};
use crate::graph::{Graph, IndexId, LabelId, NO_INDEX, NodeRef, Step, with_index};
use crate::relation::Node;
use crate::syntax::PathQuery;
use crate::syntax::tree::{Form, PartId, Syntax, WrittenRuleId};

/// Deeper expressions become rules of their own, so that any code may recurse on a term.
const MAX_DEPTH: usize = 100;

impl PathQuery {
    /// Looks the query's names up in `graph`.
    pub(crate) fn bind_within(&self, graph: &Graph, budget: &Budget) -> Result<(Grammar, Vec<Warning>)> {
        let first = &self.syntax.rules[self.start()];
        if first.parameters > 0 {
            return Err(Error::query("every rule has parameters, so none can be the start")
                .at(first.location.clone())
                .with_help(format!("add a rule that calls one, as in `S -> {}(…)`", first.name)));
        }
        let query = self.as_read_on(graph)?;
        let (meanings, warnings) = names::resolve(&query, graph)?;
        let mut binder = Binder::new(&query.syntax, graph, &meanings, budget)?;
        for &start in &query.starts {
            let rule = binder.rule(Scope::of(start), query.syntax.rules[start].body);
            binder.grammar.starts.push(rule);
        }
        Ok((binder.finish()?, [self.text().warnings.clone(), warnings].concat()))
    }

    /// Each label and `!(…)` that the start reaches, as it is spelt and in the order written, with the labels it matches.
    pub(crate) fn label_matches(&self, graph: &Graph) -> Result<Vec<(String, Vec<LabelId>)>> {
        let query = self.as_read_on(graph)?;
        let syntax = &*query.syntax;
        let (meanings, _) = names::resolve(&query, graph)?;
        let mut binder = Binder::new(syntax, graph, &meanings, &Budget::default())?;
        let mut seen = HashSet::default();
        let mut matches = Vec::new();
        for &part in &query.demand().parts {
            let is_label = match &syntax.parts[part].form {
                Form::Except(members) => members.iter().all(|&member| !syntax.spelling(member).contains('$')),
                _ => matches!(meanings[part], Some(Meaning::Edges { .. })),
            };
            if is_label && seen.insert(syntax.spelling(part)) {
                let term = binder.term(part, Scope::of(self.start()))?;
                let terms = &binder.grammar.terms;
                let steps = terms.descendants(term).flat_map(|edge| terms[edge].steps());
                let labels: BTreeSet<_> = steps.map(|step| step.label).collect();
                matches.push((syntax.spelling(part).to_owned(), labels.into_iter().collect()));
            }
        }
        Ok(matches)
    }
}

/// The setting in which an expression is bound.
#[derive(Clone, Copy)]
struct Scope {
    /// The written rule that it stands in.
    rule: WrittenRuleId,
    /// `None` until an index has been chosen.
    index: Option<IndexId>,
    /// The predicates of the free variables.
    choice: ChoiceId,
    depth: usize,
}

impl Scope {
    /// At the top of a rule's body.
    fn of(rule: WrittenRuleId) -> Self {
        Self { rule, index: None, choice: NO_CHOICE, depth: 0 }
    }

    fn deeper(self, levels: usize) -> Self {
        Self { depth: self.depth + levels, ..self }
    }
}

struct Binder<'b> {
    syntax: &'b Syntax,
    graph: &'b Graph,
    meanings: &'b Meanings,
    grammar: Grammar,
    mirror: Mirror,
    /// Which expressions hold an `_i` symbol.
    indexed: IndexVec<PartId, bool>,
    /// Every index, once it is needed.
    indices: Option<Vec<IndexId>>,
    choices: IndexVec<ChoiceId, Vec<Option<LabelId>>>,
    choice_ids: HashMap<Vec<Option<LabelId>>, ChoiceId>,
    choice_memory: Reservation,
    /// `Named`, once it is needed.
    named: Option<TermId>,
    rules: HashMap<(WrittenRuleId, PartId, Option<IndexId>, ChoiceId), RuleId>,
    /// The rules that have no body yet.
    unbound: VecDeque<(RuleId, PartId, Scope)>,
    allowance: Allowance,
}

impl<'b> Binder<'b> {
    fn new(syntax: &'b Syntax, graph: &'b Graph, meanings: &'b Meanings, budget: &Budget) -> Result<Self> {
        Ok(Self {
            syntax,
            graph,
            meanings,
            grammar: Grammar::default(),
            mirror: Mirror::default(),
            indexed: indices::indexed_parts(syntax, meanings),
            indices: None,
            choices: index_vec![Vec::new()],
            choice_ids: HashMap::default(),
            choice_memory: budget.reserve(0)?,
            named: None,
            rules: HashMap::default(),
            unbound: VecDeque::new(),
            allowance: Allowance::new(budget)?,
        })
    }

    fn finish(mut self) -> Result<Grammar> {
        while let Some((rule, part, scope)) = self.unbound.pop_front() {
            let written = &self.syntax.rules[scope.rule];
            let is_indexed_start = written.is_indexed() && scope.index.is_none() && part == written.body;
            let body = if is_indexed_start { self.for_any_index(part, scope)? } else { self.term(part, scope)? };
            self.grammar.rules[rule].body = body;
        }
        self.mirror.finish(&mut self.grammar);
        Ok(self.grammar)
    }

    /// The bound rule for `body`, which is the whole or a part of the scope's rule.
    fn rule(&mut self, scope: Scope, body: PartId) -> RuleId {
        *self.rules.entry((scope.rule, body, scope.index, scope.choice)).or_insert_with(|| {
            let written = &self.syntax.rules[scope.rule];
            let mut name = if written.name.is_empty() { "Query".to_owned() } else { written.name.clone() };
            if let Some(index) = scope.index {
                let stem = written.name.strip_suffix("_i").unwrap_or(&written.name);
                name = format!("{stem}_{}", self.graph.families().index_text(index));
            }
            if let Some(arguments) = &written.arguments {
                name = format!("{name}({arguments})");
            }
            if body != written.body {
                name = format!("{name}.{}", body.index());
            }
            let rule = self.grammar.add_rule(name, NOTHING);
            self.unbound.push_back((rule, body, Scope { depth: 0, ..scope }));
            rule
        })
    }

    fn call(&mut self, scope: Scope, body: PartId) -> TermId {
        let rule = self.rule(scope, body);
        self.grammar.terms.add(Term::Rule(rule))
    }

    fn term(&mut self, part: PartId, scope: Scope) -> Result<TermId> {
        self.allowance.cover(&self.grammar.terms)?;
        let form = &self.syntax.parts[part].form;
        if scope.depth >= MAX_DEPTH && !form.children().is_empty() && !matches!(form, Form::Passing(..)) {
            return Ok(self.call(scope, part));
        }
        if scope.index.is_none() && self.chooses_index(part) {
            return self.for_any_index(part, scope);
        }
        if let Some(meaning) = &self.meanings[part] {
            return Ok(self.leaf(meaning, scope));
        }
        match *form {
            Form::Except(ref members) => return self.any_label_but(members, scope),
            Form::Predicate(slot) => return Ok(self.any_of(&[(NO_INDEX, self.predicate(slot, scope))], false)),
            Form::Choose(slot, body) => return self.for_any_predicate(slot, body, scope),
            Form::Passing(ref slots, rule) => {
                let scope = self.passing(slots, scope);
                return self.term(rule, scope);
            }
            _ => {}
        }
        let children = form.children().iter().map(|&child| self.term(child, scope.deeper(1)));
        let children = children.collect::<Result<Vec<_>>>()?;
        let terms = &mut self.grammar.terms;
        Ok(match *form {
            Form::Sequence(_) => terms.sequence(&children),
            Form::Union(_) => terms.union(&children),
            Form::And { positive, .. } => terms.add(Term::And { conjuncts: children, positive }),
            Form::Both(_) => terms.add(Term::Both(children)),
            Form::Minus(_) => terms.add(Term::Minus([children[0], children[1]])),
            Form::Brackets { opens_backwards, closes_backwards, .. } => {
                self.predicate_brackets(opens_backwards, children[0], closes_backwards)
            }
            Form::Repeat { min, max, .. } => terms.repeat(children[0], min, max),
            Form::Test(_) => terms.add(Term::Test(children[0])),
            Form::Inverse(_) => self.walked(children[0], true),
            _ => unreachable!("{form:?} has a meaning, or has been expanded"),
        })
    }

    /// The term itself, or its mirror image.
    fn walked(&mut self, term: TermId, backwards: bool) -> TermId {
        if backwards { self.mirror.term(&mut self.grammar, term) } else { term }
    }

    fn leaf(&mut self, meaning: &Meaning, scope: Scope) -> TermId {
        match *meaning {
            Meaning::Edges { ref labels, inverse, indexed } => match scope.index {
                Some(index) if indexed => self.any_of(with_index(labels, index), inverse),
                _ => self.any_of(labels, inverse),
            },
            Meaning::Rule { rule, inverse } => {
                let written = &self.syntax.rules[rule];
                let index = scope.index.filter(|_| written.is_indexed());
                let choice = if written.takes_slots { scope.choice } else { NO_CHOICE };
                let call = self.call(Scope { index, choice, ..Scope::of(rule) }, written.body);
                self.walked(call, inverse)
            }
            Meaning::At(Some(node)) => self.grammar.terms.add(Term::At([node].into_iter().collect())),
            Meaning::Named => *self.named.get_or_insert_with(|| {
                let is_named = |&node: &Node| {
                    !matches!(self.graph.term(node), NodeRef::Rdf(TermRef::BlankNode(_) | TermRef::Literal(_)))
                };
                self.grammar.terms.add(Term::At(Node::all(self.graph.node_count()).filter(is_named).collect()))
            }),
            Meaning::At(None) | Meaning::Absent => NOTHING,
        }
    }

    fn any_of(&mut self, labels: &[(IndexId, LabelId)], inverse: bool) -> TermId {
        self.grammar.terms.any_step(labels.iter().map(|&(_, label)| Step { label, inverse }))
    }

    /// What `!(…)` and a free variable choose from.
    fn every_label(&self) -> Vec<LabelId> {
        self.graph.stated_labels().map(|(id, _)| id).collect()
    }

    /// As in SPARQL, a direction is walked only if the set has a member in it, and an empty set walks forwards.
    fn any_label_but(&mut self, members: &[PartId], scope: Scope) -> Result<TermId> {
        let mut excluded = HashSet::default();
        let mut directions = BTreeSet::from_iter(members.is_empty().then_some(false));
        for &member in members {
            let (labels, inverse) = self.single_label(member, scope)?;
            self.allowance.ticker.tick(labels.len())?;
            directions.insert(inverse);
            excluded.extend(labels.into_iter().map(|label| Step { label, inverse }));
        }
        let labels = self.every_label();
        self.allowance.ticker.tick(8 * labels.len())?;
        let steps = directions.into_iter().flat_map(|inverse| labels.iter().map(move |&label| Step { label, inverse }));
        Ok(self.grammar.terms.any_step(steps.filter(|step| !excluded.contains(step))))
    }

    /// The label that `member` is, directly or through rules such as `sco -> rdfs:subClassOf`.
    fn single_label(&self, member: PartId, scope: Scope) -> Result<(Vec<LabelId>, bool)> {
        let (mut part, mut flipped) = (member, false);
        for _ in 0..MAX_DEPTH {
            (part, flipped) = match (&self.meanings[part], &self.syntax.parts[part].form) {
                (Some(Meaning::Edges { labels, inverse, .. }), _) => {
                    return Ok((labels.iter().map(|label| label.1).collect(), flipped ^ inverse));
                }
                (_, &Form::Predicate(slot)) => return Ok((vec![self.predicate(slot, scope)], flipped)),
                (Some(Meaning::Rule { rule, inverse }), _) => (self.syntax.rules[*rule].body, flipped ^ inverse),
                (_, Form::Inverse(body)) => (*body, !flipped),
                _ => break,
            };
        }
        let spelling = self.syntax.spelling(member);
        Err(Error::query(format!("`!` takes labels, but `{spelling}` stands for more than one label"))
            .at(self.syntax.locate(member))
            .with_help("to leave out a rule's paths, write `X & ~Rule`"))
    }
}
