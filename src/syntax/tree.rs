//! Rules as they were written, with their places in the text.
//!
//! Expressions lie in one list, parts before wholes, so that no pass over them needs the call stack.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};

use super::{Answers, BUILT_IN, QueryParser};
use crate::base::names::unreversed;
use crate::base::spelling;
use crate::base::spelling::MOST_REPORTED;
use crate::base::{Error, Location, Result, Source, Warning};

index_vec::define_index_type! {
    /// An expression of a query's text.
    pub(crate) struct PartId = u32;
}

index_vec::define_index_type! {
    pub(crate) struct WrittenRuleId = u32;
}

index_vec::define_index_type! {
    pub(crate) struct TextId = u32;
}

index_vec::define_index_type! {
    /// A free variable of one rule.
    pub(crate) struct Slot = u8;
}

/// The rules of one or more texts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Syntax {
    pub texts: IndexVec<TextId, Text>,
    pub parts: IndexVec<PartId, Part>,
    pub rules: IndexVec<WrittenRuleId, WrittenRule>,
    /// For each name, its rule in each text that has one.
    by_name: HashMap<String, Vec<WrittenRuleId>>,
    /// The alternatives so far of each rule, until its text has been read.
    alternatives: BTreeMap<WrittenRuleId, Vec<PartId>>,
}

/// A file of rules or a `GRAMMAR` block, and what it declares.
#[derive(Clone, Debug)]
pub(crate) struct Text {
    pub source: Arc<Source>,
    /// The part of the source between a block's braces.
    pub block: Option<Range<usize>>,
    pub options: QueryParser,
    pub prefixes: HashMap<String, String>,
    pub answers: Option<Answers>,
    pub start: Option<(String, Range<usize>)>,
    pub warnings: Vec<Warning>,
    /// A built-in query means the same whatever prefixes the data declares.
    pub is_built_in: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct WrittenRule {
    /// Empty for a body with no rule name.
    pub name: String,
    /// Set when its text has been read.
    pub body: PartId,
    pub location: Location,
    pub text: TextId,
    /// A rule with parameters is never used itself. Each call makes an instance of it, which has none.
    pub parameters: usize,
    /// For an instance, its arguments as they were spelt.
    pub arguments: Option<String>,
    /// Whether it is an instance whose caller fills its first slots.
    pub takes_slots: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub form: Form,
    pub text: TextId,
    pub span: Range<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    Label(Label),
    Rule(WrittenRuleId),
    /// `name_r`, where `name` is a rule. A label of that spelling comes first.
    Mirror(String, WrittenRuleId),
    /// `!(…)`
    Except(Vec<PartId>),
    At(Term),
    Sequence(Vec<PartId>),
    Union(Vec<PartId>),
    /// The first `positive` conjuncts are not negated.
    And {
        conjuncts: Vec<PartId>,
        positive: usize,
    },
    Repeat {
        body: PartId,
        min: u32,
        max: Option<u32>,
    },
    Inverse(PartId),
    Test(PartId),
    /// `X && Y`
    Both(Vec<PartId>),
    /// `X \ Y`
    Minus([PartId; 2]),
    /// `Some(R)` or `Entailed(R)`.
    Relation(Edges, Label),
    /// `Some($p)` or `Entailed($p)`, until `expand` has put the argument in.
    RelationOf(Edges, PartId),

    // These are as the parser reads them. `expand` replaces them in all that a start can reach.
    Call {
        name: String,
        arguments: Vec<PartId>,
        caller: WrittenRuleId,
    },
    /// An argument that can only be a term.
    Literal(Term),
    /// By its position in the rule's head.
    Parameter(usize),
    Variable(String),

    // These are what `expand` makes of free variables.
    /// One edge with the predicate in this slot.
    Predicate(Slot),
    /// The union of the body over all predicates in this slot.
    Choose(Slot, PartId),
    /// A [`Self::Rule`] whose first slots have the predicates of these.
    Passing(Vec<Slot>, PartId),
    /// `$p inner $p`, where nothing else reads `$p`.
    Brackets {
        opens_backwards: bool,
        inner: PartId,
        closes_backwards: bool,
    },
}

/// Which edges of a relation are meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Edges {
    Stated,
    Entailed,
}

