//! Derived edges on random ontologies, against the axioms from which their triples were written.

use std::collections::BTreeSet;

use fastrand::Rng;
use grampath::oxigraph::model::Term;
use grampath::oxigraph::store::Store;
use grampath::{Answer, Engine, Input, Loader, PathEvaluator, PathQuery};

use super::{Folder, rows, turtle};

const CLASSES: usize = 9;
const NAMES: [&str; 3] = ["links", "holds", "feeds"];

type Pairs = BTreeSet<(usize, usize)>;

#[derive(Default)]
struct Ontology {
    is_a: Pairs,
    /// For each of [`NAMES`].
    restrictions: [Pairs; 3],
    triples: [Pairs; 3],
    statements: Vec<String>,
}

impl Ontology {
    /// Each triple is a statement of its own, in any order, among axioms that must give no edge.
    fn random(random: &mut Rng) -> Self {
        let mut this = Self::default();
        for (property, name) in NAMES.iter().enumerate() {
            this.statements.push(format!("obo:R_{property} rdfs:label '{name}'"));
        }
        for number in 0..random.usize(5..40) {
            let pair = (random.usize(..CLASSES), random.usize(..CLASSES));
            let property = random.usize(..NAMES.len());
            let [class, filler] = [pair.0, pair.1].map(|class| format!("obo:C_{class}"));
            let blank = format!("_:r{number}");
            let restriction = |class: &str, link: &str, kind: &str, filler: &str| {
                vec![
                    format!("{class} {link} {blank}"),
                    format!("{blank} owl:onProperty obo:R_{property}"),
                    format!("{blank} owl:{kind} {filler}"),
                ]
            };
            let statements = match random.usize(..10) {
                0..3 => {
                    this.is_a.insert(pair);
                    vec![format!("{class} rdfs:subClassOf {filler}")]
                }
                3..6 => {
                    this.restrictions[property].insert(pair);
                    restriction(&class, "rdfs:subClassOf", "someValuesFrom", &filler)
                }
                6 => {
                    this.triples[property].insert(pair);
                    vec![format!("{class} obo:R_{property} {filler}")]
                }
                7 => restriction(&class, "rdfs:subClassOf", "allValuesFrom", &filler),
                8 => restriction(&class, "owl:equivalentClass", "someValuesFrom", &filler),
                _ if random.bool() => restriction(&class, "rdfs:subClassOf", "someValuesFrom", "[]"),
                _ => restriction("[]", "rdfs:subClassOf", "someValuesFrom", &filler),
            };
            this.statements.extend(statements);
        }
        random.shuffle(&mut this.statements);
        this
    }

    /// A random relation, and its pairs.
    fn relation(&self, random: &mut Rng) -> (String, Pairs) {
        let property = random.usize(..NAMES.len());
        let restrictions = self.restrictions[property].clone();
        match random.usize(..5) {
            0 => ("is_a".to_owned(), self.is_a.clone()),
            1 => (format!("Some({})", NAMES[property]), restrictions),
            2 => (format!("Some(R:{property})"), restrictions),
            3 => (format!("obo:R_{property}"), self.triples[property].clone()),
            _ => (NAMES[property].to_owned(), &restrictions | &self.triples[property]),
        }
    }
}

fn compose(first: &Pairs, second: &Pairs) -> Pairs {
    let onwards = |&(from, middle): &(usize, usize)| {
        second.iter().filter(move |pair| pair.0 == middle).map(move |&(_, to)| (from, to))
    };
    first.iter().flat_map(onwards).collect()
}

fn closure(steps: &Pairs) -> Pairs {
    (0..CLASSES).fold(steps.clone(), |known, _| &known | &compose(&known, steps))
}

fn numbers(answer: &Answer) -> Pairs {
    let number = |term: Term| term.to_string().trim_end_matches('>').rsplit('_').next().unwrap().parse().unwrap();
    answer.pairs().map(|(from, to)| (number(from), number(to))).collect()
}

#[test]
fn derived_edges_are_the_stated_axioms() {
    let mut answered = 0;
    for seed in 0..150 {
        let mut random = Rng::with_seed(seed);
        let ontology = Ontology::random(&mut random);
        let data = turtle(&(ontology.statements.join(" .\n") + " ."));
        let [(a, of_a), (b, of_b), (c, of_c)] = [(); 3].map(|()| ontology.relation(&mut random));
        let text = format!("({a} | {b})+ ^{c}");
        let expected = compose(&closure(&(&of_a | &of_b)), &of_c.iter().map(|&(from, to)| (to, from)).collect());
        answered += usize::from(!expected.is_empty());

        let query: PathQuery = text.parse().unwrap();
        let graph = Loader::new().load_graph([Input::text("x.ttl", &data)]).unwrap();
        let store = Store::new().unwrap();
        Loader::new().load_store(&store, [Input::text("x.ttl", &data)]).unwrap();
        for engine in [Engine::Cpu, Engine::Gll] {
            let prepared = PathEvaluator::new().with_engine(engine).prepare(&query);
            for bound in [prepared.on_graph(&graph), prepared.on_store(&store)] {
                assert_eq!(numbers(&bound.unwrap().execute().unwrap()), expected, "seed {seed}: {text}\n{data}");
            }
        }
        if let Some(&(source, _)) = expected.first() {
            let bound = PathEvaluator::new().prepare(&query).from_name(format!("C:{source}")).on_store(&store);
            let row = expected.iter().copied().filter(|pair| pair.0 == source).collect();
            assert_eq!(numbers(&bound.unwrap().execute().unwrap()), row, "seed {seed}: {text}\n{data}");
        }
        if seed % 5 == 0 {
            let listed = rows(&Folder::with(&[("x.ttl", &data)]).query(&text, "-d x.ttl"));
            let expected: Vec<_> = expected.iter().map(|(from, to)| format!("C:{from} C:{to}")).collect();
            assert_eq!(listed, expected, "seed {seed}: {text}\n{data}");
        }
    }
    assert!(answered > 50, "only {answered} cases had pairs");
}
