//! The forest as a query: the intersection of the grammar with the graph (Bar-Hillel, Perles and Shamir, 1961).

use std::collections::BTreeSet;
use std::io::{self, Write};

use oxigraph::model::vocab::xsd;
use oxigraph::model::{LiteralRef, TermRef};

use super::forest::{Forest, ForestChild, ForestNode};
use crate::graph::{Label, LabelId, NodeRef};
use crate::relation::Node;

const HEADING: &str = "# The paths of one query in one graph. `[epsilon = x]` holds on the node x alone.";

impl Forest {
    /// Writes a query with a rule for each node of the forest. On the same data, it matches exactly the same paths.
    pub fn write_grammar(&self, mut out: impl Write) -> io::Result<()> {
        // A dry run finds the prefixes to declare.
        let mut writer = Writer { forest: self, used_prefixes: BTreeSet::new() };
        writer.rules(&mut io::sink())?;
        writeln!(out, "{HEADING}")?;
        for (name, iri) in self.prefixes.iter().filter(|(name, _)| writer.used_prefixes.contains(*name)) {
            writeln!(out, "PREFIX {name}: {}", bracketed(iri))?;
        }
        writer.rules(&mut out)
    }
}

struct Writer<'a> {
    forest: &'a Forest,
    used_prefixes: BTreeSet<String>,
}

impl Writer<'_> {
    fn rules(&mut self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out)?;
        if self.forest.roots().len() == 0 {
            writeln!(out, "# There is no path.\nAnswer -> Answer")?;
        }
        for root in self.forest.roots() {
            writeln!(out, "Answer -> [epsilon = {}] {}", self.node(root.ends().0), name(root))?;
        }
        for node in self.forest.nodes() {
            let (from, to) = node.ends();
            writeln!(out, "\n# from {} to {}", self.node(from), self.node(to))?;
            for children in node.alternatives() {
                write!(out, "{} ->{}", name(node), if children.len() == 0 { " epsilon" } else { "" })?;
                for child in children {
                    match child {
                        ForestChild::Node(node) => write!(out, " {}", name(node))?,
                        ForestChild::Step(step) => {
                            let inverse = if step.is_inverse() { "^" } else { "" };
                            let (label, to) = (self.label(step.hop.step.label), self.node(step.hop.to));
                            write!(out, " {inverse}{label} [epsilon = {to}]")?;
                        }
                    }
                }
                writeln!(out)?;
            }
        }
        Ok(())
    }

    fn node(&mut self, node: Node) -> String {
        match self.forest.names.graph.term(node) {
            NodeRef::Plain(name) if is_number(name) => name.to_owned(),
            NodeRef::Plain(name) => quoted(name),
            NodeRef::Rdf(TermRef::NamedNode(iri)) => self.iri(iri.as_str()),
            NodeRef::Rdf(TermRef::Literal(text)) if text.language().is_none() && text.datatype() != xsd::STRING => {
                format!("{}^^{}", quoted(text.value()), self.iri(text.datatype().as_str()))
            }
            NodeRef::Rdf(term) => term.to_string(),
        }
    }

    fn iri(&mut self, iri: &str) -> String {
        let short = self.forest.prefixes.shorten(iri);
        match short.split_once(':') {
            Some((prefix, _)) if is_word(prefix) => {
                self.used_prefixes.insert(prefix.to_owned());
                short
            }
            _ => bracketed(iri),
        }
    }

    fn label(&mut self, id: LabelId) -> String {
        let graph = &self.forest.names.graph;
        let label = &graph.labels()[id];
        match label {
            _ if graph.is_entailed(id) => format!("Entailed({})", self.iri(&label.name)),
            Label { is_derived: true, is_iri: false, .. } => bracketed(&label.name),
            Label { is_derived: true, .. } => format!("Some({})", self.iri(&label.name)),
            Label { is_iri: false, index: None, .. } => quoted(&label.name),
            _ => self.iri(label.iri().as_str()),
        }
    }
}

/// The dot keeps it apart from every label that is written without quotes.
fn name(node: ForestNode<'_>) -> String {
    let rule: String = node.rule().chars().filter(|&c| c.is_alphanumeric() || c == '_').collect();
    format!(
        "{}.{}{}",
        if rule.is_empty() { "Rule" } else { &rule },
        if node.is_partial() { "part" } else { "" },
        node.id()
    )
}

fn quoted(text: &str) -> String {
    LiteralRef::new_simple_literal(text).to_string()
}

fn bracketed(iri: &str) -> String {
    let escaped = |c: char| match c {
        '\0'..=' ' | '<' | '>' | '\\' | '\x7f'..='\u{9f}' => format!("\\u{:04X}", u32::from(c)),
        _ => c.to_string(),
    };
    format!("<{}>", iri.chars().map(escaped).collect::<String>())
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_word(text: &str) -> bool {
    text.chars().all(|c| c.is_alphanumeric() || c == '_') && text != "_"
}
