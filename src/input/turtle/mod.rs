//! Turtle, N-Triples, TriG, N-Quads and N3, parsed in pieces on several threads.
//!
//! Between two statements, a parser's whole state is its base and its prefixes. So a piece that starts a statement
//! is given to a new parser, with the directives last seen. If those turn out to have changed meanwhile,
//! or the piece starts inside a statement, the parser of the piece before goes on to read it.

mod scanner;

use std::cell::RefCell;
use std::sync::Arc;

use oxigraph::model::{GraphName, Quad, Term};
use oxttl::n3::{LowLevelN3Parser, N3Quad, N3Term};
use oxttl::nquads::LowLevelNQuadsParser;
use oxttl::trig::LowLevelTriGParser;
use oxttl::{N3Parser, NQuadsParser, TriGParser, TurtleSyntaxError};

pub(super) use scanner::Dialect;

use super::document::Flaw;
use super::output::Batch;
use super::parallel::{PIECE_BYTES, map_in_order};
use super::{Document, Output, Text, detect};
use crate::base::Result;
use crate::graph::Sink;
use scanner::{Piece, Scanner};

const NO_FACT: Flaw = Flaw("it was left out, since it states no fact about nodes");

pub(super) fn read(text: Text<'_>, dialect: Dialect, output: &mut Output<'_>) -> Result<()> {
    let document = text.document();
    let mut scanner = Scanner::new(text, dialect);
    let mut parser = Parser::new(dialect, "", 1, document);
    // `None` while they are not worth guessing: at the start, and when there are so many that repeating them is slow.
    let directives = RefCell::new(None::<Arc<str>>);
    let mut few_directives = dialect != Dialect::N3;
    map_in_order(
        document.options.threads,
        || Ok(scanner.next_piece()?.map(|piece| (piece, directives.borrow().clone()))),
        |(piece, guess)| {
            let attempt = guess.filter(|_| piece.starts_statement).map(|guess| {
                let mut parser = Parser::new(dialect, &guess, piece.first_line, document);
                (parser.parse(&piece), parser, guess)
            });
            Ok((piece, attempt))
        },
        |(piece, attempt)| {
            let batch = match attempt {
                Some((batch, fresh, guess)) if directives.borrow().as_ref() == Some(&guess) => {
                    std::mem::replace(&mut parser, fresh).finish(output)?;
                    batch
                }
                _ => parser.parse(&piece),
            };
            if few_directives {
                let now = parser.directives();
                few_directives = now.len() < PIECE_BYTES / 4;
                directives.replace(few_directives.then(|| now.into()));
            }
            batch?.deliver(output)
        },
    )?;
    parser.finish(output)?;
    parser.prefixes().into_iter().for_each(|(name, iri)| output.prefix(name, iri));
    Ok(())
}

struct Parser<'a> {
    kind: Kind,
    /// The document's line that is the parser's second, after its line of directives.
    first_line: u64,
    has_parsed: bool,
    document: &'a Document<'a>,
}

enum Kind {
    TriG(LowLevelTriGParser),
    NQuads(LowLevelNQuadsParser),
    N3(LowLevelN3Parser),
}

impl<'a> Parser<'a> {
    fn new(dialect: Dialect, directives: &str, first_line: u64, document: &'a Document<'a>) -> Self {
        let base = document.base.as_str();
        // The scanner has checked IRIs and language tags. Oxigraph would refuse those that it kept as they were.
        let kind = match dialect {
            Dialect::NQuads => Kind::NQuads(NQuadsParser::new().lenient().low_level()),
            Dialect::N3 => Kind::N3(N3Parser::new().lenient().with_base_iri(base).expect("it is valid").low_level()),
            _ => Kind::TriG(TriGParser::new().lenient().with_base_iri(base).expect("it is valid").low_level()),
        };
        let mut parser = Self { kind, first_line, has_parsed: false, document };
        if dialect != Dialect::NQuads {
            parser.feed(directives);
        }
        parser.feed("\n");
        parser
    }

