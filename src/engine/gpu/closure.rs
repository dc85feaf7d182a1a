//! The host's part of the fixpoint: submit steps, look at the flags, and grow the pool when it is full.

use serde_json::{Map, Value, json};

use super::job::{Job, STORAGE};
use super::pool::{Pool, span};
use super::program::Program;
use super::tiles::{Packed, Tile};
use crate::base::Result;

const FEWEST_SLOTS: u64 = 1 << 10;

/// Below this many slots, moving costs more than spare room does, and a pool grows fourfold instead of twofold.
const SMALL_POOL: u64 = 1 << 20;

/// An idle step still costs its dispatches, so a submission has twice the steps that the last one used, or this many.
const FEWEST_STEPS: u32 = 4;

pub(super) struct Closure<'a> {
    job: &'a Job<'a>,
    program: &'a Program<'a>,
    longest_list: u64,
    pool: Pool<'a>,
    rounds: u64,
    changed_tiles: u64,
    products: u64,
    growths: u64,
    bytes_rehashed: u64,
}

impl<'a> Closure<'a> {
    pub fn load(job: &'a Job<'a>, program: &'a Program<'a>, given: &Packed) -> Result<Self> {
        let longest_list = given.longest_list;
        let pool = Pool::new(job, program, longest_list, FEWEST_SLOTS.max(3 * given.records.len() as u64))?;
        let [rounds, changed_tiles, products, growths, bytes_rehashed] = [0; 5];
        let mut this =
            Self { job, program, longest_list, pool, rounds, changed_tiles, products, growths, bytes_rehashed };
        for records in given.records.chunks(span(job.gpu) as usize) {
            let (buffer, count) = (job.upload(records, STORAGE)?, records.len() as u64);
            this.pool.merge(&buffer, count)?;
            while this.pool.is_full() {
                this.grow()?;
                this.pool.merge(&buffer, count)?;
            }
        }
        Ok(this)
    }

    /// Returns the number of rounds.
    pub fn run(&mut self) -> Result<u64> {
        let (mut steps, mut ticker) = (FEWEST_STEPS, self.job.budget.ticker());
        while !self.pool.is_finished() {
            let tally = self.pool.advance(steps)?;
            self.rounds += u64::from(tally.rounds);
            self.changed_tiles += u64::from(tally.changed_tiles);
            self.products += u64::from(tally.products);
            ticker.tick(tally.products as usize)?;
            if self.pool.is_full() {
                self.grow()?;
            }
            steps = (2 * tally.steps).max(FEWEST_STEPS);
        }
        Ok(self.rounds)
    }

    /// The old pool stays whole until a new one has taken all of it.
    fn grow(&mut self) -> Result<()> {
        let mut slots = self.pool.slots();
        loop {
            slots *= if slots < SMALL_POOL { 4 } else { 2 };
            let mut larger = Pool::new(self.job, self.program, self.longest_list, slots)?;
            larger.absorb(&self.pool)?;
            self.growths += 1;
            self.bytes_rehashed += self.pool.table_bytes();
            if !larger.is_full() {
                self.pool = larger;
                return Ok(());
            }
        }
    }

    /// The answer's tiles, and the figures for `--stats`.
    pub fn finish(self) -> Result<(Vec<Tile>, Map<String, Value>)> {
        let (job, info) = (self.job, &self.job.gpu.info);
        let mut details = Map::from_iter(
            [
                ("adapter", json!(info.name)),
                ("backend", json!(info.backend.to_str())),
                ("software", json!(info.device_type == wgpu::DeviceType::Cpu)),
                ("shards", json!(self.pool.shards())),
                ("used_slots", json!(self.pool.used_slots())),
                ("table_bytes", json!(self.pool.table_bytes())),
                ("growths", json!(self.growths)),
            ]
            .map(|(name, value)| (name.to_owned(), value)),
        );
        let tiles = self.pool.gather()?;
        let mut per_round = Map::new();
        for (name, total) in [
            ("changed_tiles", self.changed_tiles),
            ("tile_products", self.products),
            ("dispatches", job.dispatches.get()),
            ("read_backs", job.read_backs.get()),
            ("bytes_uploaded", job.bytes_uploaded.get()),
            ("bytes_read_back", job.bytes_read_back.get()),
            ("bytes_rehashed", self.bytes_rehashed),
        ] {
            let mean = total as f64 / self.rounds.max(1) as f64;
            per_round.insert(name.into(), json!((mean * 100.0).round() / 100.0));
            details.insert(name.into(), json!(total));
        }
        details.insert("per_round".into(), per_round.into());
        Ok((tiles, details))
    }
}
