//! Gives a subquery's hidden variables names of their own.
//!
//! Oxigraph's optimiser takes what it knows of an outer variable to hold for a hidden one of the same name, and then
//! simplifies `BOUND` and `=` wrongly.

use foldhash::HashSet;
use oxigraph::model::Variable;
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, OrderExpression};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::PRIVATE;
use super::expression::operands;

pub(super) struct Renaming<'a> {
    /// The variables that keep their names.
    pub visible: HashSet<&'a Variable>,
    /// Different for each subquery.
    pub number: usize,
}

impl Renaming<'_> {
    pub fn pattern(&self, pattern: &mut GraphPattern) {
        match pattern {
            GraphPattern::Bgp { patterns } => patterns.iter_mut().for_each(|triple| self.triple(triple)),
            GraphPattern::Path { subject, object, .. } => {
                self.term(subject);
                self.term(object);
            }
            GraphPattern::Values { variables, .. } => variables.iter_mut().for_each(|name| self.variable(name)),
            GraphPattern::Join { left, right }
            | GraphPattern::Lateral { left, right }
            | GraphPattern::Union { left, right }
            | GraphPattern::Minus { left, right } => {
                self.pattern(left);
                self.pattern(right);
            }
            GraphPattern::LeftJoin { left, right, expression } => {
                self.pattern(left);
                self.pattern(right);
                expression.iter_mut().for_each(|condition| self.expression(condition));
            }
            GraphPattern::Filter { expr, inner } => {
                self.expression(expr);
                self.pattern(inner);
            }
            GraphPattern::Graph { name, inner } | GraphPattern::Service { name, inner, .. } => {
                self.name(name);
                self.pattern(inner);
            }
            GraphPattern::Extend { inner, variable, expression } => {
                self.variable(variable);
                self.expression(expression);
                self.pattern(inner);
            }
            GraphPattern::OrderBy { inner, expression } => {
                for OrderExpression::Asc(key) | OrderExpression::Desc(key) in expression {
                    self.expression(key);
                }
                self.pattern(inner);
            }
            GraphPattern::Project { inner, variables } => {
                variables.iter_mut().for_each(|name| self.variable(name));
                self.pattern(inner);
            }
            GraphPattern::Group { inner, variables, aggregates } => {
                variables.iter_mut().for_each(|name| self.variable(name));
                for (result, aggregate) in aggregates {
                    self.variable(result);
                    if let AggregateExpression::FunctionCall { expr, .. } = aggregate {
                        self.expression(expr);
                    }
                }
                self.pattern(inner);
            }
            GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } | GraphPattern::Slice { inner, .. } => {
                self.pattern(inner);
            }
        }
    }

    fn expression(&self, expression: &mut Expression) {
        match expression {
            Expression::Variable(variable) | Expression::Bound(variable) => self.variable(variable),
            Expression::Exists(pattern) => self.pattern(pattern),
            _ => operands(expression).into_iter().for_each(|operand| self.expression(operand)),
        }
    }

    fn triple(&self, triple: &mut TriplePattern) {
        self.term(&mut triple.subject);
        self.name(&mut triple.predicate);
        self.term(&mut triple.object);
    }

    fn term(&self, term: &mut TermPattern) {
        match term {
            TermPattern::Variable(variable) => self.variable(variable),
            #[cfg(feature = "rdf-12")]
            TermPattern::Triple(triple) => self.triple(triple),
            _ => {}
        }
    }

    fn name(&self, name: &mut NamedNodePattern) {
        if let NamedNodePattern::Variable(variable) = name {
            self.variable(variable);
        }
    }

    fn variable(&self, variable: &mut Variable) {
        if !self.visible.contains(&*variable) {
            *variable = Variable::new_unchecked(format!("{}{PRIVATE}{}", variable.as_str(), self.number));
        }
    }
}
