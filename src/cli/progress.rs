//! A bar on a terminal, for work that takes more than a second.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressStyle};

use crate::base::{Budget, Result};

const DELAY: Duration = Duration::from_secs(1);
const FRAME: Duration = Duration::from_millis(100);

const FILLING: &str = "{bar:24.cyan} {wide_msg}";
const MOVING: &str = "{spinner:.cyan} {wide_msg}";

/// How much work a fixpoint needs is not known until it is done, so the bar only moves to and fro.
const FRAMES: [&str; 11] = [
    "━━━╌╌╌╌╌",
    "╌━━━╌╌╌╌",
    "╌╌━━━╌╌╌",
    "╌╌╌━━━╌╌",
    "╌╌╌╌━━━╌",
    "╌╌╌╌╌━━━",
    "╌╌╌╌━━━╌",
    "╌╌╌━━━╌╌",
    "╌╌━━━╌╌╌",
    "╌━━━╌╌╌╌",
    "",
];

/// Runs `work`, which must not print, and shows what it has spent of `budget`.
pub(super) fn with_progress<T>(what: &str, budget: &Budget, work: impl FnOnce() -> T) -> T {
    let update = |bar: &ProgressBar, seconds| {
        let (steps, memory) = (HumanCount(budget.progress()), HumanBytes(budget.memory_used() as u64));
        bar.set_message(format!("{what}: {seconds} s, {steps} steps, {memory} of memory"));
    };
    with_bar(MOVING, update, work)
}

/// Runs `work`, which must not print, and shows how many bytes it has read.
pub(super) fn with_read_progress<T>(total: Option<u64>, read: &AtomicU64, work: impl FnOnce() -> T) -> T {
    let total = total.filter(|&total| total > 0);
    let update = |bar: &ProgressBar, seconds| {
        let read = read.load(Relaxed);
        bar.set_length(total.unwrap_or(0));
        bar.set_position(read);
        bar.set_message(format!("reading: {seconds} s, {}", HumanBytes(read)));
    };
    with_bar(if total.is_some() { FILLING } else { MOVING }, update, work)
}

/// Applies `work`, which must not print, to each item until it fails, and shows how many are done.
pub(super) fn with_count_progress<I, T>(what: &str, items: Vec<I>, work: impl Fn(I) -> Result<T>) -> Result<Vec<T>> {
    let (total, done) = (items.len() as u64, AtomicU64::new(0));
    let update = |bar: &ProgressBar, seconds| {
        bar.set_length(total);
        bar.set_position(done.load(Relaxed));
        bar.set_message(format!("{what}: {seconds} s, {} of {total} done", bar.position()));
    };
    let step = |item| work(item).inspect(|_| _ = done.fetch_add(1, Relaxed));
    with_bar(FILLING, update, || items.into_iter().map(step).collect())
}

fn with_bar<T>(template: &str, update: impl Fn(&ProgressBar, u64) + Send, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
    let began = Instant::now();
    let (running, ended) = mpsc::channel::<()>();
    let show = move || {
        let lasts = |time| ended.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
        if !lasts(DELAY) {
            return;
        }
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        let bar = ProgressBar::no_length().with_style(style.tick_strings(&FRAMES).progress_chars("━╌"));
        loop {
            update(&bar, began.elapsed().as_secs());
            bar.tick();
            if !lasts(FRAME) {
                return bar.finish_and_clear();
            }
        }
    };
    thread::scope(|scope| {
        let _running = running;
        // Without a thread to spare, the work goes on without a bar.
        let _ = thread::Builder::new().spawn_scoped(scope, show);
        work()
    })
}
