//! Where a syntax error really is.
//!
//! Oxigraph reports the furthest place that its parser looked at. It reads ahead by the length of each keyword that it
//! tries, which can be a line too far, and then names that keyword as the one expected. So the text is parsed again
//! with wide gaps, to find the word, and once more up to that word, to learn what would fit.

use std::ops::Range;

use super::Text;
use super::tokens::{Kind, Token, Tokens};
use crate::base::rdf::{RDF_12_HELP, READS_RDF_12};
use crate::base::{Error, nearest};

/// Longer than any keyword.
const GAP: &str = "                ";

/// Of the signs that the parser would take, those worth naming.
const SIGNS: [&str; 8] = [".", ";", ",", "{", "}", "(", ")", "]"];

const WORDS_OF_SPARQL_12: [&str; 10] = [
    "VERSION",
    "TRIPLE",
    "isTRIPLE",
    "SUBJECT",
    "PREDICATE",
    "OBJECT",
    "LANGDIR",
    "STRLANGDIR",
    "hasLANG",
    "hasLANGDIR",
];

impl Text {
    /// `complain` gives the parser's message for a text, if it has one.
    pub(super) fn explain(&self, message: String, complain: impl Fn(&str) -> Option<String>) -> Error {
        let tokens: Vec<_> = Tokens::new(&self.standard, 0).collect();
        let words: Vec<_> =
            tokens.chunk_by(|a, b| a.span().end == b.start && !a.stands_alone() && !b.stands_alone()).collect();
        let (mut spaced, mut starts) = (String::new(), Vec::new());
        for word in &words {
            starts.push(spaced.len());
            spaced.extend(word.iter().map(|token| token.text).chain([GAP]));
        }
        let Some(offset) = complain(&spaced).and_then(|message| offset(&message, &spaced)) else {
            return Error::query(message);
        };
        let at = if offset == spaced.len() {
            words.len()
        } else {
            starts.partition_point(|&start| start <= offset).saturating_sub(1)
        };

        let mut read = words.iter().take(at + 1).copied().flatten();
        if let Some(error) = read.find_map(|&token| self.flaw(token)) {
            return error;
        }
        let expected = complain(&spaced[..starts.get(at).map_or(spaced.len(), |&start| start)]).unwrap_or_default();
        let expected: Vec<_> = expected
            .split_once("expected ")
            .map_or("", |(_, list)| list)
            .trim_start_matches("one of ")
            .split(", ")
            .collect();
        let end = tokens.last().map_or(0, |last| last.span().end);
        let span = words.get(at).map_or(end..end, |word| word[0].start..word[word.len() - 1].span().end);
        if let Some(&reason) = expected.iter().find(|item| is_reason(item)) {
            return self.at(clause(&tokens, span.start, reason).unwrap_or(span), Error::query(reason));
        }

        let found = &self.standard[span.clone()];
        let error = Error::query(match found.char_indices().nth(40) {
            _ if found.is_empty() => "the query ends too early".to_owned(),
            Some((cut, _)) => format!("unexpected `{}…`", &found[..cut]),
            None => format!("unexpected `{found}`"),
        });
        let help = if found.eq_ignore_ascii_case("GRAMMAR") {
            Some("a GRAMMAR block goes before the query, among the PREFIX lines".to_owned())
        } else if span.start <= self.body {
            Some("SPARQL starts with PREFIX, BASE, GRAMMAR, SELECT, ASK, CONSTRUCT, DESCRIBE or an update".to_owned())
        } else {
            what_fits(&expected)
        };
        self.at(span, help.into_iter().fold(error, Error::with_help))
    }

