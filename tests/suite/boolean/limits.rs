//! Searches that are large, deep or endless.

use std::time::Duration;

use grampath::{Answers, ErrorKind, PathEvaluator};

use super::{bind, chain, edges, pairs, run, two_cycles};
use crate::common::oracle::{Pairs, pairs_of, term};

/// Every palindrome, unless it is one by another rule: nothing, but no search can tell from a prefix.
const NO_PALINDROME: &str = "S -> P & ~Q  P -> a P a | b P b | a a | b b  Q -> a Q a | b Q b | epsilon";

/// Diamonds in a row, from node 0 to node `3 * count`, with one label on each side.
fn ladder(count: usize, labels: [char; 2]) -> String {
    let side = |at: usize, side: usize| [(at, at + 1 + side, labels[side]), (at + 1 + side, at + 3, labels[side])];
    edges((0..count).flat_map(|diamond| [side(3 * diamond, 0), side(3 * diamond, 1)]).flatten())
}

#[test]
fn many_paths_with_few_strings_are_decided() {
    let ladder = ladder(60, ['a', 'a']);
    let ends = "--from 0 --to 180 --count";
    assert_eq!(run("query", "S -> a+ & ~Odd  Odd -> a Odd a | a", &ladder, ends).count(), 1);
    assert_eq!(run("query", "S -> a+ & ~Even  Even -> a Even? a", &ladder, ends).count(), 0);
}

#[test]
fn many_strings_with_few_states_are_decided() {
    let query = "(a | b)+ & ~((a | b) (a | b))+";
    assert_eq!(run("query", query, &ladder(60, ['a', 'b']), "--from 0 --to 180 --count").count(), 0);
}

