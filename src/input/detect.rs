//! The syntax of a text. Its content decides; its extension only settles what the content leaves open.

use super::document::quoted;
use super::{DataFormat, Document, Text, edges, gaf, obo};
use crate::base::{Error, Result, Setting, message};

/// How much is looked at, after the comments at the start.
const SAMPLE_BYTES: usize = 1 << 15;

/// `None` for an empty text in a syntax that allows one.
pub(super) fn format(text: &mut Text<'_>) -> Result<Option<DataFormat>> {
    while without_comments(text.rest()).len() < SAMPLE_BYTES && text.fill()? {}
    let document = text.document();
    let start = without_comments(text.rest());
    let sample = &start[..start.floor_char_boundary(SAMPLE_BYTES)];
    let named = document.extension.parse().ok();
    if sample.is_empty() {
        use DataFormat::{EdgeList, N3, NQuads, NTriples, TriG, Turtle};
        return match document.options.format.or(named) {
            Some(Turtle | NTriples | NQuads | TriG | N3) => Ok(None),
            // A spreadsheet would have written its header.
            Some(EdgeList) if !matches!(document.extension.as_str(), "csv" | "tsv") => Ok(None),
            _ => Err(document.error(None, "it is empty").with_help("a download or an export may have failed")),
        };
    }
    if let Some(format) = document.options.format {
        return Ok(Some(format));
    }
    refuse_lookalikes(sample, document)?;
    let skipped = text.rest().len() - start.len();
    match by_content(sample, named) {
        Some(DataFormat::JsonLd) => {
            text.fill_all()?;
            return Ok(Some(if obo::is_graphs(text.rest()) { DataFormat::OboGraphs } else { DataFormat::JsonLd }));
        }
        Some(format) => return Ok(Some(format)),
        None => {}
    }
    let claims_another_syntax = document.extension == "owl" || named.is_some_and(|named| named != DataFormat::EdgeList);
    if !claims_another_syntax || edges::has_layout(text) {
        return Ok(Some(DataFormat::EdgeList));
    }
    // That syntax's parser can best say what is wrong.
    named.map(Some).ok_or_else(|| {
        let first_line = quoted(text.rest()[skipped..].lines().next().unwrap_or_default());
        document.error(text.line_at(skipped), format!("no known syntax starts with {first_line}")).with_help(message![
            "name the syntax with ",
            Setting::DataFormat,
            "; an edge list may also need ",
            Setting::Columns,
            " from,label,to"
        ])
    })
}

/// The text from its first line that is neither blank nor a `#` comment.
fn without_comments(text: &str) -> &str {
    let mut rest = text.trim_start();
    while rest.starts_with('#') {
        rest = rest.split_once('\n').map_or("", |(_, next)| next.trim_start());
    }
    rest
}

/// The syntax that the text starts like, unless that is an edge list, which can start like anything.
pub(super) fn by_content(text: &str, named: Option<DataFormat>) -> Option<DataFormat> {
    let text = without_comments(text);
    let opens = |keyword: &str| text.strip_prefix(keyword).is_some_and(|rest| rest.trim_start().starts_with('('));
    let markup = without_strings(text);
    let first_line = markup.lines().next()?.trim_end();
    let is_statement = [" .", "\t.", ">.", "\"."].iter().any(|end| first_line.ends_with(end));
    let starts_iri =
        text.starts_with('<') && !text.starts_with("<!") && !text.starts_with("<?") && !has_attribute(text);

    if strip_start(text, "%%MatrixMarket").is_some() {
        Some(DataFormat::MatrixMarket)
    } else if is_directive(text) || is_statement && (starts_iri || text.starts_with("_:")) {
        Some(turtle_dialect(&markup, named))
    } else if gaf::is_gaf(text) {
        Some(DataFormat::Gaf)
    } else if is_xml(text) {
        Some(DataFormat::RdfXml)
    } else if is_manchester(text) {
        Some(DataFormat::Manchester)
    } else if is_obo(text) {
        Some(DataFormat::Obo)
    } else if is_json(text) {
        Some(DataFormat::JsonLd)
    } else if opens("Prefix") || opens("Ontology") {
        Some(DataFormat::OwlFunctional)
    } else if named == Some(DataFormat::EdgeList) || first_line.contains(">,<") && !first_line.contains("> ") {
        None
    } else {
        let starts_term = text.starts_with(['<', '[', '(', '{'])
            || text.starts_with(':') && first_line.contains(" :") && !first_line.starts_with(":START_ID")
            || text.starts_with("_:")
            || strip_start(text, "graph <").is_some();
        (starts_term || is_statement && first_line.contains(':')).then(|| turtle_dialect(&markup, named))
    }
}