    /// What is wrong with this token wherever it stands.
    fn flaw(&self, token: Token<'_>) -> Option<Error> {
        let error = match (token.kind, token.prefixed_name()) {
            _ if !READS_RDF_12 && self.is_of_sparql_12(token) => sparql_12(),
            (Kind::Broken, _) if token.text == "<" => {
                Error::query("this IRI is not closed, or holds a space or one of `<\"{}|^`")
            }
            (Kind::Broken, _) => Error::query("this string is never closed"),
            (Kind::Iri, _) if self.resolve(token).is_none() => {
                Error::query(format!("{} is not an absolute IRI", token.text))
                    .with_help("write it in full, or declare a BASE")
            }
            (_, Some((prefix, _))) if token.start >= self.body && self.prefixes.get(prefix).is_none() => {
                let help = match nearest(prefix, self.prefixes.iter().map(|(name, _)| name)) {
                    Some(nearest) => format!("did you mean `{nearest}:`?"),
                    None => format!("add PREFIX {prefix}: <…> at the top"),
                };
                Error::query(format!("the prefix `{prefix}:` is not declared")).with_help(help)
            }
            _ => return None,
        };
        Some(self.at(token.span(), error))
    }

    fn is_of_sparql_12(&self, token: Token<'_>) -> bool {
        let is_direction = token.text.starts_with('@') && token.text.contains("--");
        is_direction || self.is_of_triple_term(token) || WORDS_OF_SPARQL_12.iter().any(|word| token.is(word))
    }

    pub(super) fn is_of_triple_term(&self, token: Token<'_>) -> bool {
        let is_annotation = token.text == "|" && self.standard[..token.start].ends_with('{');
        is_annotation || ["<<", "~"].contains(&token.text)
    }
}

pub(super) fn sparql_12() -> Error {
    Error::query("this is SPARQL 1.2, which this build cannot read").with_help(RDF_12_HELP)
}

impl Token<'_> {
    fn stands_alone(self) -> bool {
        matches!(self.kind, Kind::Open | Kind::Close) || [",", ";"].contains(&self.text)
    }
}

/// The place in a message that starts `error at LINE:COLUMN:`.
fn offset(message: &str, text: &str) -> Option<usize> {
    let mut numbers =
        message.strip_prefix("error at ")?.split(':').map(|number| number.parse::<usize>().ok()?.checked_sub(1));
    let (line, column) = (numbers.next()??, numbers.next()??);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    Some(text[start..].char_indices().nth(column).map_or(text.len(), |(at, _)| start + at))
}

/// Whether the parser gave a sentence about a whole clause, among the things that it expected.
fn is_reason(item: &str) -> bool {
    item.starts_with(|c: char| c.is_ascii_uppercase())
        && item.contains(' ')
        && !item.starts_with("This custom function")
}

/// The keyword that `reason` speaks of, if the group that ends at `end` has it just once.
fn clause(tokens: &[Token<'_>], end: usize, reason: &str) -> Option<Range<usize>> {
    let keyword = reason.split([' ', '.']).find(|word| ["SELECT", "BIND", "VALUES", "LATERAL"].contains(word))?;
    let (mut depth, mut found) = (0_usize, Vec::new());
    for token in tokens.iter().rev().skip_while(|token| token.start >= end) {
        match token.kind {
            Kind::Close => depth += 1,
            Kind::Open if depth == 0 => break,
            Kind::Open => depth -= 1,
            _ if depth == 0 && token.is(keyword) => found.push(token.span()),
            _ => {}
        }
    }
    found.pop().filter(|_| found.is_empty())
}

fn what_fits(expected: &[&str]) -> Option<String> {
    let fits = |sign: &str| expected.contains(&format!("\"{sign}\"").as_str());
    let terms = [("$", "a variable"), (":", "an IRI"), ("'''", "a literal")].into_iter().filter(|(sign, _)| fits(sign));
    let signs = SIGNS.into_iter().filter(|sign| fits(sign) && !(fits("'''") && *sign == "."));
    let mut choices: Vec<_> =
        terms.map(|(_, name)| name.to_owned()).chain(signs.map(|sign| format!("`{sign}`"))).collect();
    if expected.contains(&"[_]") {
        choices.push("a keyword".to_owned());
    }
    let last = choices.pop()?;
    Some(if choices.is_empty() {
        format!("expected {last}")
    } else {
        format!("expected {} or {last}", choices.join(", "))
    })
}
