//! The gpu engine, on whatever adapter there is. Without one these tests are ignored, unless `CI` is set.

use std::collections::HashSet;
use std::fmt::Write;
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use grampath::{Engine, Graph, Input, Loader, PathEvaluator, PathQuery};
use libtest_mimic::Trial;

use crate::common::corpus::assert_corpus;
use crate::common::oracle::assert_candidates;
use crate::common::random::{Case, Class, Options};
use crate::common::{Run, command, run};
use crate::with_data;

const MAX_BUFFER: &str = "GRAMPATH_GPU_MAX_BUFFER";
const MAX_WORKGROUPS: &str = "GRAMPATH_GPU_MAX_WORKGROUPS";

const SAME_GENERATION: &str = "S -> rdfs:subClassOf S? ^rdfs:subClassOf | rdf:type S? ^rdf:type";
const ADJACENT_GENERATION: &str = "S -> B? ^rdfs:subClassOf  B -> rdfs:subClassOf B? ^rdfs:subClassOf";
const SHARED_DESCENDANT: &str = "S -> ^rdfs:subClassOf S? rdfs:subClassOf | ^rdf:type S? rdf:type";
const ANBNCN: &str = "S -> a+ B & D c+  B -> b B? c  D -> a D? b";
const VALUE_FLOW: &str = "A -> A A | a | call_i A ret_i | epsilon";

static IS_IGNORED: LazyLock<bool> = LazyLock::new(|| {
    let answer = || gpu().prepare(&query("a")).on_graph(&graph("0 1 a\n"))?.execute();
    env::var_os("CI").is_none() && answer().is_err_and(|error| error.message() == "no GPU adapter was found")
});

pub fn trials() -> Vec<Trial> {
    macro_rules! plain {
        ($($test:ident),* $(,)?) => { [$(trial(stringify!($test), $test)),*] };
    }
    let mut trials = Vec::from(plain![
        corpus,
        random_cases,
        larger_random_cases,
        node_counts_around_word_tile_and_workgroup_sizes,
        a_matrix_with_many_rules,
        a_list_longer_than_a_shader_may_loop,
        hundreds_of_indices_take_no_more_dispatches,
        low_limits_split_and_grow_the_tables,
        a_bound_end_saves_work,
        many_rounds_share_a_read_back,
        limits_are_errors,
        an_adapter_can_be_chosen_by_name,
    ]);
    trials.extend([
        with_data("gpu::ontologies", ontologies),
        with_data("gpu::large_cases_within_default_limits", large_cases_within_default_limits),
    ]);
    for (name, buffer, workgroups) in [
        ("gpu::corpus", 8 << 10, 1),
        ("gpu::random_cases", 8 << 10, 1),
        ("gpu::larger_random_cases", 128 << 10, 2),
        ("gpu::a_matrix_with_many_rules", 256 << 10, 3),
        ("gpu::ontologies", 128 << 10, 4),
    ] {
        let is_ignored = trials.iter().any(|trial| trial.name() == name && trial.has_ignored_flag());
        trials.push(under_low_limits(name, buffer, workgroups).with_ignored_flag(is_ignored));
    }
    let with_adapter = |trial: Trial| if *IS_IGNORED { trial.with_ignored_flag(true) } else { trial };
    let without_adapter = plain![no_adapter_is_an_error_that_auto_never_meets, wrong_limits_are_refused];
    trials.into_iter().map(with_adapter).chain(without_adapter).collect()
}

fn trial(name: &str, test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(format!("gpu::{name}"), move || {
        test();
        Ok(())
    })
}

/// Runs another test again in a process of its own, since a process opens its device once.
fn under_low_limits(name: &'static str, buffer: u32, workgroups: u32) -> Trial {
    trial(&format!("{}_under_low_limits", name.trim_start_matches("gpu::")), move || {
        let mut test = Command::new(env::current_exe().unwrap());
        test.args(["--exact", name]).env(MAX_BUFFER, buffer.to_string()).env(MAX_WORKGROUPS, workgroups.to_string());
        // With this, wgpu drops an indirect dispatch of too many workgroups, and pairs go missing.
        let outcome = run(test.env("WGPU_VALIDATION_INDIRECT_CALL", "1"));
        assert!(outcome.out.contains("ok. 1 passed"), "{}{}", outcome.out, outcome.err);
    })
}

fn gpu() -> PathEvaluator {
    PathEvaluator::new().with_engine(Engine::Gpu)
}

fn query(text: &str) -> PathQuery {
    text.parse().unwrap()
}

fn graph(edges: &str) -> Graph {
    Loader::new().load_graph([Input::text("edges.g", edges)]).unwrap()
}

/// An edge list with these lines for each number below `count`.
fn edge_list(count: usize, lines: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| lines(number) + "\n").collect()
}

