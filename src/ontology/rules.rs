//! The rules that find what the axioms entail. For a property P:
//!
//! ```text
//! Sub        -> (told | Sub left && Sub right | P.own Sub P.condition | …)*
//! P.one      -> P.some | Q.own | R.own S.link      # for Q subPropertyOf P, and R o S subPropertyOf P
//! P.own      -> P.one P.link?                      # the second part only if P is transitive
//! P.link     -> Sub P.own
//! P.entailed -> named Sub P.own Above
//! Above      -> Sub named
//! ```
//!
//! An *own* link begins with an edge of the class itself. Its subclasses have it through `Sub`.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};

use super::properties::{self, PropertyAxiom};
use super::{Edge, Ontology};
use crate::base::Result;
use crate::base::names::local_name;
use crate::graph::SUB_CLASS_OF;
use crate::relation::Node;
use crate::syntax::{Expression, PathQuery};

/// What the edges of an answer are labelled with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Relation {
    /// Between different classes, unless it is reflexive.
    IsA {
        is_reflexive: bool,
    },
    Property(Node),
}

/// What the pairs of a rule say.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Meaning {
    Entailed(Relation),
    /// The first class is a subclass of the second.
    Sub,
    /// The same, and the second has a name.
    Above,
    /// The class meets an intersection.
    Both,
    Link(Node),
    Own(Node),
    /// An own link that does not need the property's transitivity.
    One(Node),
}

/// Rules for either give the same pairs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// They are spelt so that a class with one parent can share that parent's rows.
    Solving,
    /// Each step of a path stands inside the rule that gives its meaning.
    Explaining,
}

pub(crate) struct Rules {
    /// It has a start for each relation.
    pub query: PathQuery,
    /// By the rule's name.
    pub meanings: HashMap<String, Meaning>,
}

impl Ontology {
    /// Is-a, and the properties that can have an edge.
    pub fn relations(&self, is_reflexive: bool) -> Vec<Relation> {
        let properties = self.live_properties().into_iter().map(Relation::Property);
        [Relation::IsA { is_reflexive }].into_iter().chain(properties).collect()
    }

    pub fn predicate(&self, relation: Relation) -> &str {
        match relation {
            Relation::IsA { .. } => SUB_CLASS_OF,
            Relation::Property(property) => self.graph.term(property).iri().unwrap_or_default(),
        }
    }

    fn live_properties(&self) -> BTreeSet<Node> {
        let stated =
            self.labels.iter().filter_map(|edge| if let Edge::Some(property) = edge { Some(*property) } else { None });
        properties::live(&self.axioms.properties, stated)
    }

    /// The rules for these relations, of which there is at least one. The first rule is their union.
    pub fn rules(&self, relations: &[Relation], purpose: Purpose) -> Result<Rules> {
        let mut writer = Writer {
            ontology: self,
            purpose,
            live: self.live_properties(),
            stems: BTreeMap::new(),
            taken_stems: HashSet::default(),
            names: BTreeMap::new(),
            wanted: Vec::new(),
        };
        let starts: Vec<_> = relations.iter().map(|&relation| writer.name(Meaning::Entailed(relation))).collect();
        let mut rules = vec![("Edges".to_owned(), Expression::union(starts.iter().cloned().map(Expression::Rule)))];
        while let Some(&meaning) = writer.wanted.get(rules.len() - 1) {
            rules.push((writer.name(meaning), writer.body(meaning)));
        }
        let query = PathQuery::from_rules("the ontology's rules", &rules, &starts)?;
        Ok(Rules { query, meanings: writer.names.into_iter().map(|(meaning, name)| (name, meaning)).collect() })
    }
}

struct Writer<'a> {
    ontology: &'a Ontology,
    purpose: Purpose,
    live: BTreeSet<Node>,
    /// What the names of each property's rules begin with.
    stems: BTreeMap<Node, String>,
    taken_stems: HashSet<String>,
    names: BTreeMap<Meaning, String>,
    /// The rules that have been named, in that order.
    wanted: Vec<Meaning>,
}

impl<'a> Writer<'a> {
    fn name(&mut self, meaning: Meaning) -> String {
        if let Some(name) = self.names.get(&meaning) {
            return name.clone();
        }
        let name = match meaning {
            Meaning::Entailed(Relation::IsA { .. }) => "IsA".to_owned(),
            Meaning::Sub => "Sub".to_owned(),
            Meaning::Above => "Above".to_owned(),
            Meaning::Both => "Both".to_owned(),
            Meaning::Entailed(Relation::Property(property)) => format!("{}.entailed", self.stem(property)),
            Meaning::Link(property) => format!("{}.link", self.stem(property)),
            Meaning::Own(property) => format!("{}.own", self.stem(property)),
            Meaning::One(property) => format!("{}.one", self.stem(property)),
        };
        self.names.insert(meaning, name.clone());
        self.wanted.push(meaning);
        name
    }

