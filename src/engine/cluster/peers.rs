//! The processes of one cluster: finding each other, agreeing, and noticing when one is gone.
//!
//! Timely waits for a missing peer for ever, and panics over a lost one. So each pair of processes has two connections:
//! one that timely is given ready-made, and one for a few lines of JSON and a heartbeat.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use timely::communication::allocator::zero_copy::stream::Stream;

use crate::base::{Error, ErrorKind, Result, lock};
use crate::graph::Share;

const RETRY: Duration = Duration::from_millis(20);
/// How long one attempt to connect or to read a greeting may take.
const ATTEMPT: Duration = Duration::from_secs(2);
const LONGEST_LINE: u64 = 1 << 20;

/// This process's place in a cluster.
pub(crate) struct Membership {
    /// `address:port` for each process.
    pub hosts: Vec<String>,
    pub process: usize,
    /// How long a peer may take to start, and how long it may then be silent.
    pub patience: Duration,
}

#[derive(Serialize, Deserialize)]
enum Message {
    Hello { process: usize, of: usize, is_control: bool },
    Alive,
    Value(Value),
    Failed { reason: String, is_limit: bool, is_usage: bool },
    Goodbye,
}

/// The other processes. Their threads end only with this process.
pub(crate) struct Peers {
    pub share: Share,
    /// By process, like the next two. This one's own place is empty.
    control: Vec<Option<Arc<Mutex<TcpStream>>>>,
    inboxes: Vec<Option<Receiver<Value>>>,
    pub(super) links: Vec<Option<Link>>,
    pub(super) alarm: Alarm,
}

/// Ends [`Membership::run`] with an error, from any thread.
#[derive(Clone)]
pub(super) struct Alarm {
    outcome: Sender<Result<()>>,
    /// Once all have finished, a closed link is no loss.
    finished: Arc<AtomicBool>,
}

impl Alarm {
    pub fn raise(&self, error: Error) {
        let _ = self.outcome.send(Err(error));
    }
}

impl Membership {
    /// Runs `work` once all processes have met. It succeeds only if the work of all of them does. If any fails, it
    /// returns at once, wherever `work` is blocked, and the process must then exit.
    pub fn run(&self, work: impl FnOnce(&mut Peers) -> Result<()> + Send + 'static) -> Result<()> {
        let (outcome, first_outcome) = mpsc::channel();
        let mut peers = self.connect(Alarm { outcome: outcome.clone(), finished: Arc::default() })?;
        let control = peers.control.clone();
        thread::Builder::new().spawn(move || {
            let all = AssertUnwindSafe(|| {
                peers.agree("version of grampath", env!("CARGO_PKG_VERSION"))?;
                work(&mut peers)?;
                peers.finish()
            });
            let _ = outcome.send(catch_unwind(all).unwrap_or_else(|_| Err(Error::other("the work crashed"))));
        })?;
        let outcome = first_outcome.recv().expect("the work's thread reports its end");
        if let Err(error) = &outcome {
            control.iter().flatten().for_each(|peer| _ = send(&lock(peer), &failure(error)));
        }
        outcome
    }

    fn name(&self, process: usize) -> String {
        format!("process {process} at {}", self.hosts[process])
    }

    /// Calls the processes before this one, and is called by those after it.
    fn connect(&self, alarm: Alarm) -> Result<Peers> {
        let (count, began) = (self.hosts.len(), Instant::now());
        let mut streams: Vec<[Option<TcpStream>; 2]> = (0..count).map(|_| [None, None]).collect();
        let listener = (count > 1).then(|| self.listen()).transpose()?;

        loop {
            for (process, pair) in streams.iter_mut().enumerate().take(self.process) {
                for (stream, is_control) in pair.iter_mut().zip([true, false]).filter(|(stream, _)| stream.is_none()) {
                    let addresses = self.hosts[process].to_socket_addrs();
                    *stream = addresses.into_iter().flatten().find_map(|address| self.call(address, is_control).ok());
                }
            }
            while let Some(Ok((stream, _))) =
                listener.as_ref().map(TcpListener::accept).filter(|_| began.elapsed() < self.patience)
            {
                if let Some((process, is_control)) = self.greet(&stream)? {
                    streams[process][usize::from(!is_control)] = Some(stream);
                }
            }

            let is_missing = |&process: &usize| process != self.process && streams[process].iter().any(Option::is_none);
            let missing: Vec<_> = (0..count).filter(is_missing).map(|process| self.name(process)).collect();
            if missing.is_empty() {
                break;
            } else if began.elapsed() >= self.patience {
                let message =
                    format!("{} did not answer within {} s", missing.join(" and "), self.patience.as_secs_f64());
                return Err(Error::other(message)
                    .with_help("start the same command once for each line of --hosts, or raise --peer-timeout"));
            }
            thread::sleep(RETRY);
        }

        let share = Share::new(self.process, count);
        let mut peers = Peers { share, control: Vec::new(), inboxes: Vec::new(), links: Vec::new(), alarm };
        for (process, [control, data]) in streams.into_iter().enumerate() {
            let (name, alarm) = (self.name(process), &peers.alarm);
            let watched = control.map(|control| watch(control, name.clone(), self.patience, alarm.clone()));
            let (control, inbox) = watched.transpose()?.unzip();
            peers.links.push(data.map(|stream| Link { stream, name, alarm: alarm.clone() }));
            peers.control.push(control);
            peers.inboxes.push(inbox);
        }
        Ok(peers)
    }

