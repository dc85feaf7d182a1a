//! JSON-LD, whose parser needs the whole document since a context may come last.

use foldhash::HashMap;
use oxigraph::io::{JsonLdProfileSet, RdfFormat, RdfParser};
use oxigraph::model::{GraphName, Literal, NamedNode, NamedOrBlankNode, Quad, Term};
use serde_json::{Map, Value};

use super::document::{Flaw, MAX_RECURSION, quoted};
use super::output::Batch;
use super::parallel::with_stack_for;
use super::text::count_lines;
use super::{Document, Output, Text};
use crate::base::{Result, has_scheme};
use crate::graph::Sink;

/// About what the parser holds for each byte of the document.
const MEMORY_PER_BYTE: usize = 16;

const UNDEFINED_KEY: Flaw = Flaw("its values were left out, as JSON-LD requires");

pub(super) fn read(mut text: Text<'_>, output: &mut Output<'_>) -> Result<()> {
    text.fill_all()?;
    let json = Json { text: text.rest(), document: text.document() };
    let mut memory = json.document.budget.reserve(0)?;
    memory.cover(json.text.len() * MEMORY_PER_BYTE)?;
    let depth = json.survey(output)?;
    with_stack_for(depth, json.document, || json.parse())?.deliver(output)
}

struct Json<'a> {
    text: &'a str,
    document: &'a Document<'a>,
}

