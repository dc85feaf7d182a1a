//! What the test programs share.

// Each of the two programs uses a part of this.
#![allow(dead_code)]

pub mod awkward;
pub mod cluster;
pub mod corpus;
pub mod mirror;
pub mod oracle;
pub mod random;

use std::ffi::OsStr;
use std::process::Command;

/// What a run of the command left behind.
#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

/// The built command, not yet started.
pub fn command() -> Command {
    Command::new(env!("CARGO_BIN_EXE_grampath"))
}

/// Runs the command to its end.
pub fn grampath(args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Run {
    run(command().args(args))
}

pub fn run(command: &mut Command) -> Run {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    Run {
        status: output.status.code().unwrap_or_else(|| panic!("{command:?} was ended by a signal")),
        out: String::from_utf8(output.stdout).unwrap(),
        err: String::from_utf8_lossy(&output.stderr).into_owned(),
    }
}

impl Run {
    /// Standard output, of a run that must have succeeded.
    #[track_caller]
    pub fn ok(&self) -> &str {
        assert_eq!(self.status, 0, "{}", self.err);
        &self.out
    }

    /// The number that `--count` printed.
    #[track_caller]
    pub fn count(&self) -> u64 {
        self.ok().trim().parse().unwrap()
    }

    /// The JSON that `--stats` printed.
    #[track_caller]
    pub fn stats(&self) -> serde_json::Value {
        serde_json::from_str(self.err.lines().last().unwrap()).unwrap()
    }

    /// Asserts the exit status, and that the message has these words, however its lines are broken.
    #[track_caller]
    pub fn fails(&self, status: i32, words: &str) {
        assert_eq!(self.status, status, "{self:?}");
        let message: Vec<_> = self.err.split_whitespace().filter(|word| *word != "│").collect();
        assert!(message.join(" ").contains(words), "no {words:?} in {}", self.err);
    }
}
