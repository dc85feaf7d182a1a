//! The options with which data is read.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use encoding_rs::Encoding;
use oxiri::Iri;

use super::{Columns, DataFormat, Input};
use crate::base::{Budget, Error, Result};
use crate::graph::{Graph, GraphBuilder, Needs};
use crate::query::PathEvaluator;

/// Reads RDF, OWL, OBO and edge lists as people really save them: compressed or not, in any common
/// encoding and under any file name. It never uses the network, and opens other files only through a
/// [catalog](Self::with_catalog). The cells of a table that are ids or IRIs of an ontology's terms are those terms.
///
/// ```
/// use grampath::{Input, Loader};
///
/// let zoo = Input::text("zoo.ttl", "@prefix : <http://example.org/> . :cat :kindOf :pet .");
/// let calls = Input::text("calls.csv", "from,label,to\nmain,calls,parse\n");
/// let graph = Loader::new().load_graph([zoo, calls])?;
/// assert_eq!(graph.edge_count(), 2);
/// # Ok::<_, grampath::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Loader {
    pub(super) format: Option<DataFormat>,
    pub(super) base: Option<Iri<String>>,
    pub(super) strict: bool,
    pub(super) columns: Option<Columns>,
    pub(super) label: Option<String>,
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) catalog: Option<PathBuf>,
    pub(super) threads: Option<NonZeroUsize>,
    pub(super) unpacked_limit: Option<u64>,
    pub(super) entity_limit: Option<u64>,
    pub(super) nesting_limit: Option<usize>,
    pub(super) limits: PathEvaluator,
    pub(super) byte_count: Arc<AtomicU64>,
}

impl Loader {
    /// Tells each input's syntax from its content, and keeps slightly flawed data with a warning.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads every input in this syntax, whatever it looks like.
    pub fn with_format(self, format: DataFormat) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Resolves relative IRIs against this absolute one, in place of each file's own `file:` IRI.
    /// A base that the data declares still wins.
    pub fn with_base_iri(self, iri: &str) -> Result<Self> {
        let iri = Iri::parse(iri.to_owned())
            .map_err(|error| Error::usage(format!("the base {iri:?} is not an absolute IRI: {error}")))?;
        Ok(Self { base: Some(iri), ..self })
    }

    /// Refuses flawed data, such as an IRI with a space, that would otherwise be kept with a warning.
    pub fn strict(self) -> Self {
        Self { strict: true, ..self }
    }

    /// Says what the columns of edge lists hold.
    pub fn with_columns(self, columns: Columns) -> Self {
        Self { columns: Some(columns), ..self }
    }

    /// Names the edges of tables that have no column for the label. The default is the file's name.
    pub fn with_label(self, label: impl Into<String>) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    /// Reads bytes in this encoding, such as `windows-1251` or `shift_jis`. An input that is plainly Unicode is
    /// still read as such, so that the two kinds can be merged.
    pub fn with_encoding(self, name: &str) -> Result<Self> {
        let encoding = super::text::encoding_named(name).ok_or_else(|| {
            Error::usage(format!("the encoding {name:?} is not known"))
                .with_help("use a name that web browsers know, such as windows-1251, iso-8859-2, shift_jis or gbk")
        })?;
        Ok(Self { encoding: Some(encoding), ..self })
    }

    /// Also reads the ontologies that the inputs import, from the local files that this XML catalog names.
    /// Protégé and ROBOT write one as `catalog-v001.xml`.
    pub fn with_catalog(self, path: impl Into<PathBuf>) -> Self {
        Self { catalog: Some(path.into()), ..self }
    }

    /// Uses at most this many threads. Small inputs are always read on the caller's.
    pub fn with_threads(self, threads: NonZeroUsize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Lets a compressed input unpack to this many bytes. The default is 64 MiB and 250 times its own size.
    pub fn with_unpacked_limit(self, bytes: u64) -> Self {
        Self { unpacked_limit: Some(bytes), ..self }
    }

    /// Lets the entities of an XML input expand to this many bytes. The default is 16 MiB and 20 times its own size.
    pub fn with_entity_limit(self, bytes: u64) -> Self {
        Self { entity_limit: Some(bytes), ..self }
    }

    /// Lets brackets or elements in the data nest this deep. The default is 500 levels in JSON-LD, OWL/XML
    /// and OWL's functional syntax, and 10,000 in the others.
    pub fn with_nesting_limit(self, levels: usize) -> Self {
        Self { nesting_limit: Some(levels), ..self }
    }

    /// Keeps to the evaluator's time limit, memory limit, cancellation token and threads, and counts its progress.
    pub fn with_limits_of(self, evaluator: &PathEvaluator) -> Self {
        Self { limits: evaluator.clone(), threads: evaluator.threads.or(self.threads), ..self }
    }

    /// Starts the clock.
    pub(crate) fn budget(&self) -> Budget {
        self.limits.budget()
    }

    /// Adds to `count` the bytes that are taken from the inputs, before they are unpacked.
    pub(crate) fn with_byte_count(self, count: Arc<AtomicU64>) -> Self {
        Self { byte_count: count, ..self }
    }

    /// Merges the inputs, and all their named graphs, into one graph. Their blank nodes are kept apart.
    /// Flaws that were passed over are in [`Graph::warnings`].
    pub fn load_graph<'a>(&self, inputs: impl IntoIterator<Item = Input<'a>>) -> Result<Graph> {
        self.read_graph(inputs, &Needs::default(), &self.budget())
    }

    pub(crate) fn read_graph<'a>(
        &self,
        inputs: impl IntoIterator<Item = Input<'a>>,
        needs: &Needs,
        budget: &Budget,
    ) -> Result<Graph> {
        let mut builder = GraphBuilder::new(needs, budget);
        let warnings = self.read(inputs, &mut builder, budget)?;
        builder.finish(warnings)
    }
}
