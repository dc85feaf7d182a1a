//! One round of `step* base` within a cycle: repetition is solved, not iterated.
//!
//! With `step` and `base` as they stand, all nodes of a strongly connected component of `step` have the same row,
//! and it is the union of their bases and of the rows of the components below. So one pass finishes the closure.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::cells::Cell;
use super::evaluate::Evaluator;
use super::plan::{MatrixId, Op};
use super::scope::{Found, Scope};
use super::workers::{self, Workers};
use crate::base::{Result, components};
use crate::relation::{FEW, Node, RowId};

/// A member of the cycle, or a large row of `step`: the members that have that row point to it, and so share its edges.
#[derive(Default)]
struct Vertex {
    /// Rows that its own row includes.
    rows: SmallVec<[RowId; 4]>,
    /// Further nodes of its own row.
    nodes: SmallVec<[Node; 4]>,
    /// Vertices whose rows it includes.
    next: SmallVec<[u32; 4]>,
    large_step: RowId,
}

/// `cells` are all the cycle's members of one matrix. `ranks` has the position among them of each, by its number.
pub(super) fn solve(
    scope: &Scope<'_>,
    cells: &[Cell],
    ranks: &[u32],
    step: &Op,
    base: &Op,
    evaluator: &mut Evaluator,
    workers: Option<&Workers>,
) -> Result<()> {
    let problem = scope.problem;
    let pool = &problem.pool;
    let linker = Linker { scope, matrix: cells[0].matrix, vertices: ranks };
    let mut vertices = workers::map(workers, problem, evaluator, cells, |evaluator, &cell| {
        evaluator.work.ticker.tick(8)?;
        evaluator.work.reset();
        let own = evaluator.image_of_node(scope, base, cell.node)?;
        let next = evaluator.image_of_node(scope, step, cell.node)?;
        let mut vertex = Vertex::default();
        vertex.rows.extend([problem.cells.get(cell).row, own.row]);
        vertex.nodes.extend(own.extras().map(|position| evaluator.work.extra(position)));
        next.extras().for_each(|position| linker.link(evaluator, &mut vertex, evaluator.work.extra(position)));
        match pool.row(next.row) {
            row if row.len() > FEW => vertex.large_step = next.row,
            row => row.iter().for_each(|node| linker.link(evaluator, &mut vertex, node)),
        }
        Ok(vertex)
    })?;

    let mut large_steps = Vec::new();
    let mut numbers = HashMap::default();
    for vertex in vertices.iter_mut().filter(|vertex| vertex.large_step != RowId::EMPTY) {
        vertex.next.push(*numbers.entry(vertex.large_step).or_insert_with(|| {
            large_steps.push(vertex.large_step);
            (cells.len() + large_steps.len() - 1) as u32
        }));
    }
    let edges: usize = large_steps.iter().map(|&row| pool.len(row)).sum();
    let _memory = problem.budget.reserve(size_of_val(&*vertices) + edges * size_of::<u32>())?;
    vertices.extend(workers::map(workers, problem, evaluator, &large_steps, |evaluator, &row| {
        let mut vertex = Vertex::default();
        evaluator.work.ticker.tick(pool.len(row))?;
        pool.row(row).iter().for_each(|node| linker.link(evaluator, &mut vertex, node));
        Ok(vertex)
    })?);

    let components = components(vertices.len(), |vertex| &vertices[vertex as usize].next);
    let mut rows = vec![RowId::EMPTY; components.len()];
    for level in components.levels() {
        let found = workers::map(workers, problem, evaluator, level, |evaluator, &component| {
            let mark = evaluator.work.reset();
            for vertex in components.members(component).iter().map(|&vertex| &vertices[vertex as usize]) {
                vertex.rows.iter().for_each(|&row| evaluator.work.add_row(row));
                vertex.nodes.iter().for_each(|&node| evaluator.work.add_node(node));
                // Most edges of a large step lead into one large component.
                let mut last = component;
                for next in vertex.next.iter().map(|&next| components.of(next)) {
                    if next != last && next != component {
                        evaluator.work.add_row(rows[next as usize]);
                        last = next;
                    }
                }
            }
            let row = evaluator.work.close_as_row(pool, mark)?;
            for &cell in components.members(component).iter().filter_map(|&vertex| cells.get(vertex as usize)) {
                problem.raise(cell, row);
            }
            Ok(row)
        })?;
        level.iter().zip(found).for_each(|(&component, row)| rows[component as usize] = row);
    }
    Ok(())
}

/// Turns the targets of a step into edges between vertices.
struct Linker<'a> {
    scope: &'a Scope<'a>,
    matrix: MatrixId,
    /// The vertex of each member of the cycle that belongs to the matrix.
    vertices: &'a [u32],
}

impl Linker<'_> {
    #[inline]
    fn link(&self, evaluator: &mut Evaluator, vertex: &mut Vertex, node: Node) {
        match evaluator.reads.find(self.scope, Cell { matrix: self.matrix, node }) {
            Found::Settled(row) if vertex.rows.last() == Some(&row) => {}
            Found::Settled(row) => vertex.rows.push(row),
            Found::Member(member, _) => vertex.next.push(self.vertices[member]),
            Found::Missing => {}
        }
    }
}
