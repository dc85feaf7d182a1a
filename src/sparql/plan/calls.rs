//! Triple patterns and functions, with what is ours in them turned into [`Call`]s.

use std::sync::atomic::Ordering::Relaxed;

use oxigraph::model::vocab::rdf;
use oxigraph::model::{BlankNode, Literal, NamedNode, Variable};
use spargebra::algebra::{Expression, Function, GraphPattern};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::part::{Facts, Part, Shape, Size, Variables, lateral};
use super::{Call, Context, DISTANCE, Field, NAMESPACE, PRIVATE, Planner, RULE_NAMESPACE, UsedRule};
use crate::base::{Error, Result, Setting, message, nearest};

/// Guessed rows, by whether the subject and the object are bound. Only their order matters.
type Guess = [[f64; 2]; 2];

const PREDICATE: Guess = [[1e6, 1e3], [10.0, 1.0]];
/// A label or an identifier usually picks out one thing, and a class many.
const WITH_LITERAL: Guess = [[1e6, 20.0], [10.0, 1.0]];
const TYPE: Guess = [[1e6, 2e3], [10.0, 1.0]];
const ANY_PREDICATE: Guess = [[1e9, 1e4], [100.0, 2.0]];
pub(super) const PROPERTY_PATH: Guess = [[1e10, 1e4], [200.0, 5.0]];
/// A rule with two free ends waits for anything that could bind one.
pub(super) const RULE: Guess = [[1e15, 100.0], [100.0, 3.0]];
/// Any other pattern is a better way to bind a node.
const ANY_NODE: Guess = [[1e16, 0.0], [0.0, 0.0]];
/// Steps need both ends, so they always cost more than the rule that binds them.
const PATH_STEPS: Guess = [[1e20, 1e20], [1e20, 50.0]];

/// The properties of a path's step, after `gp:`.
const STEP_FIELDS: [(&str, Field); 5] = [
    ("step", Field::Number),
    ("from", Field::From),
    ("label", Field::Label),
    ("inverse", Field::Inverse),
    ("to", Field::To),
];
const PATH_FIELDS: [&str; 3] = ["rule", "source", "target"];

pub(super) const STEP_FORM: &str =
    "write [] gp:rule rule:Name ; gp:source ?x ; gp:target ?y ; gp:step ?n ; gp:from ?a ; gp:label ?p ; gp:to ?b";

