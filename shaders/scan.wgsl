// Sums the blocks of `count`, and sizes the dispatch of `multiply`. It is one workgroup for each shard.

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(local_invocation_index) block: u32) {
    let products = select(0u, work.block_totals[block], block < workgroups_for(state.batch));
    let end = prefix_sum(block, products);
    work.block_starts[block] = end - products;
    if block == WORKGROUP - 1u {
        state.shards[config.shard].total = end;
        atomicMax(&state.total, end);
        let in_window = min(end - min(end, state.cursor), state.window);
        atomicAdd(&state.products, in_window);
        atomicMax(&grid.products[0], workgroups_for(in_window));
    }
}
