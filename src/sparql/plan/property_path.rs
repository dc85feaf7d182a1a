//! Property paths with rules in them.
//!
//! Oxigraph would walk `rule:R+` a pair at a time, and list all of R first if both ends are free. Such a path has the
//! same pairs as the rule that spells it, so it becomes one.

use spargebra::algebra::{GraphPattern, PropertyPathExpression};
use spargebra::term::TermPattern;

use super::calls::{PROPERTY_PATH, RULE, STEP_FORM, own_name};
use super::part::Part;
use super::{Call, Context, Planner, RULE_NAMESPACE, UsedRule};
use crate::base::{Error, Result};
use crate::syntax::{PathQuery, QueryParser};

impl Planner<'_> {
    pub(super) fn property_path(
        &mut self,
        subject: TermPattern,
        mut path: PropertyPathExpression,
        object: TermPattern,
        context: &Context,
    ) -> Result<Part> {
        use PropertyPathExpression::*;
        let body = self.spell(&path);
        let (mut pending, mut rules, mut sequences) = (vec![&mut path], Vec::new(), 0_u32);
        while let Some(path) = pending.pop() {
            sequences += u32::from(matches!(path, Sequence(..)));
            match path {
                NamedNode(iri) if own_name(iri).is_some() => {
                    let error = Error::query("`gp:` properties cannot be part of a property path").with_help(STEP_FORM);
                    return Err(self.text.at_iri(iri.as_str(), error));
                }
                NamedNode(iri) => {
                    if let Some(rule) = self.rule(iri, context)? {
                        *iri = self.plan.predicate(Call::Pairs(rule));
                        rules.push(rule);
                    }
                }
                Reverse(inner) | ZeroOrMore(inner) | OneOrMore(inner) | ZeroOrOne(inner) => pending.push(inner),
                Sequence(first, second) | Alternative(first, second) => pending.extend([&mut **first, second]),
                NegatedPropertySet(_) => {}
            }
        }
        // With `&` or `~`, each rule keeps its own kind of answers and its own limit on length.
        let is_context_free = |&rule: &usize| !self.plan.rules[rule].query.uses_conjunction();
        if let Some(body) = body.filter(|_| !rules.is_empty() && rules.iter().all(is_context_free)) {
            let rule = self.add_rule(&body, self.plan.rules[rules[0]].query.clone(), context);
            return Ok(self.rule_pattern(subject, rule, object, context));
        }
        let mut part = self.leaf([&subject, &object], if rules.is_empty() { PROPERTY_PATH } else { RULE }, context);
        part.facts.uses_rules = !rules.is_empty();
        // The optimiser tries each sequence both ways.
        part.facts.weight = 2_usize.saturating_pow(sequences / 2);
        Ok(part.with(GraphPattern::Path { subject, path, object }))
    }

    /// The path as a rule's body, unless a name in it would mean something else there.
    fn spell(&self, path: &PropertyPathExpression) -> Option<String> {
        fn write(path: &PropertyPathExpression, body: &mut String) -> Option<()> {
            use PropertyPathExpression::*;
            let mut around = |before, inner, after| {
                body.push_str(before);
                write(inner, body)?;
                body.push_str(after);
                Some(())
            };
            match path {
                NamedNode(iri) => match iri.as_str().strip_prefix(RULE_NAMESPACE) {
                    Some(name) => body.push_str(Some(name).filter(|name| is_plain_name(name))?),
                    None => body.push_str(&iri.to_string()),
                },
                NegatedPropertySet(_) => body.push_str(&path.to_string()),
                Reverse(inner) => around("^(", inner, ")")?,
                ZeroOrMore(inner) => around("(", inner, ")*")?,
                OneOrMore(inner) => around("(", inner, ")+")?,
                ZeroOrOne(inner) => around("(", inner, ")?")?,
                Sequence(first, second) => around("(", first, " / ").and(around("", second, ")"))?,
                Alternative(first, second) => around("(", first, " | ").and(around("", second, ")"))?,
            }
            Some(())
        }
        let mut body = String::new();
        self.grammar.and(write(path, &mut body)).map(|()| body)
    }

    /// Its query is `stand_in` until [`Self::link_added_rules`].
    fn add_rule(&mut self, body: &str, stand_in: PathQuery, context: &Context) -> usize {
        let mut name = format!("Path{}'", self.plan.rules.len());
        while stand_in.rule_names().any(|taken| taken == name) {
            name.push('\'');
        }
        self.added_rules += &format!("{name} -> {body}\n");
        self.plan.rules.push(UsedRule { name, query: stand_in, in_default_graph: context.graph.is_none() });
        self.plan.rules.len() - 1
    }

    pub(super) fn link_added_rules(&mut self) -> Result<()> {
        let Some(grammar) = self.grammar.filter(|_| !self.added_rules.is_empty()) else { return Ok(()) };
        // The SPARQL text has met the limits already.
        let added =
            QueryParser::new().with_max_size(usize::MAX).with_max_nesting(usize::MAX).parse(&self.added_rules)?;
        let all = PathQuery::merge(&[added, grammar.clone()])?;
        for rule in &mut self.plan.rules {
            rule.query = all.clone().with_start(&rule.name)?;
        }
        Ok(())
    }
}

/// Not indexed, and not one that only a `.cnf` file can spell.
fn is_plain_name(name: &str) -> bool {
    name.starts_with(char::is_alphabetic)
        && name.chars().all(|c| c.is_alphanumeric() || c == '_')
        && !name.ends_with("_i")
}
