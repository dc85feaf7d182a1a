// Counts the partners that each changed tile has in this shard, and sums the counts within each block of changes.

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) block: vec3u, @builtin(local_invocation_index) lane: u32) {
    let change = block.x * WORKGROUP + lane;
    let cell = change * config.stride;
    var products = 0u;
    if change < state.batch {
        let key = changes[change].key;
        let matrix = matrix_of(key.x);
        for (var rule = 0u; rule < matrix.rule_count; rule++) {
            let partners = count_partners(rules[matrix.first_rule + rule], key);
            work.cells[cell + 1u + rule] = partners;
            products += partners;
        }
    }
    let end = prefix_sum(lane, products);
    if change < state.batch {
        work.cells[cell] = end - products;
    }
    if lane == WORKGROUP - 1u {
        work.block_totals[block.x] = end;
    }
}

fn count_partners(rule: Rule, change: Key) -> u32 {
    let partner = partner_key(rule, change, 0u);
    if rule.operation == SUBTRACT {
        return u32(belongs_here(partner));
    }
    let slot = find(partner);
    if slot == NO_SLOT {
        return 0u;
    }
    return select(1u, load(slot, entry_word(0u)), takes_list(rule));
}
