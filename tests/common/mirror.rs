//! A cache of its own for the command, and a server on loopback to fill it from.

use std::io::{BufRead, BufReader};
use std::net::{TcpListener, TcpStream};
use std::path::Path;

use super::{Run, command, run};

/// Answers each request by calling `reply` with its path, until the test program ends. Returns the address.
pub fn mirror(reply: impl Fn(&str, &mut TcpStream) + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut client in listener.incoming().map(Result::unwrap) {
            let lines = BufReader::new(&client).lines().map(Result::unwrap);
            let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            reply(head[0].split(' ').nth(1).unwrap(), &mut client);
        }
    });
    address
}

/// A scratch folder that is both the command's cache and its working directory.
pub struct Cache(tempfile::TempDir);

impl Cache {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    /// Arguments are separated by spaces.
    pub fn grampath(&self, args: &str) -> Run {
        assert!(!args.contains("--download") || args.contains("://127.0.0.1:"), "a test must not use the network");
        let mut command = command();
        for proxy in ["ALL_PROXY", "HTTP_PROXY", "HTTPS_PROXY"] {
            command.env_remove(proxy).env_remove(proxy.to_lowercase());
        }
        run(command.args(args.split(' ')).current_dir(self.path()).env("GRAMPATH_CACHE", self.path()))
    }

    pub fn download(&self, mirror: &str, args: &str) -> Run {
        self.grampath(&format!("bench --download --mirror {mirror} {args}"))
    }

    /// The names of the downloaded files, and of anything left beside them.
    pub fn files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.path().join("ontologies")).into_iter().flatten();
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
    }
}
