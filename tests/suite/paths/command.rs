//! `grampath paths` and `grampath forest`, as a user runs them.

use serde_json::{Value, json};

use crate::common::{Run, grampath};

const TWO_CYCLES: &str = "0 1 a\n1 2 a\n2 0 a\n0 3 b\n3 0 b\n";
const BRACKETS: &str = "S -> a S b | Middle\nMiddle -> a b";
const LOOP: &str = "0 0 a\n";

/// `call` is the command and its flags. Data that starts with `@prefix` is Turtle, and other data an edge list.
fn run(call: &str, query: &str, data: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join(if data.starts_with("@prefix") { "data.ttl" } else { "data.g" });
    std::fs::write(&file, data).unwrap();
    grampath(call.split(' ').chain(["-e", query, "-d", file.to_str().unwrap()]))
}

fn objects(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn lengths(flags: &str, query: &str, data: &str) -> Vec<u64> {
    let paths = objects(run(format!("paths --format json {flags}").trim(), query, data).ok());
    paths.iter().map(|path| path["length"].as_u64().unwrap()).collect()
}

/// `A0` matches 2ⁿ times what `last` matches.
fn doubling(n: usize, last: &str) -> String {
    (0..n).map(|i| format!("A{i} -> A{0} A{0}\n", i + 1)).collect::<String>() + &format!("A{n} -> {last}")
}

/// Node `n` is a child of `n / 2`.
fn tree(nodes: usize) -> String {
    (2..nodes).map(|child| format!("{child} {} up\n", child / 2)).collect()
}

#[test]
fn text_shows_rules_directions_and_labels() {
    let data = r#"@prefix : <http://example.org/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
        :cat :kindOf :pet ; rdfs:label "house\u001B cat" . :dog :kindOf :pet ; :eats :bone ."#;
    let expected = r"
:cat to :bone, 3 edges
                    :cat (house\u001B cat)
  Up   ──:kindOf─→  :pet
  ^Up  ←─:kindOf──  :dog
  S    ──:eats───→  :bone
";
    assert_eq!(run("paths --from :cat", "S -> Up ^Up eats\nUp -> kindOf", data).ok(), &expected[1..]);
}

#[test]
fn json_has_steps_in_walking_order_from_either_end() {
    let expected = json!({"from": "x", "to": "z", "length": 2, "steps": [
        {"from": "x", "label": "call_i", "index": "7", "inverse": false, "to": "y", "rule": "S"},
        {"from": "y", "label": "b", "inverse": true, "to": "z", "rule": "Back"},
    ]});
    for flags in ["--from x", "--to z", "--all --from x", "--all --to z", "--engine cpu", "--engine gll --all"] {
        let run = run(&format!("paths --format json {flags}"), "S -> call_i Back\nBack -> ^b", "x y call_i 7\nz y b\n");
        assert_eq!(objects(run.ok()), std::slice::from_ref(&expected), "{flags}");
    }
}

#[test]
fn a_step_names_the_rule_of_a_derivation_that_succeeds() {
    let query = "S -> x A y | y B y | y C x\nA -> a\nB -> a\nC -> a";
    for flags in ["--from 0", "--to 3", "--all --from 0", "--all --to 3"] {
        let data = "0 1 y\n1 2 a\n2 3 y\n4 1 x\n2 5 x\n";
        let paths = objects(run(&format!("paths --format json {flags}"), query, data).ok());
        let path = paths.iter().find(|path| path["from"] == "0" && path["to"] == "3").unwrap();
        assert_eq!(path["steps"][1]["rule"], "B", "{flags}");
    }
}

#[test]
fn two_cycles_have_their_known_lengths() {
    assert_eq!(lengths("", BRACKETS, TWO_CYCLES), [6, 12, 4, 10, 2, 8]);
    assert_eq!(lengths("--max-length 6", BRACKETS, TWO_CYCLES), [6, 4, 2]);
    assert_eq!(lengths("--all --from 0 --to 3 --limit 4", BRACKETS, TWO_CYCLES), [6, 18, 30, 42]);
    assert_eq!(lengths("--all --limit 0 --max-length 15", BRACKETS, TWO_CYCLES), [2, 4, 6, 8, 10, 12, 14]);
}

#[test]
fn only_all_has_a_default_limit() {
    let listed = run("paths --all --format json", "a*", LOOP);
    assert_eq!(listed.ok().lines().count(), 100);
    assert!(listed.err.contains("--limit"), "{}", listed.err);
    assert_eq!(lengths("", "up", &tree(152)).len(), 150);
    assert_eq!(lengths("--limit 3", "up", &tree(152)).len(), 3);
}

#[test]
fn no_path_is_no_failure() {
    let none = run("paths --from 3 --max-length 9", BRACKETS, TWO_CYCLES);
    assert_eq!(none.ok(), "");
    assert!(none.err.contains("there is no path of at most 9 edges"), "{}", none.err);
    assert_eq!(lengths("--all --from nowhere", BRACKETS, TWO_CYCLES), [0; 0]);
    assert_eq!(lengths("--to nowhere", BRACKETS, TWO_CYCLES), [0; 0]);
    let exported = run("forest --from nowhere --format grammar", BRACKETS, TWO_CYCLES);
    assert_eq!(run("query --count", exported.ok(), TWO_CYCLES).count(), 0);
}

#[test]
fn ambiguity_and_empty_cycles_list_each_path_once() {
    let query = "S -> S S S | T | a | epsilon\nT -> S | (T* S?)+";
    assert_eq!(lengths("--all --limit 25", query, LOOP), Vec::from_iter(0..25));
    // Infinitely many derivations of finitely many paths.
    assert_eq!(lengths("--all --limit 0", query, "0 1 a\n1 2 a\n"), [0, 0, 0, 1, 1, 2]);
}

#[test]
fn a_limit_spares_the_other_paths_of_the_same_length() {
    let ladder: String = (0..80).map(|i| format!("{i} {0} a\n{i} {0} b\n", i + 1)).collect();
    assert_eq!(lengths("--all --from 0 --to 80 --limit 3", "S -> S S | a | b", &ladder), [80; 3]);
}

#[test]
fn limits_and_ends_prune_the_parse() {
    let data = tree(4096);
    let descriptors = |flags: &str| {
        let run = run(&format!("paths --format json --stats {flags}"), "S -> up S? ^up", &data);
        assert!(!run.ok().is_empty(), "{flags}");
        run.stats()["descriptors"].as_u64().unwrap()
    };
    let whole_row = descriptors("--from 2048");
    for flags in
        ["--to 4095", "--to 4095 --all", "--limit 2", "--max-length 4", "--all --limit 2", "--all --max-length 4"]
    {
        assert!(descriptors(&format!("--from 2048 {flags}")) < whole_row / 20, "{flags}");
    }
    // What one source leaves unfinished is not taken up by the next.
    assert!(descriptors("--max-length 2") < 20 * 4096);

    // All pairs of a star's leaves would be nine million.
    let star: String = (1..3000).map(|leaf| format!("{leaf} 0 up\n")).collect();
    assert_eq!(lengths("--all --memory-limit 32", "up ^up", &star), [2; 100]);
}

#[test]
fn long_paths_need_no_deep_stack() {
    let chain: String =
        (0..60_000).map(|i| format!("{i} {} {}\n", i + 1, if i < 30_000 { "a" } else { "b" })).collect();
    assert_eq!(lengths("--from 0", BRACKETS, &chain), [60_000]);
    assert_eq!(lengths("--all --to 60000", BRACKETS, &chain), [60_000]);
    assert_eq!(run("forest --from 0 --stats", BRACKETS, &chain).stats()["forest_nodes"], 30_001);
}

#[test]
fn counted_repetition_is_exact_beyond_one_block() {
    assert_eq!(lengths("--all --limit 0", "a{31,70}", LOOP), Vec::from_iter(31..=70));
    assert_eq!(lengths("--all --limit 2", "(a a){1057,}", LOOP), [2114, 2116]);
    assert_eq!(lengths("--all --limit 0 --to 0", "a{1100,1101}", LOOP), [1100, 1101]);
}

#[test]
fn an_exponentially_long_path_is_a_limit() {
    for call in ["paths", "paths --all"] {
        run(call, &doubling(40, "a"), LOOP).fails(3, "1099511627776 edges");
        run(call, &doubling(200, "a"), LOOP).fails(3, "too many to count");
        run(&format!("{call} --memory-limit 8"), &doubling(23, "a"), LOOP).fails(3, "memory limit");
    }
    assert_eq!(lengths("--max-length 1000", &doubling(200, "a"), LOOP), [0; 0]);
    assert_eq!(run("query --count --engine gll", &doubling(200, "a"), LOOP).count(), 1);
    // A short path may have an exponentially large derivation.
    let query = format!("S -> A0 a A0\n{}", doubling(200, "epsilon"));
    assert_eq!(lengths("", &query, LOOP), [1]);
    assert_eq!(lengths("--all", &query, LOOP), [1]);
}

#[test]
fn time_and_memory_limits_stop_the_work() {
    run("paths --all --limit 0 --timeout 0.2 --format dot", "(a | b)*", "0 0 a\n0 0 b\n").fails(3, "time limit");
    run("forest --memory-limit 4", "S -> up S? ^up", &tree(4096)).fails(3, "memory limit");
}

#[test]
fn conjuncts_share_the_printed_path() {
    // Both conjuncts join 0 to 2, but only on different paths.
    let data = "0 1 a\n1 2 a\n0 2 b\n2 3 b\n0 3 c\n";
    assert_eq!(lengths("--from 0", "a a b? & (b | a+ b)", data), [3]);
    assert_eq!(lengths("--from 0 --to 3 --all", "(a | b | c)+ & ~c", data), [2, 3]);
}

#[test]
fn undecided_pairs_end_with_status_3() {
    let run = run(
        "paths --format json --max-length 3",
        "a+ & ~(a a a a a a b)",
        "0 1 a\n1 2 a\n2 3 a\n3 4 a\n4 0 a\n9 9 b\n",
    );
    run.fails(3, "10 pairs are undecided");
    assert_eq!(objects(&run.out).len(), 15);
}

#[test]
fn what_is_not_context_free_has_no_forest() {
    run("forest", "a+ & a a", LOOP).fails(2, "no parse forest");
    run("query --engine gll", "a+ & a a", LOOP).fails(2, "only context-free queries");
    run("forest --max-length 3", "a", LOOP).fails(2, "--max-length does not apply");
}

#[test]
fn the_forest_in_json_reads_like_the_rules() {
    let forest: Value =
        serde_json::from_str(run("forest --format json --from 0", BRACKETS, "0 1 a\n1 2 b\n0 5 a\n").ok()).unwrap();
    let step = |from, label, to| json!({"from": from, "label": label, "inverse": false, "to": to, "rule": "Middle"});
    let expected = json!({"roots": [0], "nodes": [
        {"id": 0, "rule": "S", "partial": false, "from": "0", "to": "2", "alternatives": [[{"node": 1}]]},
        {"id": 1, "rule": "Middle", "partial": false, "from": "0", "to": "2",
         "alternatives": [[step("0", "a", "1"), step("1", "b", "2")]]},
    ]});
    assert_eq!(forest, expected);
}

#[test]
fn the_exported_grammar_names_every_kind_of_term() {
    let rdf = r#"@prefix : <http://example.org/> . :x :p [ :q "a \"b\" \\ \n"@en, 7, "7", <urn:other:a(b)>, :y ] , [ :q :no ; :bad 1 ] ."#;
    let edges = "a\\\"b #c is-a\n#c epsilon open_i x\n#c epsilon open_i y\nepsilon 1.5 S.0\n".replace('#', "é");
    let cases = [("p [q = :y] q", rdf, 5), (r#""is-a" open_i "S.0""#, &edges, 2)];
    for (query, data, count) in cases {
        let paths = |query| {
            let mut paths = objects(run("paths --all --format json", query, data).ok());
            for path in &mut paths {
                path["steps"].as_array_mut().unwrap().iter_mut().for_each(|step| step["rule"] = Value::Null);
            }
            paths.sort_by_key(Value::to_string);
            paths
        };
        let exported = run("forest --format grammar", query, data);
        assert_eq!(paths(query).len(), count);
        assert_eq!(paths(exported.ok()), paths(query), "{}", exported.out);
    }
}

#[test]
fn dot_escapes_what_graphviz_would_read() {
    for call in ["paths --format dot", "forest"] {
        let picture = run(call, r#""x\"\\""#, "\\N &lt; x\"\\\n");
        for escaped in [r#"x\"\\"#, r"\\N", "&amp;lt;"] {
            assert!(picture.ok().contains(escaped), "no {escaped} in {}", picture.out);
        }
    }
}
