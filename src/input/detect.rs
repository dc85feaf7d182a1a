//! The syntax of a text. Its content decides; its extension only settles what the content leaves open.

use super::document::quoted;
use super::{DataFormat, Document, Text, edges};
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
    if let Some(format) = by_content(sample, named) {
        return Ok(Some(format));
    }
    let claims_another_syntax = document.extension == "owl" || named.is_some_and(|named| named != DataFormat::EdgeList);
    if !claims_another_syntax || edges::has_layout(text) {
        return Ok(Some(DataFormat::EdgeList));
    }
    // That syntax's parser can best say what is wrong.
    named.map(Some).ok_or_else(|| {
        let first_line = quoted(sample.lines().next().unwrap_or_default());
        document
            .error(text.line_at(text.rest().len() - start.len()), format!("no known syntax starts with {first_line}"))
            .with_help(message![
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
    let first_line = text.lines().next()?.trim_end();
    let after = |start: &str| strip_start(text, start).map(str::trim_start);
    let opens = |keyword: &str| text.strip_prefix(keyword).is_some_and(|rest| rest.trim_start().starts_with('('));
    let is_directive = ["@prefix", "@base", "@version", "@keywords", "@forall", "@forsome"]
        .into_iter()
        .any(|keyword| strip_start(text, keyword).is_some_and(|rest| rest.starts_with([' ', '\t', '\n', ':', '<'])))
        || after("base").is_some_and(|rest| rest.starts_with('<'))
        || after("prefix")
            .and_then(|rest| rest.split_once(':'))
            .is_some_and(|(name, iri)| !name.contains(['(', ',', '\n']) && iri.trim_start().starts_with('<'));
    let is_statement = first_line.ends_with(" .") || first_line.ends_with(">.");
    let starts_term = text.starts_with(['<', '[', '(', '{'])
        || text.starts_with(':') && first_line.contains(" :")
        || text.starts_with("_:")
        || after("graph <").is_some();
    let is_table = named == Some(DataFormat::EdgeList) || first_line.contains(">,<") && !first_line.contains("> ");

    if after("%%MatrixMarket").is_some() {
        Some(DataFormat::MatrixMarket)
    } else if is_xml(text) {
        Some(DataFormat::RdfXml)
    } else if is_obo(text) {
        Some(DataFormat::Obo)
    } else if is_json(text) {
        Some(DataFormat::JsonLd)
    } else if opens("Prefix") || opens("Ontology") {
        Some(DataFormat::OwlFunctional)
    } else if !(is_directive || is_statement && first_line.contains(':') || starts_term && !is_table) {
        None
    } else if !is_directive && (named == Some(DataFormat::NQuads) || text.lines().any(is_quad)) {
        Some(DataFormat::NQuads)
    } else if named == Some(DataFormat::N3) || text.lines().any(|line| line.contains("} => {")) {
        // The parser for N3 knows no named graphs, and the parser for TriG no rules.
        Some(DataFormat::N3)
    } else {
        Some(DataFormat::TriG)
    }
}

/// What follows `start`, in any letter case.
fn strip_start<'t>(text: &'t str, start: &str) -> Option<&'t str> {
    let (head, rest) = text.split_at_checked(start.len())?;
    head.eq_ignore_ascii_case(start).then_some(rest)
}

/// `<a>` may start XML or Turtle, but only XML has attributes, declarations and end tags.
fn is_xml(text: &str) -> bool {
    let Some(rest) = text.strip_prefix('<') else { return false };
    let tag = rest.split('>').next().unwrap_or(rest);
    let name = tag.split(char::is_whitespace).next().unwrap_or(tag);
    let has_attribute = tag[name.len()..].contains('=') && tag.contains(['"', '\'']);
    let is_element =
        !name.is_empty() && !name.contains(['/', '#']) && (has_attribute || text.contains(&format!("</{name}>")));
    is_element || rest.starts_with("?xml") || rest.starts_with('!') || name == "rdf:RDF"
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
    is_stanza(first) || tag == Some("format-version") || tag.is_some() && lines.any(is_stanza)
}

/// Whether the line is four terms of N-Quads and a dot.
fn is_quad(line: &str) -> bool {
    let is_node = |word: &str| {
        word.starts_with("_:") && !word.contains([',', ';']) || word.starts_with('<') && word.ends_with('>')
    };
    let Some(terms) = line.trim_end().strip_suffix('.') else { return false };
    let words: Vec<_> = terms.split_whitespace().collect();
    match words[..] {
        [subject, predicate, object, graph] if is_node(object) => [subject, predicate, graph].into_iter().all(is_node),
        [subject, predicate, object, .., graph] if object.starts_with('"') => {
            let before_graph = words[words.len() - 2];
            [subject, predicate, graph].into_iter().all(is_node)
                && before_graph.contains('"')
                && !before_graph.ends_with([',', '^'])
        }
        _ => false,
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
    } else if text.starts_with("Prefix:") || text.starts_with("Ontology:") {
        ("in OWL's Manchester syntax, which is not read", "save it as RDF/XML, Turtle, OWL/XML or functional syntax")
    } else if matches!(first_words.get(1), Some(&"->" | &"→")) && document.extension != "g"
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
