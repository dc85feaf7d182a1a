//! `grampath query`, and what all commands share.

use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::Read;
use std::process::Stdio;

use grampath::oxigraph::io::{RdfFormat, RdfParser};
use grampath::oxigraph::model::Term;
use grampath::oxigraph::sparql::results::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};
use tempfile::TempDir;

use crate::common::{Run, command, grampath, run};

/// A scratch folder in which commands run.
struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        Self(folder)
    }

    /// Arguments are separated by spaces.
    fn command(&self, args: &str) -> std::process::Command {
        let mut command = command();
        command.current_dir(&self.0).arg("query").args(args.split(' '));
        command
    }

    fn query(&self, args: &str) -> Run {
        run(&mut self.command(args))
    }
}

fn sample(args: &str) -> Run {
    grampath(["query"].into_iter().chain(args.split(' ')))
}

fn cycle(nodes: usize) -> String {
    (0..nodes).fold(String::new(), |text, node| text + &format!("{node} {} a\n", (node + 1) % nodes))
}

const AWKWARD: &str = r#"
    @prefix : <http://example.org/> .
    @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
    :s rdfs:label "red\u001B[31m\u009B\u202E" ;
       :p :o, <http://example.org/a,b&c>, "plain", "chat"@fr, 7, "x"^^:type, "", " a\t\"b\",\r\n<c> & \\ é " ."#;

#[test]
fn built_in_queries_answer_on_the_sample() {
    let targets = |args: &str| {
        let result = sample(&format!("{args} --format csv"));
        assert!(result.err.contains("built-in sample"), "{result:?}");
        let names = result.ok().lines().skip(1).map(|line| line.rsplit('#').next().unwrap());
        let mut names: Vec<_> = names.collect();
        names.sort_unstable();
        names.join(" ")
    };
    assert_eq!(targets("part-of --from music:Horn"), "BrassSection Ensemble Orchestra Section WindSection");
    assert_eq!(targets("adjacent-generation --from music:Horn"), "BassClarinet Piccolo");
    assert_eq!(targets("same-generation --from music:silverPiccolo"), "silverPiccolo");
    assert_eq!(targets("redundant-is-a"), "WindInstrument");
    assert_eq!(sample("counterparts --from music:Horn --to music:Oboe --answers exact --count").count(), 1);
}

#[test]
fn every_file_in_queries_is_built_in() {
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/queries")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().display().to_string();
        let by_name = sample(&format!("{name} --count")).count();
        // The sample is no thesaurus.
        assert_eq!(by_name > 0, name != "broader", "{path:?}");
        assert_eq!(grampath(["query", path.to_str().unwrap(), "--count"]).count(), by_name);
    }
}

#[test]
fn a_query_is_a_file_a_text_or_standard_input() {
    let folder = Folder::with(&[("part-of", "One -> a\nTwo -> a a"), ("chain.g", "0 1 a\n1 2 a\n")]);
    assert_eq!(folder.query("part-of -d chain.g --count").count(), 2);
    assert_eq!(folder.query("part-of -d chain.g --start Two --count").count(), 1);
    assert_eq!(folder.query("-e a+ -d chain.g --count").count(), 3);
    let piped = |args, name| run(folder.command(args).stdin(File::open(folder.0.path().join(name)).unwrap()));
    assert_eq!(piped("- -d chain.g --count", "part-of").count(), 2);
    assert_eq!(piped("-e a+ -d - --columns from,to,label --count", "chain.g").count(), 3);
    piped("-e a -d - -d -", "chain.g").fails(2, "only once");
}

#[test]
fn result_formats_read_back_as_the_same_terms() {
    let triples = RdfParser::from_format(RdfFormat::Turtle).for_slice(AWKWARD).map(Result::unwrap);
    let expected: Vec<_> = triples.skip(1).map(|triple| (Term::from(triple.subject), triple.object)).collect();
    let folder = Folder::with(&[("data.ttl", AWKWARD)]);
    for format in [QueryResultsFormat::Tsv, QueryResultsFormat::Json, QueryResultsFormat::Xml] {
        let name = format.file_extension().replace("srj", "json").replace("srx", "xml");
        let result = folder.query(&format!("-e p -d data.ttl --format {name}"));
        let parsed = QueryResultsParser::from_format(format).for_slice(result.ok()).unwrap();
        let SliceQueryResultsParserOutput::Solutions(rows) = parsed else { panic!("{result:?}") };
        let found: Vec<_> = rows.map(Result::unwrap).map(|row| (row["from"].clone(), row["to"].clone())).collect();
        assert!(found.len() == expected.len() && expected.iter().all(|pair| found.contains(pair)), "{result:?}");
    }
    let csv = folder.query("-e p -d data.ttl --format csv");
    let rows = csv::Reader::from_reader(csv.ok().as_bytes()).into_records();
    let values: Vec<_> = rows.map(|row| row.unwrap()[1].to_owned()).collect();
    assert_eq!(values.len(), expected.len());
    for value in ["http://example.org/a,b&c", "chat", "7", "", " a\t\"b\",\r\n<c> & \\ é "] {
        assert!(values.iter().any(|found| found == value), "{value:?} in {values:?}");
    }
}

