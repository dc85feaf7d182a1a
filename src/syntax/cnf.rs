//! The grammar files of POCR and FastMatrixCFPQ: `Head [X [Y]]` on each line, then `Count:` and the start.

use std::ops::Range;

use super::lexer::{Lexer, Token};
use super::tree::{Form, Label, Syntax, Text, report};
use crate::base::spelling::MOST_REPORTED;
use crate::base::{Error, Result, Source};

const COUNT: &str = "Count:";

/// Whether a text has this form. One with an arrow never has, whatever its file is called.
pub(super) fn is_cnf(Source { name, text }: &Source) -> bool {
    let has_count = || text.lines().any(|line| line.split_whitespace().next() == Some(COUNT));
    (name.to_ascii_lowercase().ends_with(".cnf") || has_count())
        && !Lexer::new(text, 0..text.len()).any(|(token, _)| token == Token::Arrow)
}

pub(super) fn parse(syntax: &mut Syntax, text: &mut Text) -> Result<()> {
    let source = text.source.clone();
    let span = |word: &str| {
        let start = word.as_ptr().addr() - source.text.as_ptr().addr();
        start..start + word.len()
    };
    let mut lines = source
        .text
        .trim_start_matches('\u{feff}')
        .split(['\n', '\r'])
        .map(|line| line.split_whitespace().take_while(|word| !word.starts_with('#')).collect::<Vec<_>>());
    let mistake = |message: &str, span: Range<usize>| Error::query(message).at(text.locate(span));
    let (mut errors, mut start, rules_before) = (Vec::new(), None, syntax.rules.len());
    while let Some(words) = lines.next().filter(|_| errors.len() < MOST_REPORTED) {
        match words[..] {
            [] => {}
            [COUNT, ..] => match words[1..].iter().copied().chain(lines.by_ref().flatten()).collect::<Vec<_>>()[..] {
                [] => errors.push(mistake("expected the start symbol after `Count:`", span(words[0]))),
                [name] => start = Some((name.to_owned(), span(name))),
                [_, extra, ..] => errors.push(mistake("expected nothing after the start symbol", span(extra))),
            },
            [_, _, _, extra, ..] => errors.push(
                mistake("expected the end of the line", span(extra))
                    .with_help("a line of a .cnf file is a head and at most two symbols"),
            ),
            [head, ..] if head.ends_with(':') => errors.push(mistake("expected a rule or `Count:`", span(head))),
            [head, ref body @ ..] => {
                let symbols = body.iter().filter(|&&word| word != "epsilon");
                let steps =
                    symbols.map(|&word| syntax.add(Form::Label(Label::Name(word.to_owned())), span(word))).collect();
                let alternative = syntax.join(steps, Form::Sequence, span(head));
                // These solvers make no difference between a rule and a label of the same name.
                let is_new = syntax.define(head, text.locate(span(head))).is_empty();
                let given = is_new.then(|| syntax.add(Form::Label(Label::Given(head.to_owned())), span(head)));
                syntax.define(head, text.locate(span(head))).extend(given.into_iter().chain([alternative]));
            }
        }
    }
    if errors.is_empty() && syntax.rules.len() == rules_before {
        errors.push(mistake("the query has no rules", 0..0));
    }
    text.start = start;
    report(errors)
}
