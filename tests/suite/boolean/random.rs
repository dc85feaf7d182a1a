//! Exact answers and their paths, against trying every path.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use grampath::{Answers, Engine, ErrorKind, Path, PathEvaluator, PathQuery};

use crate::common::oracle::{Oracle, Pairs, Step, Walk, assert_pairs, number, pairs_of};
use crate::common::random::{Case, Class, Edge, Expr, Options, Rule};

fn exact() -> PathEvaluator {
    PathEvaluator::new().with_answers(Answers::Exact)
}

/// Cases whose start uses `&`: by turns with every operator, and with rules that often disagree about a path.
fn cases(options: Options) -> impl Iterator<Item = Case> {
    let general = (0..).map(move |seed| Case::new(seed, options)).filter(is_searched);
    general.zip(contentious_cases(options)).flat_map(<[Case; 2]>::from)
}

fn is_searched(case: &Case) -> bool {
    let prepared = PathEvaluator::new().with_answers(Answers::Candidates).prepare(&case.query());
    !prepared.on_graph(&case.graph()).unwrap().execute().unwrap().is_exact()
}

/// Two labels and three short rules, which use each other on the left and the right, and under `~`.
fn contentious_cases(options: Options) -> impl Iterator<Item = Case> {
    fn expr(rng: &mut Rng, depth: usize, rules_in_tests: bool) -> Expr {
        let (choice, count) = (rng.usize(if depth == 0 { 0..7 } else { 4..20 }), rng.usize(..3));
        let mut part = || expr(rng, depth - 1, rules_in_tests);
        match choice {
            0..3 => Expr::Label(["a", "a", "b"][choice]),
            3 => [Expr::Epsilon, Expr::Except(Vec::new()), Expr::Except(Vec::new())][count].clone(),
            4..7 => Expr::Rule(choice - 4),
            7..12 => Expr::Sequence(vec![part(), part()]),
            12 => Expr::Union(vec![part(), part()]),
            13 | 14 => Expr::Repeat(Box::new(part()), count, (choice == 13).then_some(count + 1)),
            15 => Expr::And(vec![part(), part()], Vec::new()),
            16 | 17 => Expr::And(vec![part()], vec![part()]),
            _ if rules_in_tests => Expr::Test(Box::new(part()), (count == 0).then_some(1)),
            _ => Expr::Test(Box::new(Expr::Label(["a", "b", "b"][count])), None),
        }
    }
    let cases = (0..).map(move |seed| {
        let mut case = Case::new(seed, Options { class: Class::ContextFree, indices: false, ..options });
        let mut rng = Rng::with_seed(seed);
        let mut expr = |depth| expr(&mut rng, depth, options.rules_in_tests);
        let any = Expr::Repeat(Box::new(Expr::Except(Vec::new())), 0, None);
        let start = Expr::And(vec![if seed % 2 == 0 { any } else { expr(2) }], vec![expr(2)]);
        let bodies = [vec![start], vec![expr(0), expr(2), expr(3)], vec![expr(0), expr(2)]];
        let rule = |(name, alternatives): (&str, _)| Rule { name: name.into(), alternatives };
        case.rules = ["S", "A", "B"].into_iter().zip(bodies).map(rule).collect();
        case
    });
    cases
        .filter(|case| !case.query_text().parse::<PathQuery>().is_err_and(|error| error.message().contains("circular")))
}

fn walk(case: &Case, path: &Path) -> Walk {
    let steps = path.steps().map(|step| {
        let (from, to, inverse) = (number(&step.from()), number(&step.to()), step.is_inverse());
        let (ends, index) = (if inverse { (to, from) } else { (from, to) }, step.index().map(|i| i.parse().unwrap()));
        let fits = |edge: &&Edge| (edge.from, edge.to) == ends && edge.label == step.label() && edge.index == index;
        Step { edge: *case.edges.iter().find(fits).unwrap_or_else(|| panic!("no such edge in {case}")), inverse }
    });
    Walk { from: number(&path.from()), steps: steps.collect() }
}

