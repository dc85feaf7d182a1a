//! Edge lists and MatrixMarket files.

use super::*;

/// From lines of `from label to`, percent-encoded.
fn edges(list: &str) -> Vec<String> {
    let triple = |edge: &str| match edge.split(' ').collect::<Vec<_>>()[..] {
        [from, label, to] => {
            format!("<urn:grampath:node:{from}> <urn:grampath:label:{label}> <urn:grampath:node:{to}> .")
        }
        _ => panic!("{edge}"),
    };
    triples(&list.lines().map(triple).collect::<String>())
}

#[test]
fn a_header_decides_the_order() {
    for table in [
        "from,label,to\ncat,eats,mouse\nowl,eats,vole",
        "TO ; Label ; From\nmouse ; eats ; cat\n;;\nvole;eats;owl;\n",
        "subject predicate object\ncat eats mouse\nowl\teats  vole # at night\n",
        "Source\tTarget\tType\tLabel\tWeight\ncat\tmouse\tDirected\teats\t1\nowl\tvole\tDirected\teats\t\n",
        ":START_ID|:TYPE|:END_ID\ncat|eats|mouse\nowl|eats|vole\n",
        "sep=,\nWho eats whom,,\n,,\n\"from\",\"label\",\"to\"\n\"cat\", \"eats\" ,mouse\nowl,eats,vole\n",
        ",src,dst,relation,notes\n0,cat,mouse,eats,\"two,\nlines\"\n1,owl,vole,eats,\n",
        "# Exported: today\n# source target label\ncat mouse eats\nowl vole eats\n",
        "from,label,to\ncat,eats,mouse\nfrom,label,to\nowl,eats,vole\n",
        "```csv\nfrom,label,to\ncat,eats,mouse\nowl,eats,vole\n```\n",
    ] {
        for name in ["diet.csv", "diet.g", "diet"] {
            assert_eq!(load(name, table), edges("cat eats mouse\nowl eats vole"), "{table}");
        }
    }
}

#[test]
fn headings_that_belong_together_win() {
    for table in [
        "source,subject,predicate,object\nx,a,p,b",
        "target,subject,predicate,object\nx,a,p,b",
        "label,type,subject,predicate,object\nx,x,a,p,b",
        "label,head,relation,tail\nx,a,p,b",
        "subject,source,type,target\nx,a,p,b",
        "start,end,from,label,to\nx,x,a,p,b",
        "edge_id,source,type,target\nx,a,p,b",
        "source,source_id,label,target_id\nx,a,p,b",
        "source_id,source_name,label,target_name,target_id\na,x,p,x,b",
        "source,target,label,who:START_ID,how:TYPE,:END_ID,since:int\nx,x,x,a,p,b,1",
        "_id,_labels,type,from,to,_start,_end,_type\na,:N,x,x,x,,,\nb,:N,,,,,,\n,,,,,a,b,p",
        "_ID,_START,_END,_TYPE\na,,,\n,a,b,p",
        "_id:id,_start:id,_end:id,_type:label\na,,,\n,a,b,p",
    ] {
        assert_eq!(load("a.csv", table), edges("a p b"), "{table}");
    }
}

#[test]
fn neo4j_keeps_its_id_spaces_apart() {
    assert_eq!(load("acts.csv", ":START_ID(Actor),role,:END_ID(Film)\n1,x,1\n"), edges("Actor%3A1 acts Film%3A1"));
    let (triples, warnings) = load_with(&Loader::new(), "actors.csv", "id:ID,name\n1,Ann\n").unwrap();
    assert!(triples.is_empty() && warnings[0].contains("no triples or edges"));
}

#[test]
fn two_columns_take_the_name_of_the_file_or_the_given_label() {
    for (name, table) in [
        ("p.facts", "0\t1\n1\t2\n"),
        ("p.txt", "# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n0\t1\n1 2\n"),
        ("p.dat", "0 1\n1 2"),
        ("p.g", "0 1\n1 2\n"),
        ("p.csv", "target;source\n1;0\n2;1\n"),
        ("p.csv", "u,v\n0,1\n1,2\n"),
    ] {
        assert_eq!(load(name, table), edges("0 p 1\n1 p 2"), "{table}");
        assert_eq!(load_with(&Loader::new().with_label("q"), name, table).unwrap().0, edges("0 q 1\n1 q 2"));
    }
    assert_eq!(load("p.facts", "1\tItem 2\n"), edges("1 p Item%202"));
    assert_eq!(load("p.txt", "New York,Los Angeles\n"), edges("New%20York p Los%20Angeles"));
    assert_eq!(load("p.facts", "start\tend\nstart\tloop\n"), edges("start p end\nstart p loop"));
    assert_eq!(load("p.csv", "caller,callee\nmain,parse\n"), edges("main p parse"));
    assert_eq!(load_flawed("p.csv", "gene,term\na,b\n", "could be a header"), edges("gene p term\na p b"));

    let labelled = Loader::new().with_label("q");
    assert_eq!(load_with(&labelled, "a.csv", "source,target,weight\na,b,1\n").unwrap().0, edges("a q b"));
    assert_eq!(load_with(&labelled, "a.csv", "from,label,to\na,p,b\n").unwrap().0, edges("a p b"));
    let reversed = labelled.with_columns("to,from,_".parse().unwrap());
    assert_eq!(load_with(&reversed, "a.txt", "0 1 0.5\n").unwrap().0, edges("1 q 0"));
}

