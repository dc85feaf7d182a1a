//! Errors, warnings and statistics on standard error.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;

use miette::GraphicalTheme;

use crate::base::{Error, Warning};
use crate::output::report::render;
use crate::output::terms::{is_control, printable, printable_lines};

static STATS: OnceLock<serde_json::Value> = OnceLock::new();

pub(crate) fn warn(message: impl Display) {
    print(&format!("warning: {}\n", printable(&message.to_string())));
}

pub(crate) fn print_warning(warning: &Warning) {
    let message = warning.text_with(str::to_owned);
    if warning.is_note() { note(message) } else { warn(message) }
}

pub(crate) fn note(message: impl Display) {
    print(&format!("note: {}\n", printable(&message.to_string())));
}

/// Keeps the figures for [`print_stats`], so that they are the last line even after an error.
pub(super) fn keep_stats(stats: serde_json::Value) {
    STATS.get_or_init(|| stats);
}

pub(super) fn print_stats() {
    if let Some(stats) = STATS.get() {
        print(&format!("{stats}\n"));
    }
}

pub(super) fn print_error(error: &Error) {
    let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    print(&render(error, if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() }));
}

/// Ends with the help or the complaint of the argument parser, which quotes what the user typed.
pub(super) fn exit_with_usage(error: &clap::Error) -> ! {
    if error.use_stderr() && std::env::args_os().any(|arg| arg.to_string_lossy().contains(is_control)) {
        print(&format!("{}\n", printable_lines(&error.to_string())));
        std::process::exit(error.exit_code());
    }
    error.exit()
}

/// A failure to write here has nowhere to be reported.
fn print(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}
