//! Short names for namespaces.

use std::collections::BTreeMap;

/// Prefix names and their IRIs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Prefixes(BTreeMap<String, String>);

impl Prefixes {
    /// rdf, rdfs, owl, xsd, skos and obo.
    pub fn predeclared() -> Self {
        let prefixes = [
            ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
            ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
            ("owl", "http://www.w3.org/2002/07/owl#"),
            ("xsd", "http://www.w3.org/2001/XMLSchema#"),
            ("skos", "http://www.w3.org/2004/02/skos/core#"),
            ("obo", "http://purl.obolibrary.org/obo/"),
        ];
        Self(prefixes.map(|(name, iri)| (name.to_owned(), iri.to_owned())).into())
    }

    /// Those in force for a query: the predeclared ones, under the data's, under the query's own.
    pub fn layered<'a>(data: &'a Self, own: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let mut prefixes = Self::predeclared();
        data.iter().chain(own).for_each(|(name, iri)| prefixes.insert(name, iri));
        prefixes
    }

    /// Replaces any earlier IRI of that name.
    pub fn insert(&mut self, name: &str, iri: &str) {
        self.0.insert(name.to_owned(), iri.to_owned());
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    /// Sorted by name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, iri)| (name.as_str(), iri.as_str()))
    }

    /// `prefix:name` where a prefix fits, else `<iri>`.
    pub fn shorten(&self, iri: &str) -> String {
        self.iter()
            .filter_map(|(prefix, namespace)| Some((prefix, iri.strip_prefix(namespace)?)))
            .filter(|(_, local)| needs_no_escape(local))
            .min_by_key(|(prefix, local)| (local.len(), prefix.len()))
            .map_or_else(|| format!("<{iri}>"), |(prefix, local)| [prefix, ":", local].concat())
    }
}

/// Whether a query can spell this local name as it is.
fn needs_no_escape(local: &str) -> bool {
    local.chars().all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c) || (c >= 'À' && c.is_alphabetic()))
        && !local.starts_with(['-', '.'])
        && !local.ends_with('.')
}
