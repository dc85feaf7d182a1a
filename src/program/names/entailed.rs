//! `Entailed(R)`, whose edges the evaluator adds to the graph before the query is bound.

use std::collections::BTreeSet;

use super::{Meaning, Names, any_index};
use crate::base::Result;
use crate::base::names::local_name;
use crate::graph::{Graph, NO_INDEX};
use crate::syntax::PathQuery;
use crate::syntax::tree::{Edges, Form, Label, PartId};

impl PathQuery {
    /// The IRIs of the properties whose entailed edges the query uses.
    pub(crate) fn entailed_properties(&self, graph: &Graph) -> Result<BTreeSet<String>> {
        let mut properties = BTreeSet::new();
        if !self.uses_axioms() {
            return Ok(properties);
        }
        let query = self.as_read_on(graph)?;
        let prefixes = query.prefixes(graph);
        let names = Names::new(&query, graph, &prefixes);
        for &part in &query.demand().parts {
            if let Form::Relation(Edges::Entailed, argument) = &query.syntax.parts[part].form {
                let property = names.entailed_property(part, argument);
                properties.extend(property.map_err(|error| error.at(query.syntax.locate(part)))?.map(str::to_owned));
            }
        }
        Ok(properties)
    }
}

impl<'g> Names<'_, 'g> {
    fn entailed_property(&self, part: PartId, argument: &Label) -> Result<Option<&'g str>> {
        self.graph.find_entailed(&self.property_text(part, argument)?, self.prefixes)
    }

    pub(super) fn entailed(&mut self, part: PartId, argument: &Label) -> Result<Meaning> {
        let property = self.entailed_property(part, argument)?;
        let label = property.and_then(|property| self.graph.entailed_label(property));
        if property.is_none() || label.is_some_and(|label| self.graph.labels()[label].count == 0) {
            self.warn(part, |names, spelling| {
                let cause = match property {
                    Some(_) => ": none follows from the axioms that are used".to_owned(),
                    None => names.label_hint(local_name(&argument.text())),
                };
                format!("`{spelling}` has no edges{cause}")
            });
        }
        Ok(any_index(label.map(|label| (NO_INDEX, label)).into_iter().collect()))
    }
}
