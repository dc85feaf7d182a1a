//! Real ontologies are read as Oxigraph alone reads them, in each syntax that it can write.

use std::fs;
use std::path::Path;

use grampath::oxigraph::io::{RdfFormat, RdfParser, RdfSerializer};
use grampath::oxigraph::model::Triple;
use grampath::oxigraph::store::Store;
use grampath::{Input, Loader};
use libtest_mimic::Trial;

use crate::with_data;

pub fn trials() -> Vec<Trial> {
    vec![with_data("input::ontologies_in_every_syntax", ontologies_in_every_syntax)]
}

/// Sorted, with every blank node as `_`.
fn triples(store: &Store) -> Vec<String> {
    let hide = |term: String| if term.starts_with("_:") { "_".to_owned() } else { term };
    let line = |t: Triple| [t.subject.to_string(), t.predicate.to_string(), t.object.to_string()].map(hide).join(" ");
    let mut lines: Vec<_> = store.iter().map(|quad| line(quad.unwrap().into())).collect();
    lines.sort();
    lines
}

fn ontologies_in_every_syntax(data: &Path) {
    let (folder, base) = (data.join("ontologies"), "http://example.org/base");
    let load = |bytes: &[u8]| {
        let store = Store::new().unwrap();
        let warnings = Loader::new().with_base_iri(base).unwrap().load_store(&store, [Input::reader("data", bytes)]);
        (store, warnings.unwrap().len())
    };
    let table = fs::read_to_string(folder.join("expected.tsv")).unwrap();
    assert_eq!(table.lines().count(), 12);
    for row in table.lines().skip(1) {
        let [name, count, ..] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let bytes = fs::read(folder.join(name)).unwrap();
        let (store, warnings) = load(&bytes);
        assert_eq!(
            (store.len().unwrap(), warnings),
            (count.parse().unwrap(), usize::from(name == "funding.rdf")),
            "{name}"
        );

        // Only the plain nodes can be compared: Oxigraph leaves out what XML asks for in line ends and attributes.
        let alone = Store::new().unwrap();
        alone
            .load_from_slice(RdfParser::from_format(RdfFormat::RdfXml).lenient().with_base_iri(base).unwrap(), &bytes)
            .unwrap();
        let links =
            |store| triples(store).into_iter().filter(|line| !line.contains(['"', '[', '%'])).collect::<Vec<_>>();
        assert_eq!(links(&store), links(&alone), "{name}");

        for extension in ["ttl", "nt", "nq", "trig", "n3", "rdf", "jsonld"] {
            let mut writer =
                RdfSerializer::from_format(RdfFormat::from_extension(extension).unwrap()).for_writer(Vec::new());
            store.iter().for_each(|quad| writer.serialize_quad(&quad.unwrap()).unwrap());
            let (again, warnings) = load(&writer.finish().unwrap());
            assert_eq!((triples(&again), warnings), (triples(&store), 0), "{name} as {extension}");
        }
    }
}
