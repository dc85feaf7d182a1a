// Picks the answer's tiles out of `records`, which is a stretch of this shard's table.

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let record = records[id.x];
    if record.key.x == config.answer && !is_empty(record.settled) {
        let position = atomicSub(&state.shards[config.shard].answer_tiles, 1u) - 1u;
        answer[position] = vec4u(record.key.yz, record.settled);
    }
}