    fn listen(&self) -> Result<TcpListener> {
        let listener = TcpListener::bind(&self.hosts[self.process]).map_err(|error| {
            Error::usage(format!("{} cannot listen there: {error}", self.name(self.process))).with_help(
                "each process needs a --process of its own, whose line in --hosts is a free port of its machine",
            )
        })?;
        listener.set_nonblocking(true)?;
        Ok(listener)
    }

    fn call(&self, address: SocketAddr, is_control: bool) -> io::Result<TcpStream> {
        let stream = TcpStream::connect_timeout(&address, ATTEMPT)?;
        // TCP lets a socket reach itself, if it happens to be given the port that it is calling.
        if stream.local_addr()? == address {
            return Err(io::ErrorKind::ConnectionRefused.into());
        }
        stream.set_nodelay(true)?;
        send(&stream, &Message::Hello { process: self.process, of: self.hosts.len(), is_control })?;
        Ok(stream)
    }

    /// Who is calling. Anything but a process of a cluster, such as a health check, is ignored.
    fn greet(&self, stream: &TcpStream) -> Result<Option<(usize, bool)>> {
        let hello = || {
            stream.set_nonblocking(false)?;
            stream.set_nodelay(true)?;
            stream.set_read_timeout(Some(ATTEMPT))?;
            // Unbuffered, since what follows the line belongs to the next reader.
            let hello = receive(BufReader::with_capacity(1, stream).take(100))?;
            stream.set_read_timeout(None).map(|()| hello)
        };
        let Ok(Message::Hello { process, of, is_control }) = hello() else { return Ok(None) };
        if of == self.hosts.len() && (self.process + 1..of).contains(&process) {
            return Ok(Some((process, is_control)));
        }
        let (own, count) = (self.process, self.hosts.len());
        let error = Error::usage(format!(
            "process {process} of {of} called process {own} of {count}: their --hosts files differ"
        ));
        let _ = send(stream, &failure(&error));
        Err(error)
    }
}

impl Peers {
    /// Each process's value, once all have given theirs.
    pub fn exchange<T: Serialize + DeserializeOwned>(&self, own: &T) -> Result<Vec<T>> {
        let own = serde_json::to_value(own).map_err(io::Error::from)?;
        self.tell_all(&Message::Value(own.clone()));
        let values = self.inboxes.iter().map(|inbox| inbox.as_ref().map_or_else(|| Ok(own.clone()), Receiver::recv));
        let value = |value: Result<_, _>| value.ok().and_then(|value| serde_json::from_value(value).ok());
        let values: Option<_> = values.map(value).collect();
        values.ok_or_else(|| Error::other("the processes are out of step"))
    }

    /// Fails on all processes unless they all have the same `what`.
    pub fn agree(&self, what: &str, own: impl Into<Value>) -> Result<()> {
        let values = self.exchange(&own.into())?;
        match values.iter().position(|value| *value != values[0]) {
            None => Ok(()),
            Some(odd) => Err(Error::usage(format!("process {odd} does not have the same {what} as process 0"))
                .with_help("all processes need the same build, query, data and options")),
        }
    }

