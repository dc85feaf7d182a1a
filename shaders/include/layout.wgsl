// The buffers, as all kernels see them. src/engine/gpu has a Rust twin of each type that the host reads or writes.
//
// Every loop in these shaders has a small fixed bound. Mesa's software driver silently leaves all loops once an
// invocation has made 65,535 iterations in all, and real drivers reset a device that is busy for too long.

const WORKGROUP = 256u;

// 8 × 8 bits: row r is byte r, and column c is bit c of that byte.
alias Bits = vec2u;

// (name, row, column), counted in tiles and from 1, so that no word is zero. A name is a matrix, shifted left by
// `config.index_bits`, with the index of a bracket in the low bits.
alias Key = vec3u;

// A tile outside the table, laid out as a slot of it. A name of zero means no tile.
struct Record {
    key: Key,
    flags: u32,
    // The pairs that other tiles are multiplied with.
    settled: Bits,
    // The pairs to which the rules have yet to be applied.
    fresh: Bits,
}

struct Config {
    shard: u32,
    shards: u32,
    // In each shard. Both this and `shards` are powers of two.
    slots: u32,
    // The most changed tiles in a round.
    batch: u32,
    // The most products in a step, for each shard.
    window: u32,
    // The words of `Work.cells` for each changed tile.
    stride: u32,
    index_bits: u32,
    // The name of the answer.
    answer: u32,
}

// What each `Rule` makes of a changed tile X. The last three take the tiles P of a list.
const COPY = 0u;
const SOURCES = 1u;
const TARGETS = 2u;
const INTERSECT = 3u;
// X without the tile in its place, which need not exist.
const SUBTRACT = 4u;
// X · P
const TIMES_ROW = 5u;
// P · X
const TIMES_COLUMN = 6u;
// X · P, for those P that have the index of X. The result has none.
const CLOSE = 7u;

struct Rule {
    operation: u32,
    partner: u32,
    result: u32,
}

// The lists that the tiles of a `Matrix` are put on.
const BY_ROW = 1u;
const BY_COLUMN = 2u;
const BY_INDEX = 4u;

struct Matrix {
    first_rule: u32,
    rule_count: u32,
    lists: u32,
}

struct State {
    // Done since the host last looked.
    steps: u32,
    rounds: u32,
    changed_tiles: u32,
    products: atomic<u32>,

    // A table had no room for something. Nothing more is done until the host has moved all to larger ones.
    full: atomic<u32>,
    finished: u32,
    // The number of `changes` in this round.
    batch: u32,
    // This step does the products from `cursor` to `cursor + window` of each shard, of at most `total`.
    cursor: u32,
    window: u32,
    total: atomic<u32>,

    shards: array<Shard>,
}

struct Shard {
    // The ends of `queue`, which is a ring.
    head: u32,
    tail: atomic<u32>,
    // This shard's part of `changes`.
    first: u32,
    taken: u32,
    // Its products in this round.
    total: u32,
    used_slots: atomic<u32>,
    answer_tiles: atomic<u32>,
}

// Numbers a shard's products in one round: by block of `WORKGROUP` changes, then by change, then by rule.
struct Work {
    block_totals: array<u32, WORKGROUP>,
    block_starts: array<u32, WORKGROUP>,
    // For each change: its start within the block, then the number of products for each of its rules.
    cells: array<u32>,
}

// The arguments of two indirect dispatches: a thread for each change, and a thread for each product.
struct Grid {
    changes: array<u32, 3>,
    products: array<atomic<u32>, 3>,
}

@group(0) @binding(0) var<uniform> config: Config;
@group(0) @binding(1) var<storage> matrices: array<Matrix>;
@group(0) @binding(2) var<storage> rules: array<Rule>;
@group(0) @binding(3) var<storage, read_write> state: State;
@group(0) @binding(4) var<storage, read_write> grid: Grid;
@group(0) @binding(5) var<storage, read_write> table: array<atomic<u32>>;
// The slots that have fresh pairs, each once.
@group(0) @binding(6) var<storage, read_write> queue: array<u32>;
// The fresh pairs of this round, from all shards.
@group(0) @binding(7) var<storage, read_write> changes: array<Record>;
@group(0) @binding(8) var<storage, read_write> work: Work;
// The results of one step that belong to other shards.
@group(0) @binding(9) var<storage, read_write> outbox: array<Record>;
@group(0) @binding(10) var<storage> records: array<Record>;
// Row, column and bits.
@group(0) @binding(11) var<storage, read_write> answer: array<vec4u>;

fn workgroups_for(threads: u32) -> u32 {
    return (threads + WORKGROUP - 1u) / WORKGROUP;
}

fn is_empty(bits: Bits) -> bool {
    return (bits.x | bits.y) == 0u;
}

fn index_of(name: u32) -> u32 {
    return name & ((1u << config.index_bits) - 1u);
}

fn matrix_of(name: u32) -> Matrix {
    return matrices[name >> config.index_bits];
}
