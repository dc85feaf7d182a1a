//! What a user is told of the axioms that are broken or not used.

use super::reader::{Flaw, Reader};
use crate::base::Warning;
use crate::base::spelling::MOST_REPORTED;
use crate::graph::obo;
use crate::graph::owl::Predicate;
use crate::relation::Node;

pub(super) fn warnings(reader: &Reader<'_>) -> Vec<Warning> {
    let mut warnings: Vec<_> = reader.flaws.iter().take(MOST_REPORTED).map(|flaw| broken(reader, flaw)).collect();
    if let more @ 1.. = reader.flaws.len().saturating_sub(MOST_REPORTED) {
        warnings.push(Warning::new(format!("{more} more broken lists and restrictions are left out")));
    }
    warnings.extend(unused(reader));
    warnings
}

fn broken(reader: &Reader<'_>, flaw: &Flaw) -> Warning {
    let prefixes = reader.graph.all_prefixes();
    let name = |node: Node| {
        reader.iri(node).map_or_else(|| reader.graph.term(node).to_string(), |iri| obo::shorten(iri, &prefixes))
    };
    Warning::new(format!(
        "in an axiom on {}, {} is broken and left out: {}",
        name(flaw.owner),
        name(flaw.node),
        flaw.cause
    ))
}

fn unused(reader: &Reader<'_>) -> Option<Warning> {
    use Predicate::*;
    let triples = |predicates: &[Predicate]| predicates.iter().map(|&predicate| reader.triples.count(predicate)).sum();
    let declared = |kinds: &[&str]| kinds.iter().map(|kind| reader.instances(kind).len()).sum();
    let types = reader.triples.all_objects(Type).iter().filter(|&&kind| reader.is_class(kind));
    let mut individuals: Vec<_> = types.flat_map(|&class| reader.triples.subjects(Type, class)).collect();
    individuals.extend(reader.instances("NamedIndividual"));
    individuals.sort_unstable();
    individuals.dedup();
    let counts: [(usize, &str); 9] = [
        (triples(&[Range]), "ranges"),
        (triples(&[InverseOf]), "inverses"),
        (
            declared(&["SymmetricProperty", "ReflexiveProperty", "FunctionalProperty", "InverseFunctionalProperty"]),
            "symmetric, reflexive or functional properties",
        ),
        (triples(&[DisjointWith, DisjointUnionOf]) + reader.instances("AllDisjointClasses").len(), "disjointness"),
        (individuals.len(), "individuals"),
        (triples(&[AllValuesFrom]), "`only`"),
        (triples(&Predicate::CARDINALITIES), "cardinalities"),
        (triples(&[HasValue, HasSelf, OneOf]), "values"),
        (triples(&[ComplementOf]), "`not`"),
    ];
    let found: Vec<_> =
        counts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("{what} ({count})")).collect();
    (!found.is_empty()).then(|| Warning::note(format!("entailed edges leave out {}", found.join(", "))))
}
