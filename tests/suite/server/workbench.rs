//! The routes behind the workbench. tests/clients/browser.py tries its page.

use serde_json::{Value, json};

use super::{Server, file, form, name};
use crate::common::grampath;

const VIOLIN: &str = "<http://example.org/music#Violin>";

/// What each item of a list has at this JSON pointer.
fn each(list: &Value, pointer: &str) -> Value {
    list.as_array().unwrap_or_else(|| panic!("{list}")).iter().map(|item| item.pointer(pointer).cloned()).collect()
}

#[test]
fn every_example_of_the_workbench_has_results_on_the_sample() {
    let server = Server::start(&[]);
    let page = server.send("GET", "/", &[], "");
    assert!(page.ok().contains("<textarea"));
    assert!(page.header("content-security-policy").unwrap().starts_with("default-src 'none'"));

    let data = server.workbench("data", &[]);
    let edges = grampath(["query", "-e", "rdfs:subClassOf", "--count"]).count();
    assert!(
        data["predicates"]
            .as_array()
            .unwrap()
            .contains(&json!({"text": "rdfs:subClassOf", "label": null, "count": edges}))
    );
    assert!(data["examples"].as_array().unwrap().iter().any(|example| example["name"] == "same-generation"));
    for example in data["examples"].as_array().unwrap() {
        let route = if example["language"] == "path" { "pairs" } else { "rows" };
        let table = server.workbench(route, &[("query", example["text"].as_str().unwrap())]);
        // The sample is no thesaurus.
        let fits = example["name"] != "broader";
        assert!(example["fits"] == fits && (table["total"].as_u64() > Some(0)) == fits, "{example}: {table}");
    }
}

#[test]
fn pages_and_downloads_have_the_pairs_of_the_command_line() {
    let (server, query) = (Server::start(&[]), "rdfs:subClassOf+");
    let run = grampath(["query", "-e", query]);
    let sorted = |text: &str| {
        let mut lines: Vec<_> = text.lines().map(String::from).collect();
        lines.sort();
        lines
    };
    let download =
        server.send("GET", &format!("/workbench/download?{}", form(&[("query", query), ("format", "tsv")])), &[], "");
    assert_eq!(sorted(download.ok()), sorted(run.ok()));

    let mut paged = String::from("?from\t?to\n");
    for offset in (0..run.ok().lines().count() + 7).step_by(7) {
        let page = server.workbench("pairs", &[("query", query), ("offset", &offset.to_string()), ("limit", "7")]);
        for row in page["rows"].as_array().unwrap() {
            paged += &format!("{}\t{}\n", row[0]["term"].as_str().unwrap(), row[1]["term"].as_str().unwrap());
        }
    }
    assert_eq!(paged, download.body);
}

