//! `&` and `~` beside the operators on pairs.
//!
//! The search follows one path, so it cannot pass through `&&` or `\`. But around a conjunction only its pairs matter.
//! So its exact pairs are found first, and then stand in the grammar as the edges of a label.

use foldhash::{HashMap, HashSet};
use index_vec::IndexVec;

use super::{confirm, undecided_error};
use crate::base::{Error, Result, Setting, message};
use crate::engine::{Engine, Task};
use crate::graph::{AddedEdges, CONJUNCTION, Step};
use crate::program::{Grammar, Term, TermId};

/// Leaves no conjunction that the search cannot check. Candidates need this only after `\`, where too many pairs lose some.
pub(crate) fn settle_conjunctions(task: &mut Task, engine: Engine, wants_exact: bool) -> Result<()> {
    let grammar = &task.grammar;
    if !grammar.has_conjunction() || check_searchable(grammar).is_ok() {
        return Ok(());
    }
    let roots = if wants_exact { vec![grammar.body(grammar.start())] } else { grammar.removed_terms() };
    let mut steps = HashMap::default();
    let mut labels = Vec::new();
    for conjunction in first_met(grammar, roots, |id| matches!(grammar.terms[id], Term::And { .. })) {
        let alone = task.clone().starting_at(conjunction);
        let verdicts = confirm(&alone, &engine.solve(&alone)?.pairs)?;
        if verdicts.undecided.len() > 0 {
            return Err(undecided_error(verdicts.undecided.len()));
        }
        steps.insert(conjunction, Step { label: task.graph.labels().next_idx() + labels.len(), inverse: false });
        let edges = AddedEdges::of_relation(task.graph.node_count(), &verdicts.confirmed, &task.budget)?;
        labels.push((CONJUNCTION.to_owned(), false, edges));
    }
    task.graph = task.graph.extended(0, labels);
    replace(&mut task.grammar, &steps);
    Ok(())
}

/// An operator on pairs may stand only in a test without `&`, where the candidates are the answer.
pub(super) fn check_searchable(grammar: &Grammar) -> Result<()> {
    if !grammar.has_pair_operator() {
        return Ok(());
    }
    let reaches_conjunction =
        |id| grammar.reached_from(vec![id]).any(|part| matches!(grammar.terms[part], Term::And { .. }));
    let is_on_pairs = |id| matches!(grammar.terms[id], Term::Both(_) | Term::Minus(_));
    let is_plain_test = |id| matches!(grammar.terms[id], Term::Test(_)) && !reaches_conjunction(id);
    let met = first_met(grammar, vec![grammar.body(grammar.start())], |id| is_on_pairs(id) || is_plain_test(id));
    if met.into_iter().any(is_on_pairs) {
        return Err(Error::usage("`&` and `~` need one path, but `&&` and `\\` speak only of pairs").with_help(
            message!["use `&&` and `\\` throughout, or ask for pairs with ", Setting::Answers, " candidates"],
        ));
    }
    Ok(())
}

/// The wanted terms that `roots` reach without passing through another.
fn first_met(grammar: &Grammar, roots: Vec<TermId>, is_wanted: impl Fn(TermId) -> bool) -> Vec<TermId> {
    let mut met = Vec::new();
    let mut seen = HashSet::default();
    let mut pending = roots;
    while let Some(id) = pending.pop() {
        match seen.insert(id) {
            true if is_wanted(id) => met.push(id),
            true => pending.extend(grammar.inputs(id)),
            false => {}
        }
    }
    met
}

fn replace(grammar: &mut Grammar, steps: &HashMap<TermId, Step>) {
    let mut new_ids: IndexVec<TermId, TermId> = IndexVec::new();
    for id in (0..grammar.terms.len()).map(TermId::new) {
        let mut term = steps.get(&id).map_or_else(|| grammar.terms[id].clone(), |&step| Term::Edge(step));
        term.parts_mut().iter_mut().for_each(|part| *part = new_ids[*part]);
        new_ids.push(grammar.terms.add(term));
    }
    grammar.rules.iter_mut().for_each(|rule| rule.body = new_ids[rule.body]);
}
