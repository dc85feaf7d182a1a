//! The library against the oracle, on random graphs and grammars.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use grampath::{BoundPathQuery, Engine, Forest, ForestChild, Path, PathEvaluator, PathQuery, PathStep, Paths};

use crate::common::corpus::{assert_corpus, examples};
use crate::common::oracle::{Oracle, Pairs, Step, Walk, assert_candidates, number, pairs_of, term};
use crate::common::random::{Case, Class, Options};

/// As far as the oracle tries every walk.
const BRUTE_FORCE_LENGTH: usize = 4;

fn context_free() -> Options {
    Options::new(Class::ContextFree)
}

fn up_to(length: usize) -> PathEvaluator {
    PathEvaluator::new().with_max_length(length as u64)
}

/// Sources and targets. An empty list leaves that end free.
#[derive(Debug, Default)]
struct Ends(Vec<usize>, Vec<usize>);

impl Ends {
    /// Between them, these parse forwards and backwards, with and without a far end.
    fn of_every_kind(case: &Case) -> [Self; 5] {
        let mut rng = Rng::with_seed(case.seed);
        [(0, 0), (1, 0), (0, 2), (2, 2), (3, 1)]
            .map(|(from, to)| Self(rng.choose_multiple(case.nodes(), from), rng.choose_multiple(case.nodes(), to)))
    }

    fn allow(&self, from: usize, to: usize) -> bool {
        (self.0.is_empty() || self.0.contains(&from)) && (self.1.is_empty() || self.1.contains(&to))
    }

    fn bind(&self, evaluator: &PathEvaluator, case: &Case) -> BoundPathQuery {
        let prepared = self.0.iter().fold(evaluator.prepare(&case.query()), |query, &node| query.from(term(node)));
        self.1.iter().fold(prepared, |query, &node| query.to(term(node))).on_graph(&case.graph()).unwrap()
    }
}

/// Fails unless the graph has this edge.
fn step_of(case: &Case, step: PathStep<'_>) -> Step {
    let wanted = ((number(&step.from()), number(&step.to())), step.label(), step.index().map(|i| i.parse().unwrap()));
    let mut steps = case.edges.iter().map(|&edge| Step { edge, inverse: step.is_inverse() });
    steps
        .find(|own| (own.ends(), own.edge.label, own.edge.index) == wanted)
        .unwrap_or_else(|| panic!("{step:?}\n{case}"))
}

fn walk_of(case: &Case, path: &Path) -> Walk {
    let walk = Walk { from: number(&path.from()), steps: path.steps().map(|step| step_of(case, step)).collect() };
    assert_eq!((walk.to(), walk.steps.len()), (number(&path.to()), path.len()));
    walk
}

fn walks_of(case: &Case, paths: Paths, limit: usize) -> Vec<Walk> {
    paths.take(limit).map(|path| walk_of(case, &path.unwrap_or_else(|error| panic!("{error}\n{case}")))).collect()
}

/// Fails unless the walks are distinct and come shortest first.
fn in_order(case: &Case, walks: Vec<Walk>) -> BTreeSet<Walk> {
    assert!(walks.is_sorted_by_key(|walk| walk.steps.len()), "{case}");
    let count = walks.len();
    let distinct = BTreeSet::from_iter(walks);
    assert_eq!(distinct.len(), count, "{case}");
    distinct
}

/// Fails unless each pair has one path, which the grammar derives.
fn shortest_lengths(case: &Case, bound: &BoundPathQuery) -> BTreeMap<(usize, usize), usize> {
    let (oracle, mut lengths) = (Oracle::new(case), BTreeMap::new());
    for walk in walks_of(case, bound.shortest_paths().unwrap(), usize::MAX) {
        assert!(oracle.matches(&walk), "{walk:?}\n{case}");
        assert_eq!(lengths.insert((walk.from, walk.to()), walk.steps.len()), None, "{case}");
    }
    lengths
}