#[test]
fn on_acyclic_graphs_exact_is_brute_force() {
    let (mut confirmed, mut refuted) = (0, 0);
    for case in cases(Options::new(Class::Boolean).acyclic().sized(7, 12)).take(300) {
        let oracle = Oracle::new(&case);
        let (expected, candidates) = (oracle.exact(usize::MAX), oracle.candidates());
        assert!(expected.is_subset(&candidates), "{case}");
        assert_pairs(&exact(), &case, &expected);
        assert_pairs(&exact().with_engine(Engine::Dag), &case, &expected);
        (confirmed, refuted) = (confirmed + expected.len(), refuted + candidates.len() - expected.len());
    }
    assert!(confirmed > 1000 && refuted > 100, "{confirmed} {refuted}");
}

#[test]
fn on_acyclic_graphs_the_paths_are_those_of_brute_force() {
    let mut count = 0;
    for case in cases(Options::new(Class::Boolean).acyclic().sized(7, 12)).take(150) {
        let (oracle, bound) = (Oracle::new(&case), exact().prepare(&case.query()).on_graph(&case.graph()).unwrap());
        let expected = oracle.walks(usize::MAX);
        let all: Vec<_> = bound.all_paths().unwrap().map(|path| walk(&case, &path.unwrap())).collect();
        assert!(all.is_sorted_by_key(|walk| walk.steps.len()), "{case}");
        assert_eq!((all.len(), BTreeSet::from_iter(all)), (expected.len(), expected.clone()), "{case}");

        let shortest: Vec<_> = bound.shortest_paths().unwrap().map(|path| walk(&case, &path.unwrap())).collect();
        assert!(shortest.iter().all(|walk| expected.contains(walk)), "{case}");
        let lengths = shortest.iter().map(|walk| ((walk.from, walk.to()), walk.steps.len()));
        let least = oracle.shortest(usize::MAX);
        assert_eq!((shortest.len(), BTreeMap::from_iter(lengths)), (least.len(), least), "{case}");
        count += expected.len();
    }
    assert!(count > 500, "{count}");
}

#[test]
fn with_cycles_confirmed_pairs_have_paths_and_no_true_pair_is_refuted() {
    let (mut refuted, mut open) = (0, 0);
    for case in cases(Options::new(Class::Boolean).sized(4, 5)).take(150) {
        let (oracle, graph, query) = (Oracle::new(&case), case.graph(), case.query());
        let bind = |length| exact().with_max_length(length).prepare(&query).on_graph(&graph).unwrap();
        let decide = |length| bind(length).execute_partial().map(|(yes, open)| (pairs_of(&yes), pairs_of(&open)));
        let ((confirmed, undecided), (later, _)) = (decide(2).unwrap(), decide(8).unwrap());
        assert_eq!(confirmed, oracle.exact(2), "{case}");
        assert!(confirmed.is_disjoint(&undecided) && later.is_subset(&(&confirmed | &undecided)), "{case}");
        assert!(oracle.exact(3).is_subset(&later), "{case}");
        assert_eq!(bind(2).execute().err().map(|error| error.kind()), undecided.first().map(|_| ErrorKind::Limit));

        let walks: Vec<_> = bind(8).shortest_paths().unwrap().flatten().map(|path| walk(&case, &path)).collect();
        assert!(walks.iter().all(|walk| oracle.matches(walk)), "{case}");
        assert_eq!(Pairs::from_iter(walks.iter().map(|walk| (walk.from, walk.to()))), later, "{case}");
        let listed = bind(2).all_paths().unwrap().flatten().map(|path| walk(&case, &path));
        assert_eq!(BTreeSet::from_iter(listed), oracle.walks(2), "{case}");
        refuted += oracle.candidates().len() - confirmed.len() - undecided.len();
        open += undecided.len();
    }
    assert!(refuted > 20 && open > 10, "{refuted} {open}");
}

