//! Seeded data that is hard to write, and all that grampath writes for it.

use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;

use super::{Run, grampath};

/// Each name for `--format`, with its extension.
pub const GRAPH_FORMATS: [(&str, &str); 7] = [
    ("turtle", "ttl"),
    ("ntriples", "nt"),
    ("nquads", "nq"),
    ("trig", "trig"),
    ("n3", "n3"),
    ("rdfxml", "rdf"),
    ("jsonld", "jsonld"),
];
pub const RESULT_FORMATS: [(&str, &str); 3] = [("tsv", "tsv"), ("json", "srj"), ("xml", "srx")];

const XML_PREFIXES: [&str; 8] = ["_x", "a.", "é", "x-1", "xmlish", "prefix", "true", "oxprefix"];
const TURTLE_PREFIXES: [&str; 7] = ["", "xml", "xmlns", "a", "a.b", "rdf", "its"];
const NAMESPACES: [&str; 8] = [
    "http://e.org/",
    "http://e.org/a#",
    "http://e.org/a b/",
    "http://host:port/",
    "http://a@b@c/",
    "urn:x:",
    "http://e.org/?a=1&b=",
    "http://www.w3.org/XML/1998/namespace",
];
const LOCAL_NAMES: [&str; 12] = ["a", "", "1", "a.", "-a", "a,b", "a%20b", "a%", "é·", "a/b", "(a)", "a'b"];
const TAGS: [&str; 9] =
    ["en", "EN-gb", "en_GB", "en-oldfashioned", "x", "en-a", "toolongforatag", "en-GB-ltr", "a-x-b"];
const DATATYPES: [&str; 4] = [
    "http://www.w3.org/2001/XMLSchema#integer",
    "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString",
    "http://www.w3.org/1999/02/22-rdf-syntax-ns#XMLLiteral",
    "urn:a type",
];
const CHARACTERS: &str = "a1 \t\n\r\"'\\<>&],#@é\u{7f}\u{85}\u{2028}\u{202e}\u{feff}🎻";
const NOT_IN_XML: &str = "\0\u{1}\u{8}\u{c}\u{1b}\u{ffff}";

pub struct Awkward {
    random: Rng,
    /// Whether XML can hold all of it.
    pub fits_xml: bool,
    files: [PathBuf; 2],
}

impl Awkward {
    /// Writes the data into the folder.
    pub fn new(seed: u64, folder: &Path) -> Self {
        let files = ["in.ttl", "in.rdf"].map(|name| folder.join(name));
        let mut this = Self { random: Rng::with_seed(seed), fits_xml: !seed.is_multiple_of(3), files };
        for (text, file) in [this.turtle(), this.xml()].iter().zip(&this.files) {
            fs::write(file, text).unwrap();
        }
        this
    }

    /// All triples, by CONSTRUCT.
    pub fn graph(&self, format: &str) -> Run {
        self.run(&["sparql", "-e", "CONSTRUCT WHERE { ?s ?p ?o }", "--format", format])
    }

    /// Each subject with its objects, by SELECT and by a path query.
    pub fn results(&self, format: &str) -> [Run; 2] {
        let select = "SELECT DISTINCT ?from ?to { ?from ?p ?to }";
        [["sparql", select], ["query", "!<urn:none>"]]
            .map(|[command, text]| self.run(&[command, "-e", text, "--format", format]))
    }

    fn run(&self, args: &[&str]) -> Run {
        let data = self.files.iter().flat_map(|file| ["-d", file.to_str().unwrap()]);
        grampath(args.iter().copied().chain(data))
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    fn iri(&mut self) -> String {
        format!("<{}{}>", self.pick(&NAMESPACES), self.pick(&LOCAL_NAMES))
    }

    fn node(&mut self) -> String {
        if self.random.u8(..4) == 0 { format!("_:n{}", self.random.u8(..3)) } else { self.iri() }
    }

    fn literal(&mut self) -> String {
        let characters: Vec<_> = CHARACTERS.chars().chain(NOT_IN_XML.chars().filter(|_| !self.fits_xml)).collect();
        let length = self.random.usize(..4);
        let escapes =
            (0..length).map(|_| format!("\\U{:08X}", characters[self.random.usize(..characters.len())] as u32));
        let text: String = escapes.collect();
        match self.random.u8(..3) {
            0 => format!("\"{text}\""),
            1 => format!("\"{text}\"@{}", self.pick(&TAGS)),
            _ => format!("\"x{text}\"^^<{}>", self.pick(&DATATYPES)),
        }
    }

    fn turtle(&mut self) -> String {
        let mut text = String::new();
        for _ in 0..3 {
            text += &format!("@prefix {}: <{}> .\n", self.pick(&TURTLE_PREFIXES), self.pick(&NAMESPACES));
        }
        for _ in 0..40 {
            let predicate = if self.random.u8(..5) == 0 { "a".to_owned() } else { self.iri() };
            let object = if self.random.u8(..3) == 0 { self.node() } else { self.literal() };
            text += &format!("{} {predicate} {object} .\n", self.node());
        }
        if !self.fits_xml {
            text += "<urn:a> <urn:p> '\\u0001' .\n";
        }
        text
    }

    fn xml(&mut self) -> String {
        let prefix = self.pick(&XML_PREFIXES);
        let namespaces =
            format!("xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns:{prefix}='http://e.org/'");
        format!("<r:RDF {namespaces}><{prefix}:C r:about='http://e.org/a' {prefix}:p='x'/></r:RDF>")
    }
}
