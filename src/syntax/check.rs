//! Refuses grammars whose meaning is circular.
//!
//! Whether a path matches is decided from its shorter parts first (Okhotin, "Boolean grammars", 2004). That fails if an
//! expression depends on its own negation for one and the same path. It also fails if a negation and a node test share
//! a recursion, because a test looks at other paths, of any length. A difference of pairs allows no recursion at all.

use std::collections::VecDeque;

use foldhash::HashMap;
use index_vec::IndexVec;

use super::tree::{Form, PartId, Syntax, report};
use crate::base::spelling::MOST_REPORTED;
use crate::base::{Error, Groups, Holds, Result, least_solution};

impl Syntax {
    /// Which expressions have the empty path among their candidates on a node without edges.
    /// `decided` overrules that for some.
    pub fn nullable(&self, decided: impl Fn(&Form) -> Option<bool>) -> IndexVec<PartId, bool> {
        least_solution(self.parts.len(), |part: PartId| {
            let form = &self.parts[part].form;
            match (form, decided(form)) {
                (_, Some(true)) | (Form::At(_) | Form::Repeat { min: 0, .. }, None) => Holds::Always,
                (_, None) if form.may_be_named() => Holds::Always,
                (_, Some(false)) | (Form::Except(_) | Form::Brackets { .. }, None) => Holds::Never,
                (Form::Sequence(parts) | Form::Both(parts), None) => Holds::IfAll(parts),
                (Form::Minus(parts), None) => Holds::IfAll(&parts[..1]),
                (Form::And { conjuncts, positive }, None) => Holds::IfAll(&conjuncts[..*positive]),
                _ => Holds::IfAny(self.inputs(part)),
            }
        })
    }

    pub fn check_circularity(&self) -> Result<()> {
        let negations: Vec<_> = (self.parts.iter_enumerated())
            .flat_map(|(id, part)| part.form.negated().iter().map(move |&conjunct| (id, conjunct)))
            .collect();
        if negations.is_empty() {
            return Ok(());
        }
        let surely_empty = self.nullable(|form| {
            let depends_on_node =
                matches!(form, Form::Test(_) | Form::Mirror(..) | Form::Minus(_)) || form.may_be_named();
            (depends_on_node || !form.negated().is_empty()).then_some(false)
        });
        let maybe_empty = self.nullable(|form| match form {
            Form::Test(_) => Some(true),
            _ => form.negated().iter().any(|&conjunct| surely_empty[conjunct]).then_some(false),
        });
        let same_path = Uses::new(self.parts.indices().map(|part| self.same_path_inputs(part, &maybe_empty)));
        let any_path = Uses::new(self.parts.indices().map(|part| self.inputs(part)));
        let tests = self.parts.indices().filter(|&part| matches!(self.parts[part].form, Form::Test(_)));
        let test_in_group: HashMap<_, _> = tests.map(|test| (any_path.groups.of(test), test)).collect();

        let mistakes = negations.into_iter().filter_map(|(and, conjunct)| {
            let (walk, help) = if same_path.groups.are_together(and, conjunct) {
                (same_path.shortest_walk(conjunct, and), "under `~`, a rule may use itself only on a shorter path")
            } else if any_path.groups.are_together(and, conjunct) {
                let &test = test_in_group.get(&any_path.groups.of(and))?;
                let walk = [any_path.shortest_walk(conjunct, test), any_path.shortest_walk(test, and)];
                (walk.concat(), "a recursion cannot pass through both `~` and a node test")
            } else {
                return None;
            };
            Some(Error::query(self.describe_cycle(&walk, "~")).at(self.locate(conjunct)).with_help(help))
        });
        report(mistakes.take(MOST_REPORTED).collect())
    }

    /// Refuses `X \ Y` where Y needs the difference itself.
    pub fn check_differences(&self) -> Result<()> {
        let differences = self.parts.iter_enumerated().filter_map(|(id, part)| match part.form {
            Form::Minus([_, removed]) => Some((id, removed)),
            _ => None,
        });
        let differences: Vec<_> = differences.collect();
        if differences.is_empty() {
            return Ok(());
        }
        let uses = Uses::new(self.parts.indices().map(|part| self.inputs(part)));
        let circular = differences.into_iter().filter(|&(minus, removed)| uses.groups.are_together(minus, removed));
        let mistakes = circular.map(|(minus, removed)| {
            Error::query(self.describe_cycle(&uses.shortest_walk(removed, minus), "\\ "))
                .at(self.locate(removed))
                .with_help("what stands after `\\` must be known first, so it may not use the rule that it stands in")
        });
        report(mistakes.take(MOST_REPORTED).collect())
    }

    /// The inputs that may have to match the very path that `part` is matching.
    fn same_path_inputs(&self, part: PartId, maybe_empty: &IndexVec<PartId, bool>) -> &[PartId] {
        match &self.parts[part].form {
            Form::Test(_) | Form::Except(_) | Form::Brackets { .. } | Form::Repeat { max: Some(0), .. } => &[],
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
    fn describe_cycle(&self, walk: &[PartId], sign: &str) -> String {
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
            "the meaning of `{owner}` is circular: it depends on its own negation, by the cycle {owner} -> {sign}{}",
            names.join(" -> ")
        )
    }
}

/// Which expressions use which.
struct Uses<'a> {
    inputs: IndexVec<PartId, &'a [PartId]>,
    groups: Groups<PartId>,
}

impl<'a> Uses<'a> {
    fn new(inputs: impl Iterator<Item = &'a [PartId]>) -> Self {
        let inputs: IndexVec<_, _> = inputs.collect();
        Self { groups: Groups::new(inputs.iter().map(|used| used.iter().copied())), inputs }
    }

    fn shortest_walk(&self, from: PartId, to: PartId) -> Vec<PartId> {
        let mut previous = HashMap::default();
        let mut pending = VecDeque::from([from]);
        while let Some(part) = pending.pop_front() {
            for &next in self.inputs[part] {
                if next != from && !previous.contains_key(&next) {
                    previous.insert(next, part);
                    pending.push_back(next);
                }
            }
        }
        let mut walk: Vec<_> = std::iter::successors(Some(to), |part| previous.get(part).copied()).collect();
        walk.reverse();
        walk
    }
}
