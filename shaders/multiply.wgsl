// Applies the rules to this round's changes: products, intersections, copies and node tests.
// Each thread combines one changed tile with one partner, so the work is even however uneven the graph is.

const ALL = Bits(0xffffffffu);
const DIAGONAL = Bits(0x08040201u, 0x80402010u);

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    var result = Record();
    let product = state.cursor + id.x;
    if product < state.shards[config.shard].total {
        result = compute(product);
    }
    if !is_empty(result.fresh) && belongs_here(result.key) {
        let slot = claim(result.key);
        if slot != NO_SLOT {
            add_fresh(slot, result.fresh & ~bits_at(slot, SETTLED));
        }
        result = Record();
    }
    if config.shards > 1u {
        outbox[id.x] = result;
    }
}

// Finds the change, rule and partner that have this number in `work`.
fn compute(product: u32) -> Record {
    var block = 0u;
    for (var reach = WORKGROUP / 2u; reach > 0u; reach /= 2u) {
        block += select(0u, reach, work.block_starts[block + reach] <= product);
    }
    var rest = product - work.block_starts[block];

    var change = block * WORKGROUP;
    for (var reach = WORKGROUP / 2u; reach > 0u; reach /= 2u) {
        let next = min(change + reach, state.batch - 1u);
        change = select(change, next, work.cells[next * config.stride] <= rest);
    }
    let cell = change * config.stride;
    rest -= work.cells[cell];

    let changed = changes[change];
    let matrix = matrix_of(changed.key.x);
    var position = 0u;
    while position + 1u < matrix.rule_count && work.cells[cell + 1u + position] <= rest {
        rest -= work.cells[cell + 1u + position];
        position++;
    }
    let rule = rules[matrix.first_rule + position];

    let entry = rest + 1u;
    var partner = find(partner_key(rule, changed.key, entry));
    if partner != NO_SLOT && takes_list(rule) {
        partner = load(partner, entry_word(entry)) - 1u;
    }
    if partner == NO_SLOT && rule.operation == SUBTRACT {
        return apply(rule, changed.key, changed.fresh, changed.key, Bits());
    }
    // A list has gaps only in a full table, and then the round is done again.
    if partner == NO_SLOT {
        return Record();
    }
    return apply(rule, changed.key, changed.fresh, key_at(partner), bits_at(partner, SETTLED));
}

// Every operation is `left · right & mask`, so threads with different rules stay in step.
fn apply(rule: Rule, key: Key, bits: Bits, partner: Key, partner_bits: Bits) -> Record {
    var result = Key(rule.result | index_of(key.x | partner.x), key.yz);
    var left = bits;
    var right = DIAGONAL;
    var mask = ALL;
    switch rule.operation {
        case COPY, default: {}
        case SOURCES: { result = Key(rule.result, key.yy); right = ALL; mask = DIAGONAL; }
        case TARGETS: { result = Key(rule.result, key.zz); left = ALL; right = bits; mask = DIAGONAL; }
        case INTERSECT: { mask = partner_bits; }
        case SUBTRACT: { mask = ~partner_bits; }
        case TIMES_ROW: { result.z = partner.z; right = partner_bits; }
        case TIMES_COLUMN: { result.y = partner.y; left = partner_bits; right = bits; }
        case CLOSE: { result = Key(rule.result, key.y, partner.z); right = partner_bits; }
    }
    return Record(result, 0u, Bits(), times(left, right) & mask);
}

// The Boolean product. One integer multiplication copies row k of `right` into each row that has bit k in `left`.
fn times(left: Bits, right: Bits) -> Bits {
    var result = Bits();
    for (var k = 0u; k < 8u; k++) {
        let row = (right[k / 4u] >> (k % 4u * 8u)) & 0xffu;
        result |= ((left >> vec2(k)) & vec2(0x01010101u)) * row;
    }
    return result;
}
