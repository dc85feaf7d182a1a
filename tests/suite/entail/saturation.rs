//! Random ontologies, and what they entail by the textbook's completion rules, with no code from the crate.

use std::collections::BTreeSet;

use fastrand::Rng;

const CLASSES: usize = 7;
pub const PROPERTIES: usize = 4;

/// Subject, property (`None` for is-a) and object.
pub type Edge = (usize, Option<usize>, usize);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Named(usize),
    Thing,
    Nothing,
    Some(usize, Box<Class>),
    And(Vec<Class>),
    Or(Vec<Class>),
    Only(usize, Box<Class>),
    InverseSome(usize, Box<Class>),
}

#[derive(Clone, Debug)]
enum Axiom {
    Sub(Class, Class),
    Equivalent(Class, Class),
    Domain(usize, Class),
    Range(usize, Class),
    /// A sub-property is a chain of one.
    Chain(Vec<usize>, usize),
    SameProperty(usize, usize),
    Transitive(usize),
    Inverse(usize, usize),
}

pub struct Ontology(Vec<Axiom>);

impl Class {
    fn random(rng: &mut Rng, depth: usize) -> Self {
        let choice = if depth == 0 { rng.usize(..20) } else { rng.usize(..48) };
        let (property, count) = (rng.usize(..PROPERTIES), rng.usize(2..=3));
        let mut inner = || Self::random(rng, depth - 1);
        match choice {
            0 => Self::Thing,
            20..36 => Self::Some(property, inner().into()),
            36..42 => Self::And((0..count).map(|_| inner()).collect()),
            42..45 => Self::Or((0..count).map(|_| inner()).collect()),
            45 => Self::Only(property, inner().into()),
            46 => Self::InverseSome(property, inner().into()),
            47 => Self::Nothing,
            _ => Self::Named(rng.usize(..CLASSES)),
        }
    }

    fn turtle(&self) -> String {
        let list = |classes: &[Self]| Vec::from_iter(classes.iter().map(Self::turtle)).join(" ");
        match self {
            Self::Named(class) => format!(":C{class}"),
            Self::Thing => "owl:Thing".to_owned(),
            Self::Nothing => "owl:Nothing".to_owned(),
            Self::Some(property, filler) => {
                format!("[ owl:onProperty :p{property} ; owl:someValuesFrom {} ]", filler.turtle())
            }
            Self::Only(property, filler) => {
                format!("[ owl:onProperty :p{property} ; owl:allValuesFrom {} ]", filler.turtle())
            }
            Self::InverseSome(property, filler) => {
                format!("[ owl:onProperty [ owl:inverseOf :p{property} ] ; owl:someValuesFrom {} ]", filler.turtle())
            }
            Self::And(classes) => format!("[ owl:intersectionOf ( {} ) ]", list(classes)),
            Self::Or(classes) => format!("[ owl:unionOf ( {} ) ]", list(classes)),
        }
    }

    fn is_condition(&self) -> bool {
        match self {
            Self::Named(_) | Self::Thing => true,
            Self::Some(_, filler) => filler.is_condition(),
            Self::And(classes) | Self::Or(classes) => classes.iter().all(Self::is_condition),
            _ => false,
        }
    }
}

/// The least model: an element for each named class and each filler, with the named classes that it is in.
struct Model {
    elements: Vec<Class>,
    members: BTreeSet<(usize, usize)>,
    links: BTreeSet<(usize, usize, usize)>,
}

impl Model {
    fn holds(&self, element: usize, class: &Class) -> bool {
        match class {
            Class::Named(class) => self.members.contains(&(element, *class)),
            Class::Some(property, filler) => self.successors(element, *property).any(|next| self.holds(next, filler)),
            Class::And(classes) => classes.iter().all(|class| self.holds(element, class)),
            Class::Or(classes) => classes.iter().any(|class| self.holds(element, class)),
            _ => *class == Class::Thing,
        }
    }

    fn successors(&self, element: usize, property: usize) -> impl Iterator<Item = usize> {
        self.links.range((element, property, 0)..=(element, property, usize::MAX)).map(|link| link.2)
    }

    fn assert(&mut self, element: usize, class: &Class) {
        match class {
            Class::Named(class) => _ = self.members.insert((element, *class)),
            Class::And(classes) => classes.iter().for_each(|class| self.assert(element, class)),
            Class::Some(property, filler) => {
                let next = self.elements.iter().position(|known| known == &**filler).unwrap_or_else(|| {
                    self.elements.push((**filler).clone());
                    self.elements.len() - 1
                });
                self.links.insert((element, *property, next));
            }
            _ => {}
        }
    }

    fn include(&mut self, element: usize, sub: &Class, sup: &Class) {
        if sub.is_condition() && self.holds(element, sub) {
            self.assert(element, sup);
        }
    }

    fn follow(&mut self, element: usize, chain: &[usize], implied: usize) {
        let step =
            |ends: BTreeSet<usize>, &property| ends.iter().flat_map(|&end| self.successors(end, property)).collect();
        let ends = chain.iter().fold(BTreeSet::from([element]), step);
        self.links.extend(ends.into_iter().map(|end| (element, implied, end)));
    }
}

