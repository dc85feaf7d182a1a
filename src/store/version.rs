//! The states of a store that only we write to.
//!
//! The store holds the newest state. Each change is announced, as the change that takes it back, before it is committed.
//! A reader first opens its lookup and then takes back all that has been announced since its own version. That is right
//! whether a commit is done, under way or has failed, so no reader waits for a commit.

use std::sync::{Arc, Mutex, OnceLock};

use oxigraph::model::{NamedOrBlankNode, NamedOrBlankNodeRef};
use oxigraph::store::Store;

use super::overlay::Overlay;
use super::{Change, Pattern, QuadIter, Quads, copy};
use crate::base::{Budget, Result, lock};

pub(crate) struct Version {
    history: Arc<History>,
    number: u64,
    /// Where the first change after this version is announced.
    since: Arc<Link>,
    /// Made when it is first needed.
    undone: Mutex<Option<Undone>>,
}

struct History {
    store: Store,
    /// The number of the newest version, and where the next change is announced. A commit holds the lock.
    newest: Mutex<(u64, Arc<Link>)>,
}

/// Holds the change that takes one commit back, and the next link.
#[derive(Default)]
struct Link(OnceLock<(Arc<Change>, Arc<Link>)>);

struct Undone {
    overlay: Overlay,
    /// The first link that the overlay lacks.
    next: Arc<Link>,
}

impl Version {
    /// From now on, the store may be written to only through [`Self::commit`].
    pub fn first(store: Store) -> Arc<Self> {
        let since = Arc::<Link>::default();
        let history = Arc::new(History { store, newest: Mutex::new((0, since.clone())) });
        Arc::new(Self { history, number: 0, since, undone: Mutex::default() })
    }

    /// Whether every lookup that has been opened on the store so far sees this very version.
    pub fn is_untouched(&self) -> bool {
        self.since.0.get().is_none()
    }

    /// The version after the change, and the part of the change that made a difference, turned round.
    /// Only the newest version is changed in place. Any other is copied into memory first.
    pub fn commit(self: &Arc<Self>, change: &Change, budget: &Budget) -> Result<(Arc<Self>, Arc<Change>)> {
        let undoing = Arc::new(change.undoing(&**self, budget)?);
        if undoing.is_empty() {
            return Ok((self.clone(), undoing));
        }
        let mut newest = lock(&self.history.newest);
        if newest.0 != self.number {
            drop(newest);
            return Self::first(copy(&**self, budget)?).commit(change, budget);
        }
        let mut transaction = self.history.store.start_transaction()?;
        change.write(&mut transaction, budget)?;

        let since = Arc::<Link>::default();
        let announced = std::mem::replace(&mut newest.1, since.clone()).0.set((undoing.clone(), since.clone()));
        debug_assert!(announced.is_ok(), "the last link is empty");
        transaction.commit()?;
        newest.0 += 1;
        let version = Self { history: self.history.clone(), number: newest.0, since, undone: Mutex::default() };
        Ok((Arc::new(version), undoing))
    }

    /// What takes the store back to this version, if anything has been announced. Ask only after opening the lookup.
    fn overlay(&self) -> Result<Option<Overlay>> {
        if self.is_untouched() {
            return Ok(None);
        }
        let mut undone = lock(&self.undone);
        let Undone { overlay, next } = match &mut *undone {
            Some(undone) => undone,
            none => none.insert(Undone { overlay: Overlay::new()?, next: self.since.clone() }),
        };
        while let Some((undoing, later)) = next.0.get().cloned() {
            // Only the first change of a quad tells how it was in this version.
            for (quad, was_there) in undoing.quads.iter().filter(|(quad, _)| overlay.quad(quad).is_none()) {
                overlay.set_quad(quad, *was_there)?;
            }
            for (name, was_there) in undoing.graphs.iter().filter(|(name, _)| overlay.graph(name.as_ref()).is_none()) {
                overlay.set_graph(name, *was_there);
            }
            *next = later;
        }
        Ok(Some(overlay.clone()))
    }
}

impl Quads for Version {
    fn matching(&self, pattern: Pattern<'_>) -> QuadIter {
        let newest = pattern.look_up(self.store());
        match self.overlay() {
            Ok(None) => newest,
            Ok(Some(overlay)) => overlay.correct(pattern, newest),
            Err(error) => Box::new(std::iter::once(Err(error))),
        }
    }

    fn graph_names(&self) -> Result<Vec<NamedOrBlankNode>> {
        let newest = self.store().named_graphs().collect::<Result<_, _>>()?;
        Ok(self.overlay()?.into_iter().fold(newest, |names, overlay| overlay.correct_graph_names(names)))
    }

    fn has_graph(&self, name: NamedOrBlankNodeRef<'_>) -> Result<bool> {
        let in_newest = self.store().contains_named_graph(name)?;
        Ok(self.overlay()?.and_then(|overlay| overlay.graph(name)).unwrap_or(in_newest))
    }

    fn has_named_graphs(&self) -> Result<bool> {
        let in_newest = self.store().named_graphs().next().is_some();
        if self.is_untouched() { Ok(in_newest) } else { Ok(!self.graph_names()?.is_empty()) }
    }

    fn store(&self) -> &Store {
        &self.history.store
    }
}

/// One link after another, since a long chain would overflow the stack.
impl Drop for Link {
    fn drop(&mut self) {
        let mut next = self.0.take();
        while let Some(mut link) = next.and_then(|(_, link)| Arc::into_inner(link)) {
            next = link.0.take();
        }
    }
}
