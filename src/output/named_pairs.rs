//! Pairs in TSV or CSV, with ids in place of IRIs, or with their labels.

use std::io::{BufWriter, Write};

use oxigraph::model::LiteralRef;

use super::expressions::in_words;
use super::pairs::{csv_term, tsv_term};
use super::terms::{csv_value, spreadsheet_cell};
use super::{CHUNK, Format, Style};
use crate::base::{Budget, Prefixes, Result};
use crate::graph::{Graph, NodeRef, obo};
use crate::relation::Node;

/// A node's name and its label, each ready to be written.
type Cells = [Box<str>; 2];

pub(super) fn write(
    out: &mut dyn Write,
    graph: &Graph,
    rows: impl Iterator<Item = Result<(Node, impl IntoIterator<Item = Node>)>>,
    style: Style,
    prefixes: &Prefixes,
    mut limit: usize,
    budget: &Budget,
) -> Result<()> {
    let (start, mark, separator, end) = match style.format {
        Format::Tsv => ("", "?", "\t", "\n"),
        Format::Spreadsheet => ("\u{feff}", "", ",", "\r\n"),
        _ => ("", "", ",", "\r\n"),
    };
    let columns = if style.labels { 4 } else { 2 };
    let headings = ["from", "to", "from_label", "to_label"].map(|heading| [mark, heading].concat());
    let mut out = BufWriter::with_capacity(CHUNK, out);
    write!(out, "{start}{}{end}", headings[..columns].join(separator))?;

    let mut ticker = budget.ticker();
    let mut known: Vec<Option<Box<Cells>>> = vec![None; graph.node_count()];
    for row in rows {
        if limit == 0 {
            break;
        }
        let (from, targets) = row?;
        let [from_name, from_label] = cells(graph, from, style, prefixes);
        for to in targets.into_iter().take(limit) {
            limit -= 1;
            ticker.tick(32)?;
            let [to_name, to_label] =
                &**known[to as usize].get_or_insert_with(|| cells(graph, to, style, prefixes).into());
            let line: [&str; 7] = [&from_name, separator, to_name, separator, &from_label, separator, to_label];
            for piece in line[..2 * columns - 1].iter().chain([&end]) {
                out.write_all(piece.as_bytes())?;
            }
        }
    }
    Ok(out.flush()?)
}

fn cells(graph: &Graph, node: Node, style: Style, prefixes: &Prefixes) -> Cells {
    let cell = |term| match style.format {
        Format::Tsv => tsv_term(term),
        Format::Spreadsheet => spreadsheet_cell(&csv_value(term)),
        _ => csv_term(term),
    };
    let term = graph.term(node);
    let short = term.iri().filter(|_| style.curies).map(|iri| obo::shorten(iri, prefixes));
    let curie = short.as_deref().filter(|short| !short.starts_with('<'));
    let name = cell(curie.map_or(term, NodeRef::Plain));

    let words = || graph.caption(node).map(str::to_owned).or_else(|| in_words(graph, term, prefixes));
    let words = style.labels.then(words).flatten();
    let label = match words.as_deref() {
        None => String::new(),
        // With ids, the TSV is no longer SPARQL's, and only a quote at the start could be misread.
        Some(label) if style.curies && !label.starts_with('"') => cell(NodeRef::Plain(label)),
        Some(label) => cell(NodeRef::Rdf(LiteralRef::new_simple_literal(label).into())),
    };
    [name.into(), label.into()]
}