/// More states reach a node than the first search admits, so pairs are decided by wider ones or by looking ahead.
#[test]
fn wide_searches_equal_brute_force() {
    let squares = "S -> (X X)+ & ~(A B) & ~(B A)  A -> X A X | a  B -> X B X | b  X -> a | b";
    let no_palindromes = "S -> X{5,} & ~P  P -> a P a | b P b | X?  X -> a | b";
    type Judge = fn(&[u8]) -> bool;
    let is_square: Judge = |word| word[..word.len() / 2] == word[word.len() / 2..];
    let is_no_palindrome: Judge = |word| word.len() >= 5 && !word.iter().eq(word.iter().rev());
    for (seed, (query, judge)) in (0..12).zip([(squares, is_square), (no_palindromes, is_no_palindrome)].iter().cycle())
    {
        let mut rng = Rng::with_seed(seed);
        let all =
            (0..14).flat_map(|from| [(1, b'a'), (1, b'b'), (2, b'a')].map(|(hop, label)| (from, from + hop, label)));
        let edges: Vec<_> = all.filter(|_| rng.u8(..10) < 7).collect();
        let mut expected = BTreeMap::new();
        let mut layer: Vec<_> = edges.iter().map(|&(from, to, label)| (from, to, vec![label])).collect();
        while !layer.is_empty() {
            for (from, to, word) in std::mem::take(&mut layer) {
                if judge(&word) {
                    expected.entry((from, to)).or_insert(word.len());
                }
                let next = edges.iter().filter(|edge| edge.0 == to);
                layer.extend(next.map(|&(_, to, label)| (from, to, [&word[..], &[label]].concat())));
            }
        }
        let edges = super::edges(edges.iter().map(|&(from, to, label)| (from, to, label as char)));
        let bound = super::bind(&exact(), query, &edges);
        assert_eq!(pairs_of(&bound.execute().unwrap()), expected.keys().copied().collect(), "{edges}");
        let paths = bound.shortest_paths().unwrap().map(Result::unwrap);
        let lengths = paths.map(|path| ((number(&path.from()), number(&path.to())), path.len()));
        assert_eq!(BTreeMap::from_iter(lengths), expected, "{edges}");
    }
}

#[test]
fn tests_that_hold_rules_and_negation_equal_brute_force() {
    let options =
        Options { rules_in_tests: true, indices: false, ..Options::new(Class::Boolean).acyclic().sized(6, 8) };
    let has_searched_test = |case: &Case| {
        let tests = NodeTests::of(case);
        tests.bodies.iter().any(|(body, _)| is_searched(&starting_with(body, &tests.case)))
    };
    for case in contentious_cases(options).filter(has_searched_test).take(120) {
        let expected = Oracle::new(&NodeTests::of(&case).decided()).exact(usize::MAX);
        assert_pairs(&exact(), &case, &expected);
        // A length limit leaves tests unknown, which must neither confirm a pair nor refute one.
        for length in 0..3 {
            let bound = exact().with_max_length(length).prepare(&case.query()).on_graph(&case.graph()).unwrap();
            let (confirmed, undecided) = bound.execute_partial().unwrap();
            let (confirmed, undecided) = (pairs_of(&confirmed), pairs_of(&undecided));
            assert!(confirmed.is_subset(&expected) && expected.is_subset(&(&confirmed | &undecided)), "{case}");
        }
    }
}

fn parts(expr: &mut Expr) -> Vec<&mut Expr> {
    match expr {
        Expr::Epsilon | Expr::Label(_) | Expr::Rule(_) | Expr::Except(_) => Vec::new(),
        Expr::Inverse(body, _) | Expr::Test(body, _) | Expr::Repeat(body, ..) | Expr::AnyIndex(body) => vec![body],
        Expr::Sequence(parts) | Expr::Union(parts) => parts.iter_mut().collect(),
        Expr::And(all, none) => all.iter_mut().chain(none).collect(),
        _ => unreachable!("these cases have no operators on pairs and no parameters"),
    }
}