impl Ontology {
    pub fn random(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut met: Vec<Class> = Vec::new();
        let mut axiom = |rng: &mut Rng| {
            // Expressions come back, as they do in real ontologies.
            let mut class = |rng: &mut Rng, depth| {
                let known = rng.choice(&met).filter(|_| depth > 0 && rng.usize(..4) == 0).cloned();
                met.push(known.unwrap_or_else(|| Class::random(rng, depth)));
                met[met.len() - 1].clone()
            };
            let (one, other) = (rng.usize(..PROPERTIES), rng.usize(..PROPERTIES));
            match rng.usize(..32) {
                0..14 => Axiom::Sub(Class::Named(rng.usize(..CLASSES)), class(rng, 2)),
                14..17 => Axiom::Sub(class(rng, 3), class(rng, 2)),
                17..22 => Axiom::Equivalent(class(rng, 0), class(rng, 2)),
                22 => Axiom::Domain(one, class(rng, 1)),
                23 => Axiom::Range(one, class(rng, 0)),
                24..28 => Axiom::Chain((0..rng.usize(1..=4)).map(|_| rng.usize(..PROPERTIES)).collect(), one),
                28 => Axiom::SameProperty(one, other),
                29 | 30 => Axiom::Transitive(one),
                _ => Axiom::Inverse(one, other),
            }
        };
        Self((0..rng.usize(4..16)).map(|_| axiom(&mut rng)).collect())
    }

    pub fn turtle(&self) -> String {
        let line = |axiom: &Axiom| match axiom {
            Axiom::Sub(sub, sup) => format!("{} rdfs:subClassOf {}", sub.turtle(), sup.turtle()),
            Axiom::Equivalent(one, other) => format!("{} owl:equivalentClass {}", one.turtle(), other.turtle()),
            Axiom::Domain(property, class) => format!(":p{property} rdfs:domain {}", class.turtle()),
            Axiom::Range(property, class) => format!(":p{property} rdfs:range {}", class.turtle()),
            Axiom::Chain(chain, implied) if chain.len() == 1 => {
                format!(":p{} rdfs:subPropertyOf :p{implied}", chain[0])
            }
            Axiom::Chain(chain, implied) => {
                format!(
                    ":p{implied} owl:propertyChainAxiom ( {})",
                    String::from_iter(chain.iter().map(|link| format!(":p{link} ")))
                )
            }
            Axiom::SameProperty(one, other) => format!(":p{one} owl:equivalentProperty :p{other}"),
            Axiom::Transitive(property) => format!(":p{property} a owl:TransitiveProperty"),
            Axiom::Inverse(one, other) => format!(":p{one} owl:inverseOf :p{other}"),
        };
        let classes = (0..CLASSES).map(|class| format!(":C{class} a owl:Class"));
        let properties = (0..PROPERTIES).map(|property| format!(":p{property} a owl:ObjectProperty"));
        let lines: String =
            classes.chain(properties).chain(self.0.iter().map(line)).map(|line| line + " .\n").collect();
        format!(
            "@prefix : <urn:e:> . @prefix owl: <http://www.w3.org/2002/07/owl#> .\n\
             @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n{lines}"
        )
    }

    /// Without the edges from a class to itself by is-a.
    pub fn edges(&self) -> BTreeSet<Edge> {
        let mut model = Model {
            elements: (0..CLASSES).map(Class::Named).collect(),
            members: BTreeSet::new(),
            links: BTreeSet::new(),
        };
        loop {
            let size = model.members.len() + model.links.len();
            for element in 0..model.elements.len() {
                model.assert(element, &model.elements[element].clone());
                for axiom in &self.0 {
                    match axiom {
                        Axiom::Sub(sub, sup) => model.include(element, sub, sup),
                        Axiom::Equivalent(one, other) => {
                            model.include(element, one, other);
                            model.include(element, other, one);
                        }
                        Axiom::Domain(property, class) => {
                            model.include(element, &Class::Some(*property, Class::Thing.into()), class)
                        }
                        Axiom::Chain(chain, implied) => model.follow(element, chain, *implied),
                        Axiom::SameProperty(one, other) => {
                            model.follow(element, &[*one], *other);
                            model.follow(element, &[*other], *one);
                        }
                        Axiom::Transitive(property) => model.follow(element, &[*property; 2], *property),
                        Axiom::Range(..) | Axiom::Inverse(..) => {}
                    }
                }
            }
            if size == model.members.len() + model.links.len() {
                break;
            }
        }
        let pairs = (0..CLASSES).flat_map(|subject| (0..CLASSES).map(move |object| (subject, object)));
        let relations = [None].into_iter().chain((0..PROPERTIES).map(Some));
        let all =
            relations.flat_map(|property| pairs.clone().map(move |(subject, object)| (subject, property, object)));
        let holds = |&(subject, property, object): &Edge| match property {
            None => subject != object && model.holds(subject, &Class::Named(object)),
            Some(property) => model.holds(subject, &Class::Some(property, Class::Named(object).into())),
        };
        all.filter(holds).collect()
    }
}
