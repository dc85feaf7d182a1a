//! What the header states about the ontology, and the axioms that it has in OWL's functional syntax.

use super::Mapper;
use super::names::valid;
use super::syntax::{self, Clause};
use super::vocabulary::{self, OBO, OBO_IN_OWL};
use super::writer::Value;
use crate::base::{ErrorKind, Result};
use crate::input::document::Flaw;
use crate::input::{Document, Output, Text, owl};

const UNREAD_AXIOMS: Flaw = Flaw("those axioms were left out");

impl<'t> Mapper<'_, '_, 't> {
    pub(super) fn header(&mut self) -> Result<()> {
        let ontology = self.names.ontology_iri();
        self.writer.declare(&ontology, &owl!("Ontology"))?;
        self.frames.header.iter().try_for_each(|clause| self.header_clause(&ontology, clause))
    }

    fn header_clause(&mut self, ontology: &Value<'_>, clause: &Clause<'t>) -> Result<()> {
        match clause.tag {
            "ontology" | "idspace" | "owl-axioms" => Ok(()),
            "import" => self.writer.triple(ontology, &owl!("imports"), &self.import(clause.value)),
            "data-version" => match self.names.version_iri(clause.value) {
                Some(version) => self.writer.triple(ontology, &owl!("versionIRI"), &version),
                None => self.writer.triple(ontology, &owl!("versionInfo"), &Value::Text(clause.value.into())),
            },
            "subsetdef" => self.property_definition(clause, &obo_in_owl!("SubsetProperty"), &rdfs!("comment")),
            "synonymtypedef" => self.property_definition(clause, &obo_in_owl!("SynonymTypeProperty"), &rdfs!("label")),
            _ => {
                let mut notes = self.qualifier_annotations(clause);
                let Some((property, value)) = self.annotation(clause, &mut notes)? else { return Ok(()) };
                self.writer.annotated(&owl!("Annotation"), [ontology, &property, &value], &notes)
            }
        }
    }

    /// An IRI, or the path of a file.
    fn import(&self, value: &str) -> Value<'static> {
        if value.contains(':') {
            return self.names.iri(value);
        }
        let path = valid(syntax::unescape(value).into_owned());
        Value::Iri(self.document.base.resolve_unchecked(&path).into_inner().into())
    }

    /// `id "description" SCOPE`, where only the id is required.
    fn property_definition(&mut self, clause: &Clause<'t>, parent: &Value<'_>, described_by: &Value<'_>) -> Result<()> {
        let (id, description) = syntax::cross_reference(clause.value);
        let property = self.names.iri(&id);
        self.writer.declare(&property, &owl!("AnnotationProperty"))?;
        self.writer.axiom([&property, &rdfs!("subPropertyOf"), parent], &self.qualifier_annotations(clause))?;
        if let Some(description) = description {
            self.writer.triple(&property, described_by, &Value::Text(description))?;
        }
        match clause.value.rsplit_once('"').and_then(|(_, scope)| vocabulary::of_scope(scope.trim())) {
            Some(scope) => self.writer.triple(&property, &obo_in_owl!("hasScope"), &scope),
            None => Ok(()),
        }
    }
}

/// The OWL API writes a whole ontology in one clause. The specification has bare axioms, which may span clauses.
pub(super) fn read_owl_axioms(header: &[Clause<'_>], document: &Document<'_>, output: &mut Output<'_>) -> Result<()> {
    let clauses = header.iter().filter(|clause| clause.tag == "owl-axioms");
    let mut bare = None::<(u64, String)>;
    for clause in clauses {
        let axioms = syntax::unescape(clause.value);
        let keyword = axioms.split('(').next().unwrap_or_default().trim();
        if matches!(keyword, "Prefix" | "Ontology") {
            read_part(&axioms, clause.line, document, output)?;
        } else {
            bare.get_or_insert((clause.line, String::new())).1.extend([&axioms, "\n"]);
        }
    }
    let Some((line, axioms)) = bare else { return Ok(()) };
    let prefixes = [
        ("", OBO),
        ("oboInOwl", OBO_IN_OWL),
        ("dc", "http://purl.org/dc/elements/1.1/"),
        ("xml", "http://www.w3.org/XML/1998/namespace"),
    ];
    let prefixes = prefixes.map(|(name, iri)| format!("Prefix({name}:=<{iri}>) ")).concat();
    read_part(&format!("{prefixes}Ontology({axioms})"), line, document, output)
}

fn read_part(ontology: &str, line: u64, document: &Document<'_>, output: &mut Output<'_>) -> Result<()> {
    let result = owl::read_functional(Text::of_utf8(Box::new(ontology.as_bytes()), document)?, output);
    match result {
        Err(error) if error.kind() == ErrorKind::Data => {
            document.flaw(UNREAD_AXIOMS, || (Some(line), "`owl-axioms` cannot be read".to_owned()))
        }
        result => result,
    }
}
