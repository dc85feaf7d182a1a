//! What the names and terms of a query mean in one graph.

mod entailed;
mod nodes;
mod relations;

use std::collections::BTreeSet;
use std::sync::LazyLock;

use foldhash::HashSet;
use index_vec::{IndexVec, index_vec};
use percent_encoding::percent_decode_str;

pub(super) use nodes::mention;

use crate::base::names::{RDF_TYPE, local_name, split_number, unreversed};
use crate::base::spelling;
use crate::base::spelling::MOST_REPORTED;
use crate::base::{Error, Prefixes, Result, Warning, composed};
use crate::graph::owl::AXIOM_NAMESPACE;
use crate::graph::{Families, Family, Graph, LABEL_NAMESPACE, LabelId, NO_INDEX, obo};
use crate::relation::Node;
use crate::syntax::PathQuery;
use crate::syntax::tree::{Edges, Form, Iri, Label, PartId, Syntax, Text, WrittenRuleId, report};

static PREDECLARED: LazyLock<Prefixes> = LazyLock::new(Prefixes::predeclared);

/// `None` for an expression that is no name, or that the start does not reach.
pub(super) type Meanings = IndexVec<PartId, Option<Meaning>>;

#[derive(Clone)]
pub(super) enum Meaning {
    /// If `indexed`, only the label with the alternative's index. Otherwise any of them.
    Edges {
        labels: Family,
        inverse: bool,
        indexed: bool,
    },
    Rule {
        rule: WrittenRuleId,
        inverse: bool,
    },
    At(Option<Node>),
    /// The empty path, on a node that is neither blank nor a literal.
    Named,
    /// A rule's name that no edge bears.
    Absent,
}

impl PathQuery {
    /// The query as it reads on `graph`, where `Some` and `Entailed` may be labels.
    pub(crate) fn as_read_on(&self, graph: &Graph) -> Result<Self> {
        let is_label = |edges: &Edges| {
            self.forms().any(|form| matches!(form, Form::Relation(used, _) if used == edges))
                && graph.stated_labels().any(|(_, label)| short_name(label) == edges.keyword())
        };
        let labels: Vec<_> = Edges::ALL.into_iter().filter(is_label).collect();
        if labels.is_empty() { Ok(self.clone()) } else { self.with_labels(labels) }
    }
}

/// Looks up the names that the query's start reaches. Other expressions have no meaning of their own.
pub(super) fn resolve(query: &PathQuery, graph: &Graph) -> Result<(Meanings, Vec<Warning>)> {
    let (syntax, prefixes) = (&*query.syntax, query.prefixes(graph));
    let mut names = Names::new(query, graph, &prefixes);
    let mut meanings: Meanings = index_vec![None; syntax.parts.len()];
    let mut errors = Vec::new();
    // A hint costs a pass over all names, so each wrong one is looked up once.
    let mut failed = HashSet::default();
    for &part in &query.demand().parts {
        let spelling = (syntax.parts[part].text, syntax.spelling(part));
        let is_name = matches!(syntax.parts[part].form, Form::Label(_));
        if is_name && failed.contains(&spelling) {
            continue;
        }
        match names.meaning(part).inspect_err(|_| _ = failed.insert(spelling)) {
            Ok(meaning) => meanings[part] = meaning,
            Err(error) if errors.iter().any(|known: &Error| known.message() == error.message()) => {}
            Err(error) => errors.push(error.at(syntax.locate(part))),
        }
        if errors.len() == MOST_REPORTED {
            break;
        }
    }
    report(errors)?;
    if let more @ 1.. = names.missing.len() - names.warnings.len() {
        names.warnings.push(Warning::new(format!("{more} more of the query's labels and terms are not in the data")));
    }
    Ok((meanings, [names.notes, names.warnings].concat()))
}

struct Names<'q, 'g> {
    query: &'q PathQuery,
    syntax: &'q Syntax,
    graph: &'g Graph,
    prefixes: &'q Prefixes,
    families: &'g Families,
    /// The spellings that have been warned of, or would have been if there were not so many.
    missing: HashSet<&'q str>,
    warnings: Vec<Warning>,
    /// On terms that have been replaced.
    notes: Vec<Warning>,
}

impl<'q, 'g> Names<'q, 'g> {
    fn new(query: &'q PathQuery, graph: &'g Graph, prefixes: &'q Prefixes) -> Self {
        Self {
            query,
            syntax: &query.syntax,
            graph,
            prefixes,
            families: graph.families(),
            missing: HashSet::default(),
            warnings: Vec::new(),
            notes: Vec::new(),
        }
    }

