//! Standard output, and the formats of results.

use std::io::{self, BufWriter, IsTerminal, Write};

/// How much is written at once.
pub(super) const CHUNK: usize = 64 << 10;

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

impl Format {
    pub fn or_default(asked: Option<Self>) -> Self {
        asked.unwrap_or_else(|| if stdout_is_terminal() { Self::Table } else { Self::Tsv })
    }
}

/// Buffered: end with `flush`, so that a failed write is noticed.
pub(super) fn stdout() -> impl Write + Send {
    // A pipe otherwise holds one chunk, so that writer and reader take turns. This fails on anything but a pipe.
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(io::stdout(), 8 * CHUNK);
    BufWriter::with_capacity(CHUNK, io::stdout())
}

pub(super) fn stdout_is_terminal() -> bool {
    io::stdout().is_terminal()
}
