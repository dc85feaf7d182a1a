//! Tables whose cells and labels are an ontology's terms and relations.

use grampath::oxigraph::store::Store;
use grampath::{Input, Loader, PathEvaluator};

use super::{CELL, Folder, rows, turtle};

const GENES: &str = "from,label,to\n\
    g1,in,CELL:0005\n\
    g2,in,http://purl.obolibrary.org/obo/CELL_0004\n\
    g3,in,<http://purl.obolibrary.org/obo/CELL_0003>\n\
    g4,in,obo:CELL_0003\n\
    g5,in,CELL:0903\n\
    g6,in,CELL:0006\n\
    g7,in,CELL:9999\n\
    g8,in,nucleus\n";

const ROLLED_UP: &str = "in (is_a | part_of)*";

fn gaf_row(id: &str, qualifier: &str, term: &str) -> String {
    format!("DB\t{id}\tSYM\t{qualifier}\t{term}\tPMID:1\tIDA\t\tC\tname\t\tprotein\ttaxon:9606\t20240101\tDB\t\t\n")
}

#[test]
fn cells_are_terms_in_either_order() {
    let folder = Folder::with(&[("genes.csv", GENES)]);
    for data in ["-d cell.obo -d genes.csv", "-d genes.csv -d cell.obo"] {
        let run = folder.query(ROLLED_UP, &format!("{data} --to CELL:0003"));
        assert_eq!(rows(&run), [1, 2, 3, 4, 5].map(|gene| format!("g{gene} CELL:0003")));
        assert_eq!(run.err, "note: genes.csv: `CELL:0903` is an alternative id, and is taken for CELL:0003\n");
    }
}

#[test]
fn streams_and_stores_join_too() {
    let inputs = || [Input::reader("genes.csv", GENES.as_bytes()), Input::reader("cell.obo", CELL.as_bytes())];
    let prepared = PathEvaluator::new().prepare(&ROLLED_UP.parse().unwrap()).to_name("CELL:0003");
    let graph = Loader::new().load_graph(inputs()).unwrap();
    assert_eq!(prepared.on_graph(&graph).unwrap().execute().unwrap().len(), 5);

    let store = Store::new().unwrap();
    for input in inputs().into_iter().rev() {
        Loader::new().load_store(&store, [input]).unwrap();
    }
    assert_eq!(prepared.on_store(&store).unwrap().execute().unwrap().len(), 5);
}

#[test]
fn plain_sparql_sees_the_join() {
    let query = "SELECT ?name { <urn:grampath:node:g1> <urn:grampath:label:in>/rdfs:label ?name }";
    let run = Folder::with(&[("genes.csv", GENES)]).run(&["sparql", "-d", "genes.csv", "-d", "cell.obo", "-e", query]);
    assert_eq!(rows(&run), ["\"nucleolus\""]);
}

#[test]
fn a_label_that_names_a_relation_is_that_relation() {
    let table = "from,label,to\na,part_of,CELL:0005\nb,part of,CELL:0005\nc,BFO:0000050,CELL:0005\nd,is_a,CELL:0005\n";
    let folder = Folder::with(&[("more.csv", table)]);
    let sources = |query| {
        let found = rows(&folder.query(query, "-d more.csv -d cell.obo --to CELL:0004"));
        found.iter().map(|row| row.split(' ').next().unwrap()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(sources("part_of+"), "CELL:0005 a b c");
    assert_eq!(sources("`part of`+"), "CELL:0005 a b c");
    assert_eq!(sources("obo:BFO_0000050 part_of"), "a b c");
    assert_eq!(sources("\"part_of\" part_of"), "a");
    assert_eq!(sources("is_a part_of"), "d");
    assert_eq!(rows(&folder.query("is_a+", "-d more.csv -d cell.obo --from d")), ["d CELL:0002", "d CELL:0005"]);
}

#[test]
fn a_local_name_in_a_table_has_the_restrictions_too() {
    let ontology = turtle(":a rdfs:subClassOf [ owl:onProperty :eats ; owl:someValuesFrom :b ] .");
    let folder = Folder::with(&[("x.ttl", &ontology), ("x.csv", "from,label,to\nz,eats,:a\n")]);
    assert_eq!(rows(&folder.query("eats+", "-d x.ttl -d x.csv")), [":a :b", "z :a", "z :b"]);
}

#[test]
fn a_table_that_shares_no_node_is_warned_of() {
    let folder = Folder::with(&[("x.csv", "from,label,to\ng,in,CELL_0005\n"), ("y.csv", "from,label,to\nh,in,i\n")]);
    folder.query("in", "-d cell.obo -d x.csv").fails(0, "x.csv: the table shares no node with the ontology");
    assert_eq!(folder.query("in", "-d x.csv -d y.csv").err, "");
}

#[test]
fn columns_are_picked_by_heading() {
    let folder = Folder::with(&[("genes.tsv", include_str!("../../../examples/genes.tsv"))]);
    let run = folder.query(ROLLED_UP, "-d cell.obo -d genes.tsv --columns from=gene,to=term --label in --to nucleus");
    assert_eq!(rows(&run), ["FBL CELL:0003", "LMNA CELL:0003"]);
}

#[test]
fn gaf_gives_two_edges_a_row_and_leaves_out_not() {
    let body = [
        gaf_row("P1", "located_in", "CELL:0005"),
        gaf_row("P2", "NOT|located_in", "CELL:0005"),
        gaf_row("P3", "", "CELL:0006"),
    ];
    let with_header = format!("!gaf-version: 2.2\n!a comment\n{}", body.concat());
    let broken = format!("{with_header}DB\tP4\tSYM\n");
    let folder = Folder::with(&[("a.gaf", &with_header), ("bare.txt", &body.concat()), ("broken.gaf", &broken)]);
    for file in ["a.gaf", "bare.txt"] {
        let run = folder.query("annotated_to is_a", &format!("-d cell.obo -d {file}"));
        assert_eq!(rows(&run), ["DB:P1 CELL:0002", "DB:P3 CELL:0002"]);
        assert_eq!(run.err, format!("note: {file}: 1 row with NOT was left out\n"));
    }
    assert_eq!(rows(&folder.query("located_in", "-d a.gaf")), ["DB:P1 CELL:0005"]);
    assert_eq!(rows(&folder.query("[epsilon = DB:P3] annotated_to", "-d a.gaf")), ["DB:P3 CELL:0006"]);
    folder.query("annotated_to", "-d broken.gaf").fails(2, "broken.gaf, line 6: a row of GAF has 15 columns or more");
}
