//! Operators on pairs, parameters and free variables.

use std::collections::BTreeSet;

use grampath::oxigraph::store::Store;
use grampath::{Answers, Engine, Error, Graph, Input, Loader, PathEvaluator, PathQuery, QueryParser};

use crate::common::oracle::{Oracle, Pairs, assert_candidates, number, pairs_of};
use crate::common::random::{Case, Class, Options};
use crate::common::{Run, grampath};

/// Two routes from 0 to 2, a short cut from 0 to 3, and a loop.
const EDGES: &str = "0 1 a\n1 2 a\n0 2 b\n2 3 a\n0 3 a\n3 3 c\n";

const TURTLE: &str = r#"@prefix : <urn:e:> .
:x :p [ :q "five"@en ; :r :y ] ; :p :y ; :p -5 .
:y :q "five"@en ; :q -5 ."#;

fn load(name: &str, text: &str) -> Graph {
    Loader::new().load_graph([Input::text(name, text)]).unwrap()
}

fn answer(evaluator: &PathEvaluator, text: &str) -> Result<String, Error> {
    let answer = evaluator.prepare(&text.parse()?).on_graph(&load("edges.g", EDGES))?.execute()?;
    Ok(Vec::from_iter(pairs_of(&answer).iter().map(|(from, to)| format!("{from}{to}"))).join(" "))
}

fn run(command: &str, text: &str, options: &str) -> Run {
    let file = tempfile::Builder::new().suffix(".g").tempfile().unwrap();
    std::fs::write(&file, EDGES).unwrap();
    grampath([command, "-e", text, "-d", file.path().to_str().unwrap()].into_iter().chain(options.split_whitespace()))
}

fn agrees(engine: Engine, seeds: std::ops::Range<u64>, options: Options) {
    let evaluator = PathEvaluator::new().with_engine(engine);
    let with_pairs = seeds.clone().filter(|&seed| assert_candidates(&evaluator, &Case::new(seed, options)) > 0).count();
    assert!(with_pairs * 2 > seeds.count(), "only {with_pairs} cases have any pair");
}

#[test]
fn random_grammars_equal_the_oracle() {
    agrees(Engine::Cpu, 0..600, Options::datalog());
    agrees(Engine::Cpu, 600..630, Options { parameters: false, ..Options::datalog().sized(150, 400) });
    agrees(Engine::Gll, 700..900, Options::datalog());
    agrees(
        Engine::Circuit,
        900..920,
        Options { parameters: true, depth: 1, indices: false, ..Options::new(Class::ContextFree).sized(3, 6) },
    );
}

#[test]
fn a_store_is_read_for_all_that_they_need() {
    for seed in 0..150 {
        let case = Case::new(seed, Options { depth: 2, ..Options::datalog().sized(12, 12) });
        let store = Store::new().unwrap();
        Loader::new().load_store(&store, [Input::text("case.g", &case.graph_text())]).unwrap();
        let answer = PathEvaluator::new().prepare(&case.query()).on_store(&store).unwrap().execute().unwrap();
        assert_eq!(pairs_of(&answer), Oracle::new(&case).candidates(), "{case}");
    }
}

#[test]
fn each_pair_has_a_path_of_edges_that_exist() {
    for seed in 0..150 {
        let case = Case::new(seed, Options::datalog());
        let bound = PathEvaluator::new().prepare(&case.query()).on_graph(&case.graph()).unwrap();
        let edges: BTreeSet<_> = case.edges.iter().map(|edge| (edge.from, edge.label, edge.to)).collect();
        let mut pairs = Pairs::new();
        for path in bound.shortest_paths().unwrap().map(Result::unwrap) {
            assert!(pairs.insert((number(&path.from()), number(&path.to()))), "{case}");
            let mut visited = BTreeSet::from([number(&path.from())]);
            for step in path.steps() {
                let (from, to) = (number(&step.from()), number(&step.to()));
                let edge = if step.is_inverse() { (to, step.label(), from) } else { (from, step.label(), to) };
                assert!(edges.contains(&edge) && visited.contains(&from), "{path:?}\n{case}");
                visited.insert(to);
            }
        }
        assert_eq!(pairs, Oracle::new(&case).candidates(), "{case}");
    }
}

