//! Results and messages as text, for every front end.

pub(crate) mod flags;
pub(crate) mod pairs;
pub(crate) mod picture;
pub(crate) mod report;
pub(crate) mod solutions;
pub(crate) mod table;
pub(crate) mod terms;
pub(crate) mod wording;

/// How much is written at once.
pub(crate) const CHUNK: usize = 64 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// Aligned columns with prefixed names and labels, for reading
    Table,
    /// SPARQL results as tab-separated values
    Tsv,
    /// SPARQL results as comma-separated values
    Csv,
    /// SPARQL results in JSON
    Json,
    /// SPARQL results in XML
    Xml,
    /// CSV in which no cell can be taken for a formula, a number or a date
    Spreadsheet,
}