#[test]
fn the_corpus_has_its_known_lengths_and_pairs() {
    let mut checked = 0;
    for example in examples() {
        let Some(expected) = &example.shortest else { continue };
        let bound = PathEvaluator::new().prepare(&example.query()).on_graph(&example.graph()).unwrap();
        let length = |path: Path| ((number(&path.from()), number(&path.to())), path.len());
        let lengths: BTreeMap<_, _> = bound.shortest_paths().unwrap().map(Result::unwrap).map(length).collect();
        assert_eq!(&lengths, expected, "{}", example.name);
        checked += 1;
    }
    assert!(checked >= 3, "{checked}");
    for (name, reason) in assert_corpus(&PathEvaluator::new().with_engine(Engine::Gll)) {
        assert!(reason.contains("uses `&`"), "{name}: {reason}");
    }
}

#[test]
fn gll_finds_the_pairs_of_the_oracle_and_of_cpu() {
    let (gll, cpu) = (PathEvaluator::new().with_engine(Engine::Gll), PathEvaluator::new().with_engine(Engine::Cpu));
    let mut pairs = 0;
    for seed in 0..300 {
        let case = Case::new(seed, if seed % 3 == 0 { context_free().sized(40, 120) } else { context_free() });
        pairs += assert_candidates(&gll, &case);
        let answer = |evaluator| pairs_of(&Ends::default().bind(evaluator, &case).execute().unwrap());
        assert_eq!(answer(&gll), answer(&cpu), "{case}");
    }
    assert!(pairs > 10_000, "{pairs}");
}

#[test]
fn paths_are_those_of_brute_force() {
    let mut walks = 0;
    for seed in 0..100 {
        let case =
            Case::new(seed, Options { inverses: seed % 8 == 0, indices: seed % 3 == 0, ..context_free().sized(7, 9) });
        let every = Oracle::new(&case).walks(BRUTE_FORCE_LENGTH);
        walks += every.len();
        for ends in Ends::of_every_kind(&case) {
            let expected: BTreeSet<_> = every.iter().filter(|walk| ends.allow(walk.from, walk.to())).cloned().collect();
            let bound = ends.bind(&up_to(BRUTE_FORCE_LENGTH), &case);
            assert_eq!(
                in_order(&case, walks_of(&case, bound.all_paths().unwrap(), usize::MAX)),
                expected,
                "{ends:?} {case}"
            );

            let mut least = BTreeMap::new();
            for walk in &expected {
                let length = least.entry((walk.from, walk.to())).or_insert(usize::MAX);
                *length = walk.steps.len().min(*length);
            }
            assert_eq!(shortest_lengths(&case, &bound), least, "{ends:?} {case}");

            // Without a maximum length, the same paths come first.
            let unbounded = ends.bind(&PathEvaluator::new(), &case).all_paths().unwrap();
            let mut first = in_order(&case, walks_of(&case, unbounded, expected.len() + 1));
            first.retain(|walk| walk.steps.len() <= BRUTE_FORCE_LENGTH);
            assert_eq!(first, expected, "{ends:?} {case}");
        }
    }
    assert!(walks > 500, "{walks}");
}

/// These are large enough for the far end to prune, and for the search for all paths to start again many times.
#[test]
fn bound_ends_change_no_path_in_larger_graphs() {
    let mut longest = 0;
    for seed in 1000..1060 {
        let (case, evaluator) = (Case::new(seed, context_free().sized(24, 60)), PathEvaluator::new());
        let oracle = Oracle::new(&case);
        let lengths = shortest_lengths(&case, &Ends::default().bind(&evaluator, &case));
        assert_eq!(lengths.keys().copied().collect::<Pairs>(), oracle.candidates(), "{case}");
        longest = lengths.values().copied().fold(longest, usize::max);
        let short =
            in_order(&case, walks_of(&case, Ends::default().bind(&up_to(3), &case).all_paths().unwrap(), usize::MAX));

        for ends in &Ends::of_every_kind(&case)[1..] {
            let bound = ends.bind(&evaluator, &case);
            let mut expected = lengths.clone();
            expected.retain(|&(from, to), _| ends.allow(from, to));
            assert_eq!(shortest_lengths(&case, &bound), expected, "{ends:?} {case}");

            let expected: BTreeSet<_> = short.iter().filter(|walk| ends.allow(walk.from, walk.to())).cloned().collect();
            let listed = in_order(&case, walks_of(&case, bound.all_paths().unwrap(), expected.len() + 10));
            let (first, longer): (BTreeSet<_>, _) = listed.into_iter().partition(|walk| walk.steps.len() <= 3);
            assert_eq!(first, expected, "{ends:?} {case}");
            assert!(longer.iter().all(|walk| oracle.matches(walk)), "{ends:?} {case}");
        }
    }
    assert!(longest > 2 * BRUTE_FORCE_LENGTH, "{longest}");
}

