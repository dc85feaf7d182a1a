//! The tiles of all matrices on the device, in hash tables that each fit one buffer.

use bytemuck::{Pod, Zeroable};
use wgpu::{BufferBinding, BufferSize, BufferUsages};

use super::device::{Gpu, too_little_memory};
use super::job::{Buffer, Call, Job, STORAGE, Size};
use super::kernel::{Binding, Kernel, WORKGROUP};
use super::program::Program;
use super::tiles::{Record, Tile};
use crate::base::Result;

const WORD: u64 = 4;
const RECORD: u64 = size_of::<Record>() as u64;

/// A step takes a dispatch for each pair of shards.
const MAX_SHARDS: u64 = 256;

/// Enough threads to fill a large device, and few enough to keep a dispatch short.
const MAX_THREADS: u64 = 1 << 20;

/// A submission has no further step once it has this many dispatches.
const MAX_DISPATCHES: usize = 640;

/// `block_totals` and `block_starts` of the shaders' `Work`.
const WORK_HEADER: u64 = 2 * WORKGROUP as u64 * WORD;

/// Where the two dispatches are in the shaders' `Grid`, and its size.
const GRID_CHANGES: u64 = 0;
const GRID_PRODUCTS: u64 = 3 * WORD;
const GRID: u64 = 6 * WORD;

// The next four types are those of shaders/include/layout.wgsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Config {
    shard: u32,
    shards: u32,
    slots: u32,
    batch: u32,
    window: u32,
    stride: u32,
    index_bits: u32,
    answer: u32,
}

/// The start of [`State`]: what was done since the host last looked.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Tally {
    pub steps: u32,
    pub rounds: u32,
    pub changed_tiles: u32,
    pub products: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct State {
    tally: Tally,
    full: u32,
    finished: u32,
    batch: u32,
    _window: [u32; 3],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ShardState {
    _queue: [u32; 5],
    used_slots: u32,
    answer_tiles: u32,
}

impl Config {
    /// Shares at least `slots` out among as few shards as the device allows.
    fn new(gpu: &Gpu, program: &Program<'_>, longest_list: u64, slots: u64) -> Result<Self> {
        let all_slots = slots.next_power_of_two();
        let slots = all_slots.min(1 << (gpu.max_buffer / RECORD).ilog2());
        let shards = all_slots / slots;
        if shards > MAX_SHARDS {
            let most = gpu.max_buffer;
            return Err(too_little_memory(format!("the query needs over {MAX_SHARDS} GPU tables of {most} bytes")));
        }
        let stride = u64::from(program.most_rules()) + 1;
        let batch = [
            span(gpu),
            // `scan` is one workgroup, with a thread for each workgroup of `count`.
            u64::from(WORKGROUP * WORKGROUP),
            // `work` must fit a buffer, and stay small beside its table.
            ((slots * RECORD - WORK_HEADER) / (stride * WORD)).min(all_slots / 4),
            // The numbers of a round's products, with a window added, must fit 32 bits.
            (u64::from(u32::MAX) - MAX_THREADS) / (stride * longest_list.clamp(1, slots)),
        ];
        Ok(Self {
            shard: 0,
            shards: shards as u32,
            slots: slots as u32,
            batch: batch.into_iter().fold(u64::MAX, u64::min) as u32,
            window: span(gpu) as u32,
            stride: stride as u32,
            index_bits: program.index_bits,
            answer: program.answer,
        })
    }
}

/// The most records that one dispatch takes: whole workgroups of them, within one buffer.
pub(super) fn span(gpu: &Gpu) -> u64 {
    let workgroup = u64::from(WORKGROUP);
    (gpu.max_buffer / RECORD).min(MAX_THREADS).min(u64::from(gpu.max_workgroups) * workgroup) / workgroup * workgroup
}

/// Each pair found so far is in the table of the shard that its tile's hash picks. The rules have been applied to
/// every combination of settled pairs, except for those that involve a fresh pair or one of `changes`.
/// This holds even when a table is full, which can only cut short the lists and the work on `changes`.
pub(super) struct Pool<'a> {
    job: &'a Job<'a>,
    config: Config,
    buffers: Buffers,
    schedule: Call,
    calls: Vec<ShardCalls>,
    /// As last read.
    state: State,
    shard_states: Vec<ShardState>,
}

struct Buffers {
    matrices: Buffer,
    rules: Buffer,
    state: Buffer,
    grid: Buffer,
    changes: Buffer,
    outbox: Buffer,
    shards: Vec<ShardBuffers>,
}