impl Edges {
    pub const ALL: [Self; 2] = [Self::Stated, Self::Entailed];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Stated => "Some",
            Self::Entailed => "Entailed",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Label {
    Iri(Iri),
    Name(String),
    Quoted(String),
    Backticked(String),
    /// In a `.cnf` file, the edges that already bear a rule's name, if there are any.
    Given(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Iri {
    Full(String),
    /// With a prefix that the text leaves to the data or to the predeclared ones.
    Prefixed(String, String),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Iri(Iri),
    /// An edge-list node, a number or a truth value.
    Word(String),
    /// An edge-list node or a simple literal.
    Quoted(String),
    Tagged(String, String),
    Typed(String, Iri),
    Backticked(String),
    /// `expand` replaces these two, as it does those of [`Form`].
    Parameter(usize),
    Variable(String),
}

impl Text {
    pub fn new(source: Arc<Source>, block: Option<Range<usize>>, options: &QueryParser) -> Self {
        let (options, prefixes) = (options.clone(), options.prefixes.clone());
        let is_built_in = BUILT_IN.iter().any(|(_, text)| *text == source.text);
        Self { source, block, options, prefixes, answers: None, start: None, warnings: Vec::new(), is_built_in }
    }

    pub fn span(&self) -> Range<usize> {
        self.block.clone().unwrap_or(0..self.source.text.len())
    }

    pub fn locate(&self, span: Range<usize>) -> Location {
        Location { source: self.source.clone(), span }
    }
}

impl WrittenRule {
    pub fn is_indexed(&self) -> bool {
        self.name.ends_with("_i")
    }

    pub fn wrong_arguments(&self, given: usize) -> Error {
        let wanted = match self.parameters {
            0 => "no arguments".to_owned(),
            1 => "1 argument".to_owned(),
            count => format!("{count} arguments"),
        };
        let given = if given == 0 { "none".to_owned() } else { given.to_string() };
        Error::query(format!("`{}` takes {wanted}, but has {given}", self.name))
            .with_help(format!("its parameters are those of its rule at {}", self.location))
    }
}

impl Label {
    /// Without any quotes, as it would be written outside a query.
    pub fn text(&self) -> String {
        match self {
            Self::Iri(Iri::Full(iri)) => format!("<{iri}>"),
            Self::Iri(Iri::Prefixed(prefix, local)) => format!("{prefix}:{local}"),
            Self::Name(text) | Self::Quoted(text) | Self::Backticked(text) | Self::Given(text) => text.clone(),
        }
    }
}

impl Form {
    /// Whether this is `Named`, unless the data has such a label.
    pub fn may_be_named(&self) -> bool {
        matches!(self, Self::Label(Label::Name(name)) if name == "Named")
    }

    /// The conjuncts that stand after `~`.
    pub fn negated(&self) -> &[PartId] {
        match self {
            Self::And { conjuncts, positive } => &conjuncts[*positive..],
            _ => &[],
        }
    }

    /// The expressions directly inside this one.
    pub fn children(&self) -> &[PartId] {
        match self {
            Self::Except(parts) | Self::Sequence(parts) | Self::Union(parts) | Self::Both(parts) => parts,
            Self::And { conjuncts: parts, .. } | Self::Call { arguments: parts, .. } => parts,
            Self::Minus(parts) => parts,
            Self::Inverse(body) | Self::Test(body) | Self::Repeat { body, .. } => std::slice::from_ref(body),
            Self::RelationOf(_, body) | Self::Choose(_, body) | Self::Passing(_, body) => std::slice::from_ref(body),
            Self::Brackets { inner, .. } => std::slice::from_ref(inner),
            Self::Label(_) | Self::Rule(_) | Self::Mirror(..) | Self::At(_) | Self::Relation(..) => &[],
            Self::Literal(_) | Self::Parameter(_) | Self::Variable(_) | Self::Predicate(_) => &[],
        }
    }

    pub fn children_mut(&mut self) -> &mut [PartId] {
        match self {
            Self::Except(parts) | Self::Sequence(parts) | Self::Union(parts) | Self::Both(parts) => parts,
            Self::And { conjuncts: parts, .. } | Self::Call { arguments: parts, .. } => parts,
            Self::Minus(parts) => parts,
            Self::Inverse(body) | Self::Test(body) | Self::Repeat { body, .. } => std::slice::from_mut(body),
            Self::RelationOf(_, body) | Self::Choose(_, body) | Self::Passing(_, body) => std::slice::from_mut(body),
            Self::Brackets { inner, .. } => std::slice::from_mut(inner),
            Self::Label(_) | Self::Rule(_) | Self::Mirror(..) | Self::At(_) | Self::Relation(..) => &mut [],
            Self::Literal(_) | Self::Parameter(_) | Self::Variable(_) | Self::Predicate(_) => &mut [],
        }
    }
}

impl Syntax {
    /// Adds an expression to the text that is being read, which joins `texts` when it is done.
    pub fn add(&mut self, form: Form, span: Range<usize>) -> PartId {
        self.parts.push(Part { form, text: self.texts.next_idx(), span })
    }

    /// The rule of this name in the text that is being read, which is made if it is new.
    pub fn define(&mut self, name: &str, parameters: usize, location: Location) -> Result<WrittenRuleId> {
        let text = self.texts.next_idx();
        let namesakes = self.by_name.entry(name.to_owned()).or_default();
        match namesakes.last() {
            Some(&rule) if self.rules[rule].text != text => {}
            Some(&rule) if self.rules[rule].parameters == parameters => return Ok(rule),
            Some(&rule) => {
                let first = &self.rules[rule].location;
                return Err(Error::query(format!("`{name}` has another number of parameters at {first}")).at(location));
            }
            None => {}
        }
        let body = PartId::new(0);
        let rule = self.rules.push(WrittenRule {
            name: name.to_owned(),
            body,
            location,
            text,
            parameters,
            arguments: None,
            takes_slots: false,
        });
        namesakes.push(rule);
        Ok(rule)
    }

    pub fn add_alternatives(&mut self, rule: WrittenRuleId, alternatives: impl IntoIterator<Item = PartId>) {
        self.alternatives.entry(rule).or_default().extend(alternatives);
    }

    pub fn text_of(&self, part: PartId) -> &Text {
        &self.texts[self.parts[part].text]
    }

    pub fn locate(&self, part: PartId) -> Location {
        self.text_of(part).locate(self.parts[part].span.clone())
    }

    /// An expression as the user spelt it.
    pub fn spelling(&self, part: PartId) -> &str {
        &self.text_of(part).source.text[self.parts[part].span.clone()]
    }

    /// Each name once, in the order written.
    pub fn rule_names(&self) -> impl Iterator<Item = &str> {
        let first = |(id, rule): &(WrittenRuleId, &WrittenRule)| {
            !rule.name.is_empty() && rule.parameters == 0 && self.by_name[&rule.name][0] == *id
        };
        self.rules.iter_enumerated().filter(first).map(|(_, rule)| rule.name.as_str())
    }

    /// The rule that `name` means: that of the text `within`, else that of a block, else the only one.
    pub(super) fn find_rule(&self, name: &str, within: Option<TextId>) -> Result<Option<WrittenRuleId>> {
        let Some(namesakes) = self.by_name.get(name).filter(|_| !name.is_empty()) else { return Ok(None) };
        let text = |rule: &WrittenRuleId| self.rules[*rule].text;
        let own = namesakes.iter().find(|rule| Some(text(rule)) == within);
        let preferred = own.or_else(|| namesakes.iter().rfind(|rule| self.texts[text(rule)].block.is_some()));
        if let (None, [first, second, ..]) = (preferred, &namesakes[..]) {
            let [first, second] = [first, second].map(|&rule| &self.rules[rule].location);
            return Err(Error::query(format!("two grammars have a rule `{name}`: {first} and {second}"))
                .with_help("rename one of them"));
        }
        Ok(preferred.or(namesakes.first()).copied())
    }

    fn rule_without_parameters(&self, name: &str, within: Option<TextId>) -> Result<Option<WrittenRuleId>> {
        match self.find_rule(name, within)? {
            Some(rule) if self.rules[rule].parameters > 0 => Err(self.rules[rule].wrong_arguments(0)),
            found => Ok(found),
        }
    }

    pub fn literal_as_path(&self, literal: PartId) -> Error {
        Error::query("this argument is a literal, but the rule uses it as a path").at(self.locate(literal))
    }

    /// The rule to start from.
    pub fn start_named(&self, name: &str, within: Option<TextId>) -> Result<WrittenRuleId> {
        self.rule_without_parameters(name, within)?.ok_or_else(|| {
            let names: Vec<_> = self.rule_names().take(MOST_REPORTED).collect();
            let help = match spelling::nearest(name, self.rule_names()) {
                Some(nearest) => format!("did you mean `{nearest}`?"),
                None if names.is_empty() => "the query has no named rules".to_owned(),
                None => format!("there are rules named {}", names.join(", ")),
            };
            Error::query(format!("there is no rule `{name}`")).with_help(help)
        })
    }

    /// Turns the names that are rules into references, once all texts are read.
    pub fn link(&mut self, first_new_part: PartId) -> Result<()> {
        for id in self.parts.indices().skip(first_new_part.index()) {
            let Part { form: Form::Label(Label::Name(name)), text, .. } = &self.parts[id] else { continue };
            let find =
                |name: &str| self.rule_without_parameters(name, Some(*text)).map_err(|error| error.at(self.locate(id)));
            if let Some(rule) = find(name)? {
                self.parts[id].form = Form::Rule(rule);
            } else if let Some(rule) = unreversed(name).map_or(Ok(None), |name| find(&name))? {
                self.parts[id].form = Form::Mirror(name.clone(), rule);
            }
        }
        Ok(())
    }

    /// What an expression is made of: its children, or the body of the rule that it names.
    pub fn inputs(&self, part: PartId) -> &[PartId] {
        match &self.parts[part].form {
            Form::Rule(rule) | Form::Mirror(_, rule) => std::slice::from_ref(&self.rules[*rule].body),
            form => form.children(),
        }
    }

    /// The expressions that the rules `starts` can reach, ascending.
    pub fn reachable(&self, starts: &[WrittenRuleId]) -> Vec<PartId> {
        let mut seen: IndexVec<PartId, bool> = index_vec![false; self.parts.len()];
        let mut pending: Vec<_> = starts.iter().map(|&start| self.rules[start].body).collect();
        while let Some(part) = pending.pop() {
            if !std::mem::replace(&mut seen[part], true) {
                pending.extend(self.inputs(part));
            }
        }
        seen.indices().filter(|&part| seen[part]).collect()
    }

    /// Ends the text that is being read.
    pub fn finish_text(&mut self, text: Text) {
        for (rule, alternatives) in std::mem::take(&mut self.alternatives) {
            self.rules[rule].body = self.join(alternatives, Form::Union, self.rules[rule].location.span());
        }
        self.texts.push(text);
    }

    /// A sequence or union of `parts`, or the part itself if there is only one.
    pub fn join(&mut self, parts: Vec<PartId>, form: fn(Vec<PartId>) -> Form, span: Range<usize>) -> PartId {
        if let [only] = parts[..] { only } else { self.add(form(parts), span) }
    }
}

/// Fails with all of `errors`, in the order of the text, if there are any.
pub(crate) fn report(mut errors: Vec<Error>) -> Result<()> {
    errors.sort_by_key(|error| error.location().map(|location| location.span.start));
    let mut errors = errors.into_iter().take(MOST_REPORTED);
    errors.next().map_or(Ok(()), |first| Err(first.with_others(errors)))
}
