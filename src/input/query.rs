//! Query files, which get the same care as data.

use super::{DataFormat, Document, Input, Loader, Text, detect};
use crate::base::{Budget, Error, ErrorKind, Result, Setting, Warning, message};

/// The text of a path query, a grammar or a SPARQL query, however it was compressed or encoded.
pub(crate) fn read_query(input: Input<'_>, max_bytes: usize) -> Result<(String, Vec<Warning>)> {
    let name = input.name.clone();
    let (text, warnings) = read_text(input, max_bytes)?;
    let query = without_code_fence(&text);
    // Some data would parse as a query: XML is a sequence of labels in angle brackets.
    if let Some(error) = data_in_place_of_query(&name, &query) {
        return Err(error);
    }
    if text.len() > max_bytes {
        let message = format!("{name}: the query is over the size limit of {max_bytes} bytes");
        return Err(Error::limit(message).with_help(message!["raise ", Setting::QuerySize]));
    }
    if query.trim().is_empty() {
        return Err(Error::new(ErrorKind::Query, format!("{name}: it is empty, where a query was expected")));
    }
    Ok((query, warnings))
}

/// The whole text, unless it is longer than `max_bytes`: then a beginning that is longer too.
pub(crate) fn read_text(input: Input<'_>, max_bytes: usize) -> Result<(String, Vec<Warning>)> {
    let (options, budget) = (Loader::new(), Budget::default());
    let document = Document::new(&input, &options, &budget);
    let whole = {
        let mut text = Text::open(input, &document)?;
        while text.rest().len() <= max_bytes && text.fill()? {}
        text.rest().to_owned()
    };
    Ok((whole, document.take_warnings()))
}

/// Blanks the lines that a query copied from Markdown may have around it, so that the others keep their numbers.
fn without_code_fence(text: &str) -> String {
    if !text.trim_start().starts_with("```") {
        return text.to_owned();
    }
    text.split_inclusive('\n').map(|line| if line.trim_start().starts_with("```") { "\n" } else { line }).collect()
}

/// The error for a file that was given as a query, if it is data.
pub(crate) fn data_in_place_of_query(name: &str, text: &str) -> Option<Error> {
    let extension = super::source::stem_and_extension(name).1;
    let lines = || text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    let has_rules = || text.contains("->") || text.contains('→') || lines().any(|line| line.starts_with("Count:"));
    let is_data = match detect::by_content(text, None) {
        // A query can start as Turtle does, and SPARQL has triples too, but only between braces.
        Some(DataFormat::TriG | DataFormat::N3)
            if text.contains('{') || has_rules() || !lines().any(|line| line.ends_with(" .")) =>
        {
            ["ttl", "trig", "n3", "nt", "owl"].contains(&extension.as_str())
        }
        Some(_) => true,
        None => {
            let is_numbered =
                lines().next().is_some() && lines().all(|line| line.starts_with(|c: char| c.is_ascii_digit()));
            (is_numbered || ["csv", "tsv", "g"].contains(&extension.as_str())) && !has_rules()
        }
    };
    is_data.then(|| {
        Error::usage(format!("{name} is a data file, where a query was expected")).with_help(message![
            "give the query first, and the data with ",
            Setting::Data,
            format!(" {name}")
        ])
    })
}
