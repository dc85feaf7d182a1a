//! The nodes and edges of paths and forests, as each output format names them.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::reasons::JsonReason;
use super::terms::{captioned, csv_value, printable, spoken};
use crate::base::Prefixes;
use crate::graph::{Graph, Label, LabelId, SUB_CLASS_OF, obo};
use crate::query::BoundPathQuery;
use crate::query::paths::PathStep;
use crate::relation::Node;

/// A picture cuts longer lines short. Graphviz fails on very wide nodes, and nobody could read them.
const LONGEST_PICTURE_LINE: usize = 100;

pub(crate) struct Wording<'a> {
    graph: &'a Graph,
    prefixes: Prefixes,
    labels: Vec<OnceCell<String>>,
}

#[derive(serde::Serialize)]
pub(crate) struct JsonStep<'a> {
    from: Cow<'a, str>,
    label: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    index: Option<&'a str>,
    inverse: bool,
    to: Cow<'a, str>,
    rule: &'a str,
    /// Only for an entailed edge.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub why: Vec<JsonReason<'a>>,
}

impl<'a> Wording<'a> {
    pub fn new(bound: &'a BoundPathQuery) -> Self {
        Self::of(&bound.task.graph, bound.query.prefixes(&bound.task.graph))
    }

    pub fn of(graph: &'a Graph, prefixes: Prefixes) -> Self {
        Self { graph, prefixes, labels: vec![OnceCell::new(); graph.labels().len()] }
    }

    pub fn node(&self, node: Node) -> String {
        spoken(self.graph, node, &self.prefixes)
    }

    pub fn caption(&self, node: Node) -> Option<&str> {
        self.graph.caption(node)
    }

    /// The name and the label. An OBO id tells nothing, so it comes second.
    pub fn captioned(&self, node: Node) -> String {
        match self.caption(node).filter(|_| self.graph.term(node).iri().and_then(obo::id).is_some()) {
            Some(caption) => format!("{} ({})", printable(caption), self.node(node)),
            None => captioned(self.graph, node, &self.prefixes),
        }
    }

    pub fn label(&self, id: LabelId) -> &str {
        self.labels[id.index()].get_or_init(|| label_in_words(self.graph, id, &self.prefixes))
    }

    /// What people call a relation between classes.
    pub fn relation(&self, property: &str) -> String {
        relation_in_words(self.graph, property, &self.prefixes)
    }

    pub fn value(&self, node: Node) -> Cow<'a, str> {
        csv_value(self.graph.term(node))
    }

    pub fn json_step(&self, step: PathStep<'a>) -> JsonStep<'a> {
        let (from, to) = (self.value(step.hop.from), self.value(step.hop.to));
        JsonStep {
            from,
            label: step.label(),
            index: step.index(),
            inverse: step.is_inverse(),
            to,
            rule: step.rule(),
            why: Vec::new(),
        }
    }
}

/// What a relation is called, a prefixed name, or an edge-list label with its index filled in.
pub(crate) fn label_in_words(graph: &Graph, id: LabelId, prefixes: &Prefixes) -> String {
    let Label { name, is_iri, is_derived, index, .. } = &graph.labels()[id];
    let text = match index {
        Some(index) => format!("{}_{index}", name.strip_suffix("_i").unwrap_or(name)),
        None if *is_derived && *is_iri => return relation_in_words(graph, name, prefixes),
        None if *is_iri => {
            let caption = graph.property_caption(name).filter(|_| obo::id(name).is_some());
            caption.map_or_else(|| obo::shorten(name, prefixes), str::to_owned)
        }
        None => name.clone(),
    };
    printable(&text).into_owned()
}

pub(crate) fn relation_in_words(graph: &Graph, property: &str, prefixes: &Prefixes) -> String {
    let caption = if property == SUB_CLASS_OF { Some("is a") } else { graph.property_caption(property) };
    printable(&caption.map_or_else(|| obo::shorten(property, prefixes), str::to_owned)).into_owned()
}

/// A quoted DOT string that shows these lines as they are. Graphviz reads both `\N` and `&lt;` in a label.
pub(crate) fn dot_label<'a>(lines: impl IntoIterator<Item = &'a str>) -> String {
    let escaped = |line| {
        let line = printable(line);
        let shown = match line.char_indices().nth(LONGEST_PICTURE_LINE) {
            Some((end, _)) => format!("{}…", &line[..end]),
            None => line.into_owned(),
        };
        shown.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;")
    };
    format!("\"{}\"", lines.into_iter().map(escaped).collect::<Vec<_>>().join(r"\n"))
}