fn is_directive(text: &str) -> bool {
    let after = |start: &str| strip_start(text, start).map(str::trim_start);
    ["@prefix", "@base", "@version", "@keywords", "@forall", "@forsome"]
        .into_iter()
        .any(|keyword| strip_start(text, keyword).is_some_and(|rest| rest.starts_with([' ', '\t', '\n', ':', '<'])))
        || after("base").is_some_and(|rest| rest.starts_with('<'))
        || after("version ").is_some_and(|rest| rest.starts_with("\"1.") || rest.starts_with("'1."))
        || after("prefix")
            .and_then(|rest| rest.split_once(':'))
            .is_some_and(|(name, iri)| !name.contains(['(', ',', '\n']) && iri.trim_start().starts_with('<'))
}

/// Which of Turtle's kin a text is, given [`without_strings`]. TriG stands for its subsets too.
fn turtle_dialect(markup: &str, named: Option<DataFormat>) -> DataFormat {
    let has_rules = markup.match_indices('}').any(|(at, _)| markup[at + 1..].trim_start().starts_with("=>"));
    if !is_directive(markup) && (named == Some(DataFormat::NQuads) || markup.lines().any(is_quad)) {
        DataFormat::NQuads
    } else if named == Some(DataFormat::N3) || has_rules {
        // The parser for N3 knows no named graphs, and the parser for TriG no rules.
        DataFormat::N3
    } else {
        DataFormat::TriG
    }
}

/// The text, taken for Turtle, with its strings emptied and its comments left out.
fn without_strings(text: &str) -> String {
    let mut markup = String::new();
    let mut rest = text;
    while let Some(at) = rest.find(['"', '\'', '#', '<', '\\']) {
        markup.push_str(&rest[..at]);
        rest = &rest[at..];
        let length = match rest.as_bytes()[0] {
            b'#' => rest.find('\n').unwrap_or(rest.len()),
            b'"' | b'\'' => {
                markup.push_str("\"\"");
                string_length(rest)
            }
            mark => {
                let length = if mark == b'<' {
                    rest.find(['>', '\n']).unwrap_or(rest.len())
                } else {
                    rest.ceil_char_boundary(2)
                };
                markup.push_str(&rest[..length]);
                length
            }
        };
        rest = &rest[length..];
    }
    markup + rest
}

/// That of the string which starts the text. A short one that is not closed ends with its line.
fn string_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let quotes = if bytes.starts_with(&[bytes[0]; 3]) { &bytes[..3] } else { &bytes[..1] };
    let mut at = quotes.len();
    while at < bytes.len() && !(quotes.len() == 1 && bytes[at] == b'\n') {
        if bytes[at..].starts_with(quotes) {
            return at + quotes.len();
        }
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    at.min(bytes.len())
}

/// What follows `start`, in any letter case.
fn strip_start<'t>(text: &'t str, start: &str) -> Option<&'t str> {
    let (head, rest) = text.split_at_checked(start.len())?;
    head.eq_ignore_ascii_case(start).then_some(rest)
}

/// `<a>` may start XML or Turtle, but only XML has attributes, declarations and end tags.
fn is_xml(text: &str) -> bool {
    let Some(rest) = text.strip_prefix('<') else { return false };
    let name = rest.split(|c: char| c == '>' || c.is_whitespace()).next().unwrap_or(rest);
    let is_element =
        !name.is_empty() && !name.contains(['/', '#']) && (has_attribute(text) || text.contains(&format!("</{name}>")));
    is_element || rest.starts_with("?xml") || rest.starts_with('!') || name == "rdf:RDF"
}

/// Of the tag or IRI that starts the text.
fn has_attribute(text: &str) -> bool {
    let tag = text.split('>').next().unwrap_or(text);
    tag.split_once(char::is_whitespace).is_some_and(|(_, rest)| rest.contains('=') && rest.contains(['"', '\'']))
}