#[test]
fn among_many_strings_one_in_the_language_is_soon_found() {
    let query = "S -> (a | b)+ & ~P  P -> a P a | b P b | epsilon";
    let ladder = ladder(60, ['a', 'b']);
    assert_eq!(run("query", query, &ladder, "--from 0 --to 180 --count").count(), 1);
    assert!(run("paths", query, &ladder, "--from 0 --to 180 --format json").ok().contains(r#""length":120"#));
}

#[test]
fn exponentially_many_strings_end_at_the_limits() {
    let ladder = ladder(60, ['a', 'b']);
    for limit in ["--timeout 1", "--max-length 16", "--memory-limit 8"] {
        let search = run("query", NO_PALINDROME, &ladder, &format!("--from 0 --to 180 --undecided {limit}"));
        search.fails(3, "1 pair is undecided");
        assert_eq!(search.out, "?from\t?to\n0\t180\n");
    }
}

#[test]
fn an_endless_search_ends_by_itself_and_keeps_no_easy_pair_waiting() {
    let query = format!("T -> S | c  {NO_PALINDROME}");
    let search = run("query", &query, "0 0 a\n0 0 b\n0 1 c\n2 3 c\n", "");
    search.fails(3, "1 pair is undecided");
    assert_eq!(search.out, "?from\t?to\n0\t1\n2\t3\n");
}

#[test]
fn the_library_never_passes_undecided_pairs_off() {
    let evaluator = PathEvaluator::new().with_timeout(Duration::from_millis(500));
    let bound = bind(&evaluator.clone().with_max_length(6), NO_PALINDROME, "0 0 a\n0 0 b\n");
    assert_eq!(bound.execute().unwrap_err().kind(), ErrorKind::Limit);
    let (confirmed, undecided) = bind(&evaluator, NO_PALINDROME, "0 0 a\n0 0 b\n").execute_partial().unwrap();
    assert_eq!((pairs_of(&confirmed), pairs_of(&undecided)), (Pairs::new(), [(0, 0)].into()));
}

#[test]
fn an_undecided_test_leaves_its_pair_undecided_on_both_sides_of_negation() {
    let evaluator = PathEvaluator::new().with_max_length(6);
    for start in ["go [S]", "go & ~(go [S])"] {
        let bound = bind(&evaluator, &format!("T -> {start}  {NO_PALINDROME}"), "1 0 go\n0 0 a\n0 0 b\n");
        let (confirmed, undecided) = bound.execute_partial().unwrap();
        assert_eq!((pairs_of(&confirmed), pairs_of(&undecided)), (Pairs::new(), [(1, 0)].into()), "{start}");
        assert_eq!(bound.all_paths().unwrap().next().unwrap().unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn regular_conjuncts_are_decided_on_cycles_however_they_are_written() {
    let even = Pairs::from_iter((0..6).flat_map(|from| [0, 2, 4].map(|hop| (from, (from + hop) % 6))));
    for odd in ["a (a a)*", "a a Odd | a", "Odd a a | a"] {
        let query = format!("S -> a+ & ~Odd  Odd -> {odd}");
        assert_eq!(pairs(&PathEvaluator::new(), &query, &edges((0..6).map(|at| (at, (at + 1) % 6, 'a')))), even);
    }
}

#[test]
fn the_candidates_of_what_is_left_refute_a_pair_behind_a_cycle() {
    let query = "S -> a+ B & D c+  B -> b B? c  D -> a D? b";
    let edges = "0 0 a\n0 1 b\n1 2 b\n2 3 c\n3 4 c\n5 6 a\n6 6 a\n6 7 b\n7 8 c\n6 9 b\n9 10 b\n10 11 c\n11 12 c\n";
    let bound = bind(&PathEvaluator::new().with_answers(Answers::Exact), query, edges);
    assert_eq!(pairs_of(&bound.execute().unwrap()), [(0, 4), (5, 8), (5, 12), (6, 8), (6, 12)].into());
    assert_eq!(bound.all_paths().unwrap().map(Result::unwrap).count(), 5);
    // From 0 to 3 there is a aᵏ b c, and a b b c for other k, but no aᵏ bᵏ cᵏ.
    let edges = "0 1 a\n1 2 a\n2 2 a\n2 4 b\n4 3 c\n4 5 b\n5 3 c\n";
    let bound = bind(&PathEvaluator::new().with_answers(Answers::Exact), query, edges);
    assert_eq!(pairs_of(&bound.execute().unwrap()), [(1, 3), (2, 3)].into());
}

#[test]
fn long_paths_around_cycles_are_confirmed() {
    let query = "S -> D & ~(a b)  D -> a D? b";
    assert_eq!(pairs(&PathEvaluator::new(), query, &two_cycles(17, 16)).len(), 17 * 16);
}

#[test]
fn a_finite_list_of_paths_ends_on_a_cycle() {
    let bound = bind(&PathEvaluator::new(), "a* b & ~(a a a* b)", "0 0 a\n0 1 b\n");
    assert_eq!(bound.all_paths().unwrap().map(|path| path.unwrap().len()).collect::<Vec<_>>(), [1, 2]);
}

#[test]
fn deep_states_and_long_chains_of_tests_need_no_stack() {
    let from_first = |query: &str, word: &str| {
        let prepared = PathEvaluator::new().with_answers(Answers::Exact).prepare(&query.parse().unwrap());
        pairs_of(&prepared.from(term(0)).on_graph(&super::graph(&chain(word))).unwrap().execute().unwrap())
    };
    let word = "a".repeat(10_000) + &"b".repeat(10_000);
    assert_eq!(from_first("S -> D & ~(a b)  D -> a D? b", &word), [(0, 20_000)].into());
    assert_eq!(from_first("S -> (a S b | a b) & (a | b)+", &word[9_700..10_300]), [(0, 600)].into());
    assert_eq!(from_first("S -> a [S] & a | b", &word), [(0, 1)].into());
    let rules: String = (0..3000).map(|rule| format!("R{rule} -> R{} | b\n", rule + 1)).collect();
    assert_eq!(from_first(&format!("S -> R0 & ~b\n{rules}R3000 -> a?"), "ab"), [(0, 0), (0, 1)].into());
}
