//! Holds one worker's operators to the budget.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use differential_dataflow::logging::{DifferentialEvent, DifferentialEventBuilder, MergeEvent};
use timely::worker::Worker;

use crate::base::{Budget, Error, Reservation, Result, Ticker};

/// A record takes about 32 bytes, and half as much again while sorted runs are merged.
const RECORD_BYTES: usize = 48;

/// How many records are emitted between two looks at the budget.
const STRIDE: usize = 1 << 12;

pub(super) struct Meter {
    /// The records in differential's arrangements, by its own log.
    stored: Rc<Cell<usize>>,
    /// The records emitted in this step, which that log has not seen yet.
    emitted: Cell<usize>,
    other_bytes: Cell<usize>,
    fixed_bytes: usize,
    account: RefCell<(Ticker, Reservation)>,
    failure: OnceCell<Error>,
}

impl Meter {
    /// `memory` is what the worker holds from start to end.
    pub fn new(worker: &Worker, budget: &Budget, memory: Reservation) -> Self {
        let stored = Rc::new(Cell::new(0_usize));
        if let Some(mut logs) = worker.log_register() {
            let stored = stored.clone();
            logs.insert::<DifferentialEventBuilder, _>("differential/arrange", move |_, events| {
                let change = events.iter().flatten().map(|(_, event)| change_in_records(event)).sum();
                stored.update(|stored| stored.saturating_add_signed(change));
            });
        }
        Self {
            stored,
            emitted: Cell::new(0),
            other_bytes: Cell::new(0),
            fixed_bytes: memory.bytes(),
            account: RefCell::new((budget.ticker(), memory)),
            failure: OnceCell::new(),
        }
    }

    /// Whether one more record may be emitted. An operator cannot fail, so the error waits for [`Self::settle`].
    pub fn admit(&self) -> bool {
        self.emitted.update(|emitted| emitted + 1);
        if self.emitted.get().is_multiple_of(STRIDE)
            && self.is_running()
            && let Err(error) = self.charge(STRIDE)
        {
            self.failure.get_or_init(|| error);
        }
        self.is_running()
    }

    pub fn is_running(&self) -> bool {
        self.failure.get().is_none()
    }

    /// Ends a step, after which the worker holds `other_bytes` outside the arrangements.
    pub fn settle(&self, worker: &Worker, other_bytes: usize) -> Result<()> {
        if let Some(error) = self.failure.get() {
            return Err(error.clone());
        }
        if let Some(mut logs) = worker.log_register() {
            logs.flush();
        }
        self.other_bytes.set(other_bytes);
        self.charge(self.emitted.take() % STRIDE)
    }

    fn charge(&self, work: usize) -> Result<()> {
        let (ticker, memory) = &mut *self.account.borrow_mut();
        ticker.tick(work)?;
        memory
            .resize(self.fixed_bytes + self.other_bytes.get() + (self.stored.get() + self.emitted.get()) * RECORD_BYTES)
    }
}

fn change_in_records(event: &DifferentialEvent) -> isize {
    match event {
        DifferentialEvent::Batcher(unsealed) => unsealed.records_diff,
        DifferentialEvent::Batch(batch) => batch.length as isize,
        DifferentialEvent::Drop(batch) => -(batch.length as isize),
        &DifferentialEvent::Merge(MergeEvent { length1, length2, complete: Some(merged), .. }) => {
            merged as isize - (length1 + length2) as isize
        }
        _ => 0,
    }
}
