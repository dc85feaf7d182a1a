//! The query language: spellings, names, mistakes and limits. What the operators mean is in `random` and `corpus`.

use grampath::{Answer, Answers, Error, ErrorKind, Graph, Input, Loader, PathEvaluator, PathQuery, QueryParser};

use crate::common::grampath;
use crate::common::random::{Case, Class, Options};

const EDGES: &str =
    "0 1 a\n1 2 b\n2 3 part-of\n3 4 is/a\n0 2 START\n1 3 prefix\n4 5 load_i 7\n5 6 store_i 7\n5 0 store_i 8\n";

const TURTLE: &str = r#"
@prefix : <http://example.org/> . @prefix other: <http://other.example/ns#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
:0 :p :1 ; a :9 ; :twice :1 ; other:twice :2 ; <http://example.org/a.b-c/d%20é> :3 ; :Capital :4 ; :a :5 ; : :6 .
:1 :q :2 ; :value "text", "mot"@fr, "2020-01-01"^^xsd:date .
:2 :value 5, -1.5, 1e3, true, "two\nlines" .
"#;

fn load(name: &str, text: &str) -> Graph {
    Loader::new().load_graph([Input::text(name, text)]).unwrap()
}

fn edges() -> Graph {
    load("edges.g", EDGES)
}

fn rdf() -> Graph {
    load("data.ttl", TURTLE)
}

/// Each pair as the last characters of its two IRIs, as in `01 12`.
fn digits(answer: &Answer) -> String {
    let last = |term: &dyn ToString| term.to_string().chars().nth_back(1).unwrap();
    let mut pairs: Vec<_> = answer.pairs().map(|(from, to)| format!("{}{}", last(&from), last(&to))).collect();
    pairs.sort();
    pairs.join(" ")
}

fn run(query: &PathQuery, graph: &Graph) -> Result<(String, Vec<String>), Error> {
    let bound = PathEvaluator::new().prepare(query).on_graph(graph)?;
    Ok((digits(&bound.execute()?), bound.warnings().iter().map(ToString::to_string).collect()))
}

