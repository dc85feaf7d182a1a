//! Plans written by hand, against plain sets.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::sync::Arc;

use fastrand::Rng;

use super::Solver;
use super::plan::{Matrix, MatrixId, Op, Plan};
use crate::base::Budget;
use crate::relation::{Adjacency, Edges, Filter, Node, NodeSet};

type Pairs = BTreeSet<(Node, Node)>;

/// Every matrix is a start.
fn solver(matrices: Vec<Matrix>, node_count: usize, threads: usize, budget: &Budget) -> Solver {
    let starts = (0..matrices.len()).map(MatrixId::new).collect();
    let plan = Plan { matrices: matrices.into(), starts, _memory: budget.reserve(0).unwrap() };
    Solver::with_plan(plan, node_count, NonZeroUsize::new(threads), budget).unwrap()
}

fn edges(number: u32, node_count: usize, pairs: &Pairs) -> Op {
    let adjacency = Adjacency::collect(node_count, pairs.len(), pairs.iter().copied());
    Op::Edges(Edges { number, adjacency: Arc::new(adjacency) })
}

fn rows(matrix: usize) -> Op {
    Op::Rows(MatrixId::new(matrix))
}

fn pairs_of(solver: &mut Solver, start: usize, node_count: usize) -> Pairs {
    let mut pairs = Pairs::new();
    for from in Node::all(node_count) {
        pairs.extend(solver.row_for(start, from).unwrap().iter().map(|to| (from, to)));
    }
    pairs
}

fn compose(first: &Pairs, second: &Pairs) -> Pairs {
    let onwards = |&(from, via): &(Node, Node)| {
        second.range((via, Node::FIRST)..(via + 1, Node::FIRST)).map(move |pair| (from, pair.1))
    };
    first.iter().flat_map(onwards).collect()
}

fn least_fixpoint(next: impl Fn(&Pairs) -> Pairs) -> Pairs {
    let mut pairs = Pairs::new();
    loop {
        let more = next(&pairs);
        if more == pairs {
            return pairs;
        }
        pairs = more;
    }
}

#[test]
fn differences_and_filters_on_cycles() {
    const NODES: usize = 70;
    for seed in 0..12 {
        let mut rng = Rng::with_seed(seed);
        let mut random = |count| {
            Pairs::from_iter((0..count).map(|_| (Node::new(rng.usize(..NODES)), Node::new(rng.usize(..NODES)))))
        };
        let a = random(60 + 10 * seed);
        let b = random(50 + 6 * seed);
        let mut chosen = NodeSet::new(NODES);
        Node::all(NODES).filter(|node| node.raw() % 5 != 0).for_each(|node| assert!(chosen.insert(node)));

        let removed = least_fixpoint(|r| &compose(r, r) | &b);
        let kept = |s: &Pairs| &compose(&compose(s, &(&a | &removed)), &a) | &a;
        let difference =
            least_fixpoint(|s| kept(s).into_iter().filter(|p| p.0 != p.1 && !removed.contains(p)).collect());
        let filtered: Pairs = difference.iter().copied().filter(|pair| chosen.contains(pair.1)).collect();

        let a = || edges(0, NODES, &a);
        let longer = Op::Sequence(vec![rows(1), Op::Union(vec![a(), rows(2)]), a()]);
        let matrices = vec![
            Matrix::Formula(Op::Sequence(vec![rows(1), Op::Among(Filter { number: 0, nodes: Arc::new(chosen) })])),
            Matrix::Difference { kept: Op::Union(vec![a(), longer]), removed: Op::Union(vec![Op::Stay, rows(2)]) },
            Matrix::Formula(Op::Union(vec![edges(1, NODES, &b), Op::Sequence(vec![rows(2), rows(2)])])),
        ];
        let mut solver = solver(matrices, NODES, 1 + seed as usize % 2, &Budget::default());
        for (start, expected) in [filtered, difference, removed].iter().enumerate() {
            assert_eq!(&pairs_of(&mut solver, start, NODES), expected, "seed {seed}, start {start}");
        }
    }
}

#[test]
fn many_matrices_on_many_nodes_pay_for_the_rows_that_they_touch() {
    const NODES: usize = 1_000_000;
    const MATRICES: usize = 5000;
    let [one, other] = [0, 1].map(Node::new);
    let Op::Edges(swap) = edges(0, NODES, &Pairs::from([(one, other), (other, one)])) else { unreachable!() };
    // One cycle runs through all the matrices.
    let closure = |number: usize| Matrix::Closure {
        step: Op::Edges(swap.clone()),
        base: Op::Union(vec![Op::Stay, rows((number + 1) % MATRICES)]),
    };
    let budget = Budget::default().with_memory_limit(Some(32 << 20));
    let mut solver = solver((0..MATRICES).map(closure).collect(), NODES, 1, &budget);
    assert!(solver.row(one).unwrap().iter().eq([one, other]));
}

#[test]
#[cfg(debug_assertions)]
fn a_debug_build_uses_its_threads_for_little_work() {
    let mut solver = solver(vec![Matrix::Formula(Op::Stay)], 1000, 2, &Budget::default());
    solver.demand(None).unwrap();
    assert!(solver.workers.have_started());
}
