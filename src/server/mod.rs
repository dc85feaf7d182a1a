//! HTTP: the SPARQL endpoint, the graph store and the workbench.

mod connection;
mod description;
mod endpoint;
mod graph_store;
mod guard;
mod negotiation;
mod parameters;
mod refusal;
mod scheduler;
mod workbench;
mod writer;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::Duration;

use axum::http::StatusCode;
use axum::middleware::from_fn_with_state;
use tokio::net::TcpListener;

use crate::base::{Budget, Error, Result, lock};
use crate::graph::Graph;
use crate::query::PathEvaluator;
use crate::sparql::{Dialect, Snapshot};
use refusal::Refusal;
use scheduler::Scheduler;
use workbench::Workbench;
use writer::Writer;

/// As much as the main thread usually has, so that a query that runs on the command line runs here.
const STACK: usize = 8 << 20;

/// Who is served, and how much.
pub(crate) struct Settings {
    pub address: SocketAddr,
    /// Names that the `Host` header may have, besides loopback's own.
    pub hosts: Vec<String>,
    /// Origins whose pages may read the endpoint; `*` is any.
    pub origins: Vec<String>,
    pub timeout: Duration,
    pub max_body: usize,
    /// For each of the scheduler's lanes.
    pub max_queries: usize,
    pub max_queue: usize,
    /// `None` for a server that is read-only.
    pub writing: Option<Writing>,
}

/// Who may write, and where to.
pub(crate) struct Writing {
    /// What a write must send as its bearer token, if anything.
    pub token: Option<String>,
    /// Of the store, if that is on disk.
    pub folder: Option<PathBuf>,
}

/// What is served.
pub(crate) struct Content {
    /// What the workbench calls the data.
    pub name: String,
    /// The newest state. A request takes it once, and keeps to it.
    pub snapshot: Mutex<Snapshot>,
    pub dialect: Dialect,
    pub evaluator: PathEvaluator,
    /// Whether a query that names no dataset sees all graphs as its default graph.
    pub union_default_graph: bool,
}

/// What all requests share.
struct Site {
    settings: Settings,
    content: Content,
    scheduler: Scheduler,
    writer: Writer,
    workbench: Workbench,
}

impl Site {
    fn snapshot(&self) -> Snapshot {
        lock(&self.content.snapshot).clone()
    }

    /// The union of all graphs in the newest state, as the workbench shows it.
    fn graph(&self, budget: &Budget) -> Result<Graph> {
        Ok(self.snapshot().whole_graph(budget)?.in_language(self.content.evaluator.language.as_deref()))
    }
}

/// Serves on `listener` until a signal. `ready` is called once requests and signals will be answered.
pub(crate) fn serve(
    listener: std::net::TcpListener,
    settings: Settings,
    content: Content,
    budget: Budget,
    ready: impl FnOnce(),
) -> Result<()> {
    let writer = Writer::new(&settings, budget.clone());
    let scheduler = Scheduler::new(&settings, budget);
    // The site lives as long as the process, whose end frees large data far sooner than a drop would.
    let site: &Site =
        Box::leak(Box::new(Site { settings, content, scheduler, writer, workbench: Workbench::default() }));
    let mut routes = workbench::routes();
    if site.settings.writing.is_some() {
        let methods = graph_store::methods().layer(from_fn_with_state(site, guard::share));
        routes = routes.route("/store", methods.clone()).route("/store/{*graph}", methods);
    }
    let routes = routes
        .route("/sparql", endpoint::methods().layer(from_fn_with_state(site, guard::share)))
        .fallback(async || {
            Refusal::new(StatusCode::NOT_FOUND, "there is no such page", "the endpoint is /sparql, the workbench is /")
        })
        .layer(from_fn_with_state(site, guard::protect))
        .with_state(site);

    // One thread is enough to move bytes: queries run on threads of their own.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().thread_stack_size(STACK).build()?;
    let outcome = runtime.block_on(async {
        listener.set_nonblocking(true)?;
        let (listener, signal) = (TcpListener::from_std(listener)?, connection::signal()?);
        ready();
        connection::accept(site, routes, listener, signal).await;
        Ok::<_, Error>(())
    });
    runtime.shutdown_background();
    outcome
}
