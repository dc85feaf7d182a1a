//! Runs each request's work on a thread, and stops it when its time is up or its client has left.
//!
//! What a query costs is not known beforehand, so there are two lanes. All work starts in the quick lane. Work that
//! outlasts its [`TRIAL`], or has a long reply, moves to the long lane; if that has no free slot, the work is
//! stopped, queues there, and starts again. So slow queries and slow readers can only ever fill the long lane.

use std::io::{self, Write};
use std::mem::take;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::body::Body;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use oxigraph::sparql::CancellationToken;
use tokio::sync::{Semaphore, SemaphorePermit, mpsc, watch};
use tokio::time::{sleep, sleep_until, timeout};
use tokio_stream::wrappers::ReceiverStream;

use super::Settings;
use super::refusal::Refusal;
use crate::base::{Budget, Error, lock};

const TRIAL: Duration = Duration::from_millis(200);

/// The time that work has after its deadline to hand in what it has, as a search for exact answers does.
const GRACE: Duration = Duration::from_millis(200);

/// A reply is held back until it is this long, so that most failures still get a status of their own.
const FIRST_PART: usize = 1 << 20;
const LATER_PART: usize = 64 << 10;

pub(super) struct Scheduler {
    quick: Lane,
    long: Lane,
    timeout: Duration,
    /// The memory account that all requests share.
    budget: Budget,
    stopping: watch::Sender<bool>,
}

/// What a request does. It may be run a second time.
pub(super) trait Job: Fn(&Budget, &mut Reply) -> Result<(), Refusal> + Send + Sync + 'static {}
impl<F: Fn(&Budget, &mut Reply) -> Result<(), Refusal> + Send + Sync + 'static> Job for F {}

impl Scheduler {
    pub fn new(settings: &Settings, budget: Budget) -> Self {
        let lane = || Lane::new(settings.max_queries, settings.max_queue);
        Self { quick: lane(), long: lane(), timeout: settings.timeout, budget, stopping: watch::Sender::new(false) }
    }

    /// Fails all requests, running or waiting.
    pub fn stop(&self) {
        self.stopping.send_replace(true);
    }

    /// Dropping the future, or the body of its response, stops the work.
    pub async fn run(&'static self, job: impl Job) -> Result<Response, Refusal> {
        let budget = self.budget.clone().with_timeout(Some(self.timeout));
        let (work, first) = self.within(&budget, self.begin(Arc::new(job), &budget)).await?;
        if first.is_last {
            return Ok((first.headers, Body::from(first.bytes)).into_response());
        }
        let (body, chunks) = mpsc::channel(1);
        tokio::spawn(self.stream(work, first.bytes, budget, body));
        Ok((first.headers, Body::from_stream(ReceiverStream::new(chunks))).into_response())
    }

    /// Takes the job through the lanes, up to the first part of its reply.
    async fn begin(&'static self, job: Arc<dyn Job>, budget: &Budget) -> Result<(Work, Part), Refusal> {
        let mut work = Work::start(job.clone(), budget, self.quick.queue()?.slot().await);
        let early = match timeout(TRIAL, work.next()).await.ok().transpose()? {
            Some(part) if part.is_last => return Ok((work, part)),
            unfinished => unfinished,
        };
        match self.long.queue()?.free_slot() {
            Ok(slot) => {
                *lock(&work.slot) = slot;
                if let Some(part) = early {
                    return Ok((work, part));
                }
            }
            Err(ticket) => {
                drop((work, early));
                work = Work::start(job, budget, ticket.slot().await);
            }
        }
        let part = work.next().await?;
        Ok((work, part))
    }

    /// Passes the reply on. A failure ends the body with an error, at which the connection is broken off.
    async fn stream(&self, mut work: Work, first: Vec<u8>, budget: Budget, body: mpsc::Sender<io::Result<Vec<u8>>>) {
        let pass_on = async {
            let _ = body.send(Ok(first)).await;
            loop {
                let part = work.next().await?;
                if body.send(Ok(part.bytes)).await.is_err() || part.is_last {
                    return Ok(());
                }
            }
        };
        let outcome = tokio::select! {
            outcome = self.within(&budget, pass_on) => outcome,
            () = body.closed() => Ok(()),
        };
        drop(work);
        if let Err(Refusal { error, .. }) = outcome {
            // The open quote spoils the text in every format, for a client that overlooks the broken transfer.
            let note = format!("\n\"error: the result is incomplete: {}\n", error.message().replace('"', "'"));
            let _ = body.send(Ok(note.into())).await;
            // The connection drops what it has not yet sent when it meets the error.
            let _ = body.reserve().await;
            sleep(GRACE).await;
            let _ = body.send(Err(error.into())).await;
        }
    }