fn chain(edges: usize) -> String {
    edge_list(edges, |node| format!("{node} {} a", node + 1))
}

/// Returns the number of pairs.
#[track_caller]
fn assert_same_as_cpu(text: &str, graph: &Graph) -> usize {
    let [on_gpu, on_cpu] = [Engine::Gpu, Engine::Cpu].map(|engine| {
        let prepared = PathEvaluator::new().with_engine(engine).prepare(&query(text));
        prepared.on_graph(graph).unwrap().execute().unwrap().pairs().collect::<HashSet<_>>()
    });
    let difference = on_gpu.symmetric_difference(&on_cpu).next();
    assert_eq!(difference, None, "{text} on {} nodes: {} and {}", graph.node_count(), on_gpu.len(), on_cpu.len());
    on_gpu.len()
}

/// Runs `grampath query --count --stats` on an edge list.
fn count(text: &str, edges: &str, args: &[&str], variables: &[(&str, &str)]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("edges.g");
    fs::write(&file, edges).unwrap();
    let engine = if args.contains(&"--engine") { &[][..] } else { &["--engine", "gpu"] };
    let mut command = command();
    command.args(["query", "--count", "--stats", "-e", text, "-d"]).arg(file).args(engine).args(args);
    run(command.envs(variables.iter().copied()))
}

#[track_caller]
fn figure(run: &Run, name: &str) -> u64 {
    run.stats()[name].as_u64().unwrap()
}

fn corpus() {
    assert_eq!(assert_corpus(&gpu()), []);
}

fn assert_random(seeds: std::ops::Range<u64>, options: Options) {
    let with_pairs = seeds.clone().filter(|&seed| assert_candidates(&gpu(), &Case::new(seed, options)) > 0).count();
    assert!(with_pairs * 3 > seeds.count(), "only {with_pairs} cases have any pair");
}

fn random_cases() {
    assert_random(0..15, Options::new(Class::ContextFree).sized(20, 40));
    assert_random(100..115, Options::new(Class::Conjunctive).sized(20, 40));
    assert_random(200..210, Options::new(Class::Boolean));
}

fn larger_random_cases() {
    assert_random(400..425, Options::datalog().sized(20, 40));
    assert_random(300..306, Options::new(Class::Conjunctive).sized(100, 200));
}

fn node_counts_around_word_tile_and_workgroup_sizes() {
    for nodes in [1, 2, 7, 8, 9, 31, 32, 33, 63, 64, 65, 255, 256, 257, 2047, 2048, 2049] {
        let edges = edge_list(nodes, |at| format!("{at} {} a\n{at} {} b", (at + 1) % nodes, at / 2));
        let graph = graph(&edges);
        assert_eq!(graph.node_count(), nodes);
        assert!(assert_same_as_cpu("(a | epsilon) b* [^b] | a a & (a | b){2}", &graph) >= nodes);
        if nodes < 300 {
            assert_eq!(assert_same_as_cpu("S -> S S | a", &graph), nodes * nodes);
        }
    }
}

fn a_matrix_with_many_rules() {
    let edges = chain(20) + &edge_list(150, |label| format!("{} end{label} p{label}", label % 20 + 1));
    let mut text = "S -> A".to_owned();
    (0..150).for_each(|label| write!(text, " | A p{label}").unwrap());
    let through_labels: usize = (0..150).map(|label| label % 20 + 1).sum();
    assert_eq!(assert_same_as_cpu(&(text + "\nA -> a+"), &graph(&edges)), 20 * 21 / 2 + through_labels);
}

/// Each index puts a tile of its own into the column of node 0, and Mesa ends a loop after 65,535 turns.
fn a_list_longer_than_a_shader_may_loop() {
    let edges = edge_list(66_000, |index| format!("from{index} 0 call_i {index}\n2 to{index} ret_i {index}"));
    assert_eq!(assert_same_as_cpu("call_i a+ ret_i", &graph(&(chain(2) + &edges))), 66_000);
}

fn hundreds_of_indices_take_no_more_dispatches() {
    let [few, many] = [2, 500].map(|indices| {
        let call = |at| format!("from{at} 0 call_i {0}\n3 to{at} ret_i {0}", at % indices);
        let run = count(VALUE_FLOW, &(chain(3) + &edge_list(500, call)), &[], &[]);
        // Every node with itself, the chain, and the calls that match.
        assert_eq!(run.count() as usize, 1004 + 6 + 500 * 500 / indices);
        figure(&run, "dispatches")
    });
    assert!(many <= 2 * few, "{many} dispatches against {few}");
}

fn low_limits_split_and_grow_the_tables() {
    let run = count("S -> S S | a", &chain(500), &[], &[(MAX_BUFFER, "100000"), (MAX_WORKGROUPS, "5")]);
    assert_eq!(run.count(), 500 * 501 / 2);
    assert!(figure(&run, "shards") > 1 && figure(&run, "growths") > 0, "{}", run.err);
}