#[test]
fn between_tabs_a_quote_that_encloses_no_cell_is_a_character() {
    let table = |rows: &str| format!("from\tlabel\tto\tnote\n{rows}");
    for rows in [
        "a\tp\tb\t\"big\nb\tp\tc\n",
        "a\tp\tb\nb\tp\tc\t\"big\n",
        "a\tp\tb\t\"Big cat\" (sic)\nb\tp\tc\n",
        "a\tp\tb\t\"big\nb\tp\t\"c\"\n",
        "a\tp\tb\t\"two\n\tlines\"\nb\tp\tc\n",
    ] {
        assert_eq!(load("a.tsv", table(rows)), edges("a p b\nb p c"), "{rows}");
    }
    assert_eq!(load("a.tsv", table("\"a\tp\t5\"\n")), edges("%22a p 5%22"));
    let enclosed = table("a\tp\tb\t\"big\nb\tp\tc\t5\"\n");
    assert_eq!(load_flawed("a.tsv", &enclosed, "read as rows"), edges("a p b\nb p c"));
    assert_eq!(load_flawed("a.csv", enclosed.replace('\t', ","), "part of one value"), edges("a p b"));
    assert_eq!(load_flawed("a.csv", "from,label,to\n\"a\"x,p,b\n", "closing quote"), edges("%22a%22x p b"));
}

#[test]
fn a_row_may_start_as_a_comment_does() {
    for (mark, encoded) in [("//", "%2F%2F"), ("#", "%23"), ("%", "%25")] {
        let expected = edges(&format!("{encoded}a p {encoded}b"));
        let table = format!("from,to,label\n{mark}note\n{mark} a, b, q\n{mark}a,{mark}b,p\n");
        assert_eq!(load("a.csv", &table), expected);
        assert_eq!(load("a.txt", table.replace(',', " ")), expected);
        let spaced = format!("from,to,label\n{mark} of a,b,q\na,b,p\n");
        assert_eq!(load_flawed("a.csv", spaced, "left out as a comment"), edges("a p b"));
        let alone = format!("from,to,label\n{mark}a,b,p\n");
        assert_eq!(load_flawed("a.csv", alone, "read as an edge"), edges(&format!("{encoded}a p b")));
    }
    assert_eq!(load("p.facts", "%1\t%2\n%2\t%3\n"), edges("%251 p %252\n%252 p %253"));
    assert_eq!(load_flawed("a.g", "0 1 a\n//1 2 a\n", "left out"), edges("0 a 1"));
}

#[test]
fn without_a_header_the_extension_or_the_numbers_decide() {
    let expected = edges("0 a 1\n1 call_i:7 2");
    for table in [
        "0 1 a\n1 2 call_i 7",
        "0\ta\t1\n1 call_i 2 7\n",
        "0\t\t1\ta\n  1   2\tcall_i\t7  \n",
        "a,0,1\ncall_i,1,2,7\n",
        "Calls;;\n;;\n0;1;a;\n1;2;call_i;7\n",
        "% by hand\n0, 1, a\n// the call\n1, 2, call_i, 7\n",
        "u,v,l\n0,1,a\n1,2,call_i,7\n",
    ] {
        assert_eq!(load("calls.txt", table), expected, "{table}");
    }
    assert_eq!(
        load("a.G.gz", gzip("start end 1\nf(a,b) g(c,d) x\n")),
        edges("start 1 end\nf%28a%2Cb%29 x g%28c%2Cd%29")
    );
}

