//! Why an entailed edge holds: its shortest derivation by the ontology's rules, told in terms of the axioms.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::iter::Peekable;

use index_vec::IndexVec;

use super::entailment::relation_with_iri;
use super::paths::{Hop, PathFinder, Span, Walk};
use crate::base::{Error, Result, with_stack};
use crate::engine::Task;
use crate::engine::gll::Recursion;
use crate::ontology::{Inclusion, Meaning, Ontology, PropertyAxiom, Purpose, Relation, Shape};
use crate::program::RuleId;
use crate::relation::Node;

/// `subject subClassOf object`, or `subject subClassOf (property some object)`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Claim {
    pub subject: Node,
    pub property: Option<Node>,
    pub object: Node,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Axiom {
    Class(Inclusion),
    Property(PropertyAxiom),
}

/// One line of an explanation. It follows from its axiom, and from the lines after it that are one level deeper.
pub(crate) struct Reason {
    pub depth: usize,
    pub claim: Claim,
    /// `None` where logic alone joins the lines below, or where the claim holds by the shape of its classes.
    pub axiom: Option<Axiom>,
}

pub(crate) struct Explainer {
    pub ontology: Ontology,
    /// For its options and its budget.
    task: Task,
    finders: BTreeMap<Relation, (PathFinder, IndexVec<RuleId, Option<Meaning>>)>,
}

impl Explainer {
    pub fn new(task: &Task) -> Result<Self> {
        let mut ontology = Ontology::read(&task.graph, None, &task.budget)?;
        ontology.axioms.inclusions.sort_by_key(|inclusion| inclusion.sub);
        Ok(Self { ontology, task: Task { max_length: None, ..task.clone() }, finders: BTreeMap::new() })
    }

    /// [`Self::why`], for an entailed edge of the task's graph, whichever way it is walked.
    pub fn why_hop(&mut self, hop: &Hop) -> Result<Vec<Reason>> {
        let property = self.task.graph.labels()[hop.step.label].name.clone();
        let (subject, object) = if hop.step.inverse { (hop.to, hop.from) } else { (hop.from, hop.to) };
        self.why(subject, &property, object)
    }

    /// The reasons for one of the entailed edges of this property. The first is the edge itself.
    pub fn why(&mut self, subject: Node, property: &str, object: Node) -> Result<Vec<Reason>> {
        let no_edge = || Error::usage("the ontology does not entail this edge");
        let ontology = &self.ontology;
        let relation = relation_with_iri(&ontology.graph, property, false).ok_or_else(no_edge)?;
        let (finder, meanings) = match self.finders.entry(relation) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let rules = ontology.rules(&[relation], Purpose::Explaining)?;
                let (grammar, _) = rules.query.bind_within(&ontology.graph, &self.task.budget)?;
                let meanings = grammar.rules.iter().map(|rule| rules.meanings.get(&*rule.name).copied()).collect();
                let task = Task { grammar, graph: ontology.graph.clone(), ..self.task.clone() };
                new.insert((PathFinder::with_recursion(&task, Recursion::AsWritten)?, meanings))
            }
        };
        let walk = finder.path(subject, object)?.ok_or_else(no_edge)?;
        let mut reader = Reader::new(ontology, meanings, &walk);
        let root = reader.entailed();
        Ok(reader.flatten(root))
    }
}

index_vec::define_index_type! {
    struct StepId = u32;
}

/// A claim with its premises. They are ids, since a derivation can be too deep to drop by recursion.
struct Step {
    claim: Claim,
    axiom: Option<Axiom>,
    premises: Vec<StepId>,
}

/// A condition that a class has been shown to meet, and the steps that show it.
struct Met {
    subject: Node,
    condition: Node,
    premises: Vec<StepId>,
}

/// Reads a derivation from left to right. Rules that matched the empty path have left no span.
struct Reader<'a> {
    ontology: &'a Ontology,
    meanings: &'a IndexVec<RuleId, Option<Meaning>>,
    hops: &'a [Hop],
    /// The first hop that has not been read.
    position: usize,
    spans: Peekable<std::slice::Iter<'a, Span>>,
    steps: IndexVec<StepId, Step>,
}