impl Json<'_> {
    /// Gives the contexts' prefixes to the output, and finds how deep the parser will recurse.
    fn survey(&self, output: &mut Output<'_>) -> Result<usize> {
        let bytes = self.text.as_bytes();
        let (mut at, mut depth, mut greatest, mut context_end) = (0, 0_usize, 0, 0);
        while let Some(&byte) = bytes.get(at) {
            at += 1;
            let mut reached = 0;
            match byte {
                b'{' | b'[' => {
                    depth += 1;
                    reached = depth;
                }
                b'}' | b']' => depth = depth.saturating_sub(1),
                b'"' => {
                    let start = at;
                    at = string_end(bytes, at);
                    if start >= context_end
                        && &bytes[start..at] == b"@context\""
                        && let Some(value) = self.text[at..].trim_start().strip_prefix(':')
                    {
                        let mut values = serde_json::Deserializer::from_str(value).into_iter::<Value>();
                        // Whatever is wrong with a context, the parser will say.
                        if let Some(Ok(context)) = values.next() {
                            context_end = self.text.len() - value.len() + values.byte_offset();
                            reached = depth + self.survey_context(&context, output)?;
                        }
                    }
                }
                _ => {}
            }
            if reached > greatest {
                greatest = reached;
                self.document.check_nesting(greatest, MAX_RECURSION, || Some(self.line_at(at)))?;
            }
        }
        if depth > 0 {
            return Err(self.document.cut_short(self.line_at(bytes.len()), "inside an object or an array"));
        }
        Ok(greatest)
    }

    /// The length of the longest chain of terms in which each is defined by the next.
    fn survey_context(&self, context: &Value, output: &mut Output<'_>) -> Result<usize> {
        let (mut own, mut inner) = (0, 0);
        let parts: Vec<_> = match context {
            Value::Array(parts) => parts.iter().collect(),
            Value::Object(terms) => {
                own = self.longest_chain(terms)?;
                for (term, definition) in terms.iter().filter(|(term, _)| !term.starts_with('@')) {
                    let is_prefix = |iri: &&str| iri.ends_with(['/', '#', ':']) || definition["@prefix"] == true;
                    let iri = definition.as_str().or(definition["@id"].as_str()).filter(is_prefix);
                    iri.filter(|iri| has_scheme(iri)).into_iter().for_each(|iri| output.prefix(term, iri));
                }
                terms.values().filter_map(|definition| definition.get("@context")).collect()
            }
            _ => Vec::new(),
        };
        for part in parts {
            inner = inner.max(self.survey_context(part, output)?);
        }
        Ok(own + inner)
    }

    /// Strikes out, round by round, the terms that need no remaining term. A cycle counts as a chain of all that remain.
    fn longest_chain(&self, terms: &Map<String, Value>) -> Result<usize> {
        let mut needs: HashMap<&str, Vec<&str>> = HashMap::default();
        for (term, definition) in terms {
            let values = [definition, &definition["@id"], &definition["@type"], &definition["@reverse"]];
            let texts = values.into_iter().filter_map(Value::as_str).chain([term.as_str()]);
            let names = texts.flat_map(|text| [text, text.split(':').next().unwrap_or(text)]);
            needs.insert(term, names.filter(|name| name != term).collect());
        }
        for round in 0.. {
            self.document.budget.check()?;
            self.document.check_nesting(round, MAX_RECURSION, || None)?;
            let is_free = |names: &[&str]| !names.iter().any(|name| needs.contains_key(name));
            let free: Vec<_> = needs.iter().filter(|(_, names)| is_free(names)).map(|(&term, _)| term).collect();
            if free.is_empty() {
                return Ok(round + needs.len());
            }
            for term in free {
                needs.remove(term);
            }
        }
        unreachable!("each round strikes out a term")
    }

    fn parse(&self) -> Result<Batch> {
        let document = self.document;
        // A parser that is not lenient drops, in silence, each triple with a flawed IRI or an undefined key.
        let parser = RdfParser::from_format(RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() }).lenient();
        let quads = parser.with_base_iri(document.base.as_str()).expect("it is valid").for_slice(self.text);
        let refuse = |_: &str| Err("grampath never uses the network, so copy the context into the file".into());
        let (mut batch, mut kept, mut left_out) = (Batch::new(document.budget)?, false, false);
        for quad in quads.with_document_loader(refuse) {
            let mut quad = quad.map_err(|error| {
                let message = error.to_string();
                match error.location() {
                    // The parser puts its own account of the place first.
                    Some(place) => {
                        document.error(place.start.line + 1, message.split_once(": ").map_or(&*message, |m| m.1))
                    }
                    None => document.error(None, message),
                }
            })?;
            if has_scheme(quad.predicate.as_str()) {
                self.mend(&mut quad)?;
                batch.push(quad.as_ref())?;
                kept = true;
            } else {
                let key = quad.predicate.as_str();
                let cause = || format!("the key {} is not defined in any @context", quoted(key));
                document.flaw(UNDEFINED_KEY, || (self.line_of(&format!("\"{key}\"")), cause()))?;
                left_out = true;
            }
        }
        if left_out && !kept {
            let error = document.error(None, "it is JSON, but not JSON-LD: no @context defines any of its keys");
            return Err(error.with_help("add a @context, or save the data as Turtle or CSV"));
        }
        Ok(batch)
    }

    fn mend(&self, quad: &mut Quad) -> Result<()> {
        self.mend_iri(&mut quad.predicate)?;
        if let NamedOrBlankNode::NamedNode(node) = &mut quad.subject {
            self.mend_iri(node)?;
        }
        if let GraphName::NamedNode(node) = &mut quad.graph_name {
            self.mend_iri(node)?;
        }
        match &mut quad.object {
            Term::NamedNode(node) => self.mend_iri(node)?,
            Term::Literal(literal) => {
                if let Some(tag) = literal.language().filter(|tag| !tag.is_empty()) {
                    let mended = self.document.mended_language(tag, || self.line_of(tag))?;
                    let tag = mended.as_deref().unwrap_or(tag).to_ascii_lowercase();
                    *literal = retagged(literal, tag);
                } else if let Some(datatype) = self.mended(literal.datatype().as_str())? {
                    *literal = Literal::new_typed_literal(literal.value(), datatype);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn mend_iri(&self, node: &mut NamedNode) -> Result<()> {
        if let Some(mended) = self.mended(node.as_str())? {
            *node = mended;
        }
        Ok(())
    }

    fn mended(&self, iri: &str) -> Result<Option<NamedNode>> {
        // With a prefix or a base, only the end of the IRI stands in the text.
        let line = || self.line_of(iri).or_else(|| self.line_of(iri.rsplit(['/', '#']).next()?));
        Ok(self.document.mended_iri(iri, line)?.map(NamedNode::new_unchecked))
    }

    fn line_at(&self, offset: usize) -> u64 {
        count_lines(&self.text.as_bytes()[..offset]) + 1
    }

    fn line_of(&self, part: &str) -> Option<u64> {
        self.text.find(part).map(|offset| self.line_at(offset))
    }
}

/// The offset after the closing quote of the string whose text starts at `at`, or the end of `bytes`.
pub(super) fn string_end(bytes: &[u8], mut at: usize) -> usize {
    while let Some(skipped) = bytes.get(at..).and_then(|rest| memchr::memchr2(b'"', b'\\', rest)) {
        if bytes[at + skipped] == b'"' {
            return at + skipped + 1;
        }
        at += skipped + 2;
    }
    bytes.len()
}

/// The same text, and with the feature `rdf-12` the same base direction, in another language.
fn retagged(literal: &Literal, tag: String) -> Literal {
    #[cfg(feature = "rdf-12")]
    if let Some(direction) = literal.direction() {
        return Literal::new_directional_language_tagged_literal_unchecked(literal.value(), tag, direction);
    }
    Literal::new_language_tagged_literal_unchecked(literal.value(), tag)
}