    /// N-Quads can start with any number of triples, which pass for TriG. No parser reads both, so the first
    /// piece with a graph name is read again.
    fn parse(&mut self, piece: &Piece) -> Result<Batch> {
        let is_guess = matches!(self.kind, Kind::TriG(_)) && self.document.options.format.is_none();
        let is_first = !std::mem::replace(&mut self.has_parsed, true);
        let batch = self.parse_as_is(piece);
        if batch.is_ok() || !(is_guess && is_first && self.prefixes().is_empty() && detect::has_quads(&piece.text)) {
            return batch;
        }
        // Not lenient, since the scanner has left relative IRIs to the other parser.
        self.kind = Kind::NQuads(NQuadsParser::new().low_level());
        self.feed("\n");
        self.parse_as_is(piece)
    }

    fn parse_as_is(&mut self, piece: &Piece) -> Result<Batch> {
        self.feed(&piece.text);
        let mut batch = Batch::new(self.document.budget)?;
        while let Some(quad) = self.next_quad() {
            match quad.map_err(|error| self.document.error(self.line_of(&error), error.message()))? {
                Some(quad) => batch.push(quad.as_ref())?,
                None => self.document.flaw(NO_FACT, || {
                    (None, "a statement is inside a formula, has a variable or is not an RDF triple".to_owned())
                })?,
            }
        }
        Ok(batch)
    }

    /// Takes what the parser held back while it looked ahead, and checks that no statement is left open.
    fn finish(&mut self, output: &mut Output<'_>) -> Result<()> {
        match &mut self.kind {
            Kind::TriG(parser) => parser.end(),
            Kind::NQuads(parser) => parser.end(),
            Kind::N3(parser) => parser.end(),
        }
        while let Some(quad) = self.next_quad() {
            let quad = quad.map_err(|error| {
                let within = format!("inside a statement: {}", error.message());
                self.document.cut_short(self.line_of(&error), within)
            })?;
            quad.map_or(Ok(()), |quad| output.quad(quad.as_ref()))?;
        }
        Ok(())
    }

    fn feed(&mut self, text: &str) {
        match &mut self.kind {
            Kind::TriG(parser) => parser.extend_from_slice(text.as_bytes()),
            Kind::NQuads(parser) => parser.extend_from_slice(text.as_bytes()),
            Kind::N3(parser) => parser.extend_from_slice(text.as_bytes()),
        }
    }

    /// The inner `None` is a statement of N3 that is no fact.
    fn next_quad(&mut self) -> Option<Result<Option<Quad>, TurtleSyntaxError>> {
        Some(match &mut self.kind {
            Kind::TriG(parser) => parser.parse_next()?.map(Some),
            Kind::NQuads(parser) => parser.parse_next()?.map(Some),
            Kind::N3(parser) => parser.parse_next()?.map(fact),
        })
    }

    fn line_of(&self, error: &TurtleSyntaxError) -> u64 {
        self.first_line + error.location().start.line.saturating_sub(1)
    }

    /// Sorted by name.
    fn prefixes(&self) -> Vec<(&str, &str)> {
        let mut prefixes: Vec<_> = match &self.kind {
            Kind::TriG(parser) => parser.prefixes().collect(),
            Kind::NQuads(_) => Vec::new(),
            Kind::N3(parser) => parser.prefixes().collect(),
        };
        prefixes.sort_unstable();
        prefixes
    }

    /// One line that gives a new parser this one's base and prefixes.
    fn directives(&self) -> String {
        let base = match &self.kind {
            Kind::TriG(parser) => parser.base_iri(),
            Kind::NQuads(_) | Kind::N3(_) => Some(self.document.base.as_str()),
        };
        let prefixes = self.prefixes().into_iter().map(|(name, iri)| format!("@prefix {name}: <{iri}> . "));
        prefixes.chain(base.map(|base| format!("@base <{base}> ."))).collect()
    }
}

fn fact(quad: N3Quad) -> Option<Quad> {
    let term = |term| match term {
        N3Term::NamedNode(node) => Some(Term::from(node)),
        N3Term::BlankNode(node) => Some(node.into()),
        N3Term::Literal(literal) => Some(literal.into()),
        _ => None,
    };
    let (N3Term::NamedNode(predicate), GraphName::DefaultGraph) = (quad.predicate, &quad.graph_name) else {
        return None;
    };
    let subject = term(quad.subject)?.try_into().ok()?;
    Some(Quad { subject, predicate, object: term(quad.object)?, graph_name: GraphName::DefaultGraph })
}
