//! How results are written.

/// How much is written at once.
pub(crate) const CHUNK: usize = 64 << 10;

/// How pairs are written.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Style {
    pub format: Format,
    /// In TSV and CSV, ids and prefixed names stand in place of IRIs.
    pub curies: bool,
    /// TSV and CSV have two more columns, for the labels.
    pub labels: bool,
}

impl Style {
    /// Whether the graph must have its captions.
    pub fn shows_labels(self) -> bool {
        self.labels || self.format == Format::Table
    }
}

impl From<Format> for Style {
    fn from(format: Format) -> Self {
        Self { format, curies: false, labels: false }
    }
}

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
