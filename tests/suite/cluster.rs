//! The `cluster` engine, in this process and as real processes on loopback.

use std::fs;
use std::io::Read;
use std::num::NonZeroUsize;
use std::process::Command;
use std::time::Duration;

use grampath::{Engine, ErrorKind, Input, Loader, PathEvaluator};

use crate::common::cluster::{Cluster, finish};
use crate::common::oracle::{Oracle, Pairs, assert_candidates, term};
use crate::common::random::{Case, Class, Options};
use crate::common::{Run, grampath};

const METHODS: [&[&str]; 2] = [&[], &["--dataflow"]];

fn evaluator(threads: u64) -> PathEvaluator {
    PathEvaluator::new().with_engine(Engine::Cluster).with_threads(NonZeroUsize::new(threads as usize).unwrap())
}

fn chain(edges: usize) -> String {
    (0..edges).map(|node| format!("{node} {} a\n", node + 1)).collect()
}

fn pairs(tsv: &str) -> Vec<(usize, usize)> {
    let pairs = tsv.strip_prefix("?from\t?to\n").unwrap().lines().map(|line| line.split_once('\t').unwrap());
    pairs.map(|(from, to)| (from.parse().unwrap(), to.parse().unwrap())).collect()
}

/// What process 0 printed. All must have succeeded, and the others printed nothing.
#[track_caller]
fn printed(runs: &[Run]) -> &str {
    assert!(runs[1..].iter().all(|run| run.ok().is_empty()), "{runs:?}");
    runs[0].ok()
}

#[test]
fn random_cases_equal_the_oracle() {
    let small = (0..150).map(|seed| Case::new(seed, Options::new(Class::Conjunctive)));
    let small = small.chain((0..100).map(|seed| Case::new(seed, Options::datalog())));
    let with_several_blocks = (0..6).map(|seed| Case::new(seed, Options::new(Class::Conjunctive).sized(200, 400)));
    let found: usize =
        small.chain(with_several_blocks).map(|case| assert_candidates(&evaluator(1 + case.seed % 2), &case)).sum();
    assert!(found > 1000, "{found}");
}

#[test]
fn any_number_of_processes_print_the_oracles_pairs_in_one_order() {
    for (seed, method) in (0..8).flat_map(|seed| METHODS.map(|method| (seed, method))) {
        let case = Case::new(seed, Options::new(Class::Conjunctive).sized(200, 400));
        let (cluster, query) = (Cluster::new(2 + seed as usize / 4), case.query_text());
        let (data, expected) = (cluster.file("case.g", &case.graph_text()), Oracle::new(&case).candidates());
        let (from, to) = expected.last().copied().unwrap_or_default();
        let (from_text, to_text) = (from.to_string(), to.to_string());
        let (ends, expected): (&[&str], Pairs) = match seed % 4 {
            0 => (&["--from", &from_text], expected.into_iter().filter(|pair| pair.0 == from).collect()),
            1 => (&["--to", &to_text], expected.into_iter().filter(|pair| pair.1 == to).collect()),
            _ => (&[], expected),
        };
        let args = [&["-e", &query, "-d", &data], ends, method].concat();
        let runs = cluster.run(&args);
        let mut found = pairs(printed(&runs));
        found.sort_unstable();
        assert_eq!(found, Vec::from_iter(expected), "{case}");
        assert_eq!(cluster.run(&[&args[..], &["--count"]].concat())[0].count(), found.len() as u64, "{case}");
        let alone =
            ["query", "--engine", "cluster", "--hosts", &cluster.file("one.txt", "127.0.0.1:1"), "--process", "0"];
        assert_eq!(runs[0].out, grampath([&alone, &args[..]].concat()).ok(), "{case}");
    }
}

#[test]
fn blank_nodes_are_numbered_alike_whatever_the_threads() {
    let cluster = Cluster::new(3);
    let data = cluster.file("list.ttl", &format!("<urn:s> <urn:p> ({}) .", "[] ".repeat(100)));
    let start = |process: usize| {
        let threads = (process + 1).to_string();
        cluster.start(
            process,
            &["-e", "rest+ first", "-d", &data, "--count", "--stats", "--threads", &threads, "--dataflow"],
        )
    };
    let runs = finish((0..3).map(start).collect());
    assert_eq!(printed(&runs), "4950\n");
    let stats = runs[0].stats();
    assert!(stats["processes"] == 3 && stats["workers"] == 3 && stats["exchanged"].as_u64() > Some(0), "{stats}");
}