#[test]
fn the_columns_option_decides_over_all() {
    let with = |columns: &str, table| {
        load_with(&Loader::new().with_columns(columns.parse().unwrap()), "a.g", table).unwrap().0
    };
    assert_eq!(with("from,label,to", "cat eats mouse"), edges("cat eats mouse"));
    assert_eq!(with("to,label,from", "from,label,to\ncat,eats,mouse"), edges("mouse eats cat"));
    assert_eq!(with("from,to,label", "from,to,how\ncat,mouse,eats"), edges("cat eats mouse"));
    assert_eq!(with("_,from,to,label,_", "9,cat,mouse,eats,0.5"), edges("cat eats mouse"));
    for table in [
        "Diet\nprey\tsource\ttarget\tHow\tthe eater\nmouse\tx\tx\teats\tcat\n",
        "#version: 2\n#prey;how;the eater;note\nmouse;eats;cat\n",
    ] {
        assert_eq!(with("from=the eater,label=how,to=prey", table), edges("cat eats mouse"));
    }
    assert_eq!(with("from=b,to=a", "a,b,c\n1,2,3"), edges("2 a 1"));
    let by_heading = Loader::new().with_columns("from=gene,to=trem".parse().unwrap());
    let error = load_with(&by_heading, "a.tsv", "gene\tterm\tas of\n1\t2\t3\n").unwrap_err().to_string();
    assert!(error.contains(r#"heading "trem" (the headings are "gene", "term", "as of")"#), "{error}");
    for wrong in ["from=a,to", "from,label", "from,to,label,to", "from,to,colour"] {
        assert_eq!(wrong.parse::<grampath::Columns>().unwrap_err().kind(), ErrorKind::Usage);
    }
}

#[test]
fn names_stay_as_they_were_written() {
    let table = "from,label,to\nNew York,\"a \"\"b\"\"\",007\nnew york,A,\"#7\"\nE\u{301},e\u{301},É\n";
    assert_eq!(load("a.csv", table), edges("New%20York a%20%22b%22 007\nnew%20york A %237\n%C3%89 %C3%A9 %C3%89"));
}

#[test]
fn what_is_unclear_is_refused_with_its_line() {
    let late = format!("{}x 1 a\n", "0 1 a\n".repeat(300));
    for (name, table, words) in [
        ("a.txt", "0 1 2\n", "with_columns"),
        ("a.csv", "0,1,a\nabout 1,2,b\n", "line 2"),
        ("a.txt", &late, "line 301"),
        ("a.csv", "from,to,how\n0,1,a\n", "no column `label`"),
        ("a.csv", "0\n1\n", "not an edge"),
        ("a.csv", "0,1\n1,2\n2,\n", "line 3"),
        ("standard input", "0 1\n1 2\n", "no file name"),
        ("a.txt", "Not Found\n", "not an edge"),
        ("a.owl", "Not Found\n", "no known syntax"),
        ("a.csv", "subject,predicate,object,source,target,label\na,p,b,c,d,q\n", "two ways"),
        ("a.csv", "source,relation,target,label\na,p,b,q\n", "two ways"),
        ("a.csv", "source,label,target,source\na,p,b,c\n", "two ways"),
        ("a.csv", "_id,_start,_end,_type\n0,,,\n,0,,p\n", "line 3"),
        ("a.tsv", "from\tlabel\tto\na\tp\t\"New Yo", "inside a quote"),
        ("a.csv", "from,label,to\na,,b\n", "line 2"),
        ("a.csv", "from,label,to\nParis, Texas,near,Dallas\n", "line 2: the value \"Dallas\""),
        ("a.csv", "from,label,to\na,\"b,c\nd,\"e\",f\n", "line 2"),
        ("a.g", "0 1 a\nNew York Boston road\n", "line 2: the value \"road\""),
        ("a.g", "0 1 a\n7\n2 3 a\n", "line 2"),
    ] {
        assert_refused(name, table, words);
    }
}

#[test]
fn what_is_doubtful_is_a_warning() {
    assert_eq!(load_flawed("a.g", "0 1 a\n#1 2 a\n", "line 2"), edges("0 a 1"));
    assert_eq!(load_flawed("a.g", "0 1 a\n1.0 2 a\n", "line 2"), edges("0 a 1\n1.0 a 2"));
    assert_eq!(load_flawed("a.g", "0 1 a\n#N/A 2 a\n", "missing value"), edges("0 a 1\n%23N%2FA a 2"));
    assert_eq!(load_flawed("a.g", "0 1 a\0\n", "control character"), edges("0 a%00 1"));
    assert_eq!(load_flawed("a.csv", "0 1 a\n1,2,a\n2,3,a\n", "line 1"), edges("1 a 2\n2 a 3"));
    assert!(load_with(&Loader::new(), "a.csv", "from,label,to\n").unwrap().1[0].contains("no triples or edges"));
}

#[test]
fn a_folder_of_matrices_is_one_graph() {
    let folder = tempfile::tempdir().unwrap();
    let matrix =
        |entries: &str| format!("%%MatrixMarket matrix coordinate pattern general\n%%GraphBLAS type bool\n{entries}");
    for (name, bytes) in [
        ("store_5.mtx", matrix("4 4 1\n0 1\n").into_bytes()),
        ("load_5.mtx.gz", gzip(matrix("4 4 1\n1 2\n"))),
        ("load_6.mtx", matrix("4 4 1\n1 3\n").into_bytes()),
        ("next_to.mtx", matrix("4 4 1\n3 2\n").replace("general", "symmetric").into_bytes()),
        ("README.md", b"Not a matrix.".to_vec()),
    ] {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    assert_eq!(query("store_i load_i next_to", folder.path(), &["--format", "csv"]).ok(), "from,to\r\n0,3\r\n");
    assert_refused("a.mtx", matrix("4 4 1\n0 9\n"), "line 4");
}
