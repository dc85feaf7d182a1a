//! `grampath serve`.

use std::env::{self, VarError};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, ToSocketAddrs};
use std::num::NonZeroU16;
use std::path::Path;
use std::thread::available_parallelism;
use std::time::Duration;

use axum::http::Uri;
use axum::http::uri::Authority;

use super::args::{DataArgs, EngineArgs, GrammarArgs, parse_language};
use super::progress::with_progress;
use super::report::{note, print_warning, warn};
use super::store;
use crate::base::{Error, Prefixes, Result};
use crate::query::PathEvaluator;
use crate::server::{Content, Settings, Writing, serve};
use crate::sparql::{Dialect, Snapshot};
use crate::store::{Access, open_with};

const TOKEN_VARIABLE: &str = "GRAMPATH_TOKEN";

#[derive(clap::Args)]
#[command(mut_arg("timeout", |arg| arg.default_value("60").help("The time for one request, with its wait in the queue")))]
pub(super) struct Args {
    /// Where to listen. Port 0 is any free port
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:7878", value_parser = parse_address)]
    bind: String,
    /// Let pages of this origin, or of any, read the endpoint. May be repeated
    #[arg(long, value_name = "ORIGIN", num_args = 0..=1, default_missing_value = "*", value_parser = parse_origin)]
    cors: Vec<String>,
    /// Answer to this name in the Host header too, as a proxy may need. May be repeated
    #[arg(long, value_name = "NAME", value_parser = parse_host)]
    allow_host: Vec<String>,
    /// Make the union of all graphs the default graph, unless a query names its own
    #[arg(long)]
    union_default_graph: bool,
    /// The language of the labels that the workbench shows [default: en]
    #[arg(long, value_name = "TAG", value_parser = parse_language)]
    lang: Option<String>,
    /// Accept SPARQL updates at /sparql, and the Graph Store Protocol at /store. With GRAMPATH_TOKEN set, a write needs that token
    #[arg(long)]
    writable: bool,
    /// The size of a request's body
    #[arg(long, value_name = "MIB", default_value_t = 16, help_heading = "Limits")]
    max_body_size: usize,
    /// How many slow queries run at once, and how many others [default: one for each core, and at least 4]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_queries: Option<NonZeroU16>,
    /// How many slow queries may wait, and how many others
    #[arg(long, value_name = "N", default_value_t = 32, help_heading = "Limits")]
    max_queue: u16,
    #[command(flatten)]
    data: DataArgs,
    #[command(flatten)]
    grammar: GrammarArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

pub(super) fn run(args: Args) -> Result<()> {
    let rules = args.grammar.read()?;
    let writing = args.writable.then(|| writing(&args.data, &args.bind)).transpose()?;
    // Before the data is read, which may take long.
    let listener = TcpListener::bind(&args.bind).map_err(|error| {
        Error::other(format!("cannot listen on {}: {error}", args.bind))
            .with_help("choose another address with --bind; port 0 is any free port")
    })?;
    let address = listener.local_addr()?;

    // The server times each request itself, and loading has no limit.
    let evaluator = PathEvaluator { timeout: None, language: args.lang.clone(), ..args.engine.evaluator() };
    let budget = evaluator.budget();
    let (store, prefixes) = match writing.as_ref().and_then(|writing| writing.folder.as_deref()) {
        Some(folder) => (open_with(folder, Access::Write)?, Prefixes::default()),
        None => store::read(&args.data, &budget)?,
    };
    let snapshot = Snapshot::owning(store, prefixes.clone(), &budget);
    // A store on disk may be far larger than memory, so it is indexed only once the workbench is opened.
    if args.data.store.is_none() {
        let graph = with_progress("indexing", &budget, || snapshot.whole_graph(&budget))?;
        for rules in &rules {
            rules.bind_within(&graph, &budget)?.1.iter().for_each(print_warning);
        }
    }
    let dialect = Dialect { rules, prefixes, limits: args.grammar.syntax.limits(), default_base: None };
    let union_default_graph = args.union_default_graph;
    let content =
        Content { name: name(&args.data), snapshot: snapshot.into(), dialect, evaluator, union_default_graph };

    let cores = available_parallelism().map_or(1, usize::from);
    let settings = Settings {
        address,
        hosts: args.allow_host,
        origins: args.cors,
        timeout: args.engine.timeout.unwrap_or(Duration::MAX),
        max_body: args.max_body_size.saturating_mul(1 << 20),
        max_queries: args.max_queries.map_or(cores.max(4), |queries| queries.get().into()),
        max_queue: args.max_queue.into(),
        writing,
    };
    if args.writable && args.data.store.is_none() {
        note("updates last only until the server ends: no file is changed (--store keeps them on disk)");
    }
    serve(listener, settings, content, budget, || announce(address))
}

fn writing(data: &DataArgs, address: &str) -> Result<Writing> {
    let token = match env::var(TOKEN_VARIABLE) {
        Ok(token) => Some(token.trim().to_owned()).filter(|token| !token.is_empty()),
        Err(VarError::NotPresent) => None,
        Err(VarError::NotUnicode(_)) => return Err(Error::usage(format!("{TOKEN_VARIABLE} is not in UTF-8"))),
    };
    // An address that cannot be resolved gets its error when it is bound.
    let mut resolved = address.to_socket_addrs().into_iter().flatten();
    if token.is_none() && resolved.any(|address| !address.ip().to_canonical().is_loopback()) {
        return Err(Error::usage(format!("anyone who can reach {address} could change the data"))
            .with_help(format!("set {TOKEN_VARIABLE} to a secret, which each write then has to send")));
    }
    if data.store.is_some() && !data.data.is_empty() {
        return Err(Error::usage("--store and -d are merged in memory, so an update could not be kept on disk")
            .with_help("add the files to the store with `grampath load`, and leave out -d"));
    }
    Ok(Writing { token, folder: data.store.clone() })
}

fn announce(mut address: SocketAddr) {
    if !address.ip().to_canonical().is_loopback() {
        warn(format!("anyone who can reach {address} can read the data"));
    }
    if address.ip().is_unspecified() {
        address.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    note(format!("the workbench is at http://{address}/"));
    note(format!("the SPARQL endpoint is http://{address}/sparql"));
}

/// The files' names, without the folders that would tell visitors about this machine.
fn name(data: &DataArgs) -> String {
    let name = |path: &Path| match path.file_name().unwrap_or(path.as_os_str()).to_string_lossy() {
        name if name == "-" => "standard input".into(),
        name => name.into_owned(),
    };
    let names: Vec<_> = data.store.iter().chain(&data.data).map(|path| name(path)).collect();
    if names.is_empty() { "Sample ontology".into() } else { names.join(", ") }
}

fn parse_address(text: &str) -> Result<String, &'static str> {
    match text.rsplit_once(':') {
        None if text.parse::<u16>().is_ok() => Ok(format!("127.0.0.1:{text}")),
        Some((host, port)) if !host.is_empty() && port.parse::<u16>().is_ok() => Ok(text.into()),
        _ => Err("expected an address and a port, such as 127.0.0.1:7878"),
    }
}

/// The origin as browsers send it: in lower case, without a path or the scheme's own port.
fn parse_origin(text: &str) -> Result<String, &'static str> {
    let origin = text.trim_end_matches('/').to_ascii_lowercase();
    let is_origin = origin.parse::<Uri>().is_ok_and(|uri| uri.scheme().is_some() && uri.path() == "/");
    if !is_origin && origin != "*" {
        return Err("expected an origin, such as https://example.org");
    }
    let usual_port = if origin.starts_with("https:") { ":443" } else { ":80" };
    Ok(origin.strip_suffix(usual_port).unwrap_or(&origin).into())
}

fn parse_host(text: &str) -> Result<String, &'static str> {
    let authority = text.parse::<Authority>().map_err(|_| "expected a host name, such as data.example.org")?;
    Ok(authority.host().trim_end_matches('.').into())
}