#[test]
fn sources_are_divided_unless_a_process_cannot_hold_the_edges() {
    let cluster = Cluster::new(2);
    let edges = (0..300).flat_map(|from| (0..300).map(move |to| format!("{from} {} a\n", 300 + to)));
    let data = cluster.file("dense.g", &String::from_iter(edges));
    let args = ["-e", "a", "-d", &data, "--from", "7", "--count", "--stats"];
    for (limit, method, reason) in [("100", "sources", "all 90000 edges"), ("8", "dataflow", "65536 edges")] {
        let limit = ["--memory-limit", limit];
        let runs = finish(vec![cluster.start(0, &args), cluster.start(1, &[&args[..], &limit].concat())]);
        assert_eq!((runs[0].count(), runs[0].stats()["method"].as_str()), (300, Some(method)));
        let plan = grampath([&["explain", "--engine", "cluster"], &args[..4], &limit].concat());
        assert!(plan.ok().contains(&format!("each can hold {reason}")), "{}", plan.out);
    }
}

#[test]
fn divided_sources_are_counted_by_each_method_of_the_cpu_engine() {
    let cluster = Cluster::new(3);
    let data = cluster.file("chain.g", &chain(1000));
    for (query, pairs) in [("a+", 500_500), ("(a | ^a)*", 1001 * 1001), ("S -> a S? ^a", 1000), ("a{2}", 999)] {
        assert_eq!(cluster.run(&["-e", query, "-d", &data, "--count"])[0].count(), pairs, "{query}");
    }
}

#[test]
fn bound_ends_limit_the_work() {
    let cluster = Cluster::new(1);
    let data = cluster.file("chain.g", &chain(600));
    let facts = |ends: &[&str]| {
        let args = ["query", "-e", "S -> S S | a", "-d", &data, "--engine", "cluster", "--count", "--stats"];
        grampath([&args, ends].concat()).stats()["facts"].as_u64().unwrap()
    };
    let all = facts(&[]);
    assert!(facts(&["--from", "590"]) * 50 < all && facts(&["--to", "10"]) * 50 < all);
}

#[test]
fn limits_stop_all_workers() {
    let graph = Loader::new().load_graph([Input::text("chain.g", &chain(30_000))]).unwrap();
    let query = "S -> a S? a".parse().unwrap();
    let kind = |evaluator: PathEvaluator| {
        evaluator.prepare(&query).from(term(0)).on_graph(&graph).unwrap().execute().unwrap_err().kind()
    };
    assert_eq!(kind(evaluator(2).with_timeout(Duration::from_millis(300))), ErrorKind::Timeout);
    assert_eq!(kind(evaluator(2).with_memory_limit(1 << 20)), ErrorKind::Limit);
}

#[test]
fn each_process_writes_its_part_and_earlier_parts_are_safe() {
    let cluster = Cluster::new(3);
    let (data, folder) = (cluster.file("chain.g", &chain(200)), cluster.path("out"));
    let args = ["-e", "a+", "-d", &data, "--output", &folder];
    assert_eq!(printed(&cluster.run(&args)), "");
    let parts = || [0, 1, 2].map(|part| pairs(&fs::read_to_string(format!("{folder}/part-{part}-of-3.tsv")).unwrap()));
    let written = parts();
    assert!(written.iter().all(|part| !part.is_empty()));
    let mut all = written.concat();
    all.sort_unstable();
    assert_eq!(all, Vec::from_iter((0..200).flat_map(|from| (from + 1..=200).map(move |to| (from, to)))));

    cluster.run(&args).iter().for_each(|run| run.fails(2, "already holds part-"));
    assert_eq!((parts(), fs::read_dir(&folder).unwrap().count()), (written, 3));
}

#[test]
fn a_reader_that_has_had_enough_ends_all_quietly() {
    let cluster = Cluster::new(2);
    let data = cluster.file("chain.g", &chain(500));
    assert_eq!(pairs(printed(&cluster.run(&["-e", "a+", "-d", &data, "--limit", "3"]))).len(), 3);

    let mut processes = cluster.start_all(&["-e", "a+", "-d", &data]);
    drop(processes[0].0.stdout.take());
    assert!(finish(processes).iter().all(|run| run.status == 0 && run.err.is_empty()));
}

