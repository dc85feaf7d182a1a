//! The grammar files of POCR and FastMatrixCFPQ: `Head [X [Y]]` on each line, and often `Count:` and the start.

use std::ops::Range;

use super::lexer::{Lexer, Token};
use super::tree::{Form, Label, Syntax, Text, report};
use crate::base::spelling::MOST_REPORTED;
use crate::base::{Error, Result, Setting, Source, Warning, message};

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Rules,
    /// Which relations POCR's solver stores and follows. That is its own business.
    SolverHints,
    /// The symbols whose pairs are asked for.
    Count,
}

impl Section {
    fn headed(word: &str) -> Option<Self> {
        match word {
            "Production:" => Some(Self::Rules),
            "Insert:" | "Follow:" => Some(Self::SolverHints),
            "Count:" => Some(Self::Count),
            _ => None,
        }
    }
}

/// The words of each line that has any.
fn lines(text: &str) -> impl Iterator<Item = Vec<&str>> {
    let lines = text.trim_start_matches('\u{feff}').split(['\n', '\r']);
    let words = lines.map(|line| line.split_whitespace().take_while(|word| !word.starts_with('#')));
    words.map(Vec::from_iter).filter(|words| !words.is_empty())
}

/// Whether a text has this form. One with an arrow never has, whatever its file is called.
pub(super) fn is_cnf(Source { name, text }: &Source) -> bool {
    let name = name.to_ascii_lowercase();
    let has_heading = || lines(text).any(|words| Section::headed(words[0]).is_some());
    // A bare path can have the same shape, but not with tabs between its steps and a rule's name at the head of a line.
    let is_table = || {
        let is_symbol = |word: &&str| word.chars().all(|c| c.is_alphanumeric() || c == '_');
        let is_row = |words: Vec<&str>| words.len() <= 3 && words.iter().all(is_symbol);
        let has_rule_names = lines(text).all(|words| words[0].starts_with(char::is_uppercase));
        let has_rows = lines(text).nth(1).is_some();
        let is_announced = name.ends_with(".cfg") && (has_rows || text.contains('\t'));
        lines(text).all(is_row) && (is_announced || (has_rows && has_rule_names && text.contains('\t')))
    };
    (name.ends_with(".cnf") || has_heading() || is_table())
        && !Lexer::new(text, 0..text.len()).any(|(token, _)| token == Token::Arrow)
}

pub(super) fn parse(syntax: &mut Syntax, text: &mut Text) -> Result<()> {
    let source = text.source.clone();
    let span = |word: &str| {
        let start = word.as_ptr().addr() - source.text.as_ptr().addr();
        start..start + word.len()
    };
    let mistake = |message: &str, span: Range<usize>| Error::query(message).at(text.locate(span));
    let rules_before = syntax.rules.len();
    let mut errors = Vec::new();
    let mut section = Section::Rules;
    let mut count_heading = None;
    let mut counted = Vec::new();
    for mut words in lines(&source.text) {
        if let Some(next) = Section::headed(words[0]) {
            section = next;
            let heading = words.remove(0);
            count_heading = count_heading.or((section == Section::Count).then_some(heading));
        }
        match (section, &words[..]) {
            _ if errors.len() == MOST_REPORTED => break,
            (Section::SolverHints, _) | (_, []) => {}
            (_, [head, ..]) if head.ends_with(':') => errors.push(mistake("expected a rule or `Count:`", span(head))),
            (Section::Count, _) => {
                counted.extend(words.iter().flat_map(|word| word.split(',')).filter(|name| !name.is_empty()))
            }
            (_, [_, _, _, extra, ..]) => errors.push(
                mistake("expected the end of the line", span(extra))
                    .with_help("a line of a .cnf file is a head and at most two symbols"),
            ),
            (_, &[head, ref body @ ..]) => {
                let symbols = body.iter().filter(|&&word| word != "epsilon");
                let steps = symbols.map(|&word| syntax.add(Form::Label(Label::Name(word.to_owned())), span(word)));
                let steps = steps.collect();
                let alternative = syntax.join(steps, Form::Sequence, span(head));
                let new_rule = syntax.rules.next_idx();
                let rule = syntax.define(head, 0, text.locate(span(head)))?;
                // These solvers make no difference between a rule and a label of the same name.
                let given =
                    (rule == new_rule).then(|| syntax.add(Form::Label(Label::Given(head.to_owned())), span(head)));
                syntax.add_alternatives(rule, given.into_iter().chain([alternative]));
            }
        }
    }
    if let (Some(heading), []) = (count_heading, &counted[..]) {
        errors.push(mistake("expected the start symbol after `Count:`", span(heading)));
    }
    if errors.is_empty() && syntax.rules.len() == rules_before {
        errors.push(mistake("the query has no rules", 0..0));
    }
    text.start = counted.first().map(|&name| (name.to_owned(), span(name)));
    if let [first, second, ..] = counted[..] {
        let place = text.locate(span(second));
        let warning = format!("{place}: of the symbols after `Count:`, `{first}` is the start; choose another with ");
        text.warnings.push(Warning::new(message![warning, Setting::Start]));
    }
    report(errors)
}
