// Adds those of `records` that belong to this shard: the graph's edges, another shard's outbox, or a table that
// became too small. Merging the same records twice does no harm.

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= arrayLength(&records) {
        return;
    }
    let record = records[id.x];
    let is_list = (record.key.x >> LIST_SHIFT) != 0u;
    if is_list || is_empty(record.settled | record.fresh) || !belongs_here(record.key) {
        return;
    }
    let slot = claim(record.key);
    if slot == NO_SLOT {
        return;
    }
    if is_empty(record.settled) {
        add_fresh(slot, record.fresh & ~bits_at(slot, SETTLED));
    } else {
        add_settled(slot, record.key, record.settled);
        add_fresh(slot, record.fresh);
    }
}
