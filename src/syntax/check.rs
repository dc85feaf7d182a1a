//! Refuses grammars whose meaning is circular.
//!
//! Whether a path matches is decided from its shorter parts first (Okhotin, "Boolean grammars", 2004). That fails if an
//! expression depends on its own negation for one and the same path. It also fails if a negation and a node test share
//! a recursion, because a test looks at other paths, of any length.

use std::collections::VecDeque;

use super::tree::{Form, PartId, Syntax, report};
use crate::base::spelling::MOST_REPORTED;
use crate::base::{Error, Result};

impl Syntax {
    /// The least set of expressions in which each has as many of `needs(part).1` as `needs(part).0` asks for.
    fn least_set<'a>(&'a self, needs: impl Fn(PartId) -> (usize, &'a [PartId])) -> Vec<bool> {
        let mut users = vec![Vec::new(); self.parts.len()];
        let mut missing = Vec::with_capacity(users.len());
        for part in 0..users.len() {
            let (count, inputs) = needs(part);
            missing.push(count);
            inputs.iter().for_each(|&input| users[input].push(part));
        }
        let mut pending: Vec<_> = (0..users.len()).filter(|&part| missing[part] == 0).collect();
        while let Some(part) = pending.pop() {
            for &user in &users[part] {
                if missing[user] == 1 {
                    pending.push(user);
                }
                missing[user] = missing[user].saturating_sub(1);
            }
        }
        missing.into_iter().map(|count| count == 0).collect()
    }

    /// Which expressions have the empty path among their candidates on a node without edges.
    /// `decided` overrules that for some.
    pub fn nullable(&self, decided: impl Fn(&Form) -> Option<bool>) -> Vec<bool> {
        self.least_set(|part| match (&self.parts[part].form, decided(&self.parts[part].form)) {
            (_, Some(true)) | (Form::At(_) | Form::Repeat { min: 0, .. }, None) => (0, &[]),
            (_, Some(false)) | (Form::Label(_) | Form::Except(_), None) => (1, &[]),
            (Form::Sequence(steps), None) => (steps.len(), steps),
            (Form::And { conjuncts, positive }, None) => (*positive, &conjuncts[..*positive]),
            _ => (1, self.inputs(part)),
        })
    }

    pub fn check_circularity(&self) -> Result<()> {
        let negations: Vec<_> = (self.parts.iter().enumerate())
            .flat_map(|(id, part)| part.form.negated().iter().map(move |&conjunct| (id, conjunct)))
            .collect();
        if negations.is_empty() {
            return Ok(());
        }
        let surely_empty = self.nullable(|form| {
            (matches!(form, Form::Test(_) | Form::Mirror(..)) || !form.negated().is_empty()).then_some(false)
        });
        let maybe_empty = self.nullable(|form| match form {
            Form::Test(_) => Some(true),
            _ => form.negated().iter().any(|&conjunct| surely_empty[conjunct]).then_some(false),
        });
        let parts = 0..self.parts.len();
        let on_same_path: Vec<_> = parts.clone().map(|part| self.same_path_inputs(part, &maybe_empty)).collect();
        let on_any_path: Vec<_> = parts.clone().map(|part| self.inputs(part)).collect();
        let (same, any) = (components(&on_same_path), components(&on_any_path));
        let mut test_in = vec![None; parts.len()];
        parts
            .filter(|&part| matches!(self.parts[part].form, Form::Test(_)))
            .for_each(|test| test_in[any[test]] = Some(test));

        let mistakes = negations.into_iter().filter_map(|(and, conjunct)| {
            let (walk, help) = if same[and] == same[conjunct] {
                (shortest_walk(&on_same_path, conjunct, and), "under `~`, a rule may use itself only on a shorter path")
            } else {
                let test = test_in[any[and]].filter(|_| any[and] == any[conjunct])?;
                let walk = [shortest_walk(&on_any_path, conjunct, test), shortest_walk(&on_any_path, test, and)];
                (walk.concat(), "a recursion cannot pass through both `~` and a node test")
            };
            Some(Error::query(self.describe_cycle(&walk)).at(self.locate(conjunct)).with_help(help))
        });
        report(mistakes.take(MOST_REPORTED).collect())
    }

    /// The inputs that may have to match the very path that `part` is matching.
    fn same_path_inputs(&self, part: PartId, maybe_empty: &[bool]) -> &[PartId] {
        match &self.parts[part].form {
            Form::Test(_) | Form::Except(_) | Form::Repeat { max: Some(0), .. } => &[],
            Form::Repeat { body, min: 2.., .. } if !maybe_empty[*body] => &[],
            Form::Sequence(steps) => {
                let mut never_empty = steps.iter().filter(|&&step| !maybe_empty[step]);
                match (never_empty.next(), never_empty.next()) {
                    (None, _) => steps,
                    (Some(only), None) => std::slice::from_ref(only),
                    _ => &[],
                }
            }
            _ => self.inputs(part),
        }
    }

    /// `walk` leads from a negated conjunct back to its conjunction, so the last rule on it is the one with the `~`.
    fn describe_cycle(&self, walk: &[PartId]) -> String {
        let rules = walk.iter().filter_map(|&part| match self.parts[part].form {
            Form::Rule(rule) | Form::Mirror(_, rule) => Some(self.rules[rule].name.as_str()),
            _ => None,
        });
        let mut names: Vec<_> = rules.collect();
        let owner = names.last().copied().unwrap_or_default();
        if names.len() > MOST_REPORTED {
            names.splice(MOST_REPORTED - 1..names.len() - 1, ["…"]);
        }
        format!(
            "the meaning of `{owner}` is circular: it depends on its own negation, by the cycle {owner} -> ~{}",
            names.join(" -> ")
        )
    }
}

/// For each vertex, the number of its strongly connected component.
fn components(successors: &[&[usize]]) -> Vec<usize> {
    let narrow: Vec<Vec<u32>> =
        successors.iter().map(|next| next.iter().map(|&vertex| vertex as u32).collect()).collect();
    let components = crate::base::components(narrow.len(), |vertex: u32| &narrow[vertex as usize][..]);
    (0..narrow.len()).map(|vertex| components.of(vertex as u32) as usize).collect()
}

fn shortest_walk(successors: &[&[usize]], from: usize, to: usize) -> Vec<usize> {
    let (mut previous, mut pending) = (vec![None; successors.len()], VecDeque::from([from]));
    while let Some(vertex) = pending.pop_front() {
        for &next in successors[vertex] {
            if next != from && previous[next].is_none() {
                previous[next] = Some(vertex);
                pending.push_back(next);
            }
        }
    }
    let mut walk: Vec<_> = std::iter::successors(Some(to), |&vertex| previous[vertex]).collect();
    walk.reverse();
    walk
}
