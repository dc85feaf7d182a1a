//! A server for one test, on loopback and on a port that the system picks.

use std::io::{BufRead, BufReader};
use std::process::{Child, ChildStderr, Command, Stdio};

pub struct Server {
    pub process: Child,
    /// `127.0.0.1:PORT`.
    pub address: String,
    _log: BufReader<ChildStderr>,
}

impl Server {
    pub fn start(args: &[&str]) -> Self {
        Self::start_with(crate::common::command(), args)
    }

    /// `command` runs grampath, perhaps in a setting of its own.
    pub fn start_with(mut command: Command, args: &[&str]) -> Self {
        command.args(["serve", "--bind", "127.0.0.1:0"]).args(args).stdin(Stdio::null()).stderr(Stdio::piped());
        let mut process = command.spawn().unwrap();
        let (mut log, mut text) = (BufReader::new(process.stderr.take().unwrap()), String::new());
        while !text.contains("/sparql\n") {
            assert_ne!(log.read_line(&mut text).unwrap(), 0, "the server ended: {text}");
        }
        let (_, address) = text.rsplit_once("http://").unwrap();
        Self { process, address: address.trim_end_matches("/sparql\n").into(), _log: log }
    }

    pub fn url(&self, route: &str) -> String {
        format!("http://{}{route}", self.address)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