    fn meaning(&mut self, part: PartId) -> Result<Option<Meaning>> {
        Ok(Some(match &self.syntax.parts[part].form {
            Form::Rule(rule) => Meaning::Rule { rule: *rule, inverse: false },
            Form::Mirror(name, rule) => {
                self.named(name, false)?.unwrap_or(Meaning::Rule { rule: *rule, inverse: true })
            }
            Form::Label(Label::Given(name)) => {
                self.family(name).map_or(Meaning::Absent, |labels| edges(name, labels, false))
            }
            Form::Call { name, .. } => {
                let help = match spelling::nearest(name, self.syntax.rules.iter().map(|rule| rule.name.as_str())) {
                    Some(nearest) => format!("did you mean `{nearest}`?"),
                    None => format!("add a rule `{name}($p, $q) -> …`"),
                };
                return Err(Error::query(format!("there is no rule `{name}` to call")).with_help(help));
            }
            Form::Relation(Edges::Stated, argument) => self.restrictions(part, argument)?,
            Form::Relation(Edges::Entailed, argument) => self.entailed(part, argument)?,
            Form::Label(Label::Quoted(text)) => match self.family(text).cloned().or_else(|| self.one_index(text)) {
                Some(labels) => any_index(labels),
                None => self.no_edges(part, text),
            },
            Form::Label(Label::Backticked(text)) => match self.named(text, false)? {
                Some(Meaning::Edges { labels, .. }) => any_index(labels),
                _ => self.relation(text, false)?.unwrap_or_else(|| self.no_edges(part, text)),
            },
            Form::Label(Label::Iri(iri)) => self.label_with_iri(part, iri)?,
            Form::Label(Label::Name(name)) => self.label_named(part, name)?,
            Form::At(term) => Meaning::At(self.node(part, term)?),
            _ => return Ok(None),
        }))
    }

    fn label_with_iri(&mut self, part: PartId, iri: &Iri) -> Result<Meaning> {
        // An edge list may spell its labels like prefixed names.
        let as_written = self.families.named(self.syntax.spelling(part)).filter(|_| matches!(iri, Iri::Prefixed(..)));
        if let Some(labels) = as_written {
            let with_triples = self.table_relation(labels).and_then(|property| self.with_tables(property));
            return Ok(any_index(with_triples.unwrap_or_else(|| labels.clone())));
        }
        let iri = self.expand(part, iri)?;
        Ok(match self.with_iri(&iri) {
            Some(labels) => any_index(labels),
            None if self.has_converse(&iri) => any_index(Family::default()),
            None => self.no_edges(part, local_name(&iri)),
        })
    }

    fn label_named(&mut self, part: PartId, name: &str) -> Result<Meaning> {
        let forward = unreversed(name);
        if let Some(meaning) = self.named(name, false)? {
            return Ok(meaning);
        }
        if let Some(meaning) = forward.as_ref().map_or(Ok(None), |forward| self.named(forward, true))? {
            return Ok(meaning);
        }
        if self.syntax.parts[part].form.may_be_named() {
            return Ok(Meaning::Named);
        }
        let name = forward.as_deref().unwrap_or(name);
        if let Some(meaning) = self.relation(name, forward.is_some())? {
            return Ok(meaning);
        }
        if name.starts_with(char::is_uppercase) {
            let labels = self.graph.stated_labels().map(|(_, label)| short_name(label));
            let help = match spelling::nearest(name, self.syntax.rule_names().chain(labels)) {
                Some(nearest) => format!("did you mean `{nearest}`?"),
                None => format!("add a rule `{name} -> …`"),
            };
            return Err(Error::query(format!("`{name}` is neither a rule nor a label in the data")).with_help(help));
        }
        Ok(self.no_edges(part, name))
    }

    /// The edge-list label of this name, or else the one predicate.
    fn named(&self, name: &str, inverse: bool) -> Result<Option<Meaning>> {
        let predicates = self.families.predicates_with_local_name(name);
        let iri = |&label: &LabelId| self.graph.labels()[label].name.as_str();
        let labels = match (self.family(name), predicates) {
            (Some(labels), _) => Some(self.with_ontology(labels, !predicates.is_empty())),
            _ if name == "a" => self.with_tables(RDF_TYPE),
            (None, []) => self.families.numbered(name).cloned().or_else(|| self.one_index(name)),
            (None, [only]) => self.with_tables(iri(only)),
            (None, _) => {
                let mut iris: Vec<_> = predicates.iter().map(|label| self.prefixes.shorten(iri(label))).collect();
                iris.sort_unstable();
                return Err(Error::query(format!("`{name}` is ambiguous: it could be {}", iris.join(" or ")))
                    .with_help("write the one that you mean"));
            }
        };
        Ok(labels.map(|labels| edges(name, &labels, inverse)))
    }

    /// An edge list's accents are composed when it is read, however the query's editor saved them.
    fn family(&self, name: &str) -> Option<&Family> {
        self.families.named(name).or_else(|| self.families.named(&composed(name)))
    }

