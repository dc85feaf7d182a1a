//! The workloads as compiled parallel Datalog.
//!
//! Usage: `datalog EDGES GRAMMAR`, where EDGES is what edges.py prints and GRAMMAR is a name from workloads.tsv.
//! Prints `{"pairs": ..., "solve_ms": ...}`. Reading the edges and sorting them by label is not timed,
//! and the relations are never freed.

// The macro's output clones whatever it is given, and makes up names for wildcards.
#![allow(clippy::clone_on_copy, clippy::collapsible_if)]
#![allow(clippy::just_underscores_and_digits, clippy::unused_enumerate_index)]

use std::collections::HashMap;
use std::error::Error;
use std::mem::ManuallyDrop;
use std::time::Instant;

use ascent::ascent_run_par;

#[derive(Default)]
struct Graph {
    nodes: u32,
    /// For each label: from, to and index.
    edges: HashMap<String, Vec<(u32, u32, u32)>>,
}

impl Graph {
    fn read(path: &str) -> Result<Self, Box<dyn Error>> {
        let mut graph = Self::default();
        for line in std::fs::read_to_string(path)?.lines() {
            let [from, to, label, index] = line.split('\t').collect::<Vec<_>>()[..] else {
                return Err(format!("not an edge: {line}").into());
            };
            let (from, to) = (from.parse()?, to.parse()?);
            graph.edges.entry(label.to_owned()).or_default().push((from, to, index.parse()?));
            graph.nodes = graph.nodes.max(from + 1).max(to + 1);
        }
        Ok(graph)
    }

    fn indexed(&self, label: &str) -> impl Iterator<Item = (u32, u32, u32)> {
        self.edges.get(label).into_iter().flatten().copied()
    }

    fn plain(&self, label: &str) -> impl Iterator<Item = (u32, u32)> {
        self.indexed(label).map(|(from, to, _)| (from, to))
    }

    /// Is-a edges, marked `true`, and instance-of edges.
    fn hierarchy(&self) -> impl Iterator<Item = (u32, u32, bool)> {
        let marked = |label, mark| self.plain(label).map(move |(from, to)| (from, to, mark));
        marked("subClassOf", true).chain(marked("type", false))
    }
}

fn same_generation(edges: impl Iterator<Item = (u32, u32, bool)>) -> usize {
    let program = ascent_run_par! {
        relation up(u32, u32, bool) = edges.collect();
        relation half(u32, u32, bool);
        relation s(u32, u32);
        half(x, y, label) <-- up(x, y, label);
        half(x, z, label) <-- up(x, y, label), s(y, z);
        s(x, z) <-- half(x, y, label), up(z, y, label);
    };
    ManuallyDrop::new(program).s.len()
}

fn ancestors(graph: &Graph) -> usize {
    let program = ascent_run_par! {
        relation up(u32, u32) = graph.plain("subClassOf").collect();
        relation s(u32, u32);
        s(x, y) <-- up(x, y);
        s(x, z) <-- s(x, y), up(y, z);
    };
    ManuallyDrop::new(program).s.len()
}

fn anbn(graph: &Graph) -> usize {
    let program = ascent_run_par! {
        relation a(u32, u32) = graph.plain("a").collect();
        relation b(u32, u32) = graph.plain("b").collect();
        relation s(u32, u32);
        s(x, z) <-- a(x, y), b(y, z);
        s(w, z) <-- s(x, y), a(w, x), b(y, z);
    };
    ManuallyDrop::new(program).s.len()
}

fn alias(graph: &Graph) -> usize {
    let program = ascent_run_par! {
        relation a(u32, u32) = graph.plain("a").collect();
        relation abar(u32, u32) = graph.plain("abar").collect();
        relation d(u32, u32) = graph.plain("d").collect();
        relation dbar(u32, u32) = graph.plain("dbar").collect();
        relation f(u32, u32, u32) = graph.indexed("f_i").collect();
        relation fbar(u32, u32, u32) = graph.indexed("fbar_i").collect();
        relation m(u32, u32);
        relation forth(u32, u32);
        relation back(u32, u32);
        relation v(u32, u32);
        m(w, z) <-- v(x, y), dbar(w, x), d(y, z);
        forth(x, y) <-- a(x, y);
        forth(x, z) <-- a(x, y), m(y, z);
        back(x, y) <-- abar(x, y);
        back(x, z) <-- m(x, y), abar(y, z);
        v(x, x) <-- for x in 0..graph.nodes;
        v(x, y) <-- m(x, y);
        v(x, z) <-- back(x, y), v(y, z);
        v(x, z) <-- v(x, y), forth(y, z);
        v(w, z) <-- v(x, y), fbar(w, x, i), f(y, z, i);
    };
    ManuallyDrop::new(program).v.len()
}

