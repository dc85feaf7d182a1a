//! Pairs in TSV or CSV, with ids in place of IRIs, or with their labels.

use std::io::{BufWriter, Write};

use oxigraph::model::LiteralRef;

use super::cells::{csv_term, tsv_term};
use super::expressions::in_words;
use super::layout::{Lines, Start};
use super::terms::{csv_value, spreadsheet_cell};
use super::{CHUNK, Format, Style};
use crate::base::{Prefixes, Result};
use crate::graph::{Graph, NodeRef, obo};
use crate::relation::Node;

/// A node's name and its label, each ready to be written.
type Cells = [Box<str>; 2];

pub(super) fn write<'a, Targets: IntoIterator<Item = Node>>(
    out: &mut dyn Write,
    lines: Lines<'_, impl Iterator<Item = Result<(Start<'a>, Targets)>>>,
    style: Style,
    prefixes: &Prefixes,
) -> Result<()> {
    let Lines { graph, columns, rows, mut limit, budget } = lines;
    let (start, mark, separator, end) = match style.format {
        Format::Tsv => ("", "?", "\t", "\n"),
        Format::Spreadsheet => ("\u{feff}", "", ",", "\r\n"),
        _ => ("", "", ",", "\r\n"),
    };
    let mut headings: Vec<_> = columns.iter().map(|column| format!("{mark}{column}")).collect();
    if style.labels {
        headings.extend(columns.iter().map(|column| format!("{mark}{column}_label")));
    }
    let mut out = BufWriter::with_capacity(CHUNK, out);
    write!(out, "{start}{}{end}", headings.join(separator))?;

    let mut ticker = budget.ticker();
    let mut known: Vec<Option<Box<Cells>>> = vec![None; graph.node_count()];
    for row in rows {
        if limit == 0 {
            break;
        }
        let (start, targets) = row?;
        let mut first_cells = vec![cells_of_node(graph, start.from, style, prefixes)];
        first_cells.extend(
            start
                .predicate
                .map(|predicate| cells(NodeRef::named(predicate), graph.property_caption(predicate), style, prefixes)),
        );
        let [names, labels] =
            [0, 1].map(|kind| String::from_iter(first_cells.iter().flat_map(|cells| [&*cells[kind], separator])));
        for to in targets.into_iter().take(limit) {
            limit -= 1;
            ticker.tick(32)?;
            let [name, label] = &**known[to].get_or_insert_with(|| cells_of_node(graph, to, style, prefixes).into());
            let line: &[&str] =
                if style.labels { &[&names, name, separator, &labels, label, end] } else { &[&names, name, end] };
            line.iter().try_for_each(|piece| out.write_all(piece.as_bytes()))?;
        }
    }
    Ok(out.flush()?)
}

fn cells_of_node(graph: &Graph, node: Node, style: Style, prefixes: &Prefixes) -> Cells {
    let term = graph.term(node);
    let words = || graph.caption(node).map(str::to_owned).or_else(|| in_words(graph, term, prefixes));
    cells(term, style.labels.then(words).flatten().as_deref(), style, prefixes)
}

fn cells(term: NodeRef<'_>, label: Option<&str>, style: Style, prefixes: &Prefixes) -> Cells {
    let cell = |term| match style.format {
        Format::Tsv => tsv_term(term),
        Format::Spreadsheet => spreadsheet_cell(&csv_value(term)),
        _ => csv_term(term),
    };
    let short = term.iri().filter(|_| style.curies).map(|iri| obo::shorten(iri, prefixes));
    let curie = short.as_deref().filter(|short| !short.starts_with('<'));
    let name = cell(curie.map_or(term, NodeRef::Plain));

    let label = match label {
        None => String::new(),
        // With ids, the TSV is no longer SPARQL's, and only a quote at the start could be misread.
        Some(label) if style.curies && !label.starts_with('"') => cell(NodeRef::Plain(label)),
        Some(label) => cell(NodeRef::Rdf(LiteralRef::new_simple_literal(label).into())),
    };
    [name.into(), label.into()]
}
