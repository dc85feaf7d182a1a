//! Runs writes, one at a time, and makes each the newest state before it is acknowledged.
//!
//! Unlike a query, a write is never run twice, and its reply tells what has really happened: a time limit or a client
//! that leaves stops it only before its commit.

use std::fs::{self, File};
use std::io::{self, ErrorKind::NotFound};
use std::path::Path;
use std::time::Duration;

use axum::http::StatusCode;
use oxigraph::sparql::CancellationToken;
use tokio::sync::Semaphore;
use tokio::time::timeout;

use super::refusal::Refusal;
use super::{Settings, Site};
use crate::base::{Budget, Error, lock};
use crate::sparql::Snapshot;

pub(super) struct Writer {
    turn: Semaphore,
    /// One for each write that runs or waits.
    tickets: Semaphore,
    timeout: Duration,
    /// The memory account that all requests share.
    budget: Budget,
}

impl Writer {
    pub fn new(settings: &Settings, budget: Budget) -> Self {
        let tickets = Semaphore::new(settings.max_queries + settings.max_queue);
        Self { turn: Semaphore::new(1), tickets, timeout: settings.timeout, budget }
    }
}

/// Stops the write if its request is dropped.
struct CancelOnDrop(CancellationToken);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl Site {
    /// `change` is given the newest state, and gives the next one with its reply.
    pub(super) async fn write<T: Send + 'static>(
        &'static self,
        change: impl FnOnce(&Snapshot, &Budget) -> Result<(Snapshot, T), Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let writer = &self.writer;
        let busy = |_| {
            Refusal::new(StatusCode::SERVICE_UNAVAILABLE, "the server is busy", "try again soon, or raise --max-queue")
        };
        let ticket = writer.tickets.try_acquire().map_err(busy)?;
        let cancel = CancelOnDrop(CancellationToken::new());
        let budget = writer.budget.clone().with_timeout(Some(writer.timeout)).with_cancellation(Some(cancel.0.clone()));
        let turn = timeout(writer.timeout, writer.turn.acquire()).await;
        let turn =
            turn.map_err(|_| budget.check().err().unwrap_or_else(|| Error::other("the update waited too long")))?;

        let work = tokio::task::spawn_blocking(move || {
            let _held = (ticket, turn);
            let before = self.snapshot();
            let (after, reply) = change(&before, &budget)?;
            let synced = self
                .settings
                .writing
                .iter()
                .flat_map(|writing| &writing.folder)
                .try_for_each(|folder| sync_logs(folder));
            *lock(&self.content.snapshot) = after;
            self.workbench.forget();
            synced.map_err(|error| {
                Error::other(format!("the update was made, but may not be on the disk yet: {error}"))
            })?;
            Ok(reply)
        });
        work.await.map_err(|_| Error::other("the update failed through a fault in grampath"))?
    }
}

/// A commit hands RocksDB's write-ahead log to the system, which outlasts a crash of ours but not a loss of power.
/// Oxigraph has no way to sync it, short of writing out all tables.
fn sync_logs(folder: &Path) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "log") {
            match File::options().append(true).open(path) {
                Ok(log) => log.sync_data()?,
                // Its tables have been written out meanwhile.
                Err(error) if error.kind() == NotFound => {}
                Err(error) => return Err(error),
            }
        }
    }
    // A new log must also be found again.
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}
