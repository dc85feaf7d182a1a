//! From Oxigraph's algebra to [`Part`]s: for each operator, which variables it binds and which it refuses.

use foldhash::HashSet;
use oxigraph::model::Variable;
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, OrderExpression};
use spargebra::term::{GroundTerm, NamedNodePattern, TriplePattern};

use super::expression::{allowed_iris, any};
use super::part::{Facts, Part, Shape, Size, Variables};
use super::variables::EachVariable;
use super::{Context, PRIVATE, Planner};
use crate::base::{Error, Result};

impl Planner<'_> {
    pub(super) fn lower(&mut self, pattern: GraphPattern, context: &Context) -> Result<Part> {
        let part = match pattern {
            GraphPattern::Bgp { .. } | GraphPattern::Join { .. } => self.join(pattern, context)?,
            GraphPattern::Path { subject, path, object } => self.property_path(subject, path, object, context)?,
            GraphPattern::Values { variables, bindings } => self.values(variables, bindings),
            GraphPattern::Union { left, right } => union(self.lower(*left, context)?, self.lower(*right, context)?),
            GraphPattern::LeftJoin { left, right, expression } => self.optional(*left, *right, expression, context)?,
            GraphPattern::Minus { left, right } => self.minus(*left, *right, context)?,
            GraphPattern::Lateral { left, right } => self.lateral(*left, *right, context)?,
            GraphPattern::Filter { expr, inner } => self.filter(*inner, expr, context)?,
            GraphPattern::Extend { inner, variable, expression } => {
                self.extend(*inner, variable, expression, context)?
            }
            GraphPattern::Graph { name, inner } => {
                let context = Context { graph: Some(name.clone()), ..context.clone() };
                self.lower(*inner, &context)?.around(|inner| GraphPattern::Graph { name, inner })
            }
            GraphPattern::Project { inner, variables } => self.project(*inner, variables, context)?,
            GraphPattern::Group { inner, variables, aggregates } => {
                let tally = self.tally(&inner, &variables, &aggregates, context)?;
                let usual = self.group(*inner, variables, aggregates, context)?;
                tally.into_iter().fold(usual, Part::adaptive)
            }
            GraphPattern::OrderBy { inner, mut expression } => {
                let groups = self.groups;
                let mut inner = self.lower(*inner, context)?;
                self.plan.sorts |= self.groups == groups;
                for OrderExpression::Asc(key) | OrderExpression::Desc(key) in &mut expression {
                    self.expression(key, &mut inner.facts, context)?;
                }
                inner.around(|inner| GraphPattern::OrderBy { inner, expression })
            }
            GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } => {
                let mut inner = self.lower(*inner, context)?;
                inner.facts.observe(&inner.facts.scope.clone());
                inner.around(|inner| GraphPattern::Distinct { inner })
            }
            GraphPattern::Slice { inner, start, length } => {
                let mut inner = self.lower(*inner, context)?;
                inner.facts.refused |= &inner.facts.scope;
                let limit = length.map_or(f64::INFINITY, |length| length as f64);
                inner.limited(limit, move |inner| GraphPattern::Slice { inner, start, length })
            }
            GraphPattern::Service { silent: false, .. } => {
                let error = Error::query("SERVICE is not supported: grampath never uses the network");
                return Err(self.text.at_keyword("SERVICE", error.with_help("load that data with -d")));
            }
            GraphPattern::Service { .. } => {
                Part { shape: Shape::Leaf(pattern, Size::Exactly(1.0)), facts: Facts::default() }
            }
        };
        self.nodes += 1;
        self.heaviest = self.heaviest.max(part.facts.weight);
        self.most_rows = self.most_rows.max(part.facts.inline_rows);
        Ok(part)
    }

    fn join(&mut self, pattern: GraphPattern, context: &Context) -> Result<Part> {
        let (mut pending, mut parts, mut triples) = (vec![pattern], Vec::new(), Vec::<TriplePattern>::new());
        while let Some(pattern) = pending.pop() {
            match pattern {
                GraphPattern::Join { left, right } => pending.extend([*right, *left]),
                GraphPattern::Bgp { patterns } if patterns.is_empty() => {
                    let facts = Facts::binding(self.graph_variable(context));
                    parts.push(Part { shape: Shape::Leaf(GraphPattern::default(), Size::Exactly(1.0)), facts });
                }
                GraphPattern::Bgp { patterns } => triples.extend(patterns),
                other => parts.push(self.lower(other, context)?),
            }
        }
        parts.extend(self.triples(triples, context)?);
        Ok(join(parts))
    }

    fn values(&mut self, variables: Vec<Variable>, bindings: Vec<Vec<Option<GroundTerm>>>) -> Part {
        let is_full = |column: &usize| bindings.iter().all(|row| row[*column].is_some());
        let certain = self.numbers((0..variables.len()).filter(is_full).map(|column| &variables[column]));
        let rows = bindings.len() as f64;
        let facts = Facts { certain, inline_rows: (rows - 1.0).max(0.0), ..Facts::binding(self.numbers(&variables)) };
        Part { shape: Shape::Leaf(GraphPattern::Values { variables, bindings }, Size::Exactly(rows)), facts }
    }

    fn optional(
        &mut self,
        left: GraphPattern,
        right: GraphPattern,
        mut condition: Option<Expression>,
        context: &Context,
    ) -> Result<Part> {
        let (left, right) = (self.lower(left, context)?, self.lower(right, context)?);
        let mut facts = left.facts.clone();
        facts.join(&right.facts);
        facts.certain = left.facts.certain.clone();
        facts.observe(&right.facts.scope);
        // The optimiser can go through the right side twice.
        facts.weight = facts.weight.saturating_add(right.facts.weight);
        if let Some(condition) = &mut condition {
            self.expression(condition, &mut facts, context)?;
        }
        Ok(Part { shape: Shape::Optional(Box::new([left, right]), condition), facts })
    }

    /// Where it means the same, MINUS becomes NOT EXISTS, whose pattern is given each solution.
    fn minus(&mut self, left: GraphPattern, right: GraphPattern, context: &Context) -> Result<Part> {
        let mut names = Vec::new();
        right.on_in_scope_variable(|variable| names.push(variable.clone()));
        let (left, right) = (self.lower(left, context)?, self.lower(right, context)?);
        let shared = &left.facts.scope & &right.facts.scope;
        let always_share = !left.facts.certain.is_disjoint(&right.facts.certain);
        let share_if_bound = !shared.is_empty() && shared.is_subset(&right.facts.certain) && context.given.is_empty();

        let mut facts = left.facts.clone();
        facts.join(&right.facts);
        (facts.scope, facts.certain) = (left.facts.scope.clone(), left.facts.certain.clone());
        facts.observe(&right.facts.scope);
        if !(right.facts.uses_rules && right.facts.accepts(&left.facts.scope) && (always_share || share_if_bound)) {
            // Both sides would get an incoming variable, and so have one in common.
            facts.sealed |= !always_share;
            return Ok(Part { shape: Shape::Minus(Box::new([left, right])), facts });
        }
        let mut removed = Expression::Exists(Box::new(right.arrange(&(&context.given | &facts.scope))));
        names.retain(|name| shared.contains(self.number(name)));
        if !always_share {
            removed = Expression::And(Box::new(any(names.into_iter().map(Expression::Bound))), Box::new(removed));
        }
        let expr = Expression::Not(Box::new(removed));
        Ok(Part { facts, ..left.around(|inner| GraphPattern::Filter { expr, inner }) })
    }

    fn lateral(&mut self, left: GraphPattern, right: GraphPattern, context: &Context) -> Result<Part> {
        let left = self.lower(left, context)?;
        let right = self.lower(right, &context.under(&left.facts))?;
        let mut facts = left.facts.clone();
        facts.join(&right.facts);
        facts.refused = &left.facts.refused | (&right.facts.refused - &left.facts.certain);
        Ok(Part { shape: Shape::Lateral(Box::new([left, right])), facts })
    }

    /// A filter that allows a variable only a few IRIs binds it as VALUES would.
    fn filter(&mut self, inner: GraphPattern, mut expr: Expression, context: &Context) -> Result<Part> {
        let mut inner = self.lower(inner, context)?;
        if inner.facts.uses_rules {
            let mut parts = Vec::new();
            for (variable, iris) in allowed_iris(&expr) {
                if inner.facts.certain.contains(self.number(variable)) {
                    let rows = iris.into_iter().map(|iri| vec![Some(iri.clone().into())]);
                    parts.push(self.values(vec![variable.clone()], rows.collect()));
                }
            }
            match inner.shape {
                Shape::Join(joined) => parts.extend(joined),
                _ => parts.push(inner),
            }
            inner = join(parts);
        }
        self.expression(&mut expr, &mut inner.facts, context)?;
        Ok(inner.around(|inner| GraphPattern::Filter { expr, inner }))
    }

    fn extend(
        &mut self,
        inner: GraphPattern,
        variable: Variable,
        mut expression: Expression,
        context: &Context,
    ) -> Result<Part> {
        let mut inner = self.lower(inner, context)?;
        let (facts, number) = (&mut inner.facts, self.number(&variable));
        self.expression(&mut expression, facts, context)?;
        facts.scope.insert(number);
        facts.refused.insert(number);
        if matches!(expression, Expression::NamedNode(_) | Expression::Literal(_)) {
            facts.certain.insert(number);
        }
        Ok(inner.around(|inner| GraphPattern::Extend { inner, variable, expression }))
    }

    fn project(&mut self, mut inner: GraphPattern, variables: Vec<Variable>, context: &Context) -> Result<Part> {
        self.rename_hidden(&mut inner, &variables, context);
        let visible = self.numbers(&variables);
        let mut inner = self.lower(inner, &Context { given: &context.given & &visible, ..context.clone() })?;
        inner.facts.hide_all_but(&visible);
        Ok(inner.around(|inner| GraphPattern::Project { inner, variables }))
    }

    /// Oxigraph's optimiser takes what it knows of an outer variable to hold for a subquery's hidden one of the same
    /// name, and then simplifies `BOUND` and `=` wrongly. So those get names of their own.
    fn rename_hidden(&mut self, subquery: &mut GraphPattern, projected: &[Variable], context: &Context) {
        // Oxigraph lets the variable of a GRAPH reach into its subqueries.
        let graph = if let Some(NamedNodePattern::Variable(graph)) = &context.graph { Some(graph) } else { None };
        let visible: HashSet<_> = projected.iter().chain(graph).collect();
        self.subqueries += 1;
        let rename = |variable: &mut Variable| {
            if !visible.contains(&*variable) {
                *variable = Variable::new_unchecked(format!("{}{PRIVATE}{}", variable.as_str(), self.subqueries));
            }
        };
        EachVariable(rename).pattern(subquery);
    }

    fn group(
        &mut self,
        inner: GraphPattern,
        variables: Vec<Variable>,
        mut aggregates: Vec<(Variable, AggregateExpression)>,
        context: &Context,
    ) -> Result<Part> {
        self.groups += 1;
        let mut inner = self.lower(inner, context)?;
        for (_, aggregate) in &mut aggregates {
            if let AggregateExpression::FunctionCall { expr, .. } = aggregate {
                self.expression(expr, &mut inner.facts, context)?;
            }
        }
        let (facts, keys) = (&mut inner.facts, self.numbers(&variables));
        facts.observe(&keys);
        facts.hide_all_but(&keys);
        let results = self.numbers(aggregates.iter().map(|(result, _)| result));
        facts.scope |= &results;
        facts.refused |= results;
        // The optimiser goes through the operand twice.
        facts.weight = facts.weight.saturating_mul(2);

        // Grouping alone would lose the incoming solution.
        let visible = variables.iter().chain(aggregates.iter().map(|(result, _)| result)).cloned().collect();
        let limit = if variables.is_empty() { 1.0 } else { f64::INFINITY };
        Ok(inner.limited(limit, |inner| GraphPattern::Project {
            inner: Box::new(GraphPattern::Group { inner, variables, aggregates }),
            variables: visible,
        }))
    }
}

