//! What the command and the server call each setting.

use crate::base::{Error, Setting, Warning};

/// The error's help, with flags for its settings.
pub(crate) fn help_with_flags(error: &Error) -> Option<String> {
    error.advice().map(|advice| advice.worded(flag))
}

/// The warning, with flags for its settings.
pub(crate) fn warning_with_flags(warning: &Warning) -> String {
    warning.message().worded(flag)
}

fn flag(setting: Setting) -> &'static str {
    match setting {
        Setting::AllPaths => "`paths --all`",
        Setting::Answers => "--answers",
        Setting::Catalog => "--catalog",
        Setting::Columns => "--columns",
        Setting::Data => "-d",
        Setting::DataFormat => "--data-format",
        Setting::DataNesting => "--max-data-nesting",
        Setting::Encoding => "--encoding",
        Setting::Engine => "--engine",
        Setting::EntityExpansion => "--max-entity-expansion",
        Setting::From => "--from",
        Setting::Grammar => "--grammar",
        Setting::Label => "--label",
        Setting::MaxLength => "--max-length",
        Setting::MemoryLimit => "--memory-limit",
        Setting::QueryNesting => "--max-nesting",
        Setting::QuerySize => "--max-query-size",
        Setting::Repeat => "--max-repeat",
        Setting::Start => "--start",
        Setting::Store => "--store",
        Setting::Strict => "--strict",
        Setting::Timeout => "--timeout",
        Setting::To => "--to",
        Setting::Undecided => "--undecided",
        Setting::Unpacked => "--max-unpacked",
    }
}
