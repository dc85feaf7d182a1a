//! What a query can need of data that has not been read yet.

use std::collections::BTreeSet;

use foldhash::HashSet;

use super::tree::{Form, Iri, Label, PartId, Syntax, WrittenRuleId};
use crate::base::composed;
use crate::base::names::{RDF_TYPE, local_name, split_number, unreversed};

#[derive(Debug, Default)]
pub(crate) struct Demand {
    /// The expressions that can be reached.
    pub parts: Vec<PartId>,
    pub every_node: bool,
    every_label: bool,
    /// IRIs and edge-list labels.
    exact: HashSet<String>,
    /// Edge-list labels and local names.
    names: HashSet<String>,
    /// The local parts of names whose prefix the data may declare.
    endings: HashSet<String>,
    ending_lengths: BTreeSet<usize>,
}

impl Demand {
    /// What any of the rules `starts` needs.
    pub fn new(syntax: &Syntax, starts: &[WrittenRuleId]) -> Self {
        let nullable = syntax.nullable(|_| None);
        let every_node = starts.iter().any(|&start| nullable[syntax.rules[start].body]);
        let mut this = Self { every_node, parts: syntax.reachable(starts), ..Self::default() };
        for position in 0..this.parts.len() {
            match &syntax.parts[this.parts[position]].form {
                Form::Except(_) | Form::Predicate(_) | Form::Brackets { .. } => this.every_label = true,
                Form::Label(label) => this.add_label(label),
                Form::Mirror(name, _) => this.add(name.clone()),
                // The keyword may turn out to be a label, and then R is one too.
                Form::Relation(edges, label) => {
                    this.add(edges.keyword().to_owned());
                    this.add_label(label);
                }
                _ => {}
            }
        }
        this
    }

    fn add_label(&mut self, label: &Label) {
        match label {
            Label::Iri(Iri::Full(iri)) => _ = self.exact.insert(iri.clone()),
            Label::Iri(Iri::Prefixed(_, local)) => {
                self.ending_lengths.insert(local.len());
                self.endings.insert(local.clone());
            }
            Label::Quoted(text) | Label::Given(text) | Label::Backticked(text) => {
                self.exact.insert(text.clone());
                self.add_edge_list_spellings(text);
            }
            Label::Name(name) => unreversed(name).into_iter().chain([name.clone()]).for_each(|name| self.add(name)),
        }
    }

    fn add(&mut self, name: String) {
        self.add_edge_list_spellings(&name);
        if name == "a" {
            self.exact.insert(RDF_TYPE.to_owned());
        } else {
            self.names.insert(name);
        }
    }

    /// The data may write `load_i` as `load`, and `load_5` as either. Its accents are composed.
    fn add_edge_list_spellings(&mut self, name: &str) {
        let name = &*composed(name);
        self.exact.insert(name.to_owned());
        let family = split_number(name).map_or_else(|| name.to_owned(), |(family, _)| family);
        if let Some(stem) = family.strip_suffix("_i") {
            self.exact.extend([stem.to_owned(), family.clone()]);
        }
    }

    pub fn includes(&self, label: &str) -> bool {
        let ending = |length| label.len().checked_sub(length).and_then(|start| label.get(start..));
        self.every_label
            || self.exact.contains(label)
            || self.names.contains(label)
            || self.names.contains(local_name(label))
            || split_number(label).is_some_and(|(family, _)| self.names.contains(&family))
            || self.ending_lengths.iter().filter_map(|&length| ending(length)).any(|end| self.endings.contains(end))
    }
}
