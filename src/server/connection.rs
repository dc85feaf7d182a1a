//! Connections, from the first accepted to the signal that ends them all.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use axum::Router;
use axum::http::{Request, Version};
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::signal;
use tokio::sync::{Notify, watch};
use tokio::time::{sleep, timeout};

use super::Site;

/// How long a client may take over a request's head, over its body, and over reading a finished reply.
pub(super) const PATIENCE: Duration = Duration::from_secs(30);

/// How long requests may go on after a signal.
const LAST_CALL: Duration = Duration::from_secs(2);

/// How long a last reply is given to reach its client.
const LINGER: Duration = Duration::from_secs(1);

/// Serves until the signal.
pub(super) async fn accept(site: &'static Site, routes: Router, listener: TcpListener, signal: impl Future) {
    // Each connection holds a receiver.
    let closing = watch::Sender::new(());
    let longest = site.settings.timeout.saturating_add(2 * PATIENCE);
    let accepting = async {
        loop {
            match listener.accept().await {
                Ok((stream, _)) => drop(tokio::spawn(converse(stream, routes.clone(), closing.subscribe(), longest))),
                // Out of file descriptors, most likely. Some will come back.
                Err(_) => sleep(Duration::from_millis(50)).await,
            }
        }
    };
    tokio::select! {
        () = accepting => {}
        _ = signal => {}
    }
    drop(listener);
    closing.send_replace(());
    let cut_short = async {
        sleep(LAST_CALL).await;
        site.scheduler.stop();
        sleep(LINGER).await;
    };
    tokio::select! {
        () = closing.closed() => {}
        () = cut_short => {}
    }
}

/// Serves one connection, on which no request and its reply may take longer than `longest`.
async fn converse(mut stream: TcpStream, routes: Router, mut closing: watch::Receiver<()>, longest: Duration) {
    let _ = stream.set_nodelay(true);
    let (began, is_unframed) = (Notify::new(), AtomicBool::new(false));
    let routes = TowerToHyperService::new(routes);
    let service = service_fn(|request: Request<_>| {
        began.notify_one();
        is_unframed.store(request.version() < Version::HTTP_11, Relaxed);
        routes.call(request)
    });
    let talk = async {
        let mut connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(PATIENCE)
            .serve_connection(TokioIo::new(&mut stream), service);
        tokio::select! {
            outcome = &mut connection => return outcome,
            _ = closing.changed() => Pin::new(&mut connection).graceful_shutdown(),
        }
        connection.await
    };
    let stalled = async { while timeout(longest, began.notified()).await.is_ok() {} };
    let failed = tokio::select! {
        outcome = talk => outcome.is_err(),
        () = stalled => true,
    };
    if !failed {
        let _ = timeout(LINGER, drain(&stream)).await;
    } else if is_unframed.load(Relaxed) {
        // In HTTP/1.0 a reply ends where the connection does, so only a reset tells that it was cut off.
        let _ = stream.set_zero_linger();
    }
}

/// Closing with bytes unread resets the connection, and a client that is still sending would lose our refusal.
async fn drain(stream: &TcpStream) -> io::Result<()> {
    let mut ignored = vec![0; 64 << 10];
    loop {
        stream.readable().await?;
        match stream.try_read(&mut ignored) {
            Ok(0) => return Ok(()),
            Err(error) if error.kind() != io::ErrorKind::WouldBlock => return Err(error),
            _ => tokio::task::yield_now().await,
        }
    }
}

/// Waits for Ctrl-C or the system's request to end. It listens from this call on, not from the first poll.
pub(super) fn signal() -> io::Result<impl Future> {
    #[cfg(unix)]
    let (mut interrupt, mut terminate) = {
        use signal::unix::{SignalKind, signal};
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?)
    };
    #[cfg(windows)]
    let (mut interrupt, mut terminate) = (signal::windows::ctrl_c()?, signal::windows::ctrl_close()?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}
