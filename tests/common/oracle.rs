//! The slow, plain meaning of a random case, computed from its own syntax tree with no code from the crate.
//!
//! One evaluator does it all. On the graph, with `~` ignored, it gives the candidates. On a single walk laid out as a
//! line, where two positions are joined by one path at most, it says which stretches are in the language.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap};

use grampath::oxigraph::model::{NamedNode, Term};
use grampath::{Answer, Answers, PathEvaluator};

use super::random::{Case, Edge, Expr, INDICES, Template};

pub type Pairs = BTreeSet<(usize, usize)>;

/// An edge, walked forwards or backwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Step {
    pub edge: Edge,
    pub inverse: bool,
}

impl Step {
    /// Its ends, in walking order.
    pub fn ends(self) -> (usize, usize) {
        if self.inverse { (self.edge.to, self.edge.from) } else { (self.edge.from, self.edge.to) }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Walk {
    pub from: usize,
    pub steps: Vec<Step>,
}

impl Walk {
    pub fn to(&self) -> usize {
        self.steps.last().map_or(self.from, |step| step.ends().1)
    }
}

pub struct Oracle<'a> {
    case: &'a Case,
    graph: World,
    candidates: Tables,
    /// The pairs of the node tests' bodies on the graph.
    tests: RefCell<HashMap<(*const Expr, usize), Matrix>>,
    /// The label and index that each variable stands for, in the alternative at hand.
    predicates: Cell<[(&'static str, Option<usize>); 2]>,
}

impl<'a> Oracle<'a> {
    pub fn new(case: &'a Case) -> Self {
        let nodes = case.nodes();
        let size = nodes[nodes.len() - 1] + 1;
        let graph = World {
            nodes: (0..size).map(|node| nodes.binary_search(&node).ok().map(|_| node)).collect(),
            edges: case.edges.clone(),
            is_walk: false,
        };
        let mut this =
            Self { case, graph, candidates: Tables::new(), tests: RefCell::default(), predicates: Cell::default() };
        this.candidates = this.well_founded(&this.graph);
        this
    }

    /// The candidates of the start.
    pub fn candidates(&self) -> Pairs {
        self.candidates_of(0)
    }

    /// The candidates of a rule, over all indices if it has one.
    pub fn candidates_of(&self, rule: usize) -> Pairs {
        self.candidates[rule].iter().flat_map(Matrix::pairs).collect()
    }

    /// Whether the graph has this walk and the start matches it.
    pub fn matches(&self, walk: &Walk) -> bool {
        let mut at = walk.from;
        let follows = |step: &Step| {
            self.case.edges.contains(&step.edge) && std::mem::replace(&mut at, step.ends().1) == step.ends().0
        };
        self.case.nodes().contains(&walk.from)
            && walk.steps.iter().all(follows)
            && self.matching_prefixes(walk).contains(&walk.steps.len())
    }

    /// Every matching walk of at most `max_length` edges, by trying them all.
    pub fn walks(&self, max_length: usize) -> BTreeSet<Walk> {
        let text = self.case.query_text();
        let directions = if text.contains('^') || text.contains("_r") { &[false, true][..] } else { &[false] };
        let steps: Vec<_> = directions
            .iter()
            .flat_map(|&inverse| self.case.edges.iter().map(move |&edge| Step { edge, inverse }))
            .collect();
        let mut pending: Vec<_> = self.case.nodes().into_iter().map(|from| Walk { from, steps: Vec::new() }).collect();
        let mut found = BTreeSet::new();
        while let Some(walk) = pending.pop() {
            let with = |steps| Walk { from: walk.from, steps };
            let next = steps.iter().filter(|step| step.ends().0 == walk.to() && walk.steps.len() < max_length);
            let waiting = pending.len();
            pending.extend(next.map(|&step| with([&walk.steps[..], &[step]].concat())));
            if pending.len() == waiting {
                found.extend(
                    self.matching_prefixes(&walk).into_iter().map(|length| with(walk.steps[..length].to_vec())),
                );
            }
        }
        found
    }

    /// The pairs with a matching walk of at most `max_length` edges, and the least length for each.
    pub fn shortest(&self, max_length: usize) -> BTreeMap<(usize, usize), usize> {
        let mut lengths = BTreeMap::new();
        for walk in self.walks(max_length) {
            let least = lengths.entry((walk.from, walk.to())).or_insert(usize::MAX);
            *least = walk.steps.len().min(*least);
        }
        lengths
    }

    /// The exact answers, as far as walks of `max_length` edges show them.
    pub fn exact(&self, max_length: usize) -> Pairs {
        self.shortest(max_length).into_keys().collect()
    }

    fn matching_prefixes(&self, walk: &Walk) -> BTreeSet<usize> {
        self.well_founded(&World::of_walk(walk))[0].iter().flat_map(|matrix| matrix.row(0)).collect()
    }

    /// Lower and upper bounds are computed from each other until they meet.
    fn well_founded(&self, world: &World) -> Tables {
        let mut lower = self.empty_tables(world);
        let has_negation =
            self.case.rules.iter().flat_map(|rule| &rule.alternatives).any(|expr| has_negation(expr, world));
        loop {
            let upper = self.least_fixpoint(world, &lower);
            let raised = if has_negation { self.least_fixpoint(world, &upper) } else { upper.clone() };
            if raised == upper {
                return upper;
            }
            assert!(raised != lower, "the grammar has no meaning on {:?}\n{}", world.edges, self.case);
            lower = raised;
        }
    }

    /// An indexed rule has a table for each of the edges' indices, and one for all the others.
    fn empty_tables(&self, world: &World) -> Tables {
        let tables = |is_indexed| vec![world.matrix([]); if is_indexed { INDICES + 1 } else { 1 }];
        self.case.rules.iter().map(|rule| tables(rule.is_indexed())).collect()
    }

    /// Under `~`, rules have the pairs in `negated`.
    fn least_fixpoint(&self, world: &World, negated: &Tables) -> Tables {
        let mut tables = self.empty_tables(world);
        loop {
            let before = tables.clone();
            for (id, rule) in self.case.rules.iter().enumerate() {
                for index in 0..tables[id].len() {
                    let alternatives = rule
                        .alternatives
                        .iter()
                        .map(|expr| self.for_any_predicates(expr, world, index, [&tables, negated]));
                    tables[id][index] = alternatives.fold(world.matrix([]), Matrix::or);
                }
            }
            if tables == before {
                return tables;
            }
        }
    }

    /// The pairs of one alternative, with every predicate tried for each of its variables.
    fn for_any_predicates(&self, expr: &Expr, world: &World, index: usize, tables: [&Tables; 2]) -> Matrix {
        let all: BTreeSet<_> = self.case.edges.iter().map(|edge| (edge.label, edge.index)).collect();
        let choices = |variable| {
            let is_used = any_part(expr, &|part| matches!(part, Expr::Variable(used) if *used == variable));
            all.iter().copied().take(if is_used { all.len() } else { 1 })
        };
        let mut pairs = world.matrix([]);
        for predicates in choices(0).flat_map(|p| choices(1).map(move |q| [p, q])) {
            self.predicates.set(predicates);
            pairs = pairs.or(self.pairs(expr, world, index, tables));
        }
        pairs
    }

    fn pairs(&self, expr: &Expr, world: &World, index: usize, tables: [&Tables; 2]) -> Matrix {
        let pairs = |expr: &Expr| self.pairs(expr, world, index, tables);
        let without =
            |kept, removed| pairs(kept).zip(&self.pairs(removed, world, index, [tables[1], tables[0]]), |a, b| a & !b);
        match expr {
            Expr::Epsilon | Expr::Named => world.stay(|_| true),
            Expr::Variable(variable) => {
                world.edges(|edge| (edge.label, edge.index) == self.predicates.get()[*variable])
            }
            Expr::Both(parts) => parts.iter().map(pairs).reduce(|left, right| left.zip(&right, |a, b| a & b)).unwrap(),
            Expr::Minus(parts) => without(&parts[0], &parts[1]),
            Expr::Call(Template::Without, arguments) => without(&arguments[0], &arguments[1]),
            Expr::Call(Template::Level, arguments) => {
                let up = pairs(&arguments[0]);
                let down = world.backwards(&up);
                least(up.then(&down), |level| up.then(level).then(&down))
            }
            Expr::Call(Template::Alternate, arguments) => {
                let [x, y] = [0, 1].map(|position| pairs(&arguments[position]));
                let both = x.then(&y);
                least(x.or(both.clone()), |rest| both.then(rest))
            }
            Expr::Label(label) => world.edges(|edge| edge.label == *label && edge.index.is_none_or(|own| own == index)),
            Expr::Rule(rule) => tables[0][*rule][index % tables[0][*rule].len()].clone(),
            Expr::Inverse(body, _) => world.backwards(&pairs(body)),
            Expr::Sequence(parts) => parts.iter().fold(world.stay(|_| true), |left, part| left.then(&pairs(part))),
            Expr::Union(parts) => parts.iter().map(pairs).fold(world.matrix([]), Matrix::or),
            Expr::AnyIndex(body) => {
                (0..=INDICES).map(|index| self.pairs(body, world, index, tables)).fold(world.matrix([]), Matrix::or)
            }
            Expr::And(all, none) => {
                let both = all.iter().map(pairs).reduce(|left, right| left.zip(&right, |a, b| a & b)).unwrap();
                let none = none
                    .iter()
                    .filter(|_| world.is_walk)
                    .map(|part| self.pairs(part, world, index, [tables[1], tables[0]]));
                none.fold(both, |left, right| left.zip(&right, |a, b| a & !b))
            }
            Expr::Repeat(body, min, max) => {
                let body = pairs(body);
                let mut all = (0..*min).fold(world.stay(|_| true), |power, _| power.then(&body));
                for _ in *min..max.unwrap_or(usize::MAX) {
                    let more = all.then(&body).or(all.clone());
                    if std::mem::replace(&mut all, more) == all {
                        break;
                    }
                }
                all
            }
            Expr::Except(members) => {
                let others = |inverse: bool| {
                    let walked = members.iter().any(|member| member.1 == inverse) || (members.is_empty() && !inverse);
                    world.edges(|edge| walked && !members.contains(&(edge.label, inverse)))
                };
                others(false).or(world.backwards(&others(true)))
            }
            Expr::Test(body, target) => {
                let leads = if world.is_walk { self.test_on_graph(body, index) } else { pairs(body) };
                world.stay(|node| leads.row(node).any(|to| target.is_none_or(|target| target == to)))
            }
        }
    }

    fn test_on_graph(&self, body: &Expr, index: usize) -> Matrix {
        let compute = || {
            let uses_rules = any_part(body, &|part| matches!(part, Expr::Rule(_) | Expr::And(..)));
            assert!(
                !(uses_rules && self.case.query_text().contains('&')),
                "turn `rules_in_tests` off for exact answers"
            );
            self.pairs(body, &self.graph, index, [&self.candidates; 2])
        };
        self.tests.borrow_mut().entry((std::ptr::from_ref(body), index)).or_insert_with(compute).clone()
    }
}

/// The least matrix that includes `first`, and what `more` makes of it.
fn least(first: Matrix, more: impl Fn(&Matrix) -> Matrix) -> Matrix {
    let mut all = first;
    loop {
        let next = more(&all).or(all.clone());
        if std::mem::replace(&mut all, next) == all {
            return all;
        }
    }
}

fn has_negation(expr: &Expr, world: &World) -> bool {
    any_part(expr, &|part| match part {
        Expr::And(_, none) => world.is_walk && !none.is_empty(),
        _ => matches!(part, Expr::Minus(_) | Expr::Call(Template::Without, _)),
    })
}

fn any_part(expr: &Expr, wanted: &impl Fn(&Expr) -> bool) -> bool {
    wanted(expr)
        || match expr {
            Expr::Epsilon | Expr::Label(_) | Expr::Rule(_) | Expr::Except(_) | Expr::Named | Expr::Variable(_) => false,
            Expr::Minus(parts) => parts.iter().any(|part| any_part(part, wanted)),
            Expr::Both(parts) | Expr::Call(_, parts) => parts.iter().any(|part| any_part(part, wanted)),
            Expr::Inverse(body, _) | Expr::Test(body, _) | Expr::Repeat(body, ..) | Expr::AnyIndex(body) => {
                any_part(body, wanted)
            }
            Expr::Sequence(parts) | Expr::Union(parts) => parts.iter().any(|part| any_part(part, wanted)),
            Expr::And(all, none) => all.iter().chain(none).any(|part| any_part(part, wanted)),
        }
}

/// By rule, then by index.
type Tables = Vec<Vec<Matrix>>;

/// Positions, and edges between them: the graph itself, or a walk followed by the same walk backwards.
struct World {
    /// The graph's node at each position.
    nodes: Vec<Option<usize>>,
    edges: Vec<Edge>,
    is_walk: bool,
}

impl World {
    fn of_walk(walk: &Walk) -> Self {
        let there: Vec<_> =
            [walk.from].into_iter().chain(walk.steps.iter().map(|step| step.ends().1)).map(Some).collect();
        let last = 2 * there.len() - 1;
        // A step against an edge follows that edge on the way back.
        let edges = walk.steps.iter().enumerate().map(|(at, step)| {
            let from = if step.inverse { last - at - 1 } else { at };
            Edge { from, to: from + 1, ..step.edge }
        });
        Self { nodes: there.iter().chain(there.iter().rev()).copied().collect(), edges: edges.collect(), is_walk: true }
    }

    fn matrix(&self, pairs: impl IntoIterator<Item = (usize, usize)>) -> Matrix {
        let width = self.nodes.len().div_ceil(64);
        let mut bits = vec![0; self.nodes.len() * width];
        pairs.into_iter().for_each(|(from, to)| bits[from * width + to / 64] |= 1 << (to % 64));
        Matrix { width, bits }
    }

    fn stay(&self, wanted: impl Fn(usize) -> bool) -> Matrix {
        self.matrix((0..self.nodes.len()).filter(|&at| self.nodes[at].is_some_and(&wanted)).map(|at| (at, at)))
    }

    fn edges(&self, wanted: impl Fn(&Edge) -> bool) -> Matrix {
        self.matrix(self.edges.iter().filter(|edge| wanted(edge)).map(|edge| (edge.from, edge.to)))
    }

    fn backwards(&self, matrix: &Matrix) -> Matrix {
        let opposite = |at| if self.is_walk { self.nodes.len() - 1 - at } else { at };
        self.matrix(matrix.pairs().map(|(from, to)| (opposite(to), opposite(from))))
    }
}

/// Square, with `width` words in a row.
#[derive(Clone, PartialEq)]
struct Matrix {
    width: usize,
    bits: Vec<u64>,
}

impl Matrix {
    fn row(&self, from: usize) -> impl Iterator<Item = usize> {
        self.bits[from * self.width..][..self.width].iter().enumerate().flat_map(|(at, &word)| {
            let rest = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
            rest.take_while(|&word| word != 0).map(move |word| at * 64 + word.trailing_zeros() as usize)
        })
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.bits.len() / self.width).flat_map(|from| self.row(from).map(move |to| (from, to)))
    }

    fn zip(mut self, other: &Self, combine: fn(u64, u64) -> u64) -> Self {
        self.bits.iter_mut().zip(&other.bits).for_each(|(own, &other)| *own = combine(*own, other));
        self
    }

    fn or(self, other: Self) -> Self {
        self.zip(&other, |a, b| a | b)
    }

    fn then(&self, next: &Self) -> Self {
        let (width, mut bits) = (self.width, vec![0; self.bits.len()]);
        for (from, middle) in self.pairs() {
            (0..width).for_each(|word| bits[from * width + word] |= next.bits[middle * width + word]);
        }
        Self { width, bits }
    }
}

/// The term by which the library knows an edge-list node.
pub fn term(node: usize) -> Term {
    NamedNode::new_unchecked(format!("urn:grampath:node:{node}")).into()
}

/// The inverse of [`term`].
pub fn number(term: &Term) -> usize {
    let Term::NamedNode(iri) = term else { panic!("{term} is no edge-list node") };
    iri.as_str().strip_prefix("urn:grampath:node:").unwrap().parse().unwrap()
}

/// The pairs of an answer on an edge list of numbers. It must list each once, and count them rightly.
pub fn pairs_of(answer: &Answer) -> Pairs {
    let listed: Vec<_> = answer.pairs().map(|(from, to)| (number(&from), number(&to))).collect();
    let pairs = Pairs::from_iter(listed.iter().copied());
    assert_eq!((listed.len(), answer.len()), (pairs.len(), pairs.len() as u64), "{listed:?}");
    pairs
}

/// Asserts that `evaluator` finds the oracle's candidates: all pairs, and with sources, targets or both bound.
/// Returns the number of pairs, so that a test can show that its cases are not all empty.
#[track_caller]
pub fn assert_candidates(evaluator: &PathEvaluator, case: &Case) -> usize {
    let expected = Oracle::new(case).candidates();
    assert_pairs(&evaluator.clone().with_answers(Answers::Candidates), case, &expected);
    expected.len()
}

/// Asserts that `evaluator` finds `expected`: all pairs, and with sources, targets or both bound.
#[track_caller]
pub fn assert_pairs(evaluator: &PathEvaluator, case: &Case, expected: &Pairs) {
    let (graph, query, nodes) = (case.graph(), case.query(), case.nodes());
    let mut rng = fastrand::Rng::with_seed(case.seed);
    for (binds_from, binds_to) in [(false, false), (true, false), (false, true), (true, true)] {
        let mut some_nodes =
            |bound| (0..if bound { rng.usize(1..=3) } else { 0 }).map(|_| nodes[rng.usize(..nodes.len())]).collect();
        let (from, to): (Vec<_>, Vec<_>) = (some_nodes(binds_from), some_nodes(binds_to));
        let prepared = from.iter().fold(evaluator.prepare(&query), |prepared, &node| prepared.from(term(node)));
        let prepared = to.iter().fold(prepared, |prepared, &node| prepared.to(term(node)));
        let answer = prepared.on_graph(&graph).and_then(|bound| bound.execute());
        let answer = answer.unwrap_or_else(|error| panic!("{error}\nfrom {from:?} to {to:?}, {case}"));
        let fits = |(a, b): &(usize, usize)| (!binds_from || from.contains(a)) && (!binds_to || to.contains(b));
        assert_eq!(
            pairs_of(&answer),
            expected.iter().copied().filter(fits).collect(),
            "from {from:?} to {to:?}, {case}"
        );
    }
}
