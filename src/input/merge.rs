//! Several inputs as one: first the ontologies, then what they import, and last the tables that join them.

use std::io::Cursor;

use oxigraph::store::Store;

use super::catalog::Catalog;
use super::join::Join;
use super::source::Origin;
use super::{DataFormat, Document, Input, Loader, Output, Text, detect, read_document};
use crate::base::{Budget, Result, Warning};
use crate::graph::Sink;

impl Loader {
    /// Streams the inputs to `sink`, on the caller's thread and in the same order on every run.
    /// Blank nodes are `_:b0`, `_:b1` and so on in order of appearance, and no two inputs share one.
    pub(crate) fn read<'a>(
        &self,
        inputs: impl IntoIterator<Item = Input<'a>>,
        sink: &mut dyn Sink,
        budget: &Budget,
    ) -> Result<Vec<Warning>> {
        self.read_beside(None, inputs, sink, budget)
    }

    /// Like [`Self::read`], where tables also join the ontology in a store, and imports may be there already.
    pub(crate) fn read_beside<'a>(
        &self,
        store: Option<&Store>,
        inputs: impl IntoIterator<Item = Input<'a>>,
        sink: &mut dyn Sink,
        budget: &Budget,
    ) -> Result<Vec<Warning>> {
        let store = store.filter(|store| !store.is_empty().unwrap_or(false));
        let catalog = self.catalog.as_deref().map(|path| Catalog::read(path, budget)).transpose()?;
        let mut unfolded = Vec::new();
        for input in inputs {
            unfolded.extend(input.unfold()?);
        }
        let may_join = unfolded.len() > 1 || store.is_some();
        let (tables, others): (Vec<_>, Vec<_>) =
            unfolded.into_iter().partition(|input| may_join && self.is_known_table(input, budget));
        let has_streams = others.iter().any(|input| input.again().is_none());
        let joins = may_join && (has_streams || !tables.is_empty()) && (!others.is_empty() || store.is_some());
        let join = joins.then(|| Join::new(store, budget)).transpose()?;

        let mut merge = Merge { output: Output::new(sink, join, budget)?, budget, tables, warnings: Vec::new() };
        let count = others.len();
        for (number, input) in (1..).zip(others) {
            let tables_wait = joins && (number < count || catalog.is_some());
            merge.read(input, self, tables_wait)?;
        }
        // The options for the given inputs say nothing of how other people's ontologies are written.
        let for_imports = Self { format: None, base: None, byte_count: Default::default(), ..self.clone() };
        while let Some(file) = merge.output.imports.next_file(catalog.as_ref())? {
            merge.read(Input::file(file), &for_imports, false)?;
        }
        for table in std::mem::take(&mut merge.tables) {
            merge.read(table, self, false)?;
        }
        merge.warnings.extend(merge.output.imports.warning(catalog.as_ref(), store));
        Ok(merge.warnings)
    }

    /// Looks at the start of an input that can be read twice. Any error is left to the second reading.
    fn is_known_table(&self, input: &Input<'_>, budget: &Budget) -> bool {
        let options = Self { byte_count: Default::default(), ..self.clone() };
        let document = Document::new(input, &options, budget);
        let format = |again| detect::format(&mut Text::open(again, &document)?);
        matches!(input.origin, Origin::Columns(_))
            || input.again().and_then(|again| format(again).ok().flatten()).is_some_and(is_table)
    }
}

struct Merge<'a, 'o> {
    output: Output<'o>,
    budget: &'o Budget,
    /// Those that are yet to be read.
    tables: Vec<Input<'a>>,
    warnings: Vec<Warning>,
}

impl<'a> Merge<'a, '_> {
    /// If `tables_wait`, a stream that turns out to be a table is only kept for later.
    fn read(&mut self, input: Input<'a>, options: &Loader, tables_wait: bool) -> Result<()> {
        let name = input.name.clone();
        let document = Document::new(&input, options, self.budget);
        self.output.begin_document();
        self.output.imports.begin_document(&input);
        if let Origin::Columns(columns) = input.origin {
            columns.read(&document, &mut self.output)?;
            self.output.finish_document(&document);
            self.warnings.extend(document.take_warnings());
            return Ok(());
        }
        let mut text = Text::open(input, &document)?;
        match detect::format(&mut text)? {
            None => document.warn(document.describe(None, "it is empty, so nothing was read from it")),
            Some(format) if tables_wait && is_table(format) => {
                text.fill_all()?;
                self.tables.push(Input::reader(name, Cursor::new(text.rest().to_owned())));
            }
            Some(format) => {
                read_document(text, format, &mut self.output)?;
                self.output.finish_document(&document);
            }
        }
        self.warnings.extend(document.take_warnings());
        Ok(())
    }
}

impl<'a> Input<'a> {
    /// The same input once more, unless it is a stream.
    fn again(&self) -> Option<Self> {
        match &self.origin {
            Origin::File(path) => path.is_file().then(|| Self::file(path)),
            Origin::Text(text) => Some(Self::text(&self.name, text)),
            Origin::Reader(_) | Origin::Columns(_) => None,
        }
    }
}

fn is_table(format: DataFormat) -> bool {
    matches!(format, DataFormat::EdgeList | DataFormat::Gaf)
}
