//! OWL's functional syntax, <https://www.w3.org/TR/owl2-syntax/>.

use super::tokens::{Token, Tokens};
use super::tree::{Ontology, Part, deeper};
use crate::base::Result;

pub(super) fn parse(mut tokens: Tokens<'_>) -> Result<Ontology> {
    while tokens.accept("Prefix") {
        tokens.expect("(")?;
        tokens.prefix_declaration(Some("="))?;
        tokens.expect(")")?;
    }
    tokens.expect("Ontology")?;
    let mut contents = arguments(&mut tokens)?.into_iter().peekable();
    if tokens.peek() != Token::End {
        return Err(tokens.unexpected("nothing after the ontology's last `)`"));
    }
    let mut next_iri = || match contents.next_if(|part| matches!(part, Part::Iri(_))) {
        Some(Part::Iri(iri)) => Some(iri),
        _ => None,
    };
    Ok(Ontology { prefixes: tokens.prefixes, iri: next_iri(), version: next_iri(), contents: contents.collect() })
}

/// All that stands between a pair of brackets.
fn arguments(tokens: &mut Tokens<'_>) -> Result<Vec<Part>> {
    tokens.enter()?;
    tokens.expect("(")?;
    let mut arguments = Vec::new();
    while !tokens.accept(")") {
        arguments.push(deeper(|| part(tokens))?);
    }
    tokens.leave();
    Ok(arguments)
}

fn part(tokens: &mut Tokens<'_>) -> Result<Part> {
    let line = tokens.line();
    match tokens.peek() {
        Token::End => Err(tokens.unexpected("its last `)`")),
        // The two lists of `HasKey` have no keyword.
        Token::Word("(") => Ok(Part::call("", arguments(tokens)?, line)),
        Token::Word(word) if !word.contains(':') => {
            if let Ok(count) = word.parse() {
                tokens.skip();
                return Ok(Part::Count(count));
            }
            if tokens.peek_second() != Token::Word("(") && tokens.peek_second() != Token::End {
                return Err(tokens.unexpected("a prefixed name, or a keyword and its `(`"));
            }
            tokens.skip();
            Ok(Part::call(word, arguments(tokens)?, line))
        }
        _ => tokens.term(),
    }
}