struct ShardBuffers {
    config: Buffer,
    table: Buffer,
    queue: Buffer,
    work: Buffer,
}

struct ShardCalls {
    settle: Call,
    count: Call,
    scan: Call,
    multiply: Call,
    merge_outbox: Call,
}

impl Buffers {
    fn new(job: &Job<'_>, program: &Program<'_>, config: Config) -> Result<Self> {
        let [shards, slots, batch, stride] = [config.shards, config.slots, config.batch, config.stride].map(u64::from);
        let shard = |shard| {
            Ok(ShardBuffers {
                config: job.upload(&[Config { shard, ..config }], BufferUsages::UNIFORM)?,
                table: job.buffer(slots * RECORD, STORAGE)?,
                queue: job.buffer(slots * WORD, STORAGE)?,
                work: job.buffer(WORK_HEADER + batch * stride * WORD, STORAGE)?,
            })
        };
        let state = size_of::<State>() as u64 + shards * size_of::<ShardState>() as u64;
        Ok(Self {
            matrices: job.upload(&program.matrices, STORAGE)?,
            rules: job.upload(&program.rules, STORAGE)?,
            state: job.buffer(state, STORAGE | BufferUsages::COPY_DST)?,
            grid: job.buffer(GRID, STORAGE | BufferUsages::INDIRECT)?,
            changes: job.buffer(batch * RECORD, STORAGE)?,
            outbox: job.buffer(if shards > 1 { u64::from(config.window) } else { 1 } * RECORD, STORAGE)?,
            shards: (0..config.shards).map(shard).collect::<Result<_>>()?,
        })
    }

    /// The records to merge are the outbox. No kernel of a step binds the answer.
    fn get(&self, shard: usize, binding: Binding) -> BufferBinding<'_> {
        let shard = &self.shards[shard];
        let buffer = match binding {
            Binding::Config => &shard.config,
            Binding::Matrices => &self.matrices,
            Binding::Rules => &self.rules,
            Binding::State => &self.state,
            Binding::Grid => &self.grid,
            Binding::Table => &shard.table,
            Binding::Queue => &shard.queue,
            Binding::Changes => &self.changes,
            Binding::Work => &shard.work,
            Binding::Outbox | Binding::Records | Binding::Answer => &self.outbox,
        };
        buffer.as_entire_buffer_binding()
    }
}

impl<'a> Pool<'a> {
    /// An empty pool with at least this many slots.
    pub fn new(job: &'a Job<'a>, program: &Program<'_>, longest_list: u64, slots: u64) -> Result<Self> {
        let config = Config::new(job.gpu, program, longest_list, slots)?;
        let buffers = Buffers::new(job, program, config)?;
        let bind = |kernel, shard| job.bind(kernel, |binding| buffers.get(shard, binding));
        let calls = (0..buffers.shards.len()).map(|shard| ShardCalls {
            settle: bind(Kernel::Settle, shard),
            count: bind(Kernel::Count, shard),
            scan: bind(Kernel::Scan, shard),
            multiply: bind(Kernel::Multiply, shard),
            merge_outbox: bind(Kernel::Merge, shard),
        });
        let (schedule, calls) = (bind(Kernel::Schedule, 0), calls.collect());
        let shard_states = vec![ShardState::zeroed(); buffers.shards.len()];
        Ok(Self { job, config, buffers, schedule, calls, state: State::zeroed(), shard_states })
    }

    pub fn is_full(&self) -> bool {
        self.state.full != 0
    }

    pub fn is_finished(&self) -> bool {
        self.state.finished != 0
    }

    pub fn shards(&self) -> u32 {
        self.config.shards
    }

    pub fn slots(&self) -> u64 {
        u64::from(self.config.shards) * u64::from(self.config.slots)
    }

    pub fn used_slots(&self) -> u64 {
        self.shard_states.iter().map(|shard| u64::from(shard.used_slots)).sum()
    }

    pub fn table_bytes(&self) -> u64 {
        self.slots() * RECORD
    }

