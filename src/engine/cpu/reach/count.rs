//! Counts the pairs of a condensation: it computes the rows of a block of sources, adds them up and drops them.
//!
//! Sources that begin in one component have one row, and share lanes: a lane for each binary digit of their number.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use multiversion::multiversion;

use super::condensation::{Component, Condensation, DEAD_END};
use super::spread::Spreader;
use crate::base::{Budget, Result};
use crate::engine::cpu::workers::Workers;
use crate::relation::Node;

/// The width of a mask. A wider one spreads the cost of finding an edge over more sources.
const WORDS: usize = 16;

/// The lanes of one word of a mask. Each stands for `2^digit` sources.
struct Word<'a> {
    digit: u64,
    starts: &'a [Component],
}

pub(super) fn count(
    graph: &Condensation,
    sources: Option<&[Node]>,
    threads: Option<NonZeroUsize>,
    budget: &Budget,
) -> Result<u64> {
    let _memory = budget.reserve((graph.len() + graph.of_source.len()) * size_of::<u32>())?;
    let starts_by_digit = starts_by_digit(graph, sources);
    let words = words(&starts_by_digit);
    let count = |pairs: &mut u64, block: &[Word<'_>], spreader: &mut _| {
        *pairs += count_block(graph, block, spreader)?;
        Ok(())
    };
    Ok(fold_blocks(graph, &words, threads, budget, || Ok(0), count)?.into_iter().sum())
}

/// For each node, the number of sources that reach it.
pub(super) fn count_by_target(
    graph: &Condensation,
    threads: Option<NonZeroUsize>,
    budget: &Budget,
) -> Result<Vec<u64>> {
    let node_count = graph.of_source.len();
    let _memory = budget.reserve((graph.len() + node_count) * size_of::<(u32, u64)>())?;
    let starts_by_digit = starts_by_digit(graph, None);
    let zeros = || Ok((budget.reserve(graph.len() * size_of::<u32>())?, vec![0; graph.len()]));
    let add = |(_, sources): &mut (_, Vec<u32>), block: &[Word<'_>], spreader: &mut _| {
        add_sources(graph, block, spreader, sources)
    };
    let shares = fold_blocks(graph, &words(&starts_by_digit), threads, budget, zeros, add)?;
    let mut by_target = vec![0; node_count];
    for component in graph.components() {
        let sources = shares.iter().map(|(_, sources)| u64::from(sources[component.index()])).sum();
        graph.targets(component).iter().for_each(|&target| by_target[target] = sources);
    }
    Ok(by_target)
}

/// Adds each block of the words to a total, of which each thread that takes part has its own.
fn fold_blocks<Total: Send>(
    graph: &Condensation,
    words: &[Word<'_>],
    threads: Option<NonZeroUsize>,
    budget: &Budget,
    zero: impl Fn() -> Result<Total> + Sync,
    add: impl Fn(&mut Total, &[Word<'_>], &mut Spreader<WORDS>) -> Result<()> + Sync,
) -> Result<Vec<Total>> {
    let blocks: Vec<&[Word<'_>]> = words.chunks(WORDS).collect();
    let workers = Workers::new(threads);
    let mut spreader = Spreader::new(graph, budget)?;
    let mut total = zero()?;
    let began = Instant::now();
    for (done, block) in (1..).zip(&blocks) {
        add(&mut total, block, &mut spreader)?;
        let rest = &blocks[done..];
        if rest.len() > 1
            && let Some(helpers) = workers.helpers_for(began.elapsed().mul_f64(rest.len() as f64 / done as f64))
        {
            let next = AtomicUsize::new(0);
            let take_blocks = |mut total: Total, spreader: &mut Spreader<WORDS>| {
                let mut taken = std::iter::from_fn(|| rest.get(next.fetch_add(1, Relaxed)));
                let outcome = taken.try_for_each(|block| add(&mut total, block, spreader));
                // After an error, nothing is left for the others to take.
                outcome.map(|()| total).inspect_err(|_| next.store(rest.len(), Relaxed))
            };
            let help = |_| take_blocks(zero()?, &mut Spreader::new(graph, budget)?);
            return helpers.together(|| take_blocks(total, &mut spreader), help).into_iter().collect();
        }
    }
    Ok(vec![total])
}

fn words(starts_by_digit: &[Vec<Component>]) -> Vec<Word<'_>> {
    let mut words = Vec::new();
    for (digit, starts) in (0..).zip(starts_by_digit) {
        words.extend(starts.chunks(64).map(|starts| Word { digit, starts }));
    }
    words
}

#[inline(always)]
fn start_lanes(block: &[Word<'_>], spreader: &mut Spreader<WORDS>) -> Result<()> {
    for (position, word) in block.iter().enumerate() {
        for (lane, &component) in (64 * position..).zip(word.starts) {
            spreader.start(lane, component)?;
        }
    }
    Ok(())
}

/// Adds to each component the block's sources that reach it.
#[multiversion(targets(
    "x86_64+avx512f+avx512vl+avx512vpopcntdq+bmi1+bmi2+lzcnt+popcnt",
    "x86_64+avx2+bmi1+bmi2+lzcnt+popcnt",
    "aarch64+neon"
))]
fn add_sources(
    graph: &Condensation,
    block: &[Word<'_>],
    spreader: &mut Spreader<WORDS>,
    by_component: &mut [u32],
) -> Result<()> {
    start_lanes(block, spreader)?;
    let digits: [u64; WORDS] = std::array::from_fn(|position| block.get(position).map_or(0, |word| word.digit));
    spreader.run(
        graph,
        #[inline(always)]
        |component, mask| {
            let sources = digits.iter().zip(mask).map(|(digit, lanes)| u64::from(lanes.count_ones()) << digit);
            by_component[component.index()] += sources.sum::<u64>() as u32;
        },
    )
}

/// For each binary digit, the components whose number of sources has it. Neighbours tend to reach the same.
fn starts_by_digit(graph: &Condensation, chosen: Option<&[Node]>) -> [Vec<Component>; 32] {
    let mut sources = vec![0u32; graph.len()];
    match chosen {
        Some(chosen) => chosen.iter().for_each(|&source| sources[graph.of_source[source].index()] += 1),
        None => graph.of_source.iter().for_each(|&component| sources[component.index()] += 1),
    }
    sources[DEAD_END.index()] = 0;
    let mut starts = [const { Vec::new() }; 32];
    for (component, mut count) in graph.components().zip(sources) {
        while count != 0 {
            starts[count.trailing_zeros() as usize].push(component);
            count &= count - 1;
        }
    }
    starts
}

#[multiversion(targets(
    "x86_64+avx512f+avx512vl+avx512vpopcntdq+bmi1+bmi2+lzcnt+popcnt",
    "x86_64+avx2+bmi1+bmi2+lzcnt+popcnt",
    "aarch64+neon"
))]
fn count_block(graph: &Condensation, block: &[Word<'_>], spreader: &mut Spreader<WORDS>) -> Result<u64> {
    start_lanes(block, spreader)?;
    let mut pairs_by_word = [0u64; WORDS];
    spreader.run(
        graph,
        #[inline(always)]
        |component, mask| {
            let targets = graph.targets(component).len() as u32;
            for (pairs, word) in pairs_by_word.iter_mut().zip(mask) {
                *pairs += u64::from(targets) * u64::from(word.count_ones());
            }
        },
    )?;
    Ok(block.iter().zip(pairs_by_word).map(|(word, pairs)| pairs << word.digit).sum())
}
