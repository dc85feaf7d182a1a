//! `grampath load`.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use oxigraph::model::{NamedNode, Quad, QuadRef};
use oxigraph::store::{BulkLoader, Store};

use super::args::{InputArgs, sources};
use super::progress::with_read_progress;
use super::report::{note, print_warning};
use crate::base::{Budget, Result};
use crate::graph::Sink;
use crate::input::{FreshBlankNodes, Input};
use crate::store::{Access, is_vacant, open_with};

/// Quads that are sorted into one set of files, while the next are read.
const BATCH: usize = 500_000;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Ontologies or edge lists, or - for standard input. All are added, or none
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The folder of an Oxigraph store, which is made if it is missing or empty
    #[arg(long, value_name = "DIR")]
    store: PathBuf,
    /// Put triples into this named graph instead of the default graph
    #[arg(long, value_name = "IRI", value_parser = |text: &str| NamedNode::new(text.trim_start_matches('<').trim_end_matches('>')))]
    graph: Option<NamedNode>,
    #[command(flatten)]
    input: InputArgs,
}

pub(super) fn run(args: Args) -> Result<()> {
    let folder = &args.store;
    let (existed, was_vacant) = (folder.exists(), is_vacant(folder)?);
    let store = open_with(folder, Access::Create)?;
    remove_leftovers(folder);
    let loaded = args.load(&store);
    drop(store);
    match loaded {
        Ok(1) => note(format!("loaded 1 triple into {}", folder.display())),
        Ok(count) => note(format!("loaded {count} triples into {}", folder.display())),
        Err(_) if was_vacant => remove_new_store(folder, existed),
        Err(_) => {}
    }
    loaded.map(drop)
}

impl Args {
    /// The bulk loader writes files beside the store, and adds them all in one step.
    fn load(&self, store: &Store) -> Result<u64> {
        let (inputs, bytes_read) = (sources(&self.files)?, Arc::<AtomicU64>::default());
        let reader = self.input.options()?.with_byte_count(bytes_read.clone());
        let mut sink = Batches {
            loader: store.bulk_loader(),
            batch: Vec::new(),
            blank_nodes: FreshBlankNodes::new(),
            graph: self.graph.as_ref(),
            count: 0,
        };
        let (count, warnings) = with_read_progress(inputs.iter().map(Input::size).sum(), &bytes_read, || {
            let warnings = reader.read_beside(Some(store), inputs, &mut sink, &Budget::default())?;
            sink.loader.load_quads(sink.batch)?;
            sink.loader.commit()?;
            Result::<_>::Ok((sink.count, warnings))
        })?;
        warnings.iter().for_each(print_warning);
        Ok(count)
    }
}

struct Batches<'a> {
    loader: BulkLoader<'a>,
    batch: Vec<Quad>,
    blank_nodes: FreshBlankNodes,
    graph: Option<&'a NamedNode>,
    count: u64,
}

impl Sink for Batches<'_> {
    fn quad(&mut self, quad: QuadRef<'_>) -> Result<()> {
        let mut quad = self.blank_nodes.rename(quad);
        if let Some(graph) = self.graph.filter(|_| quad.graph_name.is_default_graph()) {
            quad.graph_name = graph.clone().into();
        }
        self.batch.push(quad);
        self.count += 1;
        if self.batch.len() == BATCH {
            self.loader.load_quads(self.batch.drain(..))?;
        }
        Ok(())
    }
}

/// The files of a load that was killed. The store is open for writing, so no other load is using them.
fn remove_leftovers(folder: &Path) {
    remove_files(folder, |name| name.starts_with("bulk-") && name.ends_with(".sst"));
}

/// The error that matters is the load's, so failures here pass.
fn remove_new_store(folder: &Path, keep_folder: bool) {
    remove_files(folder, |_| true);
    if !keep_folder {
        let _ = fs::remove_dir(folder);
    }
}

fn remove_files(folder: &Path, is_unwanted: impl Fn(&str) -> bool) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(&is_unwanted) {
            let _ = fs::remove_file(entry.path());
        }
    }
}