/// Extending paths by steps is far cheaper than joining paths with paths.
fn value_flow(graph: &Graph) -> usize {
    let program = ascent_run_par! {
        relation call(u32, u32, u32) = graph.indexed("call_i").collect();
        relation ret(u32, u32, u32) = graph.indexed("ret_i").collect();
        relation step(u32, u32) = graph.plain("a").collect();
        relation path(u32, u32);
        step(w, z) <-- path(x, y), call(w, x, i), ret(y, z, i);
        path(x, x) <-- for x in 0..graph.nodes;
        path(x, z) <-- path(x, y), step(y, z);
    };
    ManuallyDrop::new(program).path.len()
}

fn anbncn(graph: &Graph) -> usize {
    let program = ascent_run_par! {
        relation a(u32, u32) = graph.plain("a").collect();
        relation b(u32, u32) = graph.plain("b").collect();
        relation c(u32, u32) = graph.plain("c").collect();
        relation anbn(u32, u32);
        relation bncn(u32, u32);
        relation first(u32, u32);
        relation second(u32, u32);
        relation s(u32, u32);
        anbn(x, z) <-- a(x, y), b(y, z);
        anbn(w, z) <-- anbn(x, y), a(w, x), b(y, z);
        bncn(x, z) <-- b(x, y), c(y, z);
        bncn(w, z) <-- bncn(x, y), b(w, x), c(y, z);
        first(x, z) <-- a(x, y), (bncn(y, z) | first(y, z));
        second(x, z) <-- (anbn(x, y) | second(x, y)), c(y, z);
        s(x, y) <-- first(x, y), second(x, y);
    };
    ManuallyDrop::new(program).s.len()
}

/// The relations are those of sql/wcw.sql.
fn wcw(graph: &Graph) -> usize {
    let marked = |label, mark| graph.plain(label).map(move |(from, to)| (from, to, mark));
    let program = ascent_run_par! {
        relation letter(u32, u32, bool) = marked("a", true).chain(marked("b", false)).collect();
        relation c(u32, u32) = graph.plain("c").collect();
        relation middle(u32, u32);
        relation tail(u32, u32);
        relation matched(u32, u32, bool);
        relation copied(u32, u32);
        relation opened(u32, u32, bool);
        relation s(u32, u32);
        middle(x, y), tail(x, y) <-- c(x, y);
        middle(w, z) <-- middle(x, y), letter(w, x, _), letter(y, z, _);
        tail(x, z) <-- tail(x, y), letter(y, z, _);
        matched(x, z, label) <-- tail(x, y), letter(y, z, label);
        matched(w, z, label) <-- matched(x, y, label), letter(w, x, _), letter(y, z, _);
        opened(x, z, label) <-- letter(x, y, label), matched(y, z, label);
        copied(x, y) <-- tail(x, y);
        copied(x, z) <-- letter(x, y, label), copied(y, z), opened(x, z, label);
        s(x, y) <-- middle(x, y), copied(x, y);
    };
    ManuallyDrop::new(program).s.len()
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, edges, grammar] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: datalog EDGES GRAMMAR".into());
    };
    let graph = Graph::read(edges)?;
    let began = Instant::now();
    let pairs = match grammar.as_str() {
        "same-generation" => same_generation(graph.hierarchy()),
        "same-depth" => same_generation(graph.hierarchy().filter(|edge| edge.2)),
        "shared-descendant" => same_generation(graph.hierarchy().map(|(from, to, label)| (to, from, label))),
        "ancestors" => ancestors(&graph),
        "anbn" => anbn(&graph),
        "alias" => alias(&graph),
        "value-flow" => value_flow(&graph),
        "anbncn" => anbncn(&graph),
        "wcw" => wcw(&graph),
        other => return Err(format!("no program for {other}").into()),
    };
    println!(r#"{{"pairs": {pairs}, "solve_ms": {}}}"#, began.elapsed().as_secs_f64() * 1000.0);
    Ok(())
}