/// Fails unless each alternative is a chain between its node's ends, and every node is used and derives a path.
fn assert_trimmed(case: &Case, forest: &Forest) {
    let mut children = Vec::new();
    for node in forest.nodes() {
        for alternative in node.alternatives() {
            let (mut at, mut nodes) = (node.from(), Vec::new());
            for child in alternative {
                let (from, to) = match child {
                    ForestChild::Step(step) => (step.from(), step.to()),
                    ForestChild::Node(node) => {
                        nodes.push(node.id());
                        (node.from(), node.to())
                    }
                    other => panic!("{other:?}"),
                };
                assert_eq!(std::mem::replace(&mut at, to), from, "{node:?} {case}");
            }
            assert_eq!(at, node.to(), "{node:?} {case}");
            children.push((node.id(), nodes));
        }
    }
    let (mut used, mut derived): (BTreeSet<_>, _) = (forest.roots().map(|root| root.id()).collect(), BTreeSet::new());
    while used.len() + derived.len() < 2 * forest.nodes().len() {
        let before = used.len() + derived.len();
        for (parent, nodes) in &children {
            used.extend(used.contains(parent).then_some(nodes).into_iter().flatten());
            derived.extend(nodes.iter().all(|node| derived.contains(node)).then_some(*parent));
        }
        assert!(used.len() + derived.len() > before, "{case}");
    }
}

#[test]
fn the_exported_grammar_accepts_the_same_paths() {
    let mut walks = 0;
    for seed in 2000..2060 {
        let case = Case::new(seed, context_free().sized(6, 10));
        for ends in Ends::of_every_kind(&case) {
            let bound = ends.bind(&up_to(3), &case);
            let forest = bound.forest().unwrap();
            assert_trimmed(&case, &forest);
            let roots: Vec<_> = forest.roots().map(|root| (number(&root.from()), number(&root.to()))).collect();
            assert_eq!(
                roots.iter().copied().collect::<Pairs>(),
                pairs_of(&bound.execute().unwrap()),
                "{ends:?} {case}"
            );

            let mut text = Vec::new();
            forest.write_grammar(&mut text).unwrap();
            let text = String::from_utf8(text).unwrap();
            let query: PathQuery = text.parse().unwrap_or_else(|error| panic!("{error}\n{text}"));
            let exported = up_to(3).prepare(&query).on_graph(&case.graph()).unwrap();
            assert_eq!(exported.warnings(), [], "{text}");
            let all = |bound: &BoundPathQuery| in_order(&case, walks_of(&case, bound.all_paths().unwrap(), usize::MAX));
            let expected = all(&bound);
            assert_eq!(all(&exported), expected, "{ends:?} {case}\n{text}");
            assert_eq!(exported.execute().unwrap().len(), roots.len() as u64, "{ends:?} {case}\n{text}");
            walks += expected.len();
        }
    }
    assert!(walks > 1000, "{walks}");
}

#[test]
fn with_conjunction_and_negation_the_path_itself_matches() {
    let mut walks = 0;
    for seed in 0..100 {
        let case = Case::new(seed, Options::new(Class::Boolean).acyclic().sized(6, 10));
        let (oracle, bound) = (Oracle::new(&case), Ends::default().bind(&PathEvaluator::new(), &case));
        assert_eq!(shortest_lengths(&case, &bound), oracle.shortest(6), "{case}");
        let all = in_order(&case, walks_of(&case, bound.all_paths().unwrap(), usize::MAX));
        assert_eq!(all, oracle.walks(6), "{case}");
        walks += all.len();
    }
    assert!(walks > 200, "{walks}");
}
