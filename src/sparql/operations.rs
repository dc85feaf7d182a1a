//! What each operation of an update does to a draft, <https://www.w3.org/TR/sparql11-update/#updateLanguage>.

use oxigraph::model::{GraphName, GraphNameRef, NamedOrBlankNode, Quad};
use spareval::DeleteInsertQuad;
use spargebra::GraphUpdateOperation;
use spargebra::algebra::GraphTarget;

use crate::base::{Error, Result};
use crate::input::FreshBlankNodes;
use crate::store::Draft;

/// For any operation without a WHERE.
pub(super) fn apply(operation: &GraphUpdateOperation, draft: &mut Draft) -> Result<()> {
    match operation {
        GraphUpdateOperation::InsertData { data } => {
            let blank_nodes = FreshBlankNodes::new();
            data.iter().cloned().try_for_each(|quad| {
                let quad = Quad::new(quad.subject, quad.predicate, quad.object, graph_name(quad.graph_name));
                draft.insert(blank_nodes.rename(quad.as_ref()))
            })
        }
        GraphUpdateOperation::DeleteData { data } => data.iter().cloned().try_for_each(|quad| {
            draft.remove(Quad::new(quad.subject, quad.predicate, quad.object, graph_name(quad.graph_name)))
        }),
        GraphUpdateOperation::Create { graph, silent } => {
            if !silent && draft.has_graph(graph.into())? {
                return Err(Error::query(format!("the graph {graph} already exists")));
            }
            draft.create_graph(graph.clone().into());
            Ok(())
        }
        GraphUpdateOperation::Clear { graph, silent } => {
            let names = clear_default_and_list_named(graph, *silent, draft)?;
            names.iter().try_for_each(|name| draft.clear_graph(name.as_ref().into()))
        }
        GraphUpdateOperation::Drop { graph, silent } => {
            let names = clear_default_and_list_named(graph, *silent, draft)?;
            names.into_iter().try_for_each(|name| draft.drop_graph(name))
        }
        GraphUpdateOperation::DeleteInsert { .. } | GraphUpdateOperation::Load { .. } => {
            unreachable!("the one has a WHERE, and the other is refused when it is read")
        }
    }
}

/// For what the templates of a DELETE and an INSERT have given.
pub(super) fn delete_then_insert(changes: Vec<DeleteInsertQuad>, draft: &mut Draft) -> Result<()> {
    let mut inserted = Vec::new();
    for change in changes {
        match change {
            DeleteInsertQuad::Delete(quad) => draft.remove(quad)?,
            DeleteInsertQuad::Insert(quad) => inserted.push(quad),
        }
    }
    inserted.into_iter().try_for_each(|quad| draft.insert(quad))
}

/// CLEAR and DROP do the same to the default graph, and differ on the named ones.
fn clear_default_and_list_named(
    target: &GraphTarget,
    silent: bool,
    draft: &mut Draft,
) -> Result<Vec<NamedOrBlankNode>> {
    if matches!(target, GraphTarget::DefaultGraph | GraphTarget::AllGraphs) {
        draft.clear_graph(GraphNameRef::DefaultGraph)?;
    }
    match target {
        GraphTarget::NamedNode(name) if draft.has_graph(name.into())? => Ok(vec![name.clone().into()]),
        GraphTarget::NamedNode(name) if !silent => Err(Error::query(format!("the graph {name} does not exist"))),
        GraphTarget::NamedNode(_) | GraphTarget::DefaultGraph => Ok(Vec::new()),
        GraphTarget::NamedGraphs | GraphTarget::AllGraphs => draft.quads()?.graph_names(),
    }
}

fn graph_name(name: spargebra::term::GraphName) -> GraphName {
    match name {
        spargebra::term::GraphName::NamedNode(name) => name.into(),
        spargebra::term::GraphName::DefaultGraph => GraphName::DefaultGraph,
    }
}
