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
        let graph = &bound.task.graph;
        Self { graph, prefixes: bound.query.prefixes(graph), labels: vec![OnceCell::new(); graph.labels().len()] }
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

    /// What a relation is called, a prefixed name, or an edge-list label with its index filled in.
    pub fn label(&self, id: LabelId) -> &str {
        self.labels[id.index()].get_or_init(|| {
            let Label { name, is_iri, is_derived, index, .. } = &self.graph.labels()[id];
            let text = match index {
                Some(index) => format!("{}_{index}", name.strip_suffix("_i").unwrap_or(name)),
                None if *is_derived && *is_iri => return self.relation(name),
                None if *is_iri => {
                    let caption = self.graph.property_caption(name).filter(|_| obo::id(name).is_some());
                    caption.map_or_else(|| obo::shorten(name, &self.prefixes), str::to_owned)
                }
                None => name.clone(),
            };
            printable(&text).into_owned()
        })
    }

    /// What people call a relation between classes.
    pub fn relation(&self, property: &str) -> String {
        let caption = if property == SUB_CLASS_OF { Some("is a") } else { self.graph.property_caption(property) };
        printable(&caption.map_or_else(|| obo::shorten(property, &self.prefixes), str::to_owned)).into_owned()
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
