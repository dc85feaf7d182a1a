//! The one error type, and warnings.

use std::fmt;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::{Message, Setting};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, where, and what to try.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    advice: Option<Message>,
    /// The advice, as the library words it.
    help: Option<String>,
    location: Option<Location>,
    others: Vec<Error>,
    cause: Option<Cause>,
}

/// What code may act on. It never reads a message.
#[derive(Clone, Debug)]
enum Cause {
    Io(Arc<io::Error>),
    /// The limit that this setting gives was reached.
    Exceeded(Setting),
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The query is wrong.
    Query,
    /// The data is wrong or cannot be read.
    Data,
    /// The options are wrong, or the chosen engine cannot run this query.
    Usage,
    /// A limit on size, memory or search was reached.
    Limit,
    /// The time limit was reached.
    Timeout,
    /// The caller cancelled the work.
    Cancelled,
    /// Anything else, such as a failed write or a lost device.
    Other,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            advice: None,
            help: None,
            location: None,
            others: Vec::new(),
            cause: None,
        }))
    }

    pub(crate) fn query(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Query, message)
    }

    pub(crate) fn data(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Data, message)
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, message)
    }

    /// The limit that `setting` gives was reached.
    pub(crate) fn exceeded(setting: Setting, message: impl Into<String>) -> Self {
        let mut error = Self::limit(message);
        error.0.cause = Some(Cause::Exceeded(setting));
        error
    }

    pub(crate) fn other(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Other, message)
    }

    pub(crate) fn with_help(mut self, help: impl Into<Message>) -> Self {
        let advice = help.into();
        self.0.help = Some(advice.worded(Setting::method));
        self.0.advice = Some(advice);
        self
    }

    pub(crate) fn at(mut self, location: Location) -> Self {
        self.0.location = Some(location);
        self
    }

    pub(crate) fn with_others(mut self, others: impl IntoIterator<Item = Self>) -> Self {
        self.0.others.extend(others);
        self
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause in words, without its place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to try instead.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The help, for a program that has its own names for the settings. `rename` is given each as the command's
    /// flag, such as `--timeout`.
    pub fn help_with(&self, rename: impl Fn(&str) -> String) -> Option<String> {
        self.advice().map(|advice| advice.worded(|setting| rename(setting.flag())))
    }

    /// The place in a query's text.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    /// Further mistakes found in the same text.
    pub fn others(&self) -> &[Self] {
        &self.0.others
    }

    /// The kind of the failed read or write behind this error, if there is one.
    pub(crate) fn io_kind(&self) -> Option<io::ErrorKind> {
        match &self.0.cause {
            Some(Cause::Io(error)) => Some(error.kind()),
            _ => None,
        }
    }

    /// Whether the work stopped at the limit that `setting` gives.
    pub(crate) fn exceeds(&self, setting: Setting) -> bool {
        matches!(self.0.cause, Some(Cause::Exceeded(exceeded)) if exceeded == setting)
    }

    /// The help, for a front end to word.
    pub(crate) fn advice(&self) -> Option<&Message> {
        self.0.advice.as_ref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = self.location() {
            write!(f, "{location}: ")?;
        }
        f.write_str(self.message())?;
        match self.help() {
            Some(help) => write!(f, " ({help})"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Error {}

/// An [`Error`] that travelled through a reader or writer comes out unchanged.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error: io::Error| {
            let mut wrapped = Self::other(error.to_string());
            wrapped.0.cause = Some(Cause::Io(Arc::new(error)));
            wrapped
        })
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}

/// A text that a user wrote, and what to call it in messages.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
}

/// A stretch of a query's text.
#[derive(Clone, PartialEq, Eq)]
pub struct Location {
    pub(crate) source: Arc<Source>,
    /// In bytes, on character boundaries.
    pub(crate) span: Range<usize>,
}

impl Location {
    /// The line on which the stretch starts, counted from 1.
    pub fn line(&self) -> usize {
        self.before().matches('\n').count() + 1
    }

    /// The character of that line at which the stretch starts, counted from 1.
    pub fn column(&self) -> usize {
        self.before().chars().rev().take_while(|&c| c != '\n').count() + 1
    }

    /// The stretch, in bytes from the start of the text.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    fn before(&self) -> &str {
        let text = &self.source.text;
        &text[..text.floor_char_boundary(self.span.start)]
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.source.name, self.line(), self.column())
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Something that did not stop the work but may surprise, such as a label with no edges.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    message: Message,
    is_note: bool,
}

impl Warning {
    pub(crate) fn new(message: impl Into<Message>) -> Self {
        Self { message: message.into(), is_note: false }
    }

    /// Tells what was done with something that is no mistake.
    pub(crate) fn note(message: impl Into<Message>) -> Self {
        Self { message: message.into(), is_note: true }
    }

    /// Whether it only tells what was done with something that is no mistake.
    pub fn is_note(&self) -> bool {
        self.is_note
    }

    /// The text, with the settings renamed as by [`Error::help_with`].
    pub fn text_with(&self, rename: impl Fn(&str) -> String) -> String {
        self.message.worded(|setting| rename(setting.flag()))
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message.worded(Setting::method))
    }
}
