//! `grampath explain`.

use serde_json::{Value, json};

use crate::common::{Run, grampath};

/// Every label is on a cycle.
const LOOPS: &str = "0 0 a\n0 0 b\n0 0 c\n0 0 d\n0 0 call_i 1\n0 0 ret_i 1\n0 0 call_i 2\n0 0 ret_i 2\n";
const CHAIN: &str = "0 1 a\n1 2 a\n2 3 b\n3 4 b\n";

fn explain(query: &str, edges: &str, options: &str) -> Run {
    let file = tempfile::Builder::new().suffix(".g").tempfile().unwrap();
    std::fs::write(&file, edges).unwrap();
    grampath(
        ["explain", "-e", query, "-d", file.path().to_str().unwrap()].into_iter().chain(options.split_whitespace()),
    )
}

fn facts(query: &str, edges: &str, options: &str) -> Value {
    serde_json::from_str(explain(query, edges, &format!("--format json {options}")).ok()).unwrap()
}

#[test]
fn the_class_and_its_bounds() {
    let (linear, exponential) = (("O(n²)", "O(log² n)"), ("can be exponential", "polynomial"));
    let (regular, unbounded) = (("O(n)", "O(log² n)"), ("no computable bound", "polynomial"));
    for (query, class, (zeta, depth)) in [
        ("(a | b)+ c [d]", "regular", regular),
        ("S -> a S | b T  T -> c S | d", "regular", regular),
        ("S -> S a | T  T -> b T | c", "regular", regular),
        ("S -> S S | a S | S b | c", "regular", regular),
        ("S -> a S b | a b", "linear", linear),
        ("S -> a T | c  T -> S b", "linear", linear),
        ("S -> A S? ^A  A -> a+", "linear", linear),
        ("S -> a ^S | b", "linear", linear),
        ("S -> a S b S | epsilon", "input-driven", linear),
        ("S -> S S | Open S? b  Open -> a", "input-driven", linear),
        ("S -> (a S b | c)*", "input-driven", linear),
        ("S -> S S | a S? b | c S? d", "input-driven", exponential),
        ("S -> S S | c a S b c | d a S b d | epsilon", "input-driven", exponential),
        ("A -> A A | a | call_i A ret_i | epsilon", "input-driven", exponential),
        ("S -> S S | a S b | a", "context-free", exponential),
        ("S -> a S b S | b S a S | epsilon", "context-free", exponential),
        ("S -> a S S | b", "context-free", exponential),
        ("a+ & (a a)+", "conjunctive", unbounded),
        ("a+ [a & ~b]", "Boolean", unbounded),
    ] {
        let facts = facts(query, LOOPS, "");
        assert_eq!([&facts["class"], &facts["zeta_bound"], &facts["depth_bound"]], [class, zeta, depth], "{query}");
    }
}

#[test]
fn cycles_are_judged_as_the_query_walks_the_edges() {
    let acyclic = facts("S -> a S S | b", CHAIN, "");
    assert_eq!((&acyclic["acyclic"], &acyclic["depth_bound"]), (&json!(true), &json!("O(log² n)")));
    assert_eq!(facts("S -> [a S] [b S] | b", CHAIN, "")["depth_bound"], "polynomial");
    let cyclic = facts("a ^a", "0 1 a\n", "");
    assert_eq!((&cyclic["acyclic"], &cyclic["cycle"]), (&json!(false), &json!("1 -^a-> 0 -a-> 1")));
}

#[test]
fn each_label_has_its_edges_also_if_there_are_none() {
    let counts = |query, edges| {
        let labels = facts(query, edges, "")["labels"].as_array().unwrap().clone();
        Vec::from_iter(labels.iter().map(|label| format!("{} {}", label["label"].as_str().unwrap(), label["edges"])))
    };
    assert_eq!(counts("a b a nothing", CHAIN), ["a 2", "b 2", "nothing 0"]);
    assert_eq!(counts("call_i a ret_i", LOOPS), ["call_i 2", "a 1", "ret_i 2"]);
    assert!(grampath(["explain", "-e", "subClassOf"]).ok().contains("edges of rdfs:subClassOf"));
}

#[test]
fn zeta_is_measured_only_when_asked() {
    let zeta = |query, options| facts(query, CHAIN, options).get("zeta").cloned();
    assert_eq!(zeta("S -> a S? b", ""), None);
    assert_eq!(zeta("S -> a S? b", "--measure"), Some(json!(4)));
    assert_eq!(zeta("S -> a S? b", "--measure --from 1"), Some(json!(2)));
    assert_eq!(zeta("b a", "--measure"), Some(Value::Null));
    assert_eq!(zeta("(a | b)+ & ~(a a b b)", "--measure"), Some(json!(3)));
    let undecided = explain("a{3} & ~b", LOOPS, "--measure --max-length 2");
    undecided.fails(3, "undecided");
    assert!(undecided.out.contains("Boolean"));
}

#[test]
fn the_engine_comes_with_its_reason_its_plan_and_any_refusal() {
    let auto = facts("a+ & ~b", CHAIN, "--to 2");
    assert_eq!((&auto["engine"], &auto["refusal"]), (&json!("cpu"), &Value::Null));
    let plan = auto["plan"].to_string();
    assert!(plan.contains("backwards from the target") && plan.contains("^a") && plan.contains("search"), "{plan}");
    for (engine, why) in [("dag", "cycle"), ("circuit", "context-free"), ("gll", "context-free")] {
        let named = facts("a & b", LOOPS, &format!("--engine {engine}"));
        assert_eq!((&named["engine"], &named["reason"]), (&json!(engine), &json!("it was asked for by name")));
        assert!(named["refusal"].as_str().unwrap().contains(why));
    }
}

#[test]
fn names_cannot_command_the_terminal() {
    let text = explain("a+", "x\u{1b}[2J x\u{1b}[2J a\n", "");
    assert!(!text.out.contains('\u{1b}') && !text.err.contains('\u{1b}'), "{text:?}");
}
