//! The same paths, walked backwards.

use foldhash::HashMap;

use super::{Grammar, NOTHING, RuleId, Term, TermId};

impl Grammar {
    /// The grammar whose starts have the paths of these, walked backwards.
    pub fn reversed(&self) -> Self {
        let mut grammar = self.clone();
        let mut mirror = Mirror::default();
        grammar.starts = self.starts.iter().map(|&start| mirror.rule(&mut grammar, start)).collect();
        mirror.finish(&mut grammar);
        grammar
    }
}

/// Mirrors the terms of one grammar. It reads no rule's body before [`Self::finish`].
#[derive(Default)]
pub(super) struct Mirror {
    images: HashMap<TermId, TermId>,
    /// Each new rule that has no body yet, and its original.
    unwritten: Vec<(RuleId, RuleId)>,
}

impl Mirror {
    pub fn term(&mut self, grammar: &mut Grammar, id: TermId) -> TermId {
        if let Some(&image) = self.images.get(&id) {
            return image;
        }
        let mut term = grammar.terms[id].clone();
        match &mut term {
            // A test looks forwards, whichever way the path is walked.
            Term::Test(_) => return id,
            Term::Edge(step) => *step = step.reversed(),
            Term::Rule(rule) => *rule = self.rule(grammar, *rule),
            Term::Sequence(parts) => parts.reverse(),
            Term::Matched(brackets, _) => {
                *brackets = brackets.iter().map(|(open, close)| (close.reversed(), open.reversed())).collect();
            }
            _ => {}
        }
        for part in term.parts_mut() {
            *part = self.term(grammar, *part);
        }
        let image = grammar.terms.add(term);
        self.images.insert(id, image);
        image
    }

    fn rule(&mut self, grammar: &mut Grammar, original: RuleId) -> RuleId {
        if let Some(image) = grammar.rules[original].mirror {
            return image;
        }
        let image = grammar.add_rule(format!("^{}", grammar.rules[original].name), NOTHING);
        grammar.rules[original].mirror = Some(image);
        grammar.rules[image].mirror = Some(original);
        self.unwritten.push((image, original));
        image
    }

    /// Gives the new rules their bodies.
    pub fn finish(mut self, grammar: &mut Grammar) {
        while let Some((image, original)) = self.unwritten.pop() {
            grammar.rules[image].body = self.term(grammar, grammar.body(original));
        }
    }
}
