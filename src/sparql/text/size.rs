//! The limits on a query's shape, met before Oxigraph's parser, which recurses and cannot be stopped.

use super::Text;
use super::tokens::{Kind, Token, Tokens};
use crate::base::{Error, Result, Setting, message};

/// Each term or operator in a row can add a level to the algebra, so `--max-nesting` also bounds their number.
const TOKENS_PER_LEVEL: usize = 100;

/// The parser may read this many tokens again, for each level that is allowed.
const REREAD_PER_LEVEL: u64 = 10_000;

/// Functions with an optional argument, which the parser tries both with and without.
const READ_TWICE: [&str; 4] = ["REGEX", "SUBSTR", "REPLACE", "GROUP_CONCAT"];

pub(super) struct Size {
    pub levels: usize,
    /// Tokens, apart from those in lists that stay flat.
    pub length: usize,
}

#[derive(Clone, Copy)]
struct Bracket {
    /// How often the parser may read each token in it.
    readings: u64,
    holds: Holds,
}

#[derive(Clone, Copy, PartialEq)]
enum Holds {
    /// The rows of VALUES, or the triples of INSERT DATA or DELETE DATA.
    Data,
    /// The list after IN.
    List,
    Syntax,
}

impl Text {
    /// Of `text`, which is the source without its GRAMMAR blocks.
    pub(super) fn measure(&self, text: &str, max_nesting: usize) -> Result<Size> {
        let most_tokens = max_nesting.saturating_mul(TOKENS_PER_LEVEL);
        let (mut size, mut reread) = (Size { levels: 0, length: 0 }, 0_u64);
        let (mut open, mut previous) = (Vec::<Bracket>::new(), None::<Token<'_>>);
        let (mut negated, mut data_follows) = (false, false);
        for token in Tokens::new(text, 0) {
            let around = open.last().copied().unwrap_or(Bracket { readings: 1, holds: Holds::Syntax });
            let is_flat = match around.holds {
                _ if token.kind == Kind::Broken => false,
                Holds::Data => true,
                Holds::List => token.kind != Kind::Operator || [",", ".", "^"].contains(&token.text),
                Holds::Syntax => false,
            };
            size.length += usize::from(!is_flat);
            reread = reread.saturating_add(around.readings - 1);
            match token.kind {
                Kind::Open => {
                    let holds = if around.holds == Holds::Data || (data_follows && token.text == "{") {
                        Holds::Data
                    } else if previous.is_some_and(|last| last.is("IN")) {
                        Holds::List
                    } else {
                        Holds::Syntax
                    };
                    let is_call = holds == Holds::Syntax && token.text == "(" && previous.is_some_and(is_read_twice);
                    let readings = around.readings.saturating_mul(1 << (u8::from(negated) + u8::from(is_call)));
                    open.push(Bracket { readings, holds });
                    size.levels = size.levels.max(open.len());
                    data_follows &= token.text == "(";
                }
                Kind::Close => drop(open.pop()),
                Kind::Variable => {}
                _ => data_follows = token.is("VALUES") || token.is("DATA"),
            }
            negated = token.text == "!" || (negated && matches!(token.kind, Kind::Word | Kind::Iri));
            previous = Some(token);

            let excess = if size.levels > max_nesting {
                format!("the query is nested more deeply than the limit of {max_nesting} levels")
            } else if size.length > most_tokens {
                format!("the query is longer than the limit of {most_tokens} terms and operators, apart from its data")
            } else if reread > REREAD_PER_LEVEL.saturating_mul(max_nesting as u64) {
                "negations and calls are nested past the limit of what the SPARQL parser can read in time".to_owned()
            } else {
                continue;
            };
            return Err(
                self.at(token.span(), Error::limit(excess).with_help(message!["raise ", Setting::QueryNesting]))
            );
        }
        Ok(size)
    }
}

/// Whether the parser may read the arguments of this function twice.
fn is_read_twice(name: Token<'_>) -> bool {
    name.kind == Kind::Iri || name.prefixed_name().is_some() || READ_TWICE.iter().any(|keyword| name.has(keyword))
}