    /// Submits up to this many steps at once. Those that the device has no use for do nothing.
    pub fn advance(&mut self, steps: u32) -> Result<Tally> {
        let grid = &self.buffers.grid;
        let (each_change, each_product) = (Size::Indirect(grid, GRID_CHANGES), Size::Indirect(grid, GRID_PRODUCTS));
        let mut step = vec![(&self.schedule, Size::Fixed(1))];
        step.extend(self.calls.iter().map(|shard| (&shard.settle, each_change)));
        step.extend(self.calls.iter().map(|shard| (&shard.count, each_change)));
        step.extend(self.calls.iter().map(|shard| (&shard.scan, Size::Fixed(1))));
        for (sender, shard) in self.calls.iter().enumerate() {
            step.push((&shard.multiply, each_product));
            let others = self.calls.iter().enumerate().filter(|&(receiver, _)| receiver != sender);
            step.extend(others.map(|(_, other)| (&other.merge_outbox, each_product)));
        }
        let mut commands = self.job.commands();
        commands.clear_buffer(&self.buffers.state, 0, Some(size_of::<Tally>() as u64));
        let steps = (steps as usize).min(MAX_DISPATCHES.div_ceil(step.len()));
        self.job.dispatch(&mut commands, (0..steps).flat_map(|_| step.iter().copied()));
        self.run(commands)?;
        Ok(self.state.tally)
    }

    /// Adds the first `count` records of a buffer, as far as there is room.
    pub fn merge(&mut self, records: &Buffer, count: u64) -> Result<()> {
        self.merge_into(0..self.calls.len(), records, count)
    }

    /// Takes over all that a smaller pool knows, as far as there is room. Its unfinished round will start again.
    pub fn absorb(&mut self, old: &Self) -> Result<()> {
        for (shard, buffers) in old.buffers.shards.iter().enumerate() {
            let heirs = (shard..self.calls.len()).step_by(old.calls.len());
            self.merge_into(heirs, &buffers.table, old.config.slots.into())?;
        }
        self.merge(&old.buffers.changes, old.state.batch.into())
    }

    /// The answer's tiles, in no order.
    pub fn gather(self) -> Result<Vec<Tile>> {
        let count = self.shard_states.iter().map(|shard| shard.answer_tiles as usize).sum();
        let _memory = self.job.budget.reserve(count * size_of::<Tile>())?;
        let mut tiles = Vec::with_capacity(count);
        for (shard, state) in self.shard_states.iter().enumerate().filter(|(_, state)| state.answer_tiles > 0) {
            let answer = self.job.buffer(u64::from(state.answer_tiles) * size_of::<Tile>() as u64, STORAGE)?;
            let mut commands = self.job.commands();
            for (records, size) in self.spans(&self.buffers.shards[shard].table, self.config.slots.into()) {
                let call = self.job.bind(Kernel::Gather, |binding| match binding {
                    Binding::Records => records.clone(),
                    Binding::Answer => answer.as_entire_buffer_binding(),
                    _ => self.buffers.get(shard, binding),
                });
                self.job.dispatch(&mut commands, [(&call, size)]);
            }
            tiles.extend(self.job.run_and_read::<Tile>(commands, &answer)?);
        }
        Ok(tiles)
    }

    fn merge_into(&mut self, shards: impl Iterator<Item = usize>, records: &Buffer, count: u64) -> Result<()> {
        let mut commands = self.job.commands();
        for shard in shards {
            for (records, size) in self.spans(records, count) {
                let call = self.job.bind(Kernel::Merge, |binding| match binding {
                    Binding::Records => records.clone(),
                    _ => self.buffers.get(shard, binding),
                });
                self.job.dispatch(&mut commands, [(&call, size)]);
            }
        }
        self.run(commands)
    }

    /// Cuts the first `count` records of a buffer into stretches that one dispatch can take.
    fn spans<'b>(&self, buffer: &'b Buffer, count: u64) -> impl Iterator<Item = (BufferBinding<'b>, Size<'b>)> {
        let span = span(self.job.gpu);
        (0..count).step_by(span as usize).map(move |first| {
            let length = span.min(count - first);
            let records = BufferBinding { buffer, offset: first * RECORD, size: BufferSize::new(length * RECORD) };
            (records, Size::Fixed((length as u32).div_ceil(WORKGROUP)))
        })
    }

    fn run(&mut self, commands: wgpu::CommandEncoder) -> Result<()> {
        let words: Vec<u32> = self.job.run_and_read(commands, &self.buffers.state)?;
        let (state, shards) = words.split_at(size_of::<State>() / size_of::<u32>());
        self.state = bytemuck::cast_slice(state)[0];
        self.shard_states = bytemuck::cast_slice(shards).to_vec();
        Ok(())
    }
}