fn a_bound_end_saves_work() {
    let edges = edge_list(4095, |node| format!("{} {} a", node + 2, node / 2 + 1));
    let [all, from, to] =
        [&[][..], &["--from", "5"], &["--to", "5"]].map(|end| count("S -> a S? ^a", &edges, end, &[]));
    assert_eq!([from.count(), to.count()], [4, 4]);
    for bound in [from, to] {
        assert!(figure(&bound, "tile_products") * 20 < figure(&all, "tile_products"), "{}{}", bound.err, all.err);
    }
}

fn many_rounds_share_a_read_back() {
    let edges = edge_list(17, |at| format!("{at} {} a", (at + 1) % 17))
        + &edge_list(16, |at| format!("{} {} b", at * 17, (at + 1) % 16 * 17));
    let run = count("S -> a S b | a b", &edges, &[], &[]);
    assert_eq!(run.count(), 17 * 16);
    assert!(figure(&run, "read_backs") * 20 < figure(&run, "rounds"), "{}", run.err);
    assert_ne!(run.stats()["adapter"].as_str().unwrap(), "");
}

fn limits_are_errors() {
    let star = edge_list(40_000, |node| format!("{node} hub a"));
    count("a ^a", &star, &["--memory-limit", "20"], &[]).fails(3, "the memory limit of 20 MiB was reached");
    count("S -> a S b | a b", &two_long_cycles(), &["--timeout", "1"], &[]).fails(3, "the time limit of 1 s");
    let labels = edge_list(700, |label| format!("0 1 p{label}"));
    let text = (0..700).map(|label| format!("p{label}")).collect::<Vec<_>>().join(" ");
    count(&text, &labels, &[], &[(MAX_BUFFER, "8192")]).fails(3, "bytes; the limit is 8192");
    count("a", &chain(200_000), &[], &[(MAX_BUFFER, "8192")]).fails(3, "over 256 GPU tables of 8192 bytes");
}

fn two_long_cycles() -> String {
    edge_list(5001, |at| format!("{at} {} a", (at + 1) % 5001))
        + &edge_list(5000, |at| format!("{} {} b", at * 5001, (at + 1) % 5000 * 5001))
}

fn an_adapter_can_be_chosen_by_name() {
    let name = count("a", &chain(1), &[], &[]).stats()["adapter"].as_str().unwrap().to_uppercase();
    assert_eq!(count("a", &chain(1), &[], &[("WGPU_ADAPTER_NAME", &name)]).count(), 1);
    count("a", &chain(1), &[], &[("WGPU_ADAPTER_NAME", "abacus")])
        .fails(2, "no GPU adapter has \"abacus\" in its name");
}

fn no_adapter_is_an_error_that_auto_never_meets() {
    // The OpenGL backend is not built in.
    let no_backend = [("WGPU_BACKEND", "gl")];
    count("a+", &chain(3), &[], &no_backend).fails(1, "no GPU adapter was found");
    for variables in [&no_backend[..], &[]] {
        let run = count("a+", &chain(3), &["--engine", "auto"], variables);
        assert_eq!((run.count(), run.stats()["engine"].as_str()), (6, Some("cpu")));
    }
}

fn wrong_limits_are_refused() {
    count("a", &chain(1), &[], &[(MAX_BUFFER, "100")]).fails(2, "a whole number of at least 8192");
    count("a", &chain(1), &[], &[(MAX_WORKGROUPS, "many")]).fails(2, "a whole number of at least 1");
}

fn ontologies(data: &Path) {
    let folder = data.join("ontologies");
    let expected = fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let rows: Vec<Vec<_>> = expected.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    assert_eq!(rows.len(), 11);
    for row in rows {
        let graph = Loader::new().load_graph([Input::file(folder.join(row[0]))]).unwrap();
        for (text, pairs) in [SAME_GENERATION, ADJACENT_GENERATION, SHARED_DESCENDANT].into_iter().zip(&row[2..]) {
            assert_eq!(assert_same_as_cpu(text, &graph).to_string(), *pairs, "{text} on {}", row[0]);
        }
    }
}

fn large_cases_within_default_limits(data: &Path) {
    for (text, file, pairs) in
        [(SHARED_DESCENDANT, "large/go.ttl.gz", 427_225), (ANBNCN, "synthetic/random-10000-20000.g.gz", 4625)]
    {
        let mut command = command();
        command.args(["query", "--engine", "gpu", "--count", "-e", text, "-d"]).arg(data.join(file));
        command.env(MAX_BUFFER, (128 << 20).to_string()).env(MAX_WORKGROUPS, "65535");
        assert_eq!(run(&mut command).count(), pairs, "{file}");
    }
}