/// Snippets often start with a frame, and have no header.
fn is_manchester(text: &str) -> bool {
    let keywords = [
        "Prefix:",
        "Ontology:",
        "Class:",
        "ObjectProperty:",
        "DataProperty:",
        "AnnotationProperty:",
        "Individual:",
        "Datatype:",
    ];
    let is_keyword =
        |keyword| text.strip_prefix(keyword).is_some_and(|rest| rest.starts_with([' ', '\t', '\n', '<', ':']));
    keywords.into_iter().any(is_keyword)
}

fn is_json(text: &str) -> bool {
    let mut marks = text.chars().filter(|c| !c.is_whitespace());
    matches!(
        (marks.next(), marks.next(), marks.next()),
        (Some('{'), Some('"') | None, _)
            | (Some('['), Some('{') | None, _)
            | (Some('{'), Some('}'), None)
            | (Some('['), Some(']'), None)
    )
}

fn is_obo(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('!'));
    let is_stanza = |line: &str| ["[Term]", "[Typedef]", "[Instance]"].iter().any(|stanza| line.starts_with(stanza));
    let Some(first) = lines.next() else { return false };
    let tag = first.split_once(':').map(|(tag, _)| tag).filter(|tag| !tag.is_empty() && !tag.contains([' ', '<', '(']));
    // The header may be longer than what is looked at.
    let is_header = matches!(tag, Some("format-version" | "data-version" | "default-namespace" | "owl-axioms"));
    is_stanza(first) || is_header || tag.is_some() && lines.any(is_stanza)
}

/// Whether a text that starts between two statements has a line of N-Quads with a graph.
pub(super) fn has_quads(text: &str) -> bool {
    without_strings(text).lines().any(is_quad)
}

/// Whether the line, [`without_strings`], is four terms of N-Quads and a dot. They need no space between them.
fn is_quad(line: &str) -> bool {
    let Some(mut rest) = line.trim().strip_suffix('.') else { return false };
    for position in 0..4 {
        let after_term = match rest.strip_prefix("\"\"") {
            Some(after_string) if position == 2 => match after_string.strip_prefix("^^") {
                Some(datatype) => after_node(datatype),
                None => Some(after_string.trim_start_matches(|c: char| c.is_alphanumeric() || "@-".contains(c))),
            },
            _ => after_node(rest),
        };
        let Some(after_term) = after_term else { return false };
        rest = after_term.trim_start();
    }
    rest.is_empty()
}

fn after_node(text: &str) -> Option<&str> {
    match text.strip_prefix("_:") {
        Some(name) => Some(name.trim_start_matches(|c: char| c.is_alphanumeric() || "_-.:".contains(c))),
        None => Some(text.strip_prefix('<').filter(|iri| !iri.starts_with('<'))?.split_once('>')?.1),
    }
}

/// Refuses what people are often given in place of the data, or give by mistake.
fn refuse_lookalikes(text: &str, document: &Document<'_>) -> Result<()> {
    let starts = |start: &str| strip_start(text, start).is_some();
    let is_html_tag = |tag| strip_start(text, tag).is_some_and(|rest| rest.starts_with(['>', ' ', '\n']));
    let first_words: Vec<_> = text.lines().next().unwrap_or_default().split_whitespace().take(2).collect();
    let (what, help) = if ["<!doctype html", "<html"].into_iter().any(is_html_tag)
        || is_xml(text) && ["<head", "<body", "<meta", "<script", "<title", "<div", "<h1"].into_iter().any(is_html_tag)
    {
        return Err(web_page(document));
    } else if starts("version https://git-lfs.github.com/") {
        ("a Git LFS pointer, not the data", "run `git lfs pull`")
    } else if starts("/annex/objects/") {
        ("a git-annex pointer, not the data", "run `git annex get`")
    } else if matches!(first_words.get(1), Some(&"->" | &"→"))
        && document.extension != "g"
        && document.options.columns.is_none()
        || ["gp", "cnf", "rq", "sparql"].contains(&document.extension.as_str())
    {
        ("a query, it seems, and not data", "the query comes first, and each data file after a -d")
    } else if starts("```") && text.split_once('\n').is_some_and(|(_, rest)| by_content(rest, None).is_some()) {
        ("inside a Markdown code fence", "remove the lines with ```")
    } else {
        return Ok(());
    };
    Err(document.error(None, format!("it is {what}")).with_help(help))
}

pub(super) fn web_page(document: &Document<'_>) -> Error {
    document.error(None, "it is a web page (HTML), not data").with_help("download the raw file that the page links to")
}