impl Planner<'_> {
    /// The triple patterns of one join.
    pub(super) fn triples(&mut self, triples: Vec<TriplePattern>, context: &Context) -> Result<Vec<Part>> {
        let (mut parts, mut steps) = (Vec::new(), Vec::<(TermPattern, Vec<_>)>::new());
        for TriplePattern { subject, predicate, object } in triples {
            let NamedNodePattern::NamedNode(iri) = predicate else {
                let mut part = self.leaf([&subject, &object], ANY_PREDICATE, context);
                part.facts.join(&Facts { weight: 0, ..Facts::binding(self.numbers([&predicate])) });
                parts.push(part.with(triple(subject, predicate, object)));
                continue;
            };
            if let Some(name) = own_name(&iri) {
                let property = (name.to_owned(), object);
                match steps.iter_mut().find(|(step, _)| *step == subject) {
                    Some((_, properties)) => properties.push(property),
                    None => steps.push((subject, vec![property])),
                }
                continue;
            }
            if let Some(rule) = self.rule(&iri, context)? {
                parts.push(self.rule_pattern(subject, rule, object, context));
                continue;
            }
            let guess = match object {
                _ if self.end_predicates.contains(&iri) => ANY_NODE,
                TermPattern::Literal(_) => WITH_LITERAL,
                _ if iri == rdf::TYPE => TYPE,
                _ => PREDICATE,
            };
            let mut leaf = self.leaf([&subject, &object], guess, context);
            leaf.facts.uses_rules = guess == ANY_NODE;
            parts.push(leaf.with(triple(subject, iri, object)));
        }
        for (step, properties) in steps {
            parts.extend(self.path_steps(step, properties, context)?);
        }
        Ok(parts)
    }

    pub(super) fn rule_pattern(&mut self, from: TermPattern, rule: usize, to: TermPattern, context: &Context) -> Part {
        let predicate = self.plan.predicate(if from == to { Call::Loops(rule) } else { Call::Pairs(rule) });
        let mut part = self.leaf([&from, &to], RULE, context);
        part.facts.uses_rules = true;
        let Size::ByEnds(ends, _) = part.size else { unreachable!("a leaf is sized by its ends") };
        let free_ends = self.plan.rules[rule].free_ends.clone();
        part.with(triple(from, predicate, to)).adaptive(move |bound| {
            free_ends.fetch_or(ends.iter().all(|end| end.is_some_and(|variable| !bound.contains(variable))), Relaxed);
            None
        })
    }

    /// `[] gp:rule R ; gp:source x ; gp:target y ; …` is the pairs of R, and the steps of each with their fields.
    fn path_steps(
        &mut self,
        step: TermPattern,
        properties: Vec<(String, TermPattern)>,
        context: &Context,
    ) -> Result<[Part; 2]> {
        let text = self.text;
        let mistake = |name: &str, message: String| {
            text.at_iri(&format!("{NAMESPACE}{name}"), Error::query(message).with_help(STEP_FORM))
        };
        let first = properties[0].0.clone();
        let (mut given, mut fields) = ([None, None, None], Vec::new());
        for (name, value) in properties {
            if let Some(&(_, field)) = STEP_FIELDS.iter().find(|(known, _)| *known == name) {
                fields.push((field, value));
            } else if let Some(position) = PATH_FIELDS.iter().position(|known| *known == name) {
                if given[position].replace(value).is_some() {
                    return Err(mistake(&name, format!("a path has only one `gp:{name}`")));
                }
            } else {
                let error = mistake(&name, format!("there is no property `gp:{name}`"));
                return Err(match nearest(&name, STEP_FIELDS.map(|field| field.0).into_iter().chain(PATH_FIELDS)) {
                    Some(nearest) => error.with_help(format!("did you mean `gp:{nearest}`?")),
                    None => error,
                });
            }
        }
        if !matches!(step, TermPattern::BlankNode(_)) {
            return Err(mistake(&first, format!("the subject of `gp:{first}` must be a blank node")));
        }
        let [rule, source, target] = given;
        let rule = if let Some(TermPattern::NamedNode(iri)) = &rule { self.rule(iri, context)? } else { None };
        let rule = rule.ok_or_else(|| mistake(&first, "a path needs `gp:rule` with the name of a rule".into()))?;
        let [source, target] = [source, target].map(|end| end.unwrap_or_else(|| BlankNode::default().into()));

        let mut part = self.leaf([&source, &target], PATH_STEPS, context);
        let outputs: Variables =
            fields.iter().map(|(_, value)| value).chain([&step]).flat_map(|term| self.variables(term)).collect();
        let outputs = outputs - &part.facts.scope;
        part.facts.join(&Facts {
            outputs: outputs.clone(),
            uses_rules: true,
            weight: 2 + fields.len(),
            ..Facts::binding(outputs)
        });

        let paths = Variable::new_unchecked(format!("{PRIVATE}{}", self.plan.calls.len()));
        let pairs = self.rule_pattern(source.clone(), rule, target.clone(), context);
        let mut pattern = triple(paths.clone(), self.plan.predicate(Call::Paths(rule)), source);
        pattern = lateral(pattern, triple(step.clone(), paths, target));
        for (field, value) in fields {
            pattern = lateral(pattern, triple(step.clone(), self.plan.predicate(Call::Column(field as usize)), value));
        }
        Ok([pairs, part.with(pattern)])
    }

    /// A function does not know the active graph, so a pattern, which does, selects it first.
    pub(super) fn function(
        &mut self,
        name: &NamedNode,
        arguments: Vec<Expression>,
        context: &Context,
    ) -> Result<Expression> {
        let text = self.text;
        let mistake = |message: String| {
            text.at_iri(name.as_str(), Error::query(message).with_help("write gp:distance(rule:Name, ?from, ?to)"))
        };
        if own_name(name) != Some("distance") {
            return Err(mistake(format!("there is no function {name}")));
        }
        let [rule, from, to] = <[_; 3]>::try_from(arguments)
            .map_err(|given| mistake(format!("`gp:distance` takes three arguments, not {}", given.len())))?;
        let choices = match &rule {
            Expression::NamedNode(iri) if iri.as_str().starts_with(RULE_NAMESPACE) => vec![iri.clone()],
            Expression::Variable(_) => text.rule_iris().map(NamedNode::new_unchecked).collect(),
            _ => Vec::new(),
        };
        if choices.is_empty() {
            return Err(mistake("the first argument of `gp:distance` must be a rule that the query names".into()));
        }
        // From the rule's IRI to its number, selecting the graph on the way.
        let mut numbers = Vec::new();
        for iri in choices {
            let Some(number) = self.rule(&iri, context)? else { continue };
            let select = triple(iri.clone(), self.plan.predicate(Call::Select(number)), iri.clone());
            let unbound = || Box::new(Expression::Coalesce(Vec::new()));
            let number = Box::new(Literal::from(number as u64).into());
            let selected = Expression::If(Box::new(Expression::Exists(Box::new(select))), number, unbound());
            let is_chosen = Expression::SameTerm(Box::new(rule.clone()), Box::new(iri.into()));
            numbers.push(Expression::If(Box::new(is_chosen), Box::new(selected), unbound()));
        }
        // The ends come first, since they may hold distances in other graphs.
        let distance = Function::Custom(NamedNode::new_unchecked(DISTANCE));
        Ok(Expression::FunctionCall(distance, vec![from, to, Expression::Coalesce(numbers)]))
    }

    /// The position of the rule that this IRI names, unless it is no `rule:` name.
    pub(super) fn rule(&mut self, iri: &NamedNode, context: &Context) -> Result<Option<usize>> {
        let Some(name) = iri.as_str().strip_prefix(RULE_NAMESPACE) else { return Ok(None) };
        let name = percent_encoding::percent_decode_str(name).decode_utf8_lossy();
        let rules = &mut self.plan.rules;
        let position = rules.iter().position(|rule| rule.name == name).unwrap_or(rules.len());
        if position == rules.len() {
            let query = match self.grammar {
                Some(grammar) => grammar.clone().with_start(&name),
                None => Err(Error::query(format!("there is no rule `{name}`")).with_help(message![
                    "give rules with ",
                    Setting::Grammar,
                    " FILE, or in a GRAMMAR { } block before the query"
                ])),
            };
            let query = query.map_err(|error| self.text.at_iri(iri.as_str(), error))?;
            rules.push(UsedRule::new(name.into_owned(), query));
        }
        rules[position].in_default_graph |= context.graph.is_none();
        Ok(Some(position))
    }

    pub(super) fn leaf(&mut self, ends: [&TermPattern; 2], guess: Guess, context: &Context) -> Leaf {
        let variables = self.graph_variable(context) | self.variables(ends[0]) | self.variables(ends[1]);
        let ends = ends.map(|end| (!self.variables(end).is_empty()).then(|| self.number(end)));
        Leaf { size: Size::ByEnds(ends, guess), facts: Facts::binding(variables) }
    }

    /// What a pattern binds by having this term: a variable, a blank node, or the variables inside a triple term.
    fn variables(&mut self, term: &TermPattern) -> Variables {
        let mut variables = self.numbers(matches!(term, TermPattern::BlankNode(_)).then_some(term));
        triple(term.clone(), rdf::VALUE.into_owned(), term.clone()).on_in_scope_variable(|variable| {
            variables.insert(self.number(variable));
        });
        variables
    }

    /// Oxigraph makes the variable of a GRAPH part of each triple pattern inside it.
    pub(super) fn graph_variable(&mut self, context: &Context) -> Variables {
        self.numbers(context.graph.iter().filter(|graph| matches!(graph, NamedNodePattern::Variable(_))))
    }
}

/// A leaf whose pattern is still to be made.
pub(super) struct Leaf {
    size: Size,
    pub facts: Facts,
}

impl Leaf {
    pub fn with(self, pattern: GraphPattern) -> Part {
        Part { shape: Shape::Leaf(pattern, self.size), facts: self.facts }
    }
}

/// What follows `gp:`, unless it is a rule or the node or label of an edge list.
pub(super) fn own_name(iri: &NamedNode) -> Option<&str> {
    iri.as_str().strip_prefix(NAMESPACE).filter(|name| !name.contains(':'))
}

pub(super) fn triple(
    subject: impl Into<TermPattern>,
    predicate: impl Into<NamedNodePattern>,
    object: impl Into<TermPattern>,
) -> GraphPattern {
    let triple = TriplePattern { subject: subject.into(), predicate: predicate.into(), object: object.into() };
    GraphPattern::Bgp { patterns: vec![triple] }
}