impl Context {
    /// For a pattern that is evaluated once for each solution with these facts.
    pub(super) fn under(&self, facts: &Facts) -> Self {
        Self { given: &self.given | &facts.scope, ..self.clone() }
    }
}

impl Facts {
    fn hide_all_but(&mut self, visible: &Variables) {
        if std::mem::take(&mut self.sealed) {
            self.refused |= visible;
        }
        for variables in [&mut self.scope, &mut self.certain, &mut self.refused, &mut self.outputs] {
            *variables &= visible;
        }
        self.has_subquery = true;
    }
}

impl Part {
    fn around(self, wrap: impl FnOnce(Box<GraphPattern>) -> GraphPattern + 'static) -> Self {
        self.limited(f64::INFINITY, wrap)
    }

    fn limited(self, limit: f64, wrap: impl FnOnce(Box<GraphPattern>) -> GraphPattern + 'static) -> Self {
        Self { facts: self.facts.clone(), shape: Shape::Around { inner: Box::new(self), limit, wrap: Box::new(wrap) } }
    }
}

fn join(parts: Vec<Part>) -> Part {
    <[Part; 1]>::try_from(parts).map_or_else(
        |parts| {
            let mut facts = Facts::default();
            parts.iter().for_each(|part| facts.join(&part.facts));
            Part { shape: Shape::Join(parts), facts }
        },
        |[only]| only,
    )
}

fn union(left: Part, right: Part) -> Part {
    let (first, second) = (&left.facts, &right.facts);
    let mut facts = first.clone();
    facts.join(second);
    facts.certain = &first.certain & &second.certain;
    facts.inline_rows = first.inline_rows + second.inline_rows + 1.0;
    facts.weight = first.weight.max(second.weight);
    Part { shape: Shape::Union(Box::new([left, right])), facts }
}