    async fn within<T>(&self, budget: &Budget, step: impl Future<Output = Result<T, Refusal>>) -> Result<T, Refusal> {
        let out_of_time = async {
            sleep_until((budget.deadline()? + GRACE).into()).await;
            budget.check().err()
        };
        let mut stopping = self.stopping.subscribe();
        tokio::select! {
            outcome = step => outcome,
            Some(error) = out_of_time => Err(error.into()),
            _ = stopping.wait_for(|&stopping| stopping) => Err(unavailable("the server is shutting down", "try again later")),
        }
    }
}

fn unavailable(message: &str, help: &str) -> Refusal {
    Refusal::new(StatusCode::SERVICE_UNAVAILABLE, message, help)
}

/// Some slots to run in, and a queue for them, which is served in order.
struct Lane {
    slots: Semaphore,
    /// One for each request that runs or waits.
    tickets: Semaphore,
}

struct Ticket {
    lane: &'static Lane,
    _permit: SemaphorePermit<'static>,
}

type Slot = (Ticket, SemaphorePermit<'static>);

impl Lane {
    fn new(slots: usize, queue: usize) -> Self {
        Self { slots: Semaphore::new(slots), tickets: Semaphore::new(slots + queue) }
    }

    fn queue(&'static self) -> Result<Ticket, Refusal> {
        let full = |_| unavailable("the server is busy", "try again soon, or raise --max-queries or --max-queue");
        Ok(Ticket { lane: self, _permit: self.tickets.try_acquire().map_err(full)? })
    }
}

impl Ticket {
    async fn slot(self) -> Slot {
        let permit = self.lane.slots.acquire().await.expect("the semaphore is never closed");
        (self, permit)
    }

    fn free_slot(self) -> Result<Slot, Self> {
        match self.lane.slots.try_acquire() {
            Ok(permit) => Ok((self, permit)),
            Err(_) => Err(self),
        }
    }
}

/// A job on its thread, which is cancelled when this is dropped.
struct Work {
    parts: mpsc::Receiver<Result<Part, Refusal>>,
    token: CancellationToken,
    /// Shared with the thread, so that the slot is free only once the work has really ended.
    slot: Arc<Mutex<Slot>>,
}

impl Work {
    fn start(job: Arc<dyn Job>, budget: &Budget, slot: Slot) -> Self {
        let (sender, parts) = mpsc::channel(2);
        let (token, slot) = (CancellationToken::new(), Arc::new(Mutex::new(slot)));
        let (budget, held) = (budget.clone().with_cancellation(Some(token.clone())), slot.clone());
        tokio::task::spawn_blocking(move || {
            let mut reply = Reply { headers: HeaderMap::new(), bytes: Vec::new(), room: FIRST_PART, sender };
            let outcome = job(&budget, &mut reply).map(|()| reply.take_part(true));
            drop(held);
            let _ = reply.sender.blocking_send(outcome);
        });
        Self { parts, token, slot }
    }

    async fn next(&mut self) -> Result<Part, Refusal> {
        self.parts.recv().await.ok_or_else(|| Error::other("the query failed through a fault in grampath"))?
    }
}

impl Drop for Work {
    fn drop(&mut self) {
        self.token.cancel();
    }
}

struct Part {
    headers: HeaderMap,
    bytes: Vec<u8>,
    is_last: bool,
}

/// Where a job writes. It blocks while the client is behind.
pub(super) struct Reply {
    /// To be set before the first write.
    pub headers: HeaderMap,
    bytes: Vec<u8>,
    room: usize,
    sender: mpsc::Sender<Result<Part, Refusal>>,
}

impl Reply {
    pub fn set_type(&mut self, media_type: &'static str) {
        self.headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(media_type));
    }

    fn take_part(&mut self, is_last: bool) -> Part {
        self.room = LATER_PART;
        Part { headers: take(&mut self.headers), bytes: take(&mut self.bytes), is_last }
    }
}

impl Write for Reply {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.bytes.len() >= self.room {
            let part = self.take_part(false);
            self.sender.blocking_send(Ok(part)).map_err(|_| io::ErrorKind::BrokenPipe)?;
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
