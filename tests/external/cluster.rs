//! The `cluster` engine on real data.

use libtest_mimic::Trial;

use super::with_data;
use crate::common::cluster::Cluster;

const SHARED_DESCENDANT: &str = "S -> ^rdfs:subClassOf S? rdfs:subClassOf | ^rdf:type S? rdf:type";
const VALUE_FLOW: &str = "A -> A A | a | call_i A ret_i | epsilon";

pub fn trials() -> Vec<Trial> {
    let three_processes = |file: &'static str, query: &'static str, pairs| {
        with_data(format!("cluster::three_processes::{file}"), move |data| {
            let file = data.join(file);
            for method in [&[][..], &["--dataflow"]] {
                let runs =
                    Cluster::new(3).run(&[&["-e", query, "-d", file.to_str().unwrap(), "--count"], method].concat());
                assert_eq!(runs[0].count(), pairs);
                assert!(runs[1..].iter().all(|run| run.ok().is_empty()));
            }
        })
    };
    vec![
        three_processes("large/go.ttl.gz", SHARED_DESCENDANT, 427_225),
        three_processes("programs/value-flow-xz.g.gz", VALUE_FLOW, 358_834),
    ]
}
