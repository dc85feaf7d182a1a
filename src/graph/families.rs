//! The stated labels by name. The labels that differ only in their index are a family.

use std::sync::Arc;

use foldhash::HashMap;
use index_vec::IndexVec;

use super::{Label, LabelId};
use crate::base::names::{local_name, split_number};

index_vec::define_index_type! {
    /// The index of a label. These are in the order of their texts, so families are matched without reading any.
    pub(crate) struct IndexId = u32;
}

/// For a label that has no index.
pub(crate) const NO_INDEX: IndexId = IndexId::from_raw_unchecked(0);

/// The labels of one name, sorted by their index.
pub(crate) type Family = Arc<[(IndexId, LabelId)]>;

pub(crate) struct Families {
    /// By IRI or edge-list label.
    by_name: HashMap<String, Family>,
    /// Under `load_i`, its other spellings: `load_1`, `load_2` and so on, or `load` with an index.
    numbered: HashMap<String, Family>,
    predicates_by_local_name: HashMap<String, Vec<LabelId>>,
    /// Ascending, from the empty text on.
    indices: IndexVec<IndexId, String>,
}

impl Families {
    pub(super) fn new(labels: &IndexVec<LabelId, Label>) -> Self {
        let mut by_name = HashMap::<&str, Vec<_>>::default();
        let mut numbered = HashMap::<String, Vec<_>>::default();
        let mut predicates_by_local_name = HashMap::<_, Vec<_>>::default();
        for (id, label) in labels.iter_enumerated().filter(|(_, label)| !label.is_derived) {
            by_name.entry(&label.name).or_default().push((label.index.as_deref().unwrap_or_default(), id));
            if label.is_iri {
                predicates_by_local_name.entry(local_name(&label.name).to_owned()).or_default().push(id);
            } else if let Some((family, index)) = other_spelling(label) {
                numbered.entry(family).or_default().push((index, id));
            }
        }

        let members = by_name.values().chain(numbered.values()).flatten();
        let mut indices: Vec<&str> = members.map(|&(index, _)| index).chain([""]).collect();
        indices.sort_unstable();
        indices.dedup();
        let ids: HashMap<&str, IndexId> = indices.iter().copied().zip((0..).map(IndexId::new)).collect();
        let family = |members: Vec<(&str, LabelId)>| {
            let mut members: Vec<_> = members.into_iter().map(|(index, label)| (ids[index], label)).collect();
            members.sort_unstable();
            Family::from(members)
        };
        Self {
            by_name: by_name.into_iter().map(|(name, members)| (name.to_owned(), family(members))).collect(),
            numbered: numbered.into_iter().map(|(name, members)| (name, family(members))).collect(),
            predicates_by_local_name,
            indices: indices.into_iter().map(str::to_owned).collect(),
        }
    }

    /// Those with this IRI or edge-list label.
    pub fn named(&self, name: &str) -> Option<&Family> {
        self.by_name.get(name)
    }

    /// Those that the data spells in another way than this name, which ends in `_i`.
    pub fn numbered(&self, name: &str) -> Option<&Family> {
        self.numbered.get(name)
    }

    pub fn predicates_with_local_name(&self, name: &str) -> &[LabelId] {
        self.predicates_by_local_name.get(name).map_or(&[], Vec::as_slice)
    }

    /// The family's one label whose index is written like this.
    pub fn member(&self, family: &Family, index: &str) -> Option<Family> {
        let index = self.indices.binary_search_by(|known| known.as_str().cmp(index)).ok()?;
        Some(Family::from(with_index(family, index))).filter(|member| !member.is_empty())
    }

    /// Stands for all the indices that no label has.
    pub fn other_index(&self) -> IndexId {
        self.indices.next_idx()
    }

    pub fn index_text(&self, index: IndexId) -> &str {
        self.indices.get(index).map_or("other", String::as_str)
    }
}

/// The label with this index, if there is one.
pub(crate) fn with_index(family: &Family, index: IndexId) -> &[(IndexId, LabelId)] {
    family.binary_search_by_key(&index, |member| member.0).map_or(&[], |at| &family[at..=at])
}

/// The labels of two families that have the same index, ascending by that.
pub(crate) fn with_same_index(one: &Family, other: &Family) -> impl Iterator<Item = (LabelId, LabelId)> {
    let mut others = other.iter().peekable();
    one.iter().filter_map(move |&(index, label)| {
        while others.next_if(|other| other.0 < index).is_some() {}
        others.peek().filter(|other| other.0 == index).map(|other| (label, other.1))
    })
}

/// The name with `_i` and the index, for an edge-list label that is indexed but not written so.
fn other_spelling(label: &Label) -> Option<(String, &str)> {
    match &label.index {
        Some(_) if label.name.ends_with("_i") => None,
        Some(index) => Some((format!("{}_i", label.name), index)),
        None => split_number(&label.name),
    }
}