    /// `load_5` is `load_i` with the index 5.
    fn one_index(&self, name: &str) -> Option<Family> {
        let (family, index) = split_number(name)?;
        let labels = self.family(&family).or_else(|| self.families.numbered(&family))?;
        self.families.member(labels, index)
    }

    /// The predicate, or the edge-list label that has this IRI in a store.
    fn with_iri(&self, iri: &str) -> Option<Family> {
        if let Some(labels) = self.with_tables(iri) {
            return Some(labels);
        }
        if iri.starts_with(AXIOM_NAMESPACE) {
            return self
                .graph
                .added_labels()
                .find(|(_, label)| label.name == iri)
                .map(|(id, _)| Family::from([(NO_INDEX, id)]));
        }
        let written = iri.strip_prefix(LABEL_NAMESPACE)?;
        let (name, index) = written.split_once(':').unwrap_or((written, ""));
        let [name, index] = [name, index].map(|text| percent_decode_str(text).decode_utf8_lossy());
        self.families.member(self.families.named(&name)?, &index)
    }

    fn no_edges(&mut self, part: PartId, name: &str) -> Meaning {
        self.warn(part, |names, spelling| {
            let hint = match &names.syntax.parts[part].form {
                Form::Label(label) if names.is_restricted(part, label) => {
                    format!(", but classes are related by it: write `Some({spelling})`")
                }
                _ => names.label_hint(name),
            };
            format!("the label `{spelling}` has no edges{hint}")
        });
        let is_name = matches!(self.syntax.parts[part].form, Form::Label(Label::Name(_)));
        Meaning::Edges { labels: Family::default(), inverse: false, indexed: is_name && name.ends_with("_i") }
    }

    /// The end of a warning, which names the label, relation or rule that is spelt most like this.
    fn label_hint(&self, name: &str) -> String {
        let labels =
            self.graph.stated_labels().map(|(_, label)| (short_name(label), (label.name.as_str(), label.is_iri)));
        let relations = self.relation_names();
        let others = relations.iter().map(String::as_str).chain(self.syntax.rule_names());
        match spelling::nearest_name(name, labels.chain(others.map(|other| (other, (other, false))))) {
            Some((iri, true)) => format!("; did you mean `{}`?", self.prefixes.shorten(iri)),
            Some((name, false)) => format!("; did you mean `{name}`?"),
            None => String::new(),
        }
    }

    fn expand(&self, part: PartId, iri: &Iri) -> Result<String> {
        expand(iri, self.syntax.text_of(part), self.graph.prefixes())
    }

    /// Warns of each spelling once. The message is only made if it will be shown, since hints are costly.
    fn warn(&mut self, part: PartId, message: impl FnOnce(&Self, &str) -> String) {
        let spelling = self.syntax.spelling(part);
        if self.missing.insert(spelling) && self.warnings.len() < MOST_REPORTED {
            self.warnings.push(Warning::new(message(self, spelling)));
        }
    }
}

/// An IRI of this text in full. Of merged grammars, none sees another's prefixes.
pub(super) fn expand(iri: &Iri, text: &Text, data: &Prefixes) -> Result<String> {
    let (prefix, local) = match iri {
        Iri::Full(iri) => return Ok(iri.clone()),
        Iri::Prefixed(prefix, local) => (prefix, local),
    };
    let namespace = text
        .prefixes
        .get(prefix)
        .map(String::as_str)
        .or_else(|| data.get(prefix).filter(|_| !text.is_built_in))
        .or_else(|| PREDECLARED.get(prefix));
    let as_id = || obo::iri(&format!("{prefix}:{local}")).filter(|_| obo::is_plainly_id(prefix, local));
    namespace.map(|namespace| format!("{namespace}{local}")).or_else(as_id).ok_or_else(|| {
        let known =
            text.prefixes.keys().map(String::as_str).chain(data.iter().chain(PREDECLARED.iter()).map(|(name, _)| name));
        let help = match spelling::nearest(prefix, BTreeSet::from_iter(known)) {
            _ if matches!(prefix.as_str(), "http" | "https" | "urn") => "write an IRI in angle brackets".to_owned(),
            Some(nearest) => format!("did you mean `{nearest}:`? If not, add a line `PREFIX {prefix}: <…>`"),
            None => format!("add a line `PREFIX {prefix}: <…>`"),
        };
        Error::query(format!("neither the query nor the data declares the prefix `{prefix}:`")).with_help(help)
    })
}

fn any_index(labels: Family) -> Meaning {
    Meaning::Edges { labels, inverse: false, indexed: false }
}

fn edges(name: &str, labels: &Family, inverse: bool) -> Meaning {
    let indexed = name.ends_with("_i") && labels.last().is_some_and(|&(index, _)| index != NO_INDEX);
    Meaning::Edges { labels: labels.clone(), inverse, indexed }
}

fn short_name(label: &crate::graph::Label) -> &str {
    if label.is_iri { local_name(&label.name) } else { &label.name }
}