/// Also from a store, of which only what the query needs is read.
#[track_caller]
fn assert_answers(name: &str, data: &str, cases: &[(&str, &str)]) {
    let (graph, store) = (load(name, data), grampath::oxigraph::store::Store::new().unwrap());
    Loader::new().load_store(&store, [Input::text(name, data)]).unwrap();
    let parser = QueryParser::new().with_prefix("", "http://example.org/");
    for (text, expected) in cases {
        let query = parser.parse(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(run(&query, &graph).unwrap(), ((*expected).to_owned(), Vec::new()), "{text}");
        let stored = PathEvaluator::new().prepare(&query).on_store(&store).unwrap();
        assert_eq!(digits(&stored.execute().unwrap()), *expected, "{text} on a store");
    }
}

#[track_caller]
fn mistake(text: &str, graph: &Graph) -> Error {
    text.parse().and_then(|query| run(&query, graph)).expect_err(text)
}

#[test]
fn spellings_on_an_edge_list() {
    assert_answers(
        "edges.g",
        EDGES,
        &[
            ("a b", "02"),
            ("S->a/b", "02"),
            ("S → a ε b & ¬b", "02"),
            ("\u{feff}# comment\r\nS -> a # comment\r\n  | b\r\nS -> part-of", "01 12 23"),
            ("Next Next  Next -> a | b", "02"),
            ("T -> a  S -> b  START S", "12"),
            ("S -> START  START -> a", "01"),
            ("\"START\" | 'is/a' | \"\\u0061\"", "01 02 34"),
            ("a prefix", "03"),
            ("a -> b", "12"),
            ("S -> \"a\" a  a -> b", "02"),
            ("S -> S'  S' -> b_r a_r", "20"),
            ("S -> Up_r  Up -> a b", "20"),
            ("^^a", "01"),
            ("a b{,1}", "01 02"),
            ("a [b = 2] [epsilon = \"1\"]", "01"),
            ("S -> a !short  short -> prefix", "02"),
            ("load_i store_i", "46"),
            ("load_i \"store_i\"", "40 46"),
            ("store_8 | store_r_7 | load_7_r", "50 54 65"),
            ("<urn:grampath:label:store_i:8> <urn:grampath:label:a>", "51"),
        ],
    );
}

#[test]
fn the_fields_grammar_files() {
    assert_answers(
        "edges.g",
        EDGES,
        &[
            ("S -> A b\nA -> \nA -> a\n", "02 12"),
            ("S -> A b\nA -> a | $", "02 12"),
            ("S -> a#CNF# C#CNF#1\na#CNF# -> a\nC#CNF#1 -> b", "02"),
            ("B\tb\r\nS\tA\tB\r\nA\r\nA\ta\r\n\r\nCount:\r\nS\r\n", "02 12"),
            ("S is/a\nCount: S", "34"),
            ("a a b\n\nCount:\na", "01 02"),
            ("S X_i load_r_i\nX_i store_r_i\n\nCount:\nS", "64"),
        ],
    );
    for data in ["0 1 load_7\n1 2 store_7\n1 3 store_8\n", "0 1 load 7\n1 2 store 7\n1 3 store 8\n"] {
        assert_answers("edges.g", data, &[("load_i store_i", "02"), ("store_8", "13")]);
    }
    let named = QueryParser::new().with_name("plain.cnf").parse("S a b").unwrap();
    assert_eq!(run(&named, &edges()).unwrap().0, "02");
}

#[test]
fn spellings_on_rdf() {
    assert_answers(
        "data.ttl",
        TURTLE,
        &[
            ("p q", "02"),
            (":p/:q|^:p", "02 10"),
            ("a", "09"),
            ("a_r", "90"),
            ("rdf:type | :a | :", "05 06 09"),
            ("Capital", "04"),
            (r":a.b-c\/d%20é", "03"),
            (r"<http://example.org/\u0070>", "01"),
            ("prefix e: <http://example.org/> e:p", "01"),
            ("@prefix e: <http://example.org/> . e:p", "01"),
            ("BASE <http://example.org/x/y> PREFIX e: <../> <../p> e:q", "02"),
            ("PREFIX rdf: <http://example.org/> rdf:p", "01"),
            (":p !value", "02"),
            ("[a = :9]", "00"),
            (r#"[value = "text"] [value = 'mot'@FR] [value = "2020-01-01"^^xsd:date]"#, "11"),
            ("[value = 5] [value=-1.5] [value = true] [value = '''two\nlines''']", "22"),
        ],
    );
}

#[test]
fn flaws_and_accents_match_as_the_data_has_them() {
    assert_answers("edges.g", "0 1 e\u{301}\n", &[("e\u{301}", "01"), ("'e\u{301}'", "01"), ("\u{e9}_r", "10")]);
    let graph = load("flawed.ttl", "<urn:0> <urn:part of> <urn:1> .");
    assert_eq!(run(&"<urn:part of>".parse().unwrap(), &graph).unwrap().0, "01");
}

#[test]
fn the_datas_prefixes_work_and_the_querys_own_win() {
    let answer = |text: &str| run(&text.parse().unwrap(), &rdf()).unwrap().0;
    assert_eq!(answer("other:twice"), "02");
    assert_eq!(answer("PREFIX other: <http://example.org/> other:twice"), "01");
    assert_eq!(answer("[value = 1e3]"), "22");
}

#[test]
fn a_mistake_names_its_place_and_what_would_fit() {
    let graph = rdf();
    for (text, place, words) in [
        ("", "1:1", "no rules"),
        ("# nothing", "1:1", "no rules"),
        ("S -> (p q", "1:10", "expected `)`, another step, `|` or `&`, found the end"),
        ("S -> (p q\nT -> p", "1:10", "opened at line 1, column 6"),
        ("S -> p)", "1:7", "found `)`"),
        ("S -> p\n  & * q", "2:5", "expected a label, a rule name"),
        ("p |", "1:4", "expected a label"),
        ("S -> p / | q", "1:10", "expected a label"),
        ("S -> ()", "1:7", "expected a label"),
        ("S = p", "1:3", "a rule is `Name -> label`"),
        ("S -> é <http://x", "1:8", "no closing `>`"),
        ("S -> \"p", "1:6", "no closing `\"`"),
        (r#"S -> "\q""#, "1:6", "escape"),
        ("S -> p{3,2}", "1:7", "did you mean `{2,3}`?"),
        ("S -> p{x}", "1:8", "a whole number"),
        ("S -> ~p", "1:6", "a conjunct beside it that is not negated"),
        ("S -> p ~q", "1:8", "as in `X & ~Y`"),
        ("S -> !(p q)", "1:10", "`!` takes single labels"),
        ("S -> !T  T -> p q", "1:7", "`!` takes labels"),
        ("S -> [p = ]", "1:11", "a literal"),
        ("PREFIX e <x>\np", "1:8", "a prefix"),
        ("ANSWERS all\np", "1:9", "`exact` or `candidates`"),
        ("START Cousn\nCousin -> p", "1:7", "did you mean `Cousin`?"),
        ("Cousin -> p Cosuin? ^p", "1:13", "did you mean `Cousin`?"),
        ("S -> rdffs:label", "1:6", "did you mean `rdfs:`?"),
        ("S -> twice", "1:6", "it could be :twice or other:twice"),
        ("S p q r\nCount:\nS", "1:7", "at most two symbols"),
        ("S p\nCount:\n", "2:1", "the start symbol"),
    ] {
        let error = mistake(text, &graph);
        let message = error.to_string();
        assert!(message.starts_with(&format!("query:{place}: ")) && message.contains(words), "{text:?}: {message}");
        assert_eq!(error.kind(), ErrorKind::Query);
    }
}

#[test]
fn all_mistakes_are_reported_together() {
    let lines = |text| {
        let error = mistake(text, &edges());
        [&error].into_iter().chain(error.others()).map(|error| error.location().unwrap().line()).collect::<Vec<_>>()
    };
    assert_eq!(lines("S -> (a\nT -> b\nU -> a{\nV -> b ]"), [1, 3, 4]);
    assert_eq!(lines("S -> One T\nT -> One\nT -> Two x:y"), [1, 3, 3]);
}

#[test]
fn what_is_not_in_the_data_is_a_warning_with_the_nearest_spelling() {
    let warnings = |text: &str, graph| run(&text.parse().unwrap(), &graph).unwrap().1;
    assert_eq!(warnings("partof | partof+", edges()), ["the label `partof` has no edges; did you mean `part-of`?"]);
    assert_eq!(warnings("rdfs:value", rdf()), ["the label `rdfs:value` has no edges; did you mean `:value`?"]);
    assert_eq!(warnings("unheard", rdf()), ["the label `unheard` has no edges"]);
    assert!(warnings("[value = \"mot\"]", rdf())[0].ends_with("did you mean `\"mot\"@fr`?"));
    assert_eq!(warnings("S -> a |", edges()), ["query:1:9: the empty alternative is read as `epsilon`"]);
}

#[test]
fn only_dependence_on_the_same_path_or_through_a_test_is_circular() {
    for (text, cycle) in [
        ("S -> a & ~S", "S -> ~S"),
        ("S -> a & ~T  T -> b? U  U -> S*", "S -> ~T -> U -> S"),
        ("S -> a & ~([b] ^S)", "S -> ~S"),
        ("S -> a & ~(a [S])", "S -> ~S"),
        ("S -> a? & ~S{2}", "S -> ~S"),
    ] {
        let error = text.parse::<PathQuery>().unwrap_err();
        assert!(error.message().contains("is circular") && error.message().ends_with(cycle), "{text}: {error}");
    }
    for text in [
        "S -> a* & ~(a S)",
        "S -> a+ & ~(S S)",
        "S -> a (b & ~S)",
        "S -> S & a & ~b | a",
        "S -> a* & ~(N S)  N -> a* & ~epsilon",
        "S -> a & ~[T]  T -> b [T] | a",
    ] {
        text.parse::<PathQuery>().unwrap();
    }
}

#[test]
fn the_answers_line_sets_the_default() {
    let graph = load("edges.g", "0 1 a\n0 1 b\n");
    let answer = |text: &str| run(&text.parse().unwrap(), &graph).unwrap().0;
    assert_eq!([answer("a & b"), answer("ANSWERS exact\na & b")], ["01", ""]);
    assert_eq!([answer("a & ~a"), answer("ANSWERS candidates\na & ~a")], ["", "01"]);
}

fn nested(levels: usize) -> String {
    format!("{}a{}", "(b | a & ^(".repeat(levels / 2), ")?)".repeat(levels / 2))
}

#[test]
fn each_limit_is_exact_names_its_setting_and_can_be_raised() {
    let padded = |bytes: usize| format!("a{}", " ".repeat(bytes - 1));
    let stars = |count: usize| format!("a{}", "*".repeat(count));
    let parser = QueryParser::new;
    for (fits, too_much, flag, raised) in [
        (padded(1 << 20), padded((1 << 20) + 1), "with_max_size", parser().with_max_size(2 << 20)),
        (nested(200), format!("({})", nested(200)), "with_max_nesting", parser().with_max_nesting(201)),
        (stars(201), stars(202), "with_max_nesting", parser().with_max_nesting(201)),
        ("a{100000}".into(), "a{1,100001}".into(), "with_max_repeat", parser().with_max_repeat(100_001)),
    ] {
        run(&fits.parse().unwrap(), &edges()).unwrap();
        let error = too_much.parse::<PathQuery>().unwrap_err();
        assert!(error.kind() == ErrorKind::Limit && error.to_string().contains(flag), "{error}");
        run(&raised.parse(&too_much).unwrap(), &edges()).unwrap();
    }
    assert_eq!("a{99999999999999999999}".parse::<PathQuery>().unwrap_err().kind(), ErrorKind::Limit);
    grampath(["query", "-e", "a{100001}"]).fails(3, "--max-repeat");
    grampath(["query", "-e", "a{100001}", "--max-repeat", "100001"]).ok();
}

#[test]
fn neither_depth_nor_the_number_of_rules_overflows_the_stack() {
    let deep = QueryParser::new().with_max_nesting(usize::MAX).parse(&nested(10_000)).unwrap();
    assert_eq!(run(&deep, &edges()).unwrap().0, "12");

    let chain: String = (0..20_000).map(|rule| format!("R{rule} -> R{}\n", rule + 1)).collect();
    assert_eq!(run(&format!("{chain}R20000 -> a & ~b").parse().unwrap(), &edges()).unwrap().0, "01");
    let error = format!("{chain}R20000 -> a & ~R0").parse::<PathQuery>().unwrap_err();
    assert!(error.message().ends_with("R18 -> … -> R20000"), "{error}");
}

#[test]
fn writing_out_indices_is_within_the_memory_limit() {
    let data: String = (0..2000).map(|index| format!("0 1 f_i {index}\n")).collect();
    let query: PathQuery = "f_i ".repeat(1000).parse().unwrap();
    let bound = PathEvaluator::new().with_memory_limit(4 << 20).prepare(&query).on_graph(&load("edges.g", &data));
    assert_eq!(bound.err().map(|error| error.kind()), Some(ErrorKind::Limit));
}

#[test]
fn built_in_queries_are_those_in_the_folder() {
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/queries")).unwrap() {
        let file = file.unwrap().path();
        assert!(PathQuery::built_in(file.file_stem().unwrap().to_str().unwrap()).is_some(), "{file:?}");
    }
    assert!(PathQuery::built_in("unheard").is_none());
}

#[test]
fn mutated_queries_get_an_answer_or_a_located_error() {
    let pieces: Vec<_> =
        r#"( ) [ ] { } {2,1} {7} , | & ~ ¬ ^ ! / * + ? = -> → ε $ " ' """ \ \u00 < > <a> : x:y _:b _i _r
        @ @en ^^ # . - 0 é 𝒜 S PREFIX BASE START ANSWERS exact Count: epsilon"#
            .split_whitespace()
            .chain(["\n", "\r", "\0", " "])
            .collect();
    let (mut answered, mut refused) = (0, 0);
    for seed in 0..400 {
        let case = Case::new(seed, Options::new(Class::Boolean));
        let (mut rng, graph) = (fastrand::Rng::with_seed(seed), case.graph());
        let original =
            if seed % 8 == 0 { "S\nS X_i close_i\nX_i open_i S\n\nCount:\nS".into() } else { case.query_text() };
        for _ in 0..10 {
            let mut text = original.clone();
            for _ in 0..rng.usize(1..4) {
                let start = text.floor_char_boundary(rng.usize(..=text.len()));
                let end = text.floor_char_boundary(start + rng.usize(..4));
                text.replace_range(start..end, if rng.bool() { pieces[rng.usize(..pieces.len())] } else { "" });
            }
            let evaluator = PathEvaluator::new().with_answers(Answers::Candidates);
            match text.parse().and_then(|query| evaluator.prepare(&query).on_graph(&graph)?.execute()) {
                Ok(_) => answered += 1,
                Err(error) => {
                    let span = error.location().unwrap_or_else(|| panic!("{text:?}: {error}")).span();
                    assert!(text.get(span).is_some(), "{text:?}: {error}");
                    refused += 1;
                }
            }
        }
    }
    assert!(answered > 400 && refused > 400, "{answered} answered, {refused} refused");
}