#[test]
fn both_paths_are_shown() {
    for ends in ["--from 0", "--to 2"] {
        let steps = |line: &str| {
            let path: serde_json::Value = serde_json::from_str(line).unwrap();
            let step =
                |step: &serde_json::Value| ["from", "label", "to"].map(|key| step[key].as_str().unwrap()).concat();
            Vec::from_iter(path["steps"].as_array().unwrap().iter().map(step)).join(" ")
        };
        assert_eq!(steps(run("paths", "a+ && b", &format!("--format json {ends}")).ok()), "0a1 1a2 0b2");
    }
    assert!(run("paths", "a+ && b", "").ok().contains("and also"));
    assert_eq!(run("paths", "a+ && (a | b a)", "--all --from 0 --to 3 --format json").ok().lines().count(), 4);
    assert_eq!(run("paths", r"a+ \ a", "--all --format json").ok().lines().count(), 2);
    run("forest", "a+ && b", "").fails(2, "no parse forest");
}

#[test]
fn they_are_exact_whatever_is_asked() {
    let run = run("query", r"(a+ && (a | b)) \ a", "--count --answers candidates");
    assert_eq!((run.count(), run.err.as_str()), (1, ""));
}

#[test]
fn a_conjunction_beside_them_keeps_its_meaning() {
    let exact = PathEvaluator::new().with_answers(Answers::Exact);
    let candidates = PathEvaluator::new().with_answers(Answers::Candidates);
    // From 0 to 3 there is a path `a` and a path `a a a`, but none that is both.
    assert_eq!(answer(&candidates, "(a & a a a) && a").unwrap(), "03");
    assert_eq!(answer(&exact, "(a & a a a) && a").unwrap(), "");
    assert_eq!(answer(&exact, r"(a+ & ~a) \ b").unwrap(), "03 13");
    assert_eq!(answer(&exact, "a+ [c && c] & ~a").unwrap(), "03 13");
    // Too many candidates after `\` would lose a true pair.
    assert_eq!(answer(&candidates, r"a \ (a & a a a)").unwrap(), "01 03 12 23");
    assert!(answer(&exact, "(a && a) & a").unwrap_err().message().contains("need one path"));
    run("paths", r"(a+ & ~a) \ b", "").fails(2, "has pairs, but no paths");
}

#[test]
fn an_engine_that_cannot_run_one_says_why() {
    run("query", r"a \ b", "--engine dag").fails(2, "takes some away");
    run("query", "a && b", "--engine circuit").fails(2, "uses `&&`");
    assert_eq!(run("query", "a+ && b", "--engine dag --count").count(), 1);
    assert!(run("explain", r"a \ b", "").ok().contains("Datalog"));
}

