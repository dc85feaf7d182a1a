//! Nodes by their ids and labels, on the way in and on the way out.

use grampath::oxigraph::store::Store;
use grampath::{ErrorKind, Input, Loader, PathEvaluator};

use super::{CELL, Folder, rows, turtle};

#[test]
fn every_name_of_a_term_finds_it() {
    let folder = Folder::with(&[]);
    let iri = "http://purl.obolibrary.org/obo/CELL_0003";
    for name in ["CELL:0003", "obo:CELL_0003", iri, &format!("<{iri}>"), "nucleus", "NUCLEUS", "Cell+Nucleus"] {
        let run = folder.query("is_a", &format!("-d cell.obo --from {name}"));
        assert_eq!((rows(&run), run.err.as_str()), (vec!["CELL:0003 CELL:0002".to_owned()], ""), "{name}");
    }
    for term in ["CELL:0003", "CELL:0903", "nucleus", "`cell nucleus`", "obo:CELL_0003"] {
        let run = folder.query(&format!("part_of [epsilon = {term}]"), "-d cell.obo");
        assert_eq!(rows(&run), ["CELL:0004 CELL:0003"], "{term}");
    }
}

#[test]
fn old_ids_and_labels_lead_to_the_current_term_but_an_iri_does_not() {
    let folder = Folder::with(&[]);
    for (name, note) in [
        ("CELL:0007", "note: `CELL:0007` is obsolete, and is taken for CELL:0005"),
        ("obsolete+plasmosome", "is obsolete, and is taken for CELL:0005 (nucleolus)"),
    ] {
        let run = folder.query("is_a", &format!("-d cell.obo --from {name}"));
        assert_eq!(rows(&run), ["CELL:0005 CELL:0002"]);
        run.fails(0, note);
    }
    folder.query("is_a", "-d cell.obo --from CELL:0903").fails(0, "is an alternative id, and is taken for CELL:0003");
    assert!(rows(&folder.query("is_a", "-d cell.obo --from obo:CELL_0007")).is_empty());
}

#[test]
fn replacements_are_followed_only_while_there_is_one() {
    let data = turtle(
        r#"obo:X_1 owl:deprecated true ; obo:IAO_0100001 "X:2" . obo:X_2 owl:deprecated true ; obo:IAO_0100001 obo:X_3 .
           obo:X_3 :p :end . obo:X_4 owl:deprecated true ; obo:IAO_0100001 obo:X_3, obo:X_2 .
           obo:X_5 owl:deprecated true ; obo:IAO_0100001 obo:X_6 . obo:X_6 owl:deprecated true ; obo:IAO_0100001 obo:X_5 .
           obo:X_7 owl:deprecated false ; obo:IAO_0100001 obo:X_3 ."#,
    );
    let folder = Folder::with(&[("x.ttl", &data)]);
    let from = |id: &str| folder.query("p", &format!("-d x.ttl --from {id}"));
    assert_eq!(rows(&from("X:1")), ["X:3 :end"]);
    from("X:4").fails(0, "`X:4` is obsolete: see X:2 and X:3");
    for id in ["X:4", "X:5", "X:7"] {
        assert!(rows(&from(id)).is_empty(), "{id}");
    }
}

