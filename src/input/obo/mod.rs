//! OBO ontologies as the triples of their OWL form.
//!
//! The mapping is that of sections 4 and 5 of "OBO Flat File Format 1.4 Syntax and Semantics". Where that is a draft
//! or disagrees with the OWL API, which made the published OWL files, the OWL API is followed.

#[macro_use]
mod vocabulary;

mod classes;
mod clauses;
mod frames;
mod graphs;
mod header;
mod names;
mod syntax;
mod writer;

use foldhash::HashSet;

pub(super) use graphs::{is_graphs, read_graphs};

use super::{Document, Output, Text};
use crate::base::Result;
use crate::graph::Sink;
use frames::{Frame, Frames, Kind};
use names::Names;
use writer::{Value, Writer};

pub(super) fn read(mut text: Text<'_>, output: &mut Output<'_>) -> Result<()> {
    text.fill_all()?;
    let document = text.document();
    let frames = Frames::read(text.rest(), document)?;
    let names = Names::read(&frames, document)?;
    header::read_owl_axioms(&frames.header, document, output)?;
    names.prefixes.iter().for_each(|(name, iri)| output.prefix(name, iri));
    let mut mapper = Mapper {
        frames: &frames,
        names: &names,
        document,
        writer: Writer::new(output),
        default_namespace: frames.header.iter().rfind(|clause| clause.tag == "default-namespace").map(|it| it.value),
        dangling: HashSet::default(),
    };
    mapper.header()?;
    frames.list.iter().try_for_each(|frame| mapper.frame(frame))
}

struct Mapper<'a, 'o, 't> {
    frames: &'a Frames<'t>,
    names: &'a Names,
    document: &'a Document<'a>,
    writer: Writer<'a, 'o>,
    default_namespace: Option<&'t str>,
    /// What has been referred to, and so declared, without having a frame.
    dangling: HashSet<(Kind, &'t str)>,
}

/// What a frame is about.
struct Subject<'t> {
    kind: Kind,
    id: &'t str,
    iri: Value<'static>,
}

impl<'t> Mapper<'_, '_, 't> {
    fn frame(&mut self, frame: &Frame<'t>) -> Result<()> {
        let clauses = frame.clauses(self.document)?;
        let subject = Subject { kind: frame.kind, id: frame.id, iri: self.names.iri(frame.id) };
        self.writer.declare(&subject.iri, &self.class_of_frame(frame.kind, frame.id))?;
        for clause in &clauses {
            self.clause(&subject, clause)?;
        }
        if frame.kind == Kind::Term {
            self.definition(&subject.iri, &clauses, "intersection_of", &owl!("intersectionOf"))?;
            self.definition(&subject.iri, &clauses, "union_of", &owl!("unionOf"))?;
        }
        match self.default_namespace {
            Some(namespace) if clauses.iter().all(|clause| clause.tag != "namespace") => {
                self.writer.triple(&subject.iri, &obo_in_owl!("hasOBONamespace"), &Value::Text(namespace.into()))
            }
            _ => Ok(()),
        }
    }

    fn class_of_frame(&self, kind: Kind, id: &str) -> Value<'static> {
        match kind {
            Kind::Term => owl!("Class"),
            Kind::Typedef if self.names.is_metadata(id) => owl!("AnnotationProperty"),
            Kind::Typedef => owl!("ObjectProperty"),
            Kind::Instance => owl!("NamedIndividual"),
        }
    }
}
