// Opens a step: goes on with this round's products, begins a new round, or finds that nothing changes any more.

// After this many products the remaining steps of a submission do nothing, so that the host can check its limits.
const PRODUCTS_PER_SUBMISSION = 1u << 21u;

@compute @workgroup_size(1)
fn main() {
    grid.changes = array(0u, 1u, 1u);
    atomicStore(&grid.products[0], 0u);
    atomicStore(&grid.products[1], 1u);
    atomicStore(&grid.products[2], 1u);

    state.cursor += state.window;
    state.window = 0u;
    if atomicLoad(&state.full) != 0u || atomicLoad(&state.products) >= PRODUCTS_PER_SUBMISSION {
        return;
    }
    if state.cursor >= atomicLoad(&state.total) {
        begin_round();
    }
    if state.batch == 0u {
        state.finished = 1u;
        return;
    }
    state.window = config.window;
    state.steps++;
}

fn begin_round() {
    var batch = 0u;
    for (var turn = 0u; turn < config.shards; turn++) {
        // The shards take turns to go first, since a tile that waits its turn gathers more pairs.
        let shard = &state.shards[(state.rounds + turn) & (config.shards - 1u)];
        let taken = min(atomicLoad(&shard.tail) - shard.head, config.batch - batch);
        shard.head += taken;
        shard.first = batch;
        shard.taken = taken;
        batch += taken;
    }
    state.batch = batch;
    state.cursor = 0u;
    atomicStore(&state.total, 0u);
    state.rounds += u32(batch != 0u);
    state.changed_tiles += batch;
    grid.changes[0] = workgroups_for(batch);
}