#[test]
fn an_id_space_is_what_the_file_or_the_query_says() {
    let obo = "idspace: ZOO http://example.org/zoo/\n\n[Term]\nid: ZOO:1\nis_a: ZOO:2\n";
    let owl = turtle(r#":cat oio:id "ZOO:1" ; rdfs:subClassOf :pet . obo:ZOO_7 rdfs:subClassOf :pet ."#);
    let folder = Folder::with(&[("zoo.obo", obo), ("zoo.ttl", &owl)]);
    assert_eq!(rows(&folder.query("is_a", "-d zoo.obo --from ZOO:1")), ["ZOO:1 ZOO:2"]);
    assert_eq!(rows(&folder.query("is_a", "-d zoo.ttl --from ZOO:1")), [":cat :pet"]);
    assert!(rows(&folder.query("PREFIX ZOO: <urn:zoo:> S -> is_a", "-d zoo.ttl --from ZOO:7")).is_empty());
    folder.query("[is_a = zoo:pet]", "-d zoo.ttl").fails(2, "declares the prefix `zoo:`");
}

#[test]
fn a_label_of_several_terms_is_an_error_unless_one_is_better() {
    let data = turtle(
        r#":a rdfs:label "bank" ; :p :x . :b rdfs:label "Bank" ; :p :x .
           :c rdfs:label "shore" ; :p :x . :d rdfs:label "shore" ; owl:deprecated true ; :p :x .
           :e oio:hasExactSynonym "shore", "coast" ; :p :x .
           :f rdfs:label "gift"@en, "Geschenk"@de ; :p :x . :g rdfs:label "poison"@en, "Gift"@de ; :p :x .
           :h skos:prefLabel "Straße É" ; :p :x . [] rdfs:label "coast" ."#,
    );
    let folder = Folder::with(&[("x.ttl", &data)]);
    let from = |rest: &str| folder.query("p", &format!("-d x.ttl --from {rest}"));
    from("bank").fails(2, "`bank` is ambiguous: it could be :a (bank) or :b (Bank)");
    folder.query("[epsilon = `bank`] p", "-d x.ttl").fails(2, "`bank` is ambiguous");
    for (name, row) in [
        ("shore", ":c :x"),
        ("coast", ":e :x"),
        ("gift", ":f :x"),
        ("geschenk", ":f :x"),
        ("gift --lang de-CH --labels", ":g :x Gift "),
        ("STRASSE+e\u{301}", ":h :x"),
    ] {
        assert_eq!(rows(&from(name)), [row], "{name}");
    }
}

#[test]
fn hints_offer_labels_but_no_other_id() {
    let folder = Folder::with(&[]);
    let warning = |name: &str| folder.query("is_a", &format!("-d cell.obo --to {name}")).err;
    assert!(warning("nuclear+lumin").contains("did you mean `nuclear lumen`?"));
    assert!(warning("cell:0003").contains("did you mean `CELL:0003`?"));
    for id in ["CELL:0008", "obo:CELL_0008", "CELL:003", "BELL:0003"] {
        assert_eq!(warning(id), format!("warning: `{id}` is not in the data\n"));
    }
    let other_relation = turtle(":a obo:RO_0000001 :b .");
    let run = Folder::with(&[("x.ttl", &other_relation)]).query("obo:RO_0000002", "-d x.ttl");
    assert_eq!(run.err, "warning: the label `obo:RO_0000002` has no edges\n");
}

#[test]
fn a_file_of_ends_gives_one_warning() {
    let unknown: String = (100..120).map(|number| format!("CELL:0{number}\n")).collect();
    let list = format!("\u{feff}# mine\r\nCELL:0006 ! mitochondrion\r\n\r\n nucleolus \r\n{unknown}");
    let folder = Folder::with(&[("ends.txt", &list), ("none.txt", "")]);
    let run = folder.query("is_a", "-d cell.obo --from-file ends.txt --from nucleus");
    assert_eq!(rows(&run), ["CELL:0003 CELL:0002", "CELL:0005 CELL:0002", "CELL:0006 CELL:0002"]);
    assert_eq!(run.err.lines().count(), 1);
    run.fails(0, "ends.txt: 20 of 22 terms are not in the data: `CELL:0100`, `CELL:0101`");
    assert_eq!(rows(&folder.query("^is_a", "-d cell.obo --to-file ends.txt")).len(), 2);

    let run = folder.query("is_a", "-d cell.obo --to-file none.txt");
    assert!(rows(&run).is_empty() && run.err.contains("none.txt has no terms"));
    folder.query("is_a", "-d cell.obo --to-file absent.txt").fails(2, "absent.txt: there is no such file");
}

#[test]
fn labels_stay_in_their_cells() {
    let data = turtle(r#"obo:X_1 rdfs:label "=a,\t\"b\"" ; :p <urn:y> ."#);
    let folder = Folder::with(&[("x.ttl", &data)]);
    let list = |flags: &[&str]| folder.run(&[&["query", "-e", "p", "-d", "x.ttl", "--labels"], flags].concat());
    let header = "?from\t?to\t?from_label\t?to_label\n";
    let iri = "http://purl.obolibrary.org/obo/X_1";
    assert_eq!(list(&[]).ok(), format!("{header}<{iri}>\t<urn:y>\t\"=a,\\t\\\"b\\\"\"\t\n"));
    assert_eq!(list(&["--curies"]).ok(), format!("{header}X:1\t<urn:y>\t=a,\\t\"b\"\t\n"));
    let csv = "from,to,from_label,to_label\r\nX:1,urn:y,\"=a,\t\"\"b\"\"\",\r\n";
    assert_eq!(list(&["--curies", "--format", "csv"]).ok(), csv);
    assert!(list(&["--format", "spreadsheet"]).ok().contains(",\"'=a,"));
    list(&["--format", "json"]).fails(2, "--labels is only for TSV and CSV");
}

#[test]
fn the_library_takes_names_on_a_graph_and_on_a_store() {
    let graph = Loader::new().load_graph([Input::text("cell.obo", CELL)]).unwrap();
    let store = Store::new().unwrap();
    Loader::new().load_store(&store, [Input::text("cell.obo", CELL)]).unwrap();
    let ancestors = PathEvaluator::new().prepare(&grampath::PathQuery::built_in("ancestors").unwrap());
    for (name, pairs, notes) in [("nucleus", 2, 0), ("CELL:0903", 2, 1), ("CELL:0001", 5, 0), ("ribosome", 0, 1)] {
        let prepared = ancestors.clone().to_name(name);
        for bound in [prepared.on_graph(&graph).unwrap(), prepared.on_store(&store).unwrap()] {
            assert_eq!((bound.execute().unwrap().len(), bound.warnings().len()), (pairs, notes), "{name}");
        }
    }
    let twins = turtle(r#":a rdfs:label "twin" . :b rdfs:label "twin" ."#);
    let twins = Loader::new().load_graph([Input::text("x.ttl", &twins)]).unwrap();
    assert_eq!(ancestors.from_name("twin").on_graph(&twins).err().unwrap().kind(), ErrorKind::Query);
}

#[test]
fn sparql_takes_ids_and_its_rules_take_labels() {
    let folder = Folder::with(&[]);
    let ask = |query: &str| folder.run(&["sparql", "-d", "cell.obo", "-e", query]);
    let [lumen, nucleolus] = [4, 5].map(|number| format!("<http://purl.obolibrary.org/obo/CELL_000{number}>"));
    let within = ask("GRAMMAR { In -> (is_a | `part of`)+ } SELECT ?x { ?x rule:In CELL:0003 }");
    assert_eq!(rows(&within), [lumen.clone(), nucleolus]);
    let by_label = ask("GRAMMAR { In -> Some(BFO:0000050) [epsilon = `cell nucleus`] } SELECT ?x { ?x rule:In ?y }");
    assert_eq!(rows(&by_label), [lumen]);
    assert!(rows(&ask("PREFIX CELL: <urn:other:> SELECT ?x { ?x rdfs:subClassOf CELL:0002 }")).is_empty());
    ask("SELECT ?x { ?x foaf:name ?y }").fails(2, "foaf:");
}
