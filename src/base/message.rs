//! Advice that mentions settings, without knowing what a front end calls them.

use std::borrow::Cow;

/// Something that a user can set: a method in the library, and a flag in the command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Setting {
    AllPaths,
    Answers,
    Catalog,
    Columns,
    Data,
    DataFormat,
    DataNesting,
    Encoding,
    Engine,
    EntityExpansion,
    From,
    Grammar,
    Label,
    MaxLength,
    MemoryLimit,
    QueryNesting,
    QuerySize,
    Repeat,
    Start,
    Store,
    Strict,
    Timeout,
    To,
    Undecided,
    Unpacked,
}

impl Setting {
    /// What a user of the library calls it.
    pub fn method(self) -> &'static str {
        match self {
            Self::AllPaths => "`all_paths`",
            Self::Answers => "`with_answers`",
            Self::Catalog => "`Loader::with_catalog`",
            Self::Columns => "`Loader::with_columns`",
            Self::Data => "`Input`",
            Self::DataFormat => "`Loader::with_format`",
            Self::DataNesting => "`Loader::with_nesting_limit`",
            Self::Encoding => "`Loader::with_encoding`",
            Self::Engine => "`with_engine`",
            Self::EntityExpansion => "`Loader::with_entity_limit`",
            Self::From => "`from`",
            Self::Grammar => "the rules for `QueryParser::parse_sparql`",
            Self::Label => "`Loader::with_label`",
            Self::MaxLength => "`with_max_length`",
            Self::MemoryLimit => "`with_memory_limit`",
            Self::QueryNesting => "`QueryParser::with_max_nesting`",
            Self::QuerySize => "`QueryParser::with_max_size`",
            Self::Repeat => "`QueryParser::with_max_repeat`",
            Self::Start => "`PathQuery::with_start`",
            Self::Store => "`on_store`",
            Self::Strict => "`Loader::strict`",
            Self::Timeout => "`with_timeout`",
            Self::To => "`to`",
            Self::Undecided => "`execute_partial`",
            Self::Unpacked => "`Loader::with_unpacked_limit`",
        }
    }
}

/// A sentence in which each front end fills in its own names for the settings. Make one with [`message!`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Message(Vec<Piece>);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Piece {
    Text(Cow<'static, str>),
    Setting(Setting),
}

/// Joins texts and settings: `message!["raise ", Setting::Timeout]`.
macro_rules! message {
    ($($piece:expr),+ $(,)?) => {
        $crate::base::Message::join([$($crate::base::Message::from($piece)),+])
    };
}
pub(crate) use message;

impl Message {
    pub fn join(messages: impl IntoIterator<Item = Self>) -> Self {
        Self(messages.into_iter().flat_map(|message| message.0).collect())
    }

    /// The sentence, with what `name` calls each setting.
    pub fn worded(&self, name: fn(Setting) -> &'static str) -> String {
        let pieces = self.0.iter().map(|piece| match piece {
            Piece::Text(text) => text.as_ref(),
            Piece::Setting(setting) => name(*setting),
        });
        pieces.collect()
    }
}

impl From<&'static str> for Message {
    fn from(text: &'static str) -> Self {
        Self(vec![Piece::Text(text.into())])
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self(vec![Piece::Text(text.into())])
    }
}

impl From<Setting> for Message {
    fn from(setting: Setting) -> Self {
        Self(vec![Piece::Setting(setting)])
    }
}
