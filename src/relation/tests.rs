//! The kernels against plain sets, on rows of every form.

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;

use super::row::Shape;
use super::*;

const NODES: usize = 1 << 20;

type Plain = BTreeSet<Node>;

fn any_node(rng: &mut Rng, count: usize) -> Node {
    Node::new(rng.usize(..count))
}

/// Dense or scattered, and from empty to long.
fn random_set(rng: &mut Rng) -> Plain {
    let (len, spread) = (*rng.choice(&[0, 1, 5, 20, 40, 300, 5000]).unwrap(), *rng.choice(&[64, 8000, NODES]).unwrap());
    let start = if rng.bool() { 0 } else { NODES - spread };
    (0..len).map(|_| any_node(rng, spread) + start).collect()
}

fn store(work: &mut Accumulator, pool: &Pool, set: &Plain) -> RowId {
    work.store_sorted(pool, &Vec::from_iter(set.iter().copied())).unwrap()
}

#[track_caller]
fn assert_row(row: Row<'_>, expected: &Plain, rng: &mut Rng) {
    assert_eq!(row.len(), expected.len());
    assert!(row.iter().eq(expected.iter().copied()));
    assert!(row.as_list(&mut Vec::new()).iter().eq(expected));
    for node in expected
        .iter()
        .take(3)
        .flat_map(|&node| [node, node + 1])
        .chain([0, NODES - 1, rng.usize(..NODES)].map(Node::new))
    {
        assert_eq!(row.contains(node), expected.contains(&node));
    }
}

#[test]
fn operations_equal_those_on_plain_sets() {
    let (mut rng, budget) = (Rng::with_seed(7), Budget::default());
    let edge_lists = [20, 3000, 200_000].map(|count| {
        let mut edges: Vec<_> =
            (0..count).map(|_| (Node::new(rng.usize(..NODES) >> rng.u32(..12)), any_node(&mut rng, NODES))).collect();
        edges.extend((0..count / 10).map(|target| (Node::new(3), Node::new(target))));
        edges
    });
    let edges = [0, 1, 2]
        .map(|number| Edges { number: number as u32, adjacency: Arc::new(Adjacency::new(NODES, &edge_lists[number])) });
    let mut pool = Pool::new(NODES, &budget).unwrap();
    let mut work = Accumulator::new(&pool, &budget);
    let (mut known, mut forms) = (vec![(RowId::EMPTY, Plain::new())], BTreeSet::new());
    for turn in 1..=600 {
        let mark = work.reset();
        let (id, set) = known[rng.usize(..known.len())].clone();
        let (other_id, other) = known[rng.usize(..known.len())].clone();
        let fresh = random_set(&mut rng);
        let (result, expected) = match rng.u8(..5) {
            0 => (store(&mut work, &pool, &fresh), fresh),
            1 => (work.intersect(&pool, id, other_id).unwrap(), &set & &other),
            2 => {
                let which = rng.usize(..edges.len());
                work.add_image(&pool, &edges[which], Set::of(id)).unwrap();
                let targets = edge_lists[which].iter().filter(|edge| set.contains(&edge.0)).map(|edge| edge.1);
                (work.close_as_row(&pool, mark).unwrap(), targets.collect())
            }
            choice => {
                let (other_id, other) = if choice == 3 { (other_id, other) } else { Default::default() };
                [id, other_id].into_iter().for_each(|row| work.add_row(row));
                fresh.iter().rev().chain(fresh.first()).for_each(|&node| work.add_node(node));
                (work.close_as_row(&pool, mark).unwrap(), &(&set | &other) | &fresh)
            }
        };
        assert_row(pool.row(result), &expected, &mut rng);
        if expected.len() > FEW {
            assert_eq!(store(&mut work, &pool, &expected), result, "a large row is stored once");
        }
        forms.insert(match pool.row(result).shape {
            Shape::One(_) => "one",
            Shape::List(_) => "list",
            Shape::Bits { .. } => "bits",
            Shape::Roaring(_) => "roaring",
        });
        known.push((result, expected));

        if turn % 30 == 0 {
            known.drain(..known.len() - 5);
            pool.collect(known.iter().map(|row| row.0), rng.bool()).unwrap();
            work = Accumulator::new(&pool, &budget);
            known.iter().for_each(|(id, set)| assert_row(pool.row(*id), set, &mut rng));
        }
    }
    assert_eq!(forms.len(), 4, "{forms:?}");
    drop(pool);
    assert_eq!(budget.memory_used(), 0);
}

