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
    /// What a user of the command calls it.
    pub fn flag(self) -> &'static str {
        match self {
            Self::AllPaths => "`paths --all`",
            Self::Answers => "--answers",
            Self::Catalog => "--catalog",
            Self::Columns => "--columns",
            Self::Data => "-d",
            Self::DataFormat => "--data-format",
            Self::DataNesting => "--max-data-nesting",
            Self::Encoding => "--encoding",
            Self::Engine => "--engine",
            Self::EntityExpansion => "--max-entity-expansion",
            Self::From => "--from",
            Self::Grammar => "--grammar",
            Self::Label => "--label",
            Self::MaxLength => "--max-length",
            Self::MemoryLimit => "--memory-limit",
            Self::QueryNesting => "--max-nesting",
            Self::QuerySize => "--max-query-size",
            Self::Repeat => "--max-repeat",
            Self::Start => "--start",
            Self::Store => "--store",
            Self::Strict => "--strict",
            Self::Timeout => "--timeout",
            Self::To => "--to",
            Self::Undecided => "--undecided",
            Self::Unpacked => "--max-unpacked",
        }
    }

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
    pub fn worded<Name: AsRef<str>>(&self, name: impl Fn(Setting) -> Name) -> String {
        let mut sentence = String::new();
        for piece in &self.0 {
            match piece {
                Piece::Text(text) => sentence += text,
                Piece::Setting(setting) => sentence += name(*setting).as_ref(),
            }
        }
        sentence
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