#[test]
fn named_and_terms_as_arguments() {
    let graph = load("data.ttl", TURTLE);
    let parser = QueryParser::new().with_prefix("", "urn:e:");
    for (text, count) in [
        (":p", 3),
        (":p Named", 1),
        ("Named", 2),
        (r":p \ :p Named", 2),
        (r#"Has($p, $v) -> [$p = $v]  S -> Has(:q, "five"@en)"#, 2),
        (r#"Has($p, $v) -> [$p = $v]  S -> Has(:q, -5) | Has(:r, :y)"#, 2),
        (r#"Has($p, $v) -> [$p = $v]  S -> Has(:p, "-5"^^xsd:integer)"#, 1),
        ("Other($p) -> !$p  S -> Other(:p)", 4),
        ("$p !$p", 5),
        ("Named -> :q  S -> Named", 3),
    ] {
        let answer = PathEvaluator::new().prepare(&parser.parse(text).unwrap()).on_graph(&graph).unwrap().execute();
        assert_eq!(answer.unwrap().len(), count, "{text}");
    }
}

#[test]
fn a_name_without_parameters_is_not_called() {
    let evaluator = PathEvaluator::new();
    assert_eq!(answer(&evaluator, "S -> A(a)*  A -> b").unwrap(), "02 03");
    assert_eq!(answer(&evaluator, "S -> A (a)*  A($x) -> $x $x").unwrap(), answer(&evaluator, "(a a)*").unwrap());
    // A label of the data wins over a keyword.
    let graph = load("edges.g", "0 1 Some\n1 2 x\n2 3 x\n3 4 Named\n");
    let query: PathQuery = "Some(x)* Named".parse().unwrap();
    assert_eq!(pairs_of(&evaluator.prepare(&query).on_graph(&graph).unwrap().execute().unwrap()), [(0, 4)].into());
}

#[test]
fn sparql_calls_the_rules_of_another_text() {
    let folder = tempfile::tempdir().unwrap();
    let [data, rules] =
        [("edges.g", EDGES), ("rules.gp", r"Without($x, $y) -> $x \ $y  Twice($x) -> $x $x")].map(|(name, text)| {
            std::fs::write(folder.path().join(name), text).unwrap();
            folder.path().join(name).to_str().unwrap().to_owned()
        });
    let query = "GRAMMAR { S -> Without(Twice(a), b) } SELECT (COUNT(*) AS ?n) { ?x rule:S ?y }";
    assert_eq!(
        grampath(["sparql", "-d", &data, "--grammar", &rules, "--format", "csv", "-e", query]).ok(),
        "n\r\n1\r\n"
    );
}

#[test]
fn mistakes_name_their_place_and_cause() {
    let doubling: String = (0..40).map(|level| format!("R{level}($x) -> R{}($x $x)\n", level + 1)).collect();
    for (text, place, cause) in [
        ("L($p) -> $p\nS -> L(a, b)", "2:6", "takes 1 argument, but has 2"),
        ("L($p, $q) -> $p\nS -> a L", "2:8", "takes 2 arguments, but has none"),
        ("L -> a\nS -> L(a, b)", "2:6", "takes no arguments"),
        ("S -> Lvel(a, b)  Level($p, $q) -> $p", "1:6", "did you mean `Level`"),
        ("L($p) -> $p\nL -> a", "2:1", "another number of parameters"),
        ("L($p, $p) -> $p", "1:1", "twice"),
        ("L($p) -> $p", "1:1", "every rule has parameters"),
        ("L($p) -> $p | M($p a)\nM($q) -> L($q)\nS -> L(a)", "1:17", "grow without end"),
        ("S -> a \\ T\nT -> b S", "1:10", r"S -> \ T -> S"),
        ("W($x, $y) -> $x \\ $y\nS -> W(a, S)", "2:11", "is circular"),
        ("a && b & c", "1:8", "cannot be mixed"),
        ("a \\ b && c", "1:7", "cannot be mixed"),
        ("a && ~b", "1:6", "`~` goes with `&`"),
        ("H($v) -> [a = $v]\nS -> H(a b)", "2:8", "uses it as a term"),
        ("H($v) -> a $v\nS -> H('x'@en)", "2:8", "uses it as a path"),
        ("[a = $p]", "1:6", "no parameter"),
        (&format!("{doubling}R40($x) -> $x\nS -> R0(a)"), "41:1", "the calls stand for more than"),
    ] {
        let error = answer(&PathEvaluator::new(), text).unwrap_err().to_string();
        assert!(error.starts_with(&format!("query:{place}: ")) && error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_variable_around_a_stretch_is_one_operation() {
    let plan = run("explain", "S -> $p S? ^$p", "");
    assert!(plan.ok().contains("likewise for 2 other indices"), "{}", plan.out);
}
