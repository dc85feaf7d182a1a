//! Errors and warnings in Python's terms.

use grampath::{Error, ErrorKind, Warning};
use pyo3::prelude::*;

/// Whether it is only a note, and its text.
pub type Remark = (bool, String);

/// The keyword that stands for a flag of the command.
fn keyword(flag: &str) -> String {
    match flag {
        "--from" => "`sources`".to_owned(),
        "--to" => "`targets`".to_owned(),
        "--store" => "`grampath.open`".to_owned(),
        "--undecided" => "`undecided=True`".to_owned(),
        "-d" => "`load` argument".to_owned(),
        _ => flag
            .strip_prefix("--")
            .map_or("`paths(all=True)`".to_owned(), |name| format!("`{}`", name.replace('-', "_"))),
    }
}

pub fn remarks(warnings: &[Warning]) -> Vec<Remark> {
    warnings.iter().map(|warning| (warning.is_note(), warning.text_with(keyword))).collect()
}

pub fn exception(py: Python<'_>, error: &Error) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Query => "QueryError",
        ErrorKind::Data => "DataError",
        ErrorKind::Usage => "UsageError",
        ErrorKind::Limit => "LimitError",
        ErrorKind::Timeout => "TimeoutError",
        _ => "Error",
    };
    let placed = |error: &Error| match error.location() {
        Some(location) => format!("{location}: {}", error.message()),
        None => error.message().to_owned(),
    };
    let messages: Vec<_> = std::iter::once(error).chain(error.others()).map(placed).collect();
    let place = error.location().map(|location| (location.line(), location.column()));
    new_exception(py, class, &messages.join("\n"), error.help_with(keyword), place)
}

/// `class` is one of `grampath.errors`, and `place` a line and a column.
pub fn new_exception(
    py: Python<'_>,
    class: &str,
    message: &str,
    help: Option<String>,
    place: Option<(usize, usize)>,
) -> PyErr {
    let made = py.import("grampath.errors").and_then(|errors| errors.call_method1(class, (message, help, place)));
    made.map_or_else(|failure| failure, PyErr::from_value)
}