#[test]
fn a_spreadsheet_download_keeps_a_formula_as_text() {
    let data = file(".nt", "<urn:a> <urn:p> \"=1+1\" .");
    let server = Server::start(&["-d", name(&data)]);
    for (language, query) in [("path", "<urn:p>"), ("sparql", "SELECT ?s ?o { ?s ?p ?o }")] {
        let asked = form(&[("language", language), ("query", query), ("format", "spreadsheet")]);
        let download = server.send("GET", &format!("/workbench/download?{asked}"), &[], "");
        assert_eq!(download.ok().lines().last(), Some(r#""urn:a","'=1+1""#));
    }
}

#[test]
fn a_restriction_is_put_in_words() {
    let page = Server::start(&[])
        .workbench("pairs", &[("query", "subClassOf [onProperty]"), ("from", "harp"), ("limit", "9")]);
    assert_eq!(page["rows"][0][1]["label"], "part of some orchestra");
}

#[test]
fn ids_relations_and_tables_work_as_in_the_command() {
    let [ontology, table] =
        ["cell.obo", "genes.tsv"].map(|name| format!("{}/examples/{name}", env!("CARGO_MANIFEST_DIR")));
    let server = Server::start(&["-d", &ontology, "-d", &table, "--columns", "from=gene,to=term", "--label", "in"]);
    let rule = "In -> in (is_a | part_of)*";
    let page = server.workbench("pairs", &[("query", rule), ("to", "CELL:0903"), ("limit", "9")]);
    assert_eq!(page["total"], 2);
    assert_eq!(page["rows"][0][1]["text"], "CELL:0003");
    assert!(page["warnings"][0].as_str().unwrap().contains("alternative id"));
    let genes = server.csv(&format!("GRAMMAR {{ {rule} }} SELECT ?gene {{ ?gene rule:In CELL:0006 }}"));
    assert_eq!(genes.ok(), "gene\r\nurn:grampath:node:TOMM20\r\n");
}

#[test]
fn an_end_is_a_term_or_a_label() {
    let server = Server::start(&[]);
    let parents = |from| server.workbench("pairs", &[("query", "subClassOf"), ("from", from), ("limit", "9")]);
    for from in ["music:DoubleBass", "<http://example.org/music#DoubleBass>", "Double Bass", "doublebass"] {
        assert_eq!(parents(from)["rows"][0][1]["label"], "bowed instrument", "{from}");
    }
    let unknown = parents("music:Violim");
    assert!(unknown["total"] == 0 && unknown["warnings"][0].as_str().unwrap().contains("music:Violin"), "{unknown}");
    for text in ["DOUBLE B", "music:Doub"] {
        assert_eq!(server.workbench("nodes", &[("text", text)])[0]["text"], "music:DoubleBass", "{text}");
    }
}

#[test]
fn a_path_has_each_edges_direction_and_rule() {
    let data = file(".g", "0 1 a\n1 2 a\n3 2 b\n4 3 b\n");
    let server = Server::start(&["-d", name(&data)]);
    let query = ("query", "S -> a S? Down\nDown -> ^b");
    let page = server.workbench("pairs", &[query, ("from", "0"), ("limit", "9")]);
    let [source, target] = [0, 1].map(|end| page["rows"][0][end]["term"].as_str().unwrap());
    let path = server.workbench("path", &[query, ("source", source), ("target", target)]);
    let steps = path["steps"].as_array().unwrap().iter();
    let steps: Value = steps
        .map(|step| json!([step["relation"]["text"], step["inverse"], step["rule"], step["to"]["text"]]))
        .collect();
    assert_eq!(
        steps,
        json!([["a", false, "S", "1"], ["a", false, "S", "2"], ["b", true, "Down", "3"], ["b", true, "Down", "4"]])
    );
    assert_eq!(path["spans"][0], json!({"rule": "S", "start": 0, "end": 4, "depth": 0}));
    assert_eq!(server.workbench("path", &[query, ("source", target), ("target", source)]), Value::Null);
}

#[test]
fn the_editor_is_told_where_a_mistake_is_in_utf16() {
    let problems = Server::start(&[]).workbench("check", &[("query", "# 🎻é\nS -> Missing")]);
    assert_eq!(problems[0]["place"], json!({"line": 2, "column": 6, "start": 11, "end": 18}));
}

#[test]
fn relations_are_counted_as_the_command_counts_them() {
    let server = Server::start(&[]);
    let stated = server.workbench("data", &[])["relations"].clone();
    for relations in [stated, server.workbench("entailed", &[])] {
        assert_eq!(each(&relations, "/label"), json!(["is a", "part of", "led by"]));
        for relation in relations.as_array().unwrap() {
            let count = grampath(["query", "-e", relation["text"].as_str().unwrap(), "--count"]).count();
            assert_eq!(relation["count"], count, "{relation}");
        }
    }
}

#[test]
fn a_grammar_that_is_built_in_is_one_example() {
    let examples = Server::start(&["--grammar", "part-of"]).workbench("data", &[])["examples"].clone();
    let names = each(&examples, "/name");
    assert_eq!(names.as_array().unwrap().iter().filter(|name| *name == "part-of").count(), 1, "{names}");
}

#[test]
fn a_term_has_its_texts_its_ancestors_and_its_edges() {
    let server = Server::start(&[]);
    let found = server.workbench("nodes", &[("text", "fidd")]);
    assert_eq!([&found[0]["term"], &found[0]["synonym"]], [VIOLIN, "fiddle"]);

    let violin = server.workbench("term", &[("term", VIOLIN)]);
    assert_eq!(violin["synonyms"], json!(["fiddle"]));
    assert_eq!(violin["definitions"], json!(["The smallest and highest of the bowed instruments."]));
    let lineage = json!(["violin", "bowed instrument", "string instrument", "instrument"]);
    assert_eq!(each(&violin["lineage"], "/term/label"), lineage);
    assert_eq!(each(&violin["lineage"], "/parents"), json!([[1], [2], [3], []]));
    assert_eq!(each(&violin["edges"], "/relation/text"), json!(["is_a", "rdf:type"]));

    let parent = violin["lineage"][1]["term"]["term"].as_str().unwrap();
    let children = server.workbench("children", &[("term", parent)]);
    assert_eq!(each(&children, "/term/label"), json!(["cello", "double bass", "viola", "violin"]));
}

#[test]
fn each_entailed_edge_of_a_term_is_explained() {
    let server = Server::start(&[]);
    let violin = server.workbench("term", &[("term", VIOLIN), ("edges", "entailed")]);
    let mut count = 0;
    for edges in violin["edges"].as_array().unwrap() {
        let property = ("property", edges["relation"]["property"].as_str().unwrap());
        for object in edges["terms"].as_array().unwrap() {
            let object_term = ("object", object["term"].as_str().unwrap());
            let why = server.workbench("why", &[("subject", VIOLIN), property, object_term]);
            assert!(why["object"] == *object && why["lines"][0]["subject"]["label"] == "violin", "{why}");
            count += 1;
        }
    }
    assert_eq!(count, grampath(["entail", "--from", "violin", "--count"]).count());
}

#[test]
fn a_hierarchy_may_have_a_cycle() {
    let data = file(
        ".ttl",
        "@prefix : <http://www.w3.org/2000/01/rdf-schema#> . <urn:a> :subClassOf <urn:b> . <urn:b> :subClassOf <urn:a> .",
    );
    let term = Server::start(&["-d", name(&data)]).workbench("term", &[("term", "<urn:a>")]);
    assert_eq!(each(&term["lineage"], "/parents"), json!([[1], [0]]));
}

#[test]
fn a_filter_keeps_the_rows_that_show_its_text() {
    let server = Server::start(&[]);
    let rows = |filter, offset: usize, limit| {
        let asked =
            [("query", "rdfs:subClassOf+"), ("filter", filter), ("offset", &offset.to_string()), ("limit", limit)];
        server.workbench("pairs", &asked)["rows"].as_array().unwrap().clone()
    };
    let all: Vec<_> = (0..20).flat_map(|page| rows("", 50 * page, "50")).collect();
    for text in ["Wind", "part of", "nowhere"] {
        let shows =
            |term: &Value| format!("{} {}", term["label"], term["text"]).to_lowercase().contains(&text.to_lowercase());
        let expected: Vec<_> = all.iter().filter(|row| shows(&row[0]) || shows(&row[1])).cloned().collect();
        let pages: Vec<_> = (0..=expected.len() / 7).flat_map(|page| rows(text, 7 * page, "7")).collect();
        assert_eq!((pages.is_empty(), &pages), (text == "nowhere", &expected), "{text}");
    }
}
