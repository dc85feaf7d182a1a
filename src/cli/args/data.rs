//! Which data is read, and how.

use std::io;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::MIB;
use crate::base::{Budget, Error, Result};
use crate::bench::{Ontology, cache};
use crate::cli::progress::{with_progress, with_read_progress};
use crate::cli::report::note;
use crate::graph::{Graph, GraphBuilder, Needs, Share};
use crate::input::{Columns, DataFormat, Input, Loader};
use crate::query::End;
use crate::query::on_demand::explore;
use crate::store::{Version, open_store};
use crate::syntax::PathQuery;

#[derive(clap::Args)]
#[command(next_help_heading = "Data")]
pub(crate) struct DataArgs {
    /// An ontology or edge list, - for standard input, or a downloaded benchmark's name. Several are merged
    /// [default: the built-in sample]
    #[arg(short, long, value_name = "FILE")]
    pub data: Vec<PathBuf>,
    /// A store on disk, made by `grampath load`
    #[arg(long, value_name = "DIR")]
    pub store: Option<PathBuf>,
    #[command(flatten)]
    pub input: InputArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Data")]
pub(crate) struct InputArgs {
    /// The data's syntax, such as turtle, rdfxml, obo or edges [default: told from the content]
    #[arg(long, value_name = "NAME")]
    data_format: Option<DataFormat>,
    /// What relative IRIs resolve against [default: the file's own address]
    #[arg(long, value_name = "IRI")]
    base: Option<String>,
    /// What an edge list's columns hold, such as from,label,to or, by their headings, from=gene,to=term
    #[arg(long, value_name = "LIST")]
    columns: Option<Columns>,
    /// The label of the edges of a table that has no column for it [default: the file's name]
    #[arg(long, value_name = "NAME", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    label: Option<String>,
    /// The encoding of data that is not in Unicode, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Also load imported ontologies, from the local files that this XML catalog names
    #[arg(long, value_name = "FILE")]
    catalog: Option<PathBuf>,
    /// Refuse flawed data instead of keeping it with a warning
    #[arg(long)]
    strict: bool,
    /// What a compressed file may unpack to [default: in proportion to the file]
    #[arg(long, value_name = "MIB", help_heading = "Limits")]
    max_unpacked: Option<u64>,
    /// What XML entities may expand to [default: in proportion to the file]
    #[arg(long, value_name = "MIB", help_heading = "Limits")]
    max_entity_expansion: Option<u64>,
    /// How deep brackets or elements in the data may nest
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_data_nesting: Option<usize>,
}

impl InputArgs {
    pub fn options(&self) -> Result<Loader> {
        let bytes = |limit: Option<u64>| limit.map(|limit| limit.saturating_mul(MIB));
        let mut loader = if self.strict { Loader::new().strict() } else { Loader::new() };
        loader = apply(loader, self.data_format, Loader::with_format);
        loader = apply(loader, self.columns.clone(), Loader::with_columns);
        loader = apply(loader, self.label.clone(), Loader::with_label);
        loader = apply(loader, self.catalog.clone(), Loader::with_catalog);
        if let Some(encoding) = &self.encoding {
            loader = loader.with_encoding(encoding)?;
        }
        loader = apply(loader, bytes(self.max_unpacked), Loader::with_unpacked_limit);
        loader = apply(loader, bytes(self.max_entity_expansion), Loader::with_entity_limit);
        loader = apply(loader, self.max_data_nesting, Loader::with_nesting_limit);
        self.base.iter().try_fold(loader, |loader, base| loader.with_base_iri(base))
    }
}

fn apply<T>(loader: Loader, option: Option<T>, with: fn(Loader, T) -> Loader) -> Loader {
    option.into_iter().fold(loader, with)
}

impl DataArgs {
    /// What `-d` names. With neither that nor a store it is the sample, and a note says so.
    pub fn sources(&self) -> Result<Vec<Input<'static>>> {
        if self.data.is_empty() && self.store.is_none() {
            note("using the built-in sample ontology; give your own with -d FILE");
            return Ok(vec![Input::sample()]);
        }
        sources(&self.data)
    }

    /// The part of a store on disk that the query can reach from its ends. `None` if the data has to be read through.
    pub(super) fn explore(
        &self,
        query: &PathQuery,
        needs: &Needs,
        ends: [&[End]; 2],
        one_path: bool,
        budget: &Budget,
    ) -> Result<Option<Graph>> {
        let has_ends = ends.iter().any(|side| !side.is_empty());
        let Some(folder) = self.store.as_deref().filter(|_| has_ends && self.data.is_empty()) else { return Ok(None) };
        let store = open_store(folder)?;
        let graph = with_progress("reading", budget, || {
            explore(query, Version::first(store.clone()), needs, ends, one_path, budget)
        })?;
        if graph.is_some() {
            // It is open for reading only, and the system closes it sooner.
            std::mem::forget(store);
        }
        Ok(graph)
    }

    pub(super) fn read_graph(
        &self,
        needs: &Needs,
        share: Option<Share>,
        threads: Option<NonZeroUsize>,
        budget: &Budget,
    ) -> Result<Graph> {
        let (inputs, bytes_read) = (self.sources()?, Arc::<AtomicU64>::default());
        let loader = apply(self.input.options()?, threads, Loader::with_threads).with_byte_count(bytes_read.clone());
        with_read_progress(inputs.iter().map(Input::size).sum(), &bytes_read, || {
            let mut builder = GraphBuilder::new(needs, budget).with_share(share);
            let store = self.store.as_deref().map(open_store).transpose()?;
            if let Some(store) = &store {
                builder.store(store)?;
            }
            let warnings = loader.read_beside(store.as_ref(), inputs, &mut builder, budget)?;
            builder.finish(warnings)
        })
    }
}

/// Each of these is a file, `-` or the name of a downloaded ontology.
pub(crate) fn sources(paths: &[PathBuf]) -> Result<Vec<Input<'static>>> {
    if paths.iter().filter(|path| path.as_os_str() == "-").count() > 1 {
        return Err(Error::usage("standard input can be read only once"));
    }
    paths.iter().map(|path| Input::from_argument(path)).collect()
}

impl Input<'static> {
    /// What the command's `-d` takes: a file, `-` for standard input, or the name of a downloaded benchmark.
    pub fn from_argument(path: &Path) -> Result<Self> {
        if path.as_os_str() == "-" {
            return Ok(Self::reader("standard input", io::stdin()));
        }
        let named = if path.exists() { None } else { path.to_str().and_then(Ontology::named) };
        let Some(ontology) = named else { return Ok(Self::file(path)) };
        let copy = cache()?.join(ontology.file_name());
        if copy.exists() {
            return Ok(Self::file(copy));
        }
        Err(Error::data(format!(
            "there is no file {0}, and the benchmark ontology {0} is not downloaded",
            ontology.name
        ))
        .with_help("`grampath bench --download` fetches it"))
    }
}
