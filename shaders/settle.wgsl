// Moves the fresh pairs of the tiles that `schedule` took from the queue into `changes`, and settles them.

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let shard = &state.shards[config.shard];
    if id.x >= shard.taken {
        return;
    }
    let slot = queue[(shard.head - shard.taken + id.x) & (config.slots - 1u)];
    let key = key_at(slot);
    let bits = bits_at(slot, FRESH);
    atomicStore(&table[slot * SLOT_WORDS + FRESH], 0u);
    atomicStore(&table[slot * SLOT_WORDS + FRESH + 1u], 0u);
    atomicAnd(&table[slot * SLOT_WORDS + FLAGS], ~QUEUED);
    // Both settled and fresh: merged into a larger table, this record makes the round start again.
    changes[shard.first + id.x] = Record(key, 0u, bits, bits);
    add_settled(slot, key, bits);
}