fn for_each_rule(expr: &mut Expr, visit: &mut impl FnMut(&mut usize)) {
    match expr {
        Expr::Rule(rule) => visit(rule),
        _ => parts(expr).into_iter().for_each(|part| for_each_rule(part, visit)),
    }
}

fn starting_with(start: &Expr, case: &Case) -> Case {
    let mut rules = vec![Rule { name: "Start".into(), alternatives: vec![start.clone()] }];
    rules.extend(case.rules.iter().cloned());
    let bodies = rules.iter_mut().flat_map(|rule| &mut rule.alternatives);
    bodies.for_each(|body| for_each_rule(body, &mut |rule| *rule += 1));
    Case { rules, ..case.clone() }
}

/// A case in which each test has become a rule of its own, after the others, that lists the nodes where it holds.
struct NodeTests {
    case: Case,
    bodies: Vec<(Expr, Option<usize>)>,
}

impl NodeTests {
    fn of(case: &Case) -> Self {
        fn take_out(expr: &mut Expr, first: usize, bodies: &mut Vec<(Expr, Option<usize>)>) {
            parts(expr).into_iter().for_each(|part| take_out(part, first, bodies));
            if let Expr::Test(body, target) = expr {
                bodies.push((*body.clone(), *target));
                *expr = Expr::Rule(first + bodies.len() - 1);
            }
        }
        let (mut case, mut bodies, first) = (case.clone(), Vec::new(), case.rules.len());
        let alternatives = case.rules.iter_mut().flat_map(|rule| &mut rule.alternatives);
        alternatives.for_each(|expr| take_out(expr, first, &mut bodies));
        let nowhere = || vec![Self::only_on(1000)];
        case.rules.extend((0..bodies.len()).map(|test| Rule { name: format!("T{test}"), alternatives: nowhere() }));
        Self { case, bodies }
    }

    fn only_on(node: usize) -> Expr {
        Expr::Test(Box::new(Expr::Epsilon), Some(node))
    }

    /// The tests that one rests on, itself included.
    fn below(&self, test: usize) -> BTreeSet<usize> {
        let first = self.case.rules.len() - self.bodies.len();
        let (mut reached, mut pending) = (BTreeSet::new(), vec![first + test]);
        while let Some(rule) = pending.pop() {
            if reached.insert(rule) {
                let own = rule.checked_sub(first).map(|test| vec![self.bodies[test].0.clone()]);
                let mut bodies = own.unwrap_or_else(|| self.case.rules[rule].alternatives.clone());
                bodies.iter_mut().for_each(|body| for_each_rule(body, &mut |rule| pending.push(*rule)));
            }
        }
        reached.into_iter().filter_map(|rule| rule.checked_sub(first)).collect()
    }

    /// Raises the tests to their least fixpoint, those that others rest on first.
    fn decided(mut self) -> Case {
        let first = self.case.rules.len() - self.bodies.len();
        let mut order: Vec<_> = (0..self.bodies.len()).map(|test| (self.below(test).len(), test)).collect();
        order.sort_unstable();
        for stratum in order.chunk_by(|a, b| a.0 == b.0) {
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for &(_, test) in stratum {
                    let (body, target) = &self.bodies[test];
                    let pairs = Oracle::new(&starting_with(body, &self.case)).exact(usize::MAX).into_iter();
                    let nodes = pairs.filter(|pair| target.is_none_or(|target| target == pair.1)).map(|pair| pair.0);
                    let holds: Vec<_> =
                        BTreeSet::from_iter(nodes.chain([1000])).into_iter().map(Self::only_on).collect();
                    let known = &mut self.case.rules[first + test].alternatives;
                    changed |= holds.len() > known.len();
                    *known = holds;
                }
            }
        }
        self.case
    }
}