#[test]
fn processes_that_differ_all_refuse() {
    let cluster = Cluster::new(3);
    let (data, other) = (cluster.file("one.g", "0 1 a\n1 2 a\n"), cluster.file("other.g", "0 1 a\n0 2 a\n"));
    let usual = ["-e", "a+", "-d", &data, "--from", "0"];
    for (odd, what) in [
        (&["-e", "a*", "-d", &data, "--from", "0"][..], "query"),
        (&["-e", "a+", "-d", &other, "--from", "0"], "data"),
        (&["-e", "a+", "-d", &data, "--from", "1"], "--from"),
        (&["-e", "a+", "-d", &data, "--from", "0", "--count"], "--count"),
    ] {
        for run in finish(vec![cluster.start(0, &usual), cluster.start(1, &usual), cluster.start(2, odd)]) {
            run.fails(2, &format!("process 2 does not have the same {what}"));
            assert_eq!(run.out, "");
        }
    }
}

#[test]
fn one_process_s_failure_is_told_to_the_others() {
    let cluster = Cluster::new(2);
    let data = cluster.file("chain.g", &chain(30_000));
    let args = ["-e", "S -> a S? a", "-d", &data];
    for method in METHODS {
        let args = [&args, method].concat();
        let limited = [&args[..], &["--memory-limit", "4"]].concat();
        let runs = finish(vec![cluster.start(0, &args), cluster.start(1, &limited)]);
        runs[0].fails(3, "stopped: the memory limit of 4 MiB was reached");
    }
    let runs = finish(vec![cluster.start(0, &args), cluster.start(1, &["-e", "a", "-d", &cluster.path("absent.g")])]);
    runs[0].fails(2, "absent.g");
}

#[test]
fn a_missing_process_is_named() {
    let cluster = Cluster::new(3);
    let args = ["-e", "a", "--peer-timeout", "1"];
    for run in finish(vec![cluster.start(0, &args), cluster.start(2, &args)]) {
        run.fails(1, "process 1 at");
        run.fails(1, "did not answer within 1 s");
    }
}

/// The signal comes while process 0 is printing, held up by a full pipe, so it is sure to be part-way.
#[cfg(unix)]
#[test]
fn a_process_that_dies_or_freezes_ends_the_others_without_a_whole_answer() {
    for (signal, method) in [("KILL", METHODS[0]), ("KILL", METHODS[1]), ("STOP", METHODS[0])] {
        let cluster = Cluster::new(3);
        let data = cluster.file("chain.g", &chain(500));
        let mut processes = cluster
            .start_all(&[&["-e", "a+", "-d", &data, "--format", "json", "--peer-timeout", "5"], method].concat());
        processes[0].0.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        let victim = processes.remove(1);
        assert!(
            Command::new("sh").args(["-c", &format!("kill -{signal} {}", victim.0.id())]).status().unwrap().success()
        );
        processes[0].0.wait().unwrap();
        for run in finish(processes) {
            run.fails(1, "process 1 at");
            assert!(!run.out.contains("]}}"));
        }
    }
}

#[test]
fn a_process_that_dies_while_solving_leaves_no_finished_part() {
    let cluster = Cluster::new(3);
    let (data, folder) = (cluster.file("chain.g", &chain(30_000)), cluster.path("out"));
    let mut processes =
        cluster.start_all(&["-e", "S -> a S? a | unheard", "-d", &data, "--output", &folder, "--dataflow"]);
    // Its warning about the label shows that it has met the others and read its share.
    processes[2].0.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    std::thread::sleep(Duration::from_millis(300));
    drop(processes.pop());
    finish(processes).iter().for_each(|run| run.fails(1, "was lost"));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn wrong_calls_are_refused() {
    let cluster = Cluster::new(1);
    let call = |hosts: &str, process: &str, more: &[&str]| {
        let hosts = cluster.file("given.txt", hosts);
        grampath([&["query", "-e", "a & a", "--hosts", &hosts, "--process", process], more].concat())
    };
    let engine = ["--engine", "cluster"];
    call("127.0.0.1:1\n", "0", &[]).fails(2, "add --engine cluster");
    call("127.0.0.1:1\n", "1", &engine).fails(2, "there is no process 1");
    call("# two\n127.0.0.1\n", "0", &engine).fails(2, "is not address:port");
    call("127.0.0.1:1\n127.0.0.1:1\n", "0", &engine).fails(2, "is there twice");
    call("127.0.0.1:1\n", "0", &["--engine", "cluster", "--answers", "exact"]).fails(2, "--answers candidates");
}