impl<'a> Reader<'a> {
    fn new(ontology: &'a Ontology, meanings: &'a IndexVec<RuleId, Option<Meaning>>, walk: &'a Walk) -> Self {
        Self {
            ontology,
            meanings,
            hops: &walk.hops,
            position: 0,
            spans: walk.spans.iter().peekable(),
            steps: IndexVec::new(),
        }
    }

    /// The meaning of the rule whose span begins here, if one does.
    fn next_rule(&mut self) -> Option<Meaning> {
        self.spans.peek().filter(|span| span.hops.start == self.position).and_then(|span| self.meanings[span.rule])
    }

    /// Enters the span that begins here, and gives where it ends.
    fn enter(&mut self) -> usize {
        self.spans.next().map_or(self.position, |span| span.hops.end)
    }

    fn hop(&mut self) -> Hop {
        let hop = self.hops[self.position];
        self.position += 1;
        hop
    }

    /// `named P.link Above`, or `named Above`.
    fn entailed(&mut self) -> StepId {
        self.enter();
        self.hop();
        let mut steps = if let Some(Meaning::Link(_)) = self.next_rule() { self.link() } else { Vec::new() };
        self.enter();
        steps.extend(self.sub());
        self.join(steps).expect("an edge between different classes, or with a property, has a step")
    }

    /// The steps of the `Sub` that begins here, one after another.
    fn sub(&mut self) -> Vec<StepId> {
        let end = if self.next_rule() == Some(Meaning::Sub) { self.enter() } else { self.position };
        let mut steps = Vec::new();
        let mut met: Option<Met> = None;
        while self.position < end {
            let next = match self.next_rule() {
                Some(Meaning::Both) => with_stack(|| self.both()),
                Some(_) => with_stack(|| self.some()),
                None => {
                    let hop = self.hop();
                    met = self.told(hop, met, &mut steps);
                    continue;
                }
            };
            steps.extend(met.replace(next).map(|met| self.conclude(met)));
        }
        steps.extend(met.map(|met| self.conclude(met)));
        steps
    }

    /// A stated edge uses up the condition that it starts from. An edge to a condition only meets that.
    fn told(&mut self, hop: Hop, met: Option<Met>, steps: &mut Vec<StepId>) -> Option<Met> {
        let (subject, premises) = met.map_or((hop.from, Vec::new()), |met| (met.subject, met.premises));
        let classes = &self.ontology.axioms.classes;
        if classes.shape(hop.to).is_some() {
            return Some(Met { subject, condition: hop.to, premises });
        }
        let axiom = self.inclusion(hop.from, |conjunct| conjunct == hop.to);
        steps.push(self.steps.push(Step { claim: Claim { subject, property: None, object: hop.to }, axiom, premises }));
        None
    }

    /// `Sub left && Sub right`
    fn both(&mut self) -> Met {
        let subject = self.hops[self.position].from;
        let mut premises = Vec::new();
        let mut condition = subject;
        self.enter();
        for _operand in ["left", "right"] {
            let steps = self.sub();
            condition = self.hop().to;
            let Some(operand) = self.join(steps) else { continue };
            // A longer intersection is met an operand at a time.
            let step = &self.steps[operand];
            match (step.claim.property, self.ontology.axioms.classes.shape(step.claim.object)) {
                (None, Some(Shape::And(_))) if step.axiom.is_none() => premises.extend(step.premises.clone()),
                _ => premises.push(operand),
            }
        }
        Met { subject, condition, premises }
    }

    /// `P.own Sub P.condition`
    fn some(&mut self) -> Met {
        let subject = self.hops[self.position].from;
        let mut steps = vec![self.own()];
        steps.extend(self.sub());
        let condition = self.hop().to;
        let thing = self.ontology.axioms.classes.thing();
        steps.pop_if(|&mut last| self.steps[last].claim.property.is_none() && self.steps[last].claim.object == thing);
        Met { subject, condition, premises: self.join(steps).into_iter().collect() }
    }

    /// `Sub P.own`
    fn link(&mut self) -> Vec<StepId> {
        self.enter();
        let mut steps = self.sub();
        steps.push(with_stack(|| self.own()));
        steps
    }

