//! Expressions: the variables that they look at, and the patterns and distances inside them.

use std::collections::BTreeSet;

use oxigraph::model::{NamedNode, Variable};
use spargebra::algebra::{Expression, Function};

use super::part::Facts;
use super::{Context, NAMESPACE, Planner};
use crate::base::{Error, Result};

/// How much larger than its text the algebra may grow.
const SPARE_NODES: usize = 1 << 20;

impl Planner<'_> {
    /// Plans an expression on solutions with these facts, and adds to them what it looks at.
    pub(super) fn expression(&mut self, root: &mut Expression, facts: &mut Facts, context: &Context) -> Result<()> {
        let mut copies = if let Expression::In(_, list) = root { list.len() } else { 0 };
        for operand in operands(root) {
            let before = self.nodes;
            self.expression(operand, facts, context)?;
            self.nodes = self.nodes.saturating_add((self.nodes - before).saturating_mul(std::mem::take(&mut copies)));
        }
        self.nodes = self.nodes.saturating_add(1);
        if self.nodes > SPARE_NODES + self.text.source.text.len() {
            let error = Error::limit("the left side of an IN is copied for each item, and here that is past the limit");
            return Err(self.text.at_keyword("IN", error.with_help("BIND it to a variable first")));
        }
        match root {
            Expression::Variable(variable) | Expression::Bound(variable) => facts.observe(&self.numbers([&*variable])),
            Expression::Exists(pattern) => {
                let context = context.under(facts);
                let part = self.lower(std::mem::take(pattern), &context)?;
                facts.observe(&(&part.facts.scope | &part.facts.refused));
                facts.sealed |= part.facts.sealed;
                facts.uses_rules |= part.facts.uses_rules;
                facts.weight = facts.weight.max(part.facts.weight);
                **pattern = part.arrange(&context.given);
            }
            Expression::FunctionCall(Function::Custom(name), arguments) if name.as_str().starts_with(NAMESPACE) => {
                *root = self.function(name, std::mem::take(arguments), context)?;
                facts.observe(&self.graph_variable(context));
                facts.uses_rules = true;
            }
            _ => {}
        }
        Ok(())
    }
}

pub(super) fn operands(expression: &mut Expression) -> Vec<&mut Expression> {
    use Expression::*;
    match expression {
        NamedNode(_) | Literal(_) | Variable(_) | Bound(_) | Exists(_) => Vec::new(),
        UnaryPlus(a) | UnaryMinus(a) | Not(a) => vec![a],
        Or(a, b) | And(a, b) | Equal(a, b) | SameTerm(a, b) => vec![a, b],
        Greater(a, b) | GreaterOrEqual(a, b) | Less(a, b) | LessOrEqual(a, b) => vec![a, b],
        Add(a, b) | Subtract(a, b) | Multiply(a, b) | Divide(a, b) => vec![a, b],
        If(a, b, c) => vec![a, b, c],
        In(a, list) => std::iter::once(&mut **a).chain(list).collect(),
        Coalesce(list) | FunctionCall(_, list) => list.iter_mut().collect(),
    }
}

pub(super) fn any(conditions: impl Iterator<Item = Expression>) -> Expression {
    let or = |a, b| Expression::Or(Box::new(a), Box::new(b));
    conditions.reduce(or).unwrap_or_else(|| Expression::Literal(false.into()))
}

/// The variables that must be one of some IRIs for the condition to hold.
pub(super) fn allowed_iris(condition: &Expression) -> Vec<(&Variable, BTreeSet<&NamedNode>)> {
    match condition {
        Expression::And(a, b) => {
            let mut allowed = allowed_iris(a);
            allowed.extend(allowed_iris(b));
            allowed
        }
        _ => Vec::from_iter(one_of(condition)),
    }
}

fn one_of(condition: &Expression) -> Option<(&Variable, BTreeSet<&NamedNode>)> {
    use Expression::{Equal, In, NamedNode, Or, SameTerm, Variable};
    match condition {
        Equal(a, b) | SameTerm(a, b) => match (&**a, &**b) {
            (Variable(variable), NamedNode(iri)) | (NamedNode(iri), Variable(variable)) => {
                Some((variable, [iri].into()))
            }
            _ => None,
        },
        In(a, list) => {
            let Variable(variable) = &**a else { return None };
            let iris = list.iter().map(|item| if let NamedNode(iri) = item { Some(iri) } else { None });
            Some((variable, iris.collect::<Option<_>>()?))
        }
        Or(a, b) => {
            let ((variable, mut iris), (other, more)) = (one_of(a)?, one_of(b)?);
            iris.extend(more);
            (variable == other).then_some((variable, iris))
        }
        _ => None,
    }
}