#[test]
fn edge_list_nodes_are_printed_as_written() {
    let folder = Folder::with(&[("data.g", "007 -1 a\n")]);
    assert_eq!(folder.query("-e a -d data.g --to -1").ok(), "?from\t?to\n007\t-1\n");
    assert_eq!(folder.query("-e a -d data.g --format csv").ok(), "from,to\r\n007,-1\r\n");
    let json: serde_json::Value = serde_json::from_str(folder.query("-e a -d data.g --format json").ok()).unwrap();
    assert_eq!(json["results"]["bindings"][0]["from"]["value"], "007");
}

#[test]
fn long_listings_are_whole_and_limits_cut_them_anywhere() {
    let folder = Folder::with(&[("cycle.g", &cycle(200))]);
    let all = folder.query("-e a+ -d cycle.g");
    let lines: Vec<_> = all.ok().lines().collect();
    assert_eq!(lines[1..].iter().collect::<std::collections::HashSet<_>>().len(), 200 * 200);
    for limit in [1, 200, 201, 30_000] {
        let cut = folder.query(&format!("-e a+ -d cycle.g --threads 1 --limit {limit}"));
        assert!(cut.ok().lines().eq(lines[..=limit].iter().copied()), "{limit}");
    }
    assert_eq!(folder.query("-e a+ -d cycle.g --limit 0").ok(), all.out);
    assert_eq!(folder.query("-e a+ -d cycle.g --limit 1500 --format table").ok().lines().count(), 1502);
    for (args, pairs) in [("--limit 250", 250), ("--from nowhere", 0)] {
        let result = folder.query(&format!("-e a+ -d cycle.g --format json {args}"));
        let json: serde_json::Value = serde_json::from_str(result.ok()).unwrap();
        assert_eq!(json["results"]["bindings"].as_array().unwrap().len(), pairs);
    }
}

#[test]
fn tables_align_wide_characters() {
    let folder = Folder::with(&[("data.g", "日本語 x a\nab y a\n")]);
    let table = "from    to\n──────  ──\n日本語  x\nab      y\n";
    assert_eq!(folder.query("-e a -d data.g --format table").ok(), table);
}

#[test]
fn tables_and_messages_carry_no_control_characters() {
    let folder = Folder::with(&[("data.ttl", AWKWARD)]);
    let table = folder.query("-e p -d data.ttl --format table");
    assert!(table.ok().contains(r":s (red\u001B[31m\u009B\u202E)"), "{table:?}");
    let others =
        ["-e \"\x1b\"(", "-e p --count --from \x1b[2J", "-e p -d \x1b[2J", "\x1b[2J", "-e p --engine \u{9b}\u{202e}"];
    for result in others.map(|args| folder.query(args)).into_iter().chain([table]) {
        let text = result.out + &result.err;
        assert!(!text.contains(|c: char| (c.is_control() && c != '\n') || c == '\u{202e}'), "{text:?}");
    }
}

