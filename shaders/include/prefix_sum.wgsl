var<workgroup> sums: array<u32, WORKGROUP>;

// The sum of `value` over this lane and all lower ones. The whole workgroup must call it together.
fn prefix_sum(lane: u32, value: u32) -> u32 {
    var sum = value;
    for (var reach = 1u; reach < WORKGROUP; reach *= 2u) {
        sums[lane] = sum;
        workgroupBarrier();
        if lane >= reach {
            sum += sums[lane - reach];
        }
        workgroupBarrier();
    }
    return sum;
}
