//! Property paths with rules in them.
//!
//! Oxigraph would walk `rule:R+` a pair at a time, and list all of R first if both ends are free. Such a path has the
//! same pairs as the rule that spells it, so it becomes one.

use spargebra::algebra::{GraphPattern, PropertyPathExpression};
use spargebra::term::TermPattern;

use super::calls::{PROPERTY_PATH, RULE, STEP_FORM, own_name};
use super::part::Part;
use super::{Call, Context, Planner, RULE_NAMESPACE, UsedRule};
use crate::base::{Error, Result, with_stack};
use crate::syntax::{Expression, PathQuery};

impl Planner<'_> {
    pub(super) fn property_path(
        &mut self,
        subject: TermPattern,
        mut path: PropertyPathExpression,
        object: TermPattern,
        context: &Context,
    ) -> Result<Part> {
        use PropertyPathExpression::*;
        let body = self.grammar.and_then(|_| as_expression(&path));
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
            let rule = self.add_rule(body, self.plan.rules[rules[0]].query.clone(), context);
            return Ok(self.rule_pattern(subject, rule, object, context));
        }
        let mut part = self.leaf([&subject, &object], if rules.is_empty() { PROPERTY_PATH } else { RULE }, context);
        part.facts.uses_rules = !rules.is_empty();
        // The optimiser tries each sequence both ways.
        part.facts.weight = 2_usize.saturating_pow(sequences / 2);
        Ok(part.with(GraphPattern::Path { subject, path, object }))
    }

    /// Its query is `stand_in` until [`Self::link_added_rules`].
    fn add_rule(&mut self, body: Expression, stand_in: PathQuery, context: &Context) -> usize {
        let mut name = format!("Path{}'", self.plan.rules.len());
        while stand_in.rule_names().any(|taken| taken == name) {
            name.push('\'');
        }
        self.added_rules.push((name.clone(), body));
        self.plan.rules.push(UsedRule { in_default_graph: context.graph.is_none(), ..UsedRule::new(name, stand_in) });
        self.plan.rules.len() - 1
    }

    pub(super) fn link_added_rules(&mut self) -> Result<()> {
        let Some(grammar) = self.grammar.filter(|_| !self.added_rules.is_empty()) else { return Ok(()) };
        let all = grammar.with_rules("a property path", &self.added_rules)?;
        for rule in &mut self.plan.rules {
            rule.query = all.clone().with_start(&rule.name)?;
        }
        Ok(())
    }
}

/// The path as a rule's body, unless a name in it would mean something else there.
fn as_expression(path: &PropertyPathExpression) -> Option<Expression> {
    use PropertyPathExpression::*;
    let inner = |path| with_stack(|| as_expression(path));
    Some(match path {
        NamedNode(iri) => match iri.as_str().strip_prefix(RULE_NAMESPACE) {
            // Two indexed rules would share their index.
            Some(name) if name.ends_with("_i") => return None,
            Some(name) => Expression::Rule(name.to_owned()),
            None => Expression::Iri(iri.as_str().to_owned()),
        },
        NegatedPropertySet(iris) => {
            Expression::Except(iris.iter().map(|iri| Expression::Iri(iri.as_str().to_owned())).collect())
        }
        Reverse(path) => Expression::Inverse(inner(path)?.into()),
        ZeroOrMore(path) => Expression::Star(inner(path)?.into()),
        OneOrMore(path) => Expression::Plus(inner(path)?.into()),
        ZeroOrOne(path) => Expression::Optional(inner(path)?.into()),
        Sequence(first, second) => Expression::Sequence(vec![inner(first)?, inner(second)?]),
        Alternative(first, second) => Expression::Union(vec![inner(first)?, inner(second)?]),
    })
}
