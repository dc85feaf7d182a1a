//! Inputs that are parsed in several pieces give what one parser gives.

use std::collections::HashMap;
use std::fmt::Write;

use super::*;

/// Statements that look as if they ended elsewhere, with directives that change on the way.
fn turtle(seed: u64, bytes: usize) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut text = "@prefix : <http://e/0/> .\n".to_owned();
    for n in 0.. {
        let other = random.usize(..=n);
        match random.u16(..8000) {
            0 => writeln!(text, "PREFIX : <http://e/{n}/>"),
            1 => writeln!(text, "@base <{n}/> ."),
            kind => match kind % 5 {
                0 => writeln!(text, ":s{n} :p \"\"\"one .\n:x :y \\\"\"\" . \n\"\"\" ."),
                1 => writeln!(text, ":s{n} :p _:shared{} # not the end . \n , [ :p 1.5 ] .", other % 50),
                2 => writeln!(text, ":s{n}\\. :p <s{other}#x> ; :q 'it . \"is\" # [' ."),
                3 => write!(text, ":s{n} :p ({n} :a.b) . "),
                _ => writeln!(text, ":s{n} :p {other}."),
            },
        }
        .unwrap();
        if text.len() > bytes {
            break;
        }
    }
    text
}

fn rdf_xml(bytes: usize) -> String {
    let mut text =
        "<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='http://e/' xml:lang='en'>\n".to_owned();
    for n in (0..).take_while(|n| n * 110 < bytes) {
        let inner = format!("<p r:nodeID='n{}'/><q><C><p>text &amp; {n}</p></C></q>", n % 50);
        writeln!(text, "<C r:about='s{n}' xmlns:e='http://e/{n}#'>\n{inner}<e:p>1</e:p></C>").unwrap();
    }
    text + "</r:RDF>\n"
}

/// What `grampath query` should print for all edges, from Oxigraph's parser alone.
fn pairs(format: RdfFormat, text: &str) -> Vec<String> {
    let mut blank_nodes = HashMap::new();
    let mut name = |term: String| {
        let next = format!("_:b{}", blank_nodes.len());
        if term.starts_with("_:") { blank_nodes.entry(term).or_insert(next).clone() } else { term }
    };
    let parser = RdfParser::from_format(format).with_base_iri("http://e/").unwrap();
    let mut pair = |quad: Quad| format!("{} {}", name(quad.subject.to_string()), name(quad.object.to_string()));
    let mut pairs: Vec<_> = parser.for_slice(text).map(|quad| pair(quad.unwrap())).collect();
    pairs.sort();
    pairs.dedup();
    pairs
}

fn loader(threads: usize) -> Loader {
    Loader::new().with_base_iri("http://e/").unwrap().with_threads(threads.try_into().unwrap())
}

#[test]
fn pieces_give_what_one_parser_gives_on_any_number_of_threads() {
    let one_graph: String = (0..60_000).map(|n| format!("<s{n}> <p> _:x{} .\n", n % 9)).collect();
    let quads: String = (0..20_000).map(|n| format!("<urn:s{n}> <urn:p> _:x{} <urn:g> .\n", n % 9)).collect();
    for (format, text) in [
        (RdfFormat::Turtle, turtle(1, 1_500_000)),
        (RdfFormat::TriG, format!("{}<g> {{\n{one_graph}}}\n{}", turtle(2, 300_000), turtle(3, 600_000))),
        (RdfFormat::NQuads, quads),
        (RdfFormat::RdfXml, rdf_xml(700_000)),
    ] {
        let [one, three] = [1, 3].map(|threads| {
            let graph = loader(threads).load_graph([Input::text("large", &text)]).unwrap();
            let all = grampath::PathEvaluator::new().prepare(&"!<urn:none>".parse().unwrap()).on_graph(&graph);
            all.unwrap().execute().unwrap().pairs().map(|(from, to)| format!("{from} {to}")).collect::<Vec<_>>()
        });
        assert!(one == three, "{format}: the order depends on the threads");
        let mut sorted = one;
        sorted.sort();
        assert!(sorted == pairs(format, &text), "{format}");
    }
}

#[test]
fn the_first_error_is_reported_with_its_line_in_the_whole_file() {
    let (turtle, xml) = (turtle(4, 700_000), rdf_xml(700_000).replace("</r:RDF>\n", ""));
    for (before, text) in [
        (&turtle, format!("{turtle}\n:a :b :c :d .\n{turtle} :a :b 'unclosed\n")),
        (&xml, format!("{xml}\n<x:C/>{}<unclosed>", xml.split_once('\n').unwrap().1)),
    ] {
        for threads in [1, 3] {
            let error = loader(threads).load_graph([Input::text("large", &text)]).unwrap_err();
            let line = before.matches('\n').count() + 2;
            assert!(error.message().starts_with(&format!("large, line {line}:")), "{line}: {error}");
        }
    }
}
