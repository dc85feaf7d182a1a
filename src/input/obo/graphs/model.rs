//! The JSON of OBO Graphs. What is not listed here is passed over.

use std::borrow::Cow;

use serde::{Deserialize, Deserializer};

/// Borrowed from the file unless it has an escape.
#[derive(Default, Deserialize)]
pub(super) struct Str<'t>(#[serde(borrow)] pub Cow<'t, str>);

impl std::ops::Deref for Str<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

/// Older writers have `null` for a list that is empty.
pub(super) struct List<T>(pub Vec<T>);

impl<T> Default for List<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(Option::deserialize(deserializer)?.unwrap_or_default()))
    }
}

impl<T> std::ops::Deref for List<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

#[derive(Deserialize)]
pub(super) struct Graphs<'t> {
    #[serde(borrow)]
    pub graphs: Vec<Graph<'t>>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase", bound(deserialize = "'de: 't"))]
pub(super) struct Graph<'t> {
    pub id: Option<Str<'t>>,
    pub lbl: Option<Str<'t>>,
    pub meta: Option<Meta<'t>>,
    pub nodes: List<Node<'t>>,
    pub edges: List<Edge<'t>>,
    pub equivalent_nodes_sets: List<Equivalence<'t>>,
    pub logical_definition_axioms: List<Definition<'t>>,
    pub domain_range_axioms: List<DomainAndRange<'t>>,
    pub property_chain_axioms: List<Chain<'t>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound(deserialize = "'de: 't"))]
pub(super) struct Node<'t> {
    pub id: Str<'t>,
    #[serde(alias = "label")]
    pub lbl: Option<Str<'t>>,
    #[serde(rename = "type")]
    pub kind: Option<Str<'t>>,
    pub property_type: Option<Str<'t>>,
    pub meta: Option<Box<Meta<'t>>>,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 't"))]
pub(super) struct Edge<'t> {
    #[serde(alias = "subj")]
    pub sub: Str<'t>,
    pub pred: Str<'t>,
    pub obj: Str<'t>,
    pub meta: Option<Box<Meta<'t>>>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase", bound(deserialize = "'de: 't"))]
pub(super) struct Meta<'t> {
    pub definition: Option<PropertyValue<'t>>,
    pub comments: List<Str<'t>>,
    pub subsets: List<Str<'t>>,
    pub xrefs: List<PropertyValue<'t>>,
    pub synonyms: List<PropertyValue<'t>>,
    pub basic_property_values: List<PropertyValue<'t>>,
    pub version: Option<Str<'t>>,
    pub deprecated: Option<bool>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase", bound(deserialize = "'de: 't"))]
pub(super) struct PropertyValue<'t> {
    pub pred: Option<Str<'t>>,
    pub val: Option<Str<'t>>,
    pub val_type: Option<Str<'t>>,
    pub lbl: Option<Str<'t>>,
    pub synonym_type: Option<Str<'t>>,
    pub xrefs: List<Str<'t>>,
    pub meta: Option<Box<Meta<'t>>>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase", bound(deserialize = "'de: 't"))]
pub(super) struct Equivalence<'t> {
    pub node_ids: List<Str<'t>>,
    pub meta: Option<Box<Meta<'t>>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound(deserialize = "'de: 't"))]
pub(super) struct Definition<'t> {
    pub defined_class_id: Str<'t>,
    #[serde(default)]
    pub genus_ids: List<Str<'t>>,
    #[serde(default)]
    pub restrictions: List<Option<Restriction<'t>>>,
    pub meta: Option<Box<Meta<'t>>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound(deserialize = "'de: 't"))]
pub(super) struct Restriction<'t> {
    pub property_id: Str<'t>,
    pub filler_id: Str<'t>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound(deserialize = "'de: 't"))]
pub(super) struct DomainAndRange<'t> {
    pub predicate_id: Str<'t>,
    #[serde(default)]
    pub domain_class_ids: List<Str<'t>>,
    #[serde(default)]
    pub range_class_ids: List<Str<'t>>,
    #[serde(default)]
    pub all_values_from_edges: List<Edge<'t>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound(deserialize = "'de: 't"))]
pub(super) struct Chain<'t> {
    pub predicate_id: Str<'t>,
    pub chain_predicate_ids: Vec<Str<'t>>,
    pub meta: Option<Box<Meta<'t>>>,
}
