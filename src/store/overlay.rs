//! Where one state of a store differs from another.

use std::sync::{Arc, Mutex};

use foldhash::{HashMap, HashSet};
use oxigraph::model::{NamedOrBlankNode, NamedOrBlankNodeRef, Quad};
use oxigraph::store::Store;

use super::{Pattern, QuadIter};
use crate::base::{Result, lock};

/// Says of some quads and named graphs whether they are there, whatever lies below. Clones share it.
#[derive(Clone)]
pub(super) struct Overlay {
    verdicts: Arc<Mutex<Verdicts>>,
    /// An index of all quads that have ever been said to be there.
    shown: Store,
}

#[derive(Default)]
struct Verdicts {
    quads: HashMap<Quad, bool>,
    graphs: HashMap<NamedOrBlankNode, bool>,
}

impl Overlay {
    pub fn new() -> Result<Self> {
        Ok(Self { verdicts: Arc::default(), shown: Store::new()? })
    }

    pub fn set_quad(&self, quad: &Quad, is_there: bool) -> Result<()> {
        if is_there {
            self.shown.insert(quad)?;
        }
        lock(&self.verdicts).quads.insert(quad.clone(), is_there);
        Ok(())
    }

    pub fn set_graph(&self, name: &NamedOrBlankNode, is_there: bool) {
        lock(&self.verdicts).graphs.insert(name.clone(), is_there);
    }

    pub fn quad(&self, quad: &Quad) -> Option<bool> {
        lock(&self.verdicts).quads.get(quad).copied()
    }

    pub fn graph(&self, name: NamedOrBlankNodeRef<'_>) -> Option<bool> {
        lock(&self.verdicts).graphs.get(&name.into_owned()).copied()
    }

    /// The pattern's matches, given those `below`. Verdicts that agree with `below` may be added while they are read.
    pub fn correct(&self, pattern: Pattern<'_>, below: QuadIter) -> QuadIter {
        let shown = pattern.look_up(&self.shown).filter_map(Result::ok);
        let shown: Vec<_> = shown.filter(|quad| self.quad(quad) == Some(true)).collect();
        let listed: HashSet<_> = shown.iter().cloned().collect();
        let this = self.clone();
        let is_settled = move |quad: &Quad| listed.contains(quad) || this.quad(quad) == Some(false);
        Box::new(shown.into_iter().map(Ok).chain(below.filter(move |quad| !quad.as_ref().is_ok_and(&is_settled))))
    }

    pub fn correct_graph_names(&self, mut names: Vec<NamedOrBlankNode>) -> Vec<NamedOrBlankNode> {
        let verdicts = lock(&self.verdicts);
        names.retain(|name| !verdicts.graphs.contains_key(name));
        names.extend(verdicts.graphs.iter().filter(|&(_, &is_there)| is_there).map(|(name, _)| name.clone()));
        names
    }
}