    /// `P.own` or `P.one`: a stated edge, or the links of a chain.
    fn own(&mut self) -> StepId {
        let (Some(Meaning::Own(property)) | Some(Meaning::One(property))) = self.next_rule() else {
            unreachable!("a link ends in an own link")
        };
        let end = self.enter();
        if self.next_rule().is_none() {
            let hop = self.hop();
            let shape = Shape::Some { property, filler: hop.to };
            let axiom =
                self.inclusion(hop.from, |conjunct| self.ontology.axioms.classes.shape(conjunct) == Some(&shape));
            let claim = Claim { subject: hop.from, property: Some(property), object: hop.to };
            return self.steps.push(Step { claim, axiom, premises: Vec::new() });
        }
        let mut links = vec![with_stack(|| self.own())];
        while self.position < end {
            let steps = self.link();
            links.extend(self.join(steps));
        }
        let chain: Vec<_> = links.iter().filter_map(|&link| self.steps[link].claim.property).collect();
        if chain == [property] {
            return links[0];
        }
        let claim = Claim { property: Some(property), ..self.span_of(&links) };
        self.steps.push(Step {
            claim,
            axiom: Some(Axiom::Property(PropertyAxiom { property, chain })),
            premises: links,
        })
    }

    /// The inclusion of `sub` whose right side has such a conjunct.
    fn inclusion(&self, sub: Node, is_wanted: impl Fn(Node) -> bool) -> Option<Axiom> {
        let axioms = &self.ontology.axioms;
        let first = axioms.inclusions.partition_point(|inclusion| inclusion.sub < sub);
        let own = axioms.inclusions[first..].iter().take_while(|inclusion| inclusion.sub == sub);
        let fitting = own.filter(|inclusion| axioms.classes.conjuncts(&inclusion.sup).iter().copied().any(&is_wanted));
        fitting.min_by_key(|inclusion| axioms.classes.conjuncts(&inclusion.sup).len()).copied().map(Axiom::Class)
    }

    /// A step that says no more than that the condition is met.
    fn conclude(&mut self, Met { subject, condition, premises }: Met) -> StepId {
        self.steps.push(Step { claim: Claim { subject, property: None, object: condition }, axiom: None, premises })
    }

    /// One step for several in a row, of which one at most has a property.
    fn join(&mut self, steps: Vec<StepId>) -> Option<StepId> {
        if steps.len() < 2 {
            return steps.first().copied();
        }
        Some(self.steps.push(Step { claim: self.span_of(&steps), axiom: None, premises: steps }))
    }

    fn span_of(&self, steps: &[StepId]) -> Claim {
        let claims = steps.iter().map(|&step| self.steps[step].claim);
        let joined = claims.reduce(|first, next| Claim {
            property: first.property.or(next.property),
            object: next.object,
            ..first
        });
        joined.expect("there is a step")
    }

    /// Leaves out the lines that only repeat their premises.
    fn flatten(&self, root: StepId) -> Vec<Reason> {
        let mut reasons = Vec::new();
        let mut pending = vec![(root, 0, None::<&Step>)];
        while let Some((id, depth, parent)) = pending.pop() {
            let step = &self.steps[id];
            let is_silent = parent.is_some_and(|parent| self.is_silent(step, parent));
            if !is_silent {
                reasons.push(Reason { depth, claim: step.claim, axiom: step.axiom.clone() });
            }
            let (depth, parent) = if is_silent { (depth, parent) } else { (depth + 1, Some(step)) };
            pending.extend(step.premises.iter().rev().map(|&premise| (premise, depth, parent)));
        }
        reasons
    }

    /// Whether the step's premises can stand directly under `parent`.
    fn is_silent(&self, step: &Step, parent: &Step) -> bool {
        let is_transitive =
            |step: &Step| matches!(&step.axiom, Some(Axiom::Property(axiom)) if axiom.is_transitivity());
        let shape = self.ontology.axioms.classes.shape(step.claim.object).filter(|_| step.claim.property.is_none());
        match (&step.axiom, &parent.axiom) {
            (None, _) if matches!(shape, Some(Shape::Some { .. } | Shape::Thing)) => true,
            // The conditions of a definition each keep their line. Along a path, the edges speak for themselves.
            (None, None | Some(Axiom::Property(_))) => !step.premises.is_empty() && shape.is_none(),
            (Some(_), _) => is_transitive(step) && step.axiom == parent.axiom,
            (None, Some(Axiom::Class(_))) => false,
        }
    }
}