#[test]
fn images_of_dense_rows() {
    let mut rng = Rng::with_seed(9);
    let budget = Budget::default();
    // The last spans two blocks of the scratch bitmap, and has more tables than a thread keeps tallies for.
    for (node_count, table_count) in [(128, 1), (1000, 3), (5000, 6)] {
        let mut table = |number| {
            let pair = |_| (any_node(&mut rng, node_count), any_node(&mut rng, node_count));
            let pairs: Vec<_> = (0..2 * node_count).map(pair).collect();
            (Edges { number, adjacency: Arc::new(Adjacency::new(node_count, &pairs)) }, pairs)
        };
        let tables: Vec<_> = (0..table_count).map(&mut table).collect();
        assert!(tables.iter().all(|(edges, _)| edges.suits_tally()));
        let pool = Pool::new(node_count, &budget).unwrap();
        let mut work = Accumulator::new(&pool, &budget);
        let mut set = Plain::new();
        for turn in 0..200 {
            if turn % 10 == 0 {
                let percent = *rng.choice(&[10, 50, 95, 100]).unwrap();
                let skipped = rng.usize(..=1) * node_count / 2;
                set = Node::all(node_count).skip(skipped).filter(|_| rng.u8(..100) < percent).collect();
            } else {
                set = &set ^ &(0..rng.usize(1..20)).map(|_| any_node(&mut rng, node_count)).collect();
            }
            let (edges, pairs) = rng.choice(&tables).unwrap();
            let row = store(&mut work, &pool, &set);
            let mark = work.reset();
            work.add_image(&pool, edges, Set::of(row)).unwrap();
            let image = work.close_as_row(&pool, mark).unwrap();
            let expected = pairs.iter().filter(|pair| set.contains(&pair.0)).map(|pair| pair.1).collect();
            assert_row(pool.row(image), &expected, &mut rng);
        }
    }
    assert_eq!(budget.memory_used(), 0);
}

#[test]
fn relations_are_transposed_and_restricted() {
    let (mut rng, budget) = (Rng::with_seed(8), Budget::default());
    for node_count in [1, 7, 90, 400] {
        // Many sources have the same row.
        let mut pairs: BTreeSet<_> =
            (0..node_count).map(|_| (any_node(&mut rng, node_count), any_node(&mut rng, node_count))).collect();
        pairs.extend(
            (0..node_count / 2)
                .flat_map(|from| (from % 3..node_count).step_by(2).map(move |to| (Node::new(from), Node::new(to)))),
        );
        let relation = Relation::from_pairs(node_count, Vec::from_iter(pairs.clone()), &budget).unwrap();
        assert!(relation.pairs().eq(pairs.iter().copied()));

        let flipped: BTreeSet<_> = pairs.iter().map(|&(from, to)| (to, from)).collect();
        assert!(relation.transposed(&budget).unwrap().pairs().eq(flipped));

        let [from, to] = [(); 2].map(|()| Vec::from_iter(Node::all(node_count).filter(|_| rng.u8(..4) == 0)));
        let inside = pairs.into_iter().filter(|pair| from.contains(&pair.0) && to.contains(&pair.1));
        assert!(relation.restricted(Some(&from), Some(&to), &budget).unwrap().pairs().eq(inside));
    }
}