    /// Waits until all are done, and then until all know that, so that none takes another's exit for a failure.
    fn finish(&self) -> Result<()> {
        self.exchange(&())?;
        self.alarm.finished.store(true, SeqCst);
        self.tell_all(&Message::Goodbye);
        self.control.iter().flatten().for_each(|peer| _ = lock(peer).shutdown(Shutdown::Write));
        self.inboxes.iter().flatten().for_each(|inbox| _ = inbox.recv());
        Ok(())
    }

    /// A failed write is left for the peer's watcher to report.
    fn tell_all(&self, message: &Message) {
        self.control.iter().flatten().for_each(|peer| _ = send(&lock(peer), message));
    }
}

/// Starts the heartbeat to a peer, and the thread that listens to it. The inbox closes when it has left in good order.
fn watch(
    stream: TcpStream,
    name: String,
    patience: Duration,
    alarm: Alarm,
) -> Result<(Arc<Mutex<TcpStream>>, Receiver<Value>)> {
    stream.set_read_timeout(Some(patience))?;
    stream.set_write_timeout(Some(ATTEMPT))?;
    let (mut reader, writer) = (BufReader::new(stream.try_clone()?), Arc::new(Mutex::new(stream)));
    let (heart, pause) = (writer.clone(), (patience / 4).min(Duration::from_secs(1)));
    thread::Builder::new().spawn(move || {
        while send(&lock(&heart), &Message::Alive).is_ok() {
            thread::sleep(pause);
        }
    })?;
    let (values, inbox) = mpsc::channel();
    thread::Builder::new().spawn(move || {
        let error = loop {
            match receive((&mut reader).take(LONGEST_LINE)) {
                Ok(Message::Alive | Message::Hello { .. }) => {}
                Ok(Message::Value(value)) => _ = values.send(value),
                Ok(Message::Goodbye) => return drop(io::copy(&mut reader, &mut io::sink())),
                Ok(Message::Failed { reason, is_limit, is_usage }) => {
                    let kind = if is_limit {
                        ErrorKind::Limit
                    } else if is_usage {
                        ErrorKind::Usage
                    } else {
                        ErrorKind::Other
                    };
                    break Error::new(kind, format!("{name} stopped: {reason}"));
                }
                Err(error) if matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut) => {
                    break lost(&name, &format!("it was silent for {} s", patience.as_secs_f64()));
                }
                Err(error) => break lost(&name, &error.to_string()),
            }
        };
        alarm.raise(error);
    })?;
    Ok((writer, inbox))
}

fn failure(error: &Error) -> Message {
    Message::Failed {
        reason: error.message().chars().take(1000).collect(),
        is_limit: matches!(error.kind(), ErrorKind::Limit | ErrorKind::Timeout),
        is_usage: matches!(error.kind(), ErrorKind::Query | ErrorKind::Data | ErrorKind::Usage),
    }
}

fn lost(name: &str, why: &str) -> Error {
    Error::other(format!("{name} was lost: {why}")).with_help("the answer is not complete; start all processes again")
}

fn send(mut stream: &TcpStream, message: &Message) -> io::Result<()> {
    stream.write_all(format!("{}\n", serde_json::to_string(message)?).as_bytes())
}

fn receive(mut reader: impl BufRead) -> io::Result<Message> {
    let mut line = String::new();
    if reader.read_line(&mut line)? == 0 {
        return Err(io::Error::other("its connection closed"));
    }
    serde_json::from_str(&line).map_err(|_| io::Error::other("it does not speak this version's protocol"))
}

/// Timely's connection to a peer. Where timely would panic, it raises the alarm and waits for the process to exit.
pub(super) struct Link {
    stream: TcpStream,
    name: String,
    alarm: Alarm,
}

impl Link {
    fn transfer(&mut self, mut attempt: impl FnMut(&mut TcpStream) -> io::Result<usize>) -> io::Result<usize> {
        loop {
            match attempt(&mut self.stream) {
                Ok(bytes @ 1..) => return Ok(bytes),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                _ => break,
            }
        }
        // If the peer gave a reason, let that arrive first.
        thread::sleep(ATTEMPT);
        if !self.alarm.finished.load(SeqCst) {
            self.alarm.raise(lost(&self.name, "its data connection closed"));
        }
        loop {
            thread::park();
        }
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.transfer(|stream| stream.read(buffer))
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.transfer(|stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self { stream: self.stream.try_clone()?, name: self.name.clone(), alarm: self.alarm.clone() })
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.stream.set_nonblocking(nonblocking)
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        self.stream.shutdown(how)
    }
}
