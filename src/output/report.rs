//! An error with the line of its mistake and its help.

use std::fmt::Display;

use miette::{
    Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents, SourceCode,
    SourceSpan, SpanContents,
};

use super::terms::{printable, printable_lines};
use crate::base::{Error, Location};

/// Characters of a long line that are shown on each side of a mistake.
const CONTEXT: usize = 80;

/// The error with its excerpt and help, as the command prints it into a file.
pub(crate) fn plain_report(error: &Error) -> String {
    render(error, GraphicalTheme::unicode_nocolor())
}

pub(crate) fn render(error: &Error, mut theme: GraphicalTheme) -> String {
    theme.characters.error = "error:".into();
    let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
    let mut text = String::new();
    for error in std::iter::once(error).chain(error.others()) {
        let report = Report {
            message: printable_lines(error.message()),
            help: error.help_with(str::to_owned).as_deref().map(printable_lines),
            excerpt: error.location().map(Excerpt::new),
        };
        let mut one = String::new();
        handler.render_report(&mut one, &report).expect("a string can be written to");
        text += one.trim_start();
    }
    text
}

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
struct Report {
    message: String,
    help: Option<String>,
    excerpt: Option<Excerpt>,
}

impl Diagnostic for Report {
    fn help(&self) -> Option<Box<dyn Display + '_>> {
        Some(Box::new(self.help.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self.excerpt.as_ref()?)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.excerpt.iter().map(|excerpt| LabeledSpan::underline(excerpt.mistake))))
    }
}

/// The line of a mistake, cut to a readable length and without control characters.
#[derive(Debug)]
struct Excerpt {
    name: String,
    line: usize,
    column: usize,
    text: String,
    mistake: SourceSpan,
}

impl Excerpt {
    fn new(location: &Location) -> Self {
        let source = &location.source.text;
        let (before, rest) = source.split_at(source.floor_char_boundary(location.span.start));
        let before = before.rsplit('\n').next().unwrap_or_default();
        let rest = rest.lines().next().unwrap_or_default();
        let shown_from = before.char_indices().nth_back(CONTEXT).map_or(0, |(at, _)| at);
        let shown_to = rest.char_indices().nth(CONTEXT).map_or(rest.len(), |(at, _)| at);
        let (mistake, after) = rest[..shown_to].split_at(rest.floor_char_boundary(location.span.len().min(shown_to)));

        let clean = |text: &str| printable(&text.replace('\t', " ")).into_owned();
        let before = format!("{}{}", if shown_from > 0 { "…" } else { "" }, clean(&before[shown_from..]));
        let mistake = clean(mistake);
        // The space gives a mistake at the end of the line something to point at.
        let end = if shown_to < rest.len() { "…" } else { " " };
        Self {
            name: printable(&location.source.name).into_owned(),
            line: location.line() - 1,
            column: location.column() - 1,
            text: format!("{before}{mistake}{}{end}", clean(after)),
            mistake: (before.len(), mistake.len()).into(),
        }
    }
}

impl SourceCode for Excerpt {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let (name, bytes) = (self.name.clone(), self.text.as_bytes());
        Ok(Box::new(MietteSpanContents::new_named(name, bytes, (0, bytes.len()).into(), self.line, self.column, 1)))
    }
}
