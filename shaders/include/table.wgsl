// One shard: an open-addressing hash table of the non-empty tiles of all matrices, and of lists of those tiles.
//
// A list holds the settled tiles of one row or column of a matrix, as far as they are in this shard. It is cut into
// blocks that take a slot each, so any thread can go straight to any member. Entry 0 of a list is its length, and
// each further entry is a slot number plus one.

// The words of a slot. In a block of a list, all that follow the key are entries.
const SLOT_WORDS = 8u;
const KEY_WORDS = 3u;
const FLAGS = 3u;
const SETTLED = 4u;
const FRESH = 6u;
const BLOCK_ENTRIES = SLOT_WORDS - KEY_WORDS;

const QUEUED = 1u;
const LISTED = 2u;

// A list's name is that of its matrix, with `BY_ROW` or `BY_COLUMN` in the top bits.
const LIST_SHIFT = 30u;

const NO_SLOT = 0xffffffffu;

// `count` makes up to 64 searches in one invocation, which keeps it at half of Mesa's cap on loops.
const MAX_PROBES = 512u;

fn mix_bits(value: u32) -> u32 {
    let once = (value ^ (value >> 16u)) * 0x85ebca6bu;
    let twice = (once ^ (once >> 13u)) * 0xc2b2ae35u;
    return twice ^ (twice >> 16u);
}

fn hash(key: Key) -> u32 {
    return mix_bits(mix_bits(key.x * 0x9e3779b1u + key.y) + key.z);
}

// When the shards double, the tiles of shard s go to s and to s plus the old number.
fn belongs_here(key: Key) -> bool {
    return (mix_bits(hash(key)) & (config.shards - 1u)) == config.shard;
}

fn load(slot: u32, word: u32) -> u32 {
    return atomicLoad(&table[slot * SLOT_WORDS + word]);
}

fn key_at(slot: u32) -> Key {
    return Key(load(slot, 0u), load(slot, 1u), load(slot, 2u));
}

fn bits_at(slot: u32, word: u32) -> Bits {
    return Bits(load(slot, word), load(slot, word + 1u));
}

fn add_bits(slot: u32, word: u32, bits: Bits) {
    atomicOr(&table[slot * SLOT_WORDS + word], bits.x);
    atomicOr(&table[slot * SLOT_WORDS + word + 1u], bits.y);
}

// Whether this thread was the one to raise it.
fn raise_flag(slot: u32, flag: u32) -> bool {
    return (atomicOr(&table[slot * SLOT_WORDS + FLAGS], flag) & flag) == 0u;
}

fn find(key: Key) -> u32 {
    let home = hash(key);
    for (var probe = 0u; probe < MAX_PROBES; probe++) {
        let slot = (home + probe) & (config.slots - 1u);
        let found = key_at(slot);
        if all(found == key) {
            return slot;
        }
        if found.x == 0u {
            break;
        }
    }
    return NO_SLOT;
}

// Finds the key's slot or takes a new one. If there is no room, it raises `state.full`.
//
// Atomics have 32 bits, so a key is written a word at a time, each word once, and whoever meets a word that differs
// moves on. All threads with one key therefore meet the same words and end at the same slot, and none waits.
fn claim(key: Key) -> u32 {
    let used = &state.shards[config.shard].used_slots;
    var slot = hash(key) & (config.slots - 1u);
    var word = 0u;
    for (var probe = 0u; probe < MAX_PROBES; probe++) {
        var found = load(slot, word);
        if found == 0u {
            if word == 0u && atomicLoad(used) >= config.slots / 8u * 5u {
                break;
            }
            if !atomicCompareExchangeWeak(&table[slot * SLOT_WORDS + word], 0u, key[word]).exchanged {
                continue;
            }
            if word == 0u {
                atomicAdd(used, 1u);
            }
            found = key[word];
        }
        if found != key[word] {
            slot = (slot + 1u) & (config.slots - 1u);
            word = 0u;
        } else if word + 1u < KEY_WORDS {
            word++;
        } else {
            return slot;
        }
    }
    atomicStore(&state.full, 1u);
    return NO_SLOT;
}

fn block_key(side: u32, name: u32, line: u32, entry: u32) -> Key {
    return Key((side << LIST_SHIFT) | name, line, entry / BLOCK_ENTRIES + 1u);
}

fn entry_word(entry: u32) -> u32 {
    return KEY_WORDS + entry % BLOCK_ENTRIES;
}

// What a rule looks up for a changed tile: a tile, or the block with this entry of a list.
fn partner_key(rule: Rule, change: Key, entry: u32) -> Key {
    switch rule.operation {
        case INTERSECT, SUBTRACT: { return Key(rule.partner, change.yz); }
        case TIMES_ROW: { return block_key(BY_ROW, rule.partner, change.z, entry); }
        case TIMES_COLUMN: { return block_key(BY_COLUMN, rule.partner, change.y, entry); }
        case CLOSE: { return block_key(BY_ROW, rule.partner | index_of(change.x), change.z, entry); }
        // The tile itself, so that just one shard applies the rule.
        default: { return change; }
    }
}

fn takes_list(rule: Rule) -> bool {
    return rule.operation >= TIMES_ROW;
}

fn append(side: u32, name: u32, line: u32, slot: u32) {
    let first = claim(block_key(side, name, line, 0u));
    if first == NO_SLOT {
        return;
    }
    let entry = atomicAdd(&table[first * SLOT_WORDS + entry_word(0u)], 1u) + 1u;
    let block = claim(block_key(side, name, line, entry));
    if block != NO_SLOT {
        atomicStore(&table[block * SLOT_WORDS + entry_word(entry)], slot + 1u);
    }
}

fn add_settled(slot: u32, key: Key, bits: Bits) {
    add_bits(slot, SETTLED, bits);
    if !raise_flag(slot, LISTED) {
        return;
    }
    if key.x == config.answer {
        atomicAdd(&state.shards[config.shard].answer_tiles, 1u);
    }
    let lists = matrix_of(key.x).lists;
    let name = select(key.x - index_of(key.x), key.x, (lists & BY_INDEX) != 0u);
    for (var side = BY_ROW; side <= BY_COLUMN; side++) {
        if (lists & side) != 0u {
            append(side, name, select(key.z, key.y, side == BY_ROW), slot);
        }
    }
}

fn add_fresh(slot: u32, bits: Bits) {
    // Most results are known already, and reading is cheaper than writing.
    if is_empty(bits & ~bits_at(slot, FRESH)) {
        return;
    }
    add_bits(slot, FRESH, bits);
    if raise_flag(slot, QUEUED) {
        queue[atomicAdd(&state.shards[config.shard].tail, 1u) & (config.slots - 1u)] = slot;
    }
}