#[test]
fn spreadsheet_cells_stay_text() {
    let data = r#"<urn:s> <urn:p> "=1+1", "SEPT2", "007", "\t@x", "a;=1+1;\"b", "a\n=2" ."#;
    let result = Folder::with(&[("data.ttl", data)]).query("-e <urn:p> -d data.ttl --format spreadsheet");
    let cells = [r"'=1+1", r"'SEPT2", r"'007", r"'\t@x", r#"'a;'=1+1;'""b"#, r"'a\n=2"];
    assert_eq!(
        result.ok(),
        format!("\u{feff}from,to\r\n{}", cells.map(|cell| format!("\"urn:s\",\"{cell}\"\r\n")).concat())
    );
}

#[test]
fn graphs_can_be_picked() {
    let data = "<urn:a> <urn:p> <urn:b> . <urn:g> { <urn:b> <urn:p> <urn:c> } <urn:h> { <urn:c> <urn:p> <urn:d> }";
    let folder = Folder::with(&[("data.trig", data)]);
    let count = |graphs| folder.query(&format!("-e <urn:p>+ -d data.trig --count{graphs}")).count();
    assert_eq!([count(""), count(" --graph urn:g"), count(" --graph <urn:g> --graph default")], [6, 1, 3]);
}

#[test]
fn candidates_and_undecided_pairs_are_told_apart() {
    let files = [("q.gp", "S -> A B & D C\nA -> a+\nB -> b B? c\nC -> c+\nD -> a D? b"), ("data.g", LONG_AND_SHORT)];
    let folder = Folder::with(&files);
    let candidates = folder.query("q.gp -d data.g");
    assert_eq!((candidates.ok(), candidates.err.lines().count()), ("?from\t?to\n0\t3\n4\t10\n", 1));
    assert!(candidates.err.contains("candidates"));
    let exact = folder.query("q.gp -d data.g --answers exact");
    assert_eq!((exact.ok(), exact.err.as_str()), (candidates.ok(), ""));

    let cut = folder.query("q.gp -d data.g --answers exact --max-length 3 --stats");
    cut.fails(3, "1 pair is undecided");
    assert_eq!((cut.out.as_str(), &cut.stats()["pairs"]), ("?from\t?to\n0\t3\n", &1.into()));
    let undecided = folder.query("q.gp -d data.g --answers exact --max-length 3 --undecided");
    assert_eq!((undecided.status, undecided.out.as_str()), (3, "?from\t?to\n4\t10\n"));
}

const LONG_AND_SHORT: &str = "0 1 a\n1 2 b\n2 3 c\n4 5 a\n5 6 a\n6 7 b\n7 8 b\n8 9 c\n9 10 c\n";

#[test]
fn stats_are_the_last_line() {
    let result = sample("part-of --count --stats --limit 1");
    let stats = result.stats();
    assert_eq!((stats["engine"].as_str(), stats["pairs"].as_u64()), (Some("cpu"), Some(result.count())));
    assert!(stats["rounds"].is_u64() && stats["load_ms"].is_f64() && stats["solve_ms"].is_f64(), "{stats}");
}

#[test]
fn wrong_calls_have_status_2() {
    sample("--count").fails(2, "no query was given");
    sample("same-generaton").fails(2, "did you mean same-generation?");
    sample("part-of -e a").fails(2, "cannot be used with");
    sample("part-of -d missing.ttl").fails(2, "missing.ttl");
    sample("part-of --start Nothing").fails(2, "Nothing");
    for flag in ["--timeout=0", "--timeout=-1", "--timeout=nan", "--threads=0", "--memory-limit=0", "--graph=no_iri"] {
        sample(&format!("part-of {flag}")).fails(2, "invalid value");
    }
    sample(&format!("part-of --timeout 1e300 --memory-limit {0} --limit {0}", u64::MAX)).ok();
}

#[test]
fn a_syntax_error_shows_its_place_however_long_the_line() {
    let long = format!("S -> a\nT -> é {})", "a ".repeat(100_000));
    let result = Folder::with(&[("q.gp", &long)]).query("q.gp");
    result.fails(2, "q.gp:2:200008");
    let column = |mark: char, start| {
        let line = result.err.lines().find(|line| line.trim_start().starts_with(start)).unwrap();
        line.chars().position(|c| c == mark).unwrap()
    };
    assert_eq!(column(')', '2'), column('─', '·'));
    assert!(result.err.len() < 1000);
}

#[test]
fn limits_on_queries_are_named_and_can_be_raised() {
    let cases = [
        (format!("a #{}", "-".repeat(1 << 20)), "--max-query-size", 2),
        (format!("{}a{}", "(".repeat(300), ")".repeat(300)), "--max-nesting", 400),
        ("a{200000}".to_owned(), "--max-repeat", 200_000),
    ];
    for (query, flag, raised) in cases {
        let folder = Folder::with(&[("q.gp", &query), ("loop.g", "0 0 a\n")]);
        folder.query("q.gp -d loop.g").fails(3, flag);
        assert_eq!(folder.query(&format!("q.gp -d loop.g --count {flag} {raised}")).count(), 1);
    }
}

#[test]
fn limits_on_time_and_memory_have_status_3() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut edges = String::new();
    (0..100_000).for_each(|_| writeln!(edges, "{} {} a", random.u32(..20_000), random.u32(..20_000)).unwrap());
    let folder = Folder::with(&[("random.g", &edges), ("cycle.g", &cycle(50_000))]);
    folder.query("-e a{4} -d random.g --count --memory-limit 4").fails(3, "--memory-limit");
    // The answer is one row, but listing it would take minutes.
    run(folder.command("-e a+ -d cycle.g --format xml --timeout 1").stdout(Stdio::null())).fails(3, "--timeout");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with(&[("cycle.g", &cycle(2000))]);
    for format in ["tsv", "table"] {
        let mut command = folder.command(&format!("-e a+ -d cycle.g --format {format}"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    for args in ["part-of", "part-of --count", "part-of --format table"] {
        let full = File::options().write(true).open("/dev/full").unwrap();
        run(Folder::with(&[]).command(args).stdout(full)).fails(1, "No space left");
    }
}