    fn stem(&mut self, property: Node) -> &str {
        self.stems.entry(property).or_insert_with(|| {
            let iri = self.ontology.predicate(Relation::Property(property));
            let words = self.ontology.graph.property_caption(iri).unwrap_or_else(|| local_name(iri));
            let mut stem: String =
                words.chars().take(60).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
            if stem.is_empty() || !self.taken_stems.insert(stem.clone()) {
                stem += &format!("_-{}", self.taken_stems.len());
                self.taken_stems.insert(stem.clone());
            }
            stem
        })
    }

    fn rule(&mut self, meaning: Meaning) -> Expression {
        Expression::Rule(self.name(meaning))
    }

    /// `None` if the label has no edges.
    fn edge(&self, edge: Edge) -> Option<Expression> {
        self.ontology.labels.contains(&edge).then(|| Expression::Iri(edge.iri(&self.ontology.graph)))
    }

    /// A rule that is only itself has no pairs.
    fn body(&mut self, meaning: Meaning) -> Expression {
        self.body_with_pairs(meaning).unwrap_or_else(|| self.rule(meaning))
    }

    fn body_with_pairs(&mut self, meaning: Meaning) -> Option<Expression> {
        use Expression::Sequence;
        Some(match meaning {
            Meaning::Entailed(Relation::IsA { is_reflexive }) => {
                let mut parts = vec![self.edge(Edge::Named)?, self.rule(Meaning::Above)];
                if !is_reflexive && self.purpose == Purpose::Solving && !self.has_conditions() {
                    parts.insert(1, self.edge(Edge::Told)?);
                }
                let all = Sequence(parts);
                if is_reflexive { all } else { Expression::Minus(Box::new([all, Expression::EPSILON])) }
            }
            Meaning::Entailed(Relation::Property(property)) => {
                let named = self.edge(Edge::Named).filter(|_| self.live.contains(&property))?;
                let rest = match self.purpose {
                    Purpose::Solving => vec![Meaning::Sub, Meaning::Own(property), Meaning::Above],
                    Purpose::Explaining => vec![Meaning::Link(property), Meaning::Above],
                };
                Sequence([named].into_iter().chain(rest.into_iter().map(|part| self.rule(part))).collect())
            }
            Meaning::Sub => self.sub(),
            Meaning::Above => Sequence(vec![self.rule(Meaning::Sub), self.edge(Edge::Named)?]),
            Meaning::Both => {
                let operands = [self.edge(Edge::Left)?, self.edge(Edge::Right)?];
                Expression::Both(operands.map(|operand| Sequence(vec![self.rule(Meaning::Sub), operand])).into())
            }
            Meaning::Link(property) => Sequence(vec![self.rule(Meaning::Sub), self.rule(Meaning::Own(property))]),
            Meaning::Own(property) if self.is_transitive(property) => {
                let more = Expression::Optional(self.rule(Meaning::Link(property)).into());
                Sequence(vec![self.rule(Meaning::One(property)), more])
            }
            Meaning::Own(property) | Meaning::One(property) => self.own_links(property, meaning),
        })
    }

    /// Without any, each step to a superclass is a stated one.
    fn has_conditions(&self) -> bool {
        self.ontology.labels.iter().any(|edge| matches!(edge, Edge::Left | Edge::Condition(_)))
    }

    fn sub(&mut self) -> Expression {
        let mut steps = Vec::from_iter(self.edge(Edge::Told));
        steps.extend(self.edge(Edge::Left).map(|_| self.rule(Meaning::Both)));
        for property in self.live.clone() {
            if let Some(condition) = self.edge(Edge::Condition(property)) {
                steps.push(Expression::Sequence(vec![
                    self.rule(Meaning::Own(property)),
                    self.rule(Meaning::Sub),
                    condition,
                ]));
            }
        }
        if steps.is_empty() { Expression::EPSILON } else { Expression::Star(Expression::union(steps).into()) }
    }

    /// The ways to the rule `itself` other than transitivity.
    fn own_links(&mut self, property: Node, itself: Meaning) -> Expression {
        let mut alternatives = Vec::from_iter(self.edge(Edge::Some(property)));
        for axiom in self.axioms_for(property) {
            if axiom.is_transitivity() || !axiom.chain.iter().all(|link| self.live.contains(link)) {
                continue;
            }
            let first = if axiom.chain[0] == property { itself } else { Meaning::Own(axiom.chain[0]) };
            let links = [first].into_iter().chain(axiom.chain[1..].iter().map(|&link| Meaning::Link(link)));
            alternatives.push(Expression::sequence(links.map(|link| self.rule(link))));
        }
        Expression::union(alternatives)
    }

    fn axioms_for(&self, property: Node) -> &'a [PropertyAxiom] {
        let axioms = &self.ontology.axioms.properties;
        let first = axioms.partition_point(|axiom| axiom.property < property);
        &axioms[first..axioms.partition_point(|axiom| axiom.property <= property)]
    }

    fn is_transitive(&self, property: Node) -> bool {
        self.axioms_for(property).iter().any(PropertyAxiom::is_transitivity)
    }
}
