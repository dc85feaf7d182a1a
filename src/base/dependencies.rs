//! Two questions about things that use each other, such as rules: which are recursive, and for which a property holds.

use std::marker::PhantomData;

use index_vec::{Idx, IndexVec, index_vec};

use super::components::{Components, components};

/// The things that use each other, directly or not, in groups.
pub(crate) struct Groups<I> {
    components: Components,
    ids: PhantomData<I>,
}

impl<I: Idx> Groups<I> {
    /// Takes what each thing uses, in the order of their ids.
    pub fn new(uses: impl IntoIterator<Item = impl IntoIterator<Item = I>>) -> Self {
        let numbers = uses.into_iter().map(|used| used.into_iter().map(|id| id.index() as u32).collect());
        let edges: Vec<Vec<u32>> = numbers.collect();
        Self { components: components(edges.len(), |vertex| &edges[vertex as usize]), ids: PhantomData }
    }

    /// The number of the thing's group.
    pub fn of(&self, id: I) -> usize {
        self.components.of(id.index() as u32) as usize
    }

    pub fn are_together(&self, one: I, other: I) -> bool {
        self.of(one) == self.of(other)
    }

    /// Each group comes after those that it uses.
    pub fn iter(&self) -> impl Iterator<Item = Vec<I>> {
        let members = (0..self.components.len() as u32).map(|group| self.components.members(group));
        members.map(|members| members.iter().map(|&member| I::from_usize(member as usize)).collect())
    }
}

/// When a property holds for a thing.
pub(crate) enum Holds<'a, I> {
    Always,
    Never,
    IfAll(&'a [I]),
    IfAny(&'a [I]),
}

/// For which of `count` things a property holds, where a cycle alone proves nothing.
pub(crate) fn least_solution<'a, I: Idx>(count: usize, holds: impl Fn(I) -> Holds<'a, I>) -> IndexVec<I, bool> {
    let mut users: IndexVec<I, Vec<I>> = index_vec![Vec::new(); count];
    let mut missing: IndexVec<I, usize> = IndexVec::with_capacity(count);
    for id in (0..count).map(I::from_usize) {
        let (needed, inputs) = match holds(id) {
            Holds::Always => (0, &[][..]),
            Holds::Never => (1, &[][..]),
            Holds::IfAll(inputs) => (inputs.len(), inputs),
            Holds::IfAny(inputs) => (1, inputs),
        };
        missing.push(needed);
        inputs.iter().for_each(|&input| users[input].push(id));
    }
    let mut pending: Vec<I> = missing.indices().filter(|&id| missing[id] == 0).collect();
    while let Some(id) = pending.pop() {
        for &user in &users[id] {
            if missing[user] == 1 {
                pending.push(user);
            }
            missing[user] = missing[user].saturating_sub(1);
        }
    }
    missing.into_iter().map(|count| count == 0).collect()
}
