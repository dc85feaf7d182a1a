//! Real processes of `--engine cluster`, on loopback.

use std::fs;
use std::io::Read;
use std::net::TcpListener;
use std::process::{Child, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempDir;

use super::{Run, command};

/// A port is free from when it is chosen until its process starts, so another cluster must not be connecting then.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

/// A folder with a hosts file.
pub struct Cluster {
    folder: TempDir,
    size: usize,
    _turn: MutexGuard<'static, ()>,
}

/// Killed when dropped, so that a failed test leaves nothing running.
pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

impl Cluster {
    pub fn new(size: usize) -> Self {
        let turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
        let ports: Vec<_> = (0..size).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
        let this = Self { folder: TempDir::new().unwrap(), size, _turn: turn };
        this.file(
            "hosts.txt",
            &ports.iter().map(|port| format!("{}\n", port.local_addr().unwrap())).collect::<String>(),
        );
        this
    }

    pub fn path(&self, name: &str) -> String {
        self.folder.path().join(name).to_str().unwrap().to_owned()
    }

    /// Writes a file, and gives its path.
    pub fn file(&self, name: &str, text: &str) -> String {
        fs::write(self.path(name), text).unwrap();
        self.path(name)
    }

    pub fn start(&self, process: usize, args: &[&str]) -> Process {
        let own = ["--engine", "cluster", "--hosts", &self.path("hosts.txt"), "--process", &process.to_string()];
        Process(
            command().arg("query").args(args).args(own).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap(),
        )
    }

    pub fn start_all(&self, args: &[&str]) -> Vec<Process> {
        (0..self.size).map(|process| self.start(process, args)).collect()
    }

    pub fn run(&self, args: &[&str]) -> Vec<Run> {
        finish(self.start_all(args))
    }
}

/// Waits for each in turn. Only the first may print much.
pub fn finish(processes: Vec<Process>) -> Vec<Run> {
    fn text(pipe: Option<impl Read>) -> String {
        pipe.map_or_else(String::new, |pipe| std::io::read_to_string(pipe).unwrap())
    }
    let run = |mut process: Process| {
        let (out, err) = (text(process.0.stdout.take()), text(process.0.stderr.take()));
        assert!(!err.contains("panicked"), "{err}");
        Run { status: process.0.wait().unwrap().code().unwrap(), out, err }
    };
    processes.into_iter().map(run).collect()
}
