//! Replaces each call by a rule of its own, in which the arguments stand where the parameters stood.
//!
//! A free variable is known by a [`Slot`]. An instance whose arguments hold free variables has those in its first slots,
//! in the order in which they occur, so that equal calls share an instance whatever their variables are called.

use foldhash::HashMap;
use index_vec::IndexVec;

use super::tree::{Edges, Form, Label, Part, PartId, Slot, Syntax, Term, TextId, WrittenRule, WrittenRuleId, report};
use crate::base::{Error, Groups, Result, with_stack};

/// How many operators and labels the calls of one query may stand for.
const LARGEST_EXPANSION: usize = 1 << 21;

/// A bit for each slot, or for each parameter.
type Variables = u64;

pub(super) const MOST_VARIABLES: usize = Variables::BITS as usize;

index_vec::define_index_type! {
    /// A parameter of any rule.
    struct ParameterId = u32;
}

impl Syntax {
    pub(super) fn expand_calls(&mut self) -> Result<()> {
        let is_open =
            |part: &Part| matches!(part.form, Form::Call { .. } | Form::Variable(_) | Form::At(Term::Variable(_)));
        if !self.parts.iter().any(is_open) {
            return Ok(());
        }
        self.check_calls()?;
        let plain_rules = self.rules.indices().filter(|&rule| self.rules[rule].parameters == 0);
        let pending = plain_rules.map(|rule| (rule, self.rules[rule].body, Frame::default())).collect();
        let facts = self.parts.iter().map(|_| Facts::default()).collect();
        Expander { syntax: self, facts, known: HashMap::default(), instances: HashMap::default(), pending, size: 0 }
            .run()
    }

    /// The rule that a call means. There is none yet if it is in another text, which will be merged with this one.
    fn callee(&self, call: PartId) -> Result<Option<WrittenRuleId>> {
        let Part { form: Form::Call { name, .. }, text, .. } = &self.parts[call] else { return Ok(None) };
        self.find_rule(name, Some(*text)).map_err(|error| error.at(self.locate(call)))
    }

    /// Refuses wrong numbers of arguments, and recursions in which an argument grows.
    fn check_calls(&self) -> Result<()> {
        let mut first_parameter: IndexVec<WrittenRuleId, ParameterId> = IndexVec::new();
        let mut flows: IndexVec<ParameterId, Vec<ParameterId>> = IndexVec::new();
        for rule in &self.rules {
            first_parameter.push(flows.next_idx());
            flows.resize(flows.len() + rule.parameters, Vec::new());
        }
        let mut parameters_in: IndexVec<PartId, Variables> = IndexVec::new();
        let mut growths = Vec::new();
        let mut errors = Vec::new();
        for (id, part) in self.parts.iter_enumerated() {
            parameters_in.push(match part.form {
                Form::Parameter(position) | Form::At(Term::Parameter(position)) => 1 << position,
                ref form => form.children().iter().fold(0, |all, &child| all | parameters_in[child]),
            });
            let (Form::Call { arguments, caller, .. }, Some(callee)) = (&part.form, self.callee(id)?) else { continue };
            if arguments.len() != self.rules[callee].parameters {
                errors.push(self.rules[callee].wrong_arguments(arguments.len()).at(self.locate(id)));
                continue;
            }
            for (position, &argument) in arguments.iter().enumerate() {
                let to = first_parameter[callee] + position;
                for from in members(parameters_in[argument]).map(|position| first_parameter[*caller] + position) {
                    flows[from].push(to);
                    if !matches!(self.parts[argument].form, Form::Parameter(_)) {
                        growths.push((from, to, argument, callee));
                    }
                }
            }
        }
        let recursions = Groups::new(flows);
        growths.retain(|&(from, to, ..)| recursions.are_together(from, to));
        growths.dedup_by_key(|growth| growth.2);
        errors.extend(growths.into_iter().map(|(.., argument, callee)| {
            Error::query(format!("the arguments of `{}` grow without end", self.rules[callee].name))
                .at(self.locate(argument))
                .with_help("a recursion may pass its parameters on only as they are")
        }));
        report(errors)
    }
}

fn members(variables: Variables) -> impl Iterator<Item = usize> {
    (0..MOST_VARIABLES).filter(move |position| variables >> position & 1 == 1)
}

/// What is known of an expression that the expander made.
#[derive(Clone, Copy, Default)]
struct Facts {
    /// The slots that it reads and does not choose itself.
    free: Variables,
    /// If it were written out.
    size: usize,
}

/// What the variables of one rule stand for.
#[derive(Default)]
struct Frame {
    arguments: Vec<PartId>,
    /// The number of slots that the caller fills.
    passed: usize,
    /// The rule's own free variables, which take the next slots.
    names: Vec<String>,
}

struct Expander<'s> {
    syntax: &'s mut Syntax,
    facts: IndexVec<PartId, Facts>,
    /// Equal expressions are made once, so equal arguments have equal ids.
    known: HashMap<(Form, TextId), PartId>,
    instances: HashMap<(WrittenRuleId, Vec<PartId>), WrittenRuleId>,
    /// The rules to give a body, each with the body as it was written.
    pending: Vec<(WrittenRuleId, PartId, Frame)>,
    size: usize,
}

impl Expander<'_> {
    fn run(mut self) -> Result<()> {
        self.pending.reverse();
        while let Some((rule, written, mut frame)) = self.pending.pop() {
            let mut body = self.substitute(written, &mut frame)?;
            // The variable that comes last is the likeliest to lie within the others.
            for slot in (frame.passed..frame.passed + frame.names.len()).rev() {
                body = self.choose(Slot::new(slot), body);
            }
            if let Form::Literal(_) = self.syntax.parts[body].form {
                return Err(self.syntax.literal_as_path(body));
            }
            self.syntax.rules[rule].body = body;
            self.size = self.size.saturating_add(self.facts[body].size);
            if self.size > LARGEST_EXPANSION {
                return Err(Error::limit(format!(
                    "the calls stand for more than {LARGEST_EXPANSION} operators and labels"
                ))
                .at(self.syntax.rules[rule].location.clone())
                .with_help("give a large argument a rule of its own"));
            }
        }
        Ok(())
    }

    /// An expression with this form, which messages show as `like`.
    fn add(&mut self, form: Form, like: PartId) -> PartId {
        let Part { text, span, .. } = &self.syntax.parts[like];
        let key = (form, *text);
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        let children = key.0.children().iter().map(|&child| self.facts[child]);
        let size = children.clone().fold(1, |size: usize, child| size.saturating_add(child.size));
        let inside = children.fold(0, |all, child| all | child.free);
        let free = match &key.0 {
            Form::Predicate(slot) => 1 << slot.index(),
            Form::Passing(slots, _) => slots.iter().fold(0, |all, slot| all | 1 << slot.index()),
            Form::Choose(slot, _) => inside & !(1 << slot.index()),
            _ => inside,
        };
        self.facts.push(Facts { free, size });
        let part = Part { form: key.0.clone(), text: *text, span: span.clone() };
        let id = self.syntax.parts.push(part);
        self.known.insert(key, id);
        id
    }

    /// The expression's form, with each child replaced.
    fn with_children(
        &mut self,
        part: PartId,
        mut replace: impl FnMut(&mut Self, PartId) -> Result<PartId>,
    ) -> Result<Form> {
        let mut form = self.syntax.parts[part].form.clone();
        for child in form.children_mut() {
            *child = with_stack(|| replace(self, *child))?;
        }
        Ok(form)
    }

    fn substitute(&mut self, part: PartId, frame: &mut Frame) -> Result<PartId> {
        let form = match self.with_children(part, |this, child| this.substitute(child, frame))? {
            Form::Parameter(position) => return Ok(frame.arguments[position]),
            Form::Variable(name) => Form::Predicate(self.slot(name, frame, part)?),
            Form::At(Term::Parameter(position)) => return self.as_term(frame.arguments[position], part),
            Form::At(Term::Variable(name)) => {
                return Err(Error::query(format!("`${name}` is no parameter of this rule"))
                    .at(self.syntax.locate(part))
                    .with_help("a free variable stands for an edge, and not for a term"));
            }
            Form::Call { arguments, .. } if let Some(callee) = self.syntax.callee(part)? => {
                return self.call(callee, &arguments, part);
            }
            Form::RelationOf(edges, name) => return self.relation(edges, name, part),
            unknown @ Form::Call { .. } => return Ok(self.add(unknown, part)),
            form => form,
        };
        let is_literal = |&&child: &&PartId| matches!(self.syntax.parts[child].form, Form::Literal(_));
        if let Some(&literal) = form.children().iter().find(is_literal) {
            return Err(self.syntax.literal_as_path(literal));
        }
        Ok(self.add(form, part))
    }

    fn relation(&mut self, edges: Edges, name: PartId, usage: PartId) -> Result<PartId> {
        if let Form::Label(label) = self.syntax.parts[name].form.clone() {
            return Ok(self.add(Form::Relation(edges, label), name));
        }
        Err(Error::query("expected the name of a relation")
            .at(self.syntax.locate(if self.facts[name].free == 0 { name } else { usage }))
            .with_help("`Some` and `Entailed` take an IRI, an id or a label"))
    }

    fn slot(&self, name: String, frame: &mut Frame, part: PartId) -> Result<Slot> {
        let position = frame.names.iter().position(|known| *known == name).unwrap_or_else(|| {
            frame.names.push(name);
            frame.names.len() - 1
        });
        if frame.passed + position >= MOST_VARIABLES {
            let message = format!("a rule may have at most {MOST_VARIABLES} variables");
            return Err(Error::limit(message).at(self.syntax.locate(part)));
        }
        Ok(Slot::new(frame.passed + position))
    }

    /// An argument where the body has it after `=`.
    fn as_term(&mut self, argument: PartId, usage: PartId) -> Result<PartId> {
        let term = match self.syntax.parts[argument].form.clone() {
            Form::Literal(term) => term,
            Form::Label(Label::Iri(iri)) => Term::Iri(iri),
            Form::Label(Label::Name(word)) => Term::Word(word),
            Form::Label(Label::Quoted(text)) => Term::Quoted(text),
            Form::Label(Label::Backticked(text)) => Term::Backticked(text),
            _ => {
                let usage = self.syntax.locate(usage);
                return Err(Error::query(format!(
                    "this argument is a path, but the rule uses it as a term at {usage}"
                ))
                .at(self.syntax.locate(argument))
                .with_help("pass an IRI, a literal or an edge-list node"));
            }
        };
        Ok(self.add(Form::At(term), argument))
    }

    fn call(&mut self, callee: WrittenRuleId, arguments: &[PartId], call: PartId) -> Result<PartId> {
        let mut slots = Vec::new();
        let mut renumbered = HashMap::default();
        let arguments = arguments.iter().map(|&argument| self.renumber(argument, &mut slots, &mut renumbered));
        let key = (callee, arguments.collect::<Result<Vec<_>>>()?);
        let instance = match self.instances.get(&key) {
            Some(&known) => known,
            None => {
                let spellings: Vec<_> = key.1.iter().map(|&argument| self.syntax.spelling(argument)).collect();
                let template = self.syntax.rules[callee].clone();
                let frame = Frame { arguments: key.1.clone(), passed: slots.len(), names: Vec::new() };
                let arguments = Some(spellings.join(", ").chars().take(200).collect());
                let instance = self.syntax.rules.push(WrittenRule {
                    parameters: 0,
                    arguments,
                    takes_slots: !slots.is_empty(),
                    ..template
                });
                self.pending.push((instance, template.body, frame));
                self.instances.insert(key, instance);
                instance
            }
        };
        let rule = self.add(Form::Rule(instance), call);
        Ok(if slots.is_empty() { rule } else { self.add(Form::Passing(slots, rule), call) })
    }

    /// An argument as the callee sees it: its slot `n` is the caller's `slots[n]`.
    fn renumber(&mut self, part: PartId, slots: &mut Vec<Slot>, done: &mut HashMap<PartId, PartId>) -> Result<PartId> {
        if self.facts[part].free == 0 {
            return Ok(part);
        }
        if let Some(&known) = done.get(&part) {
            return Ok(known);
        }
        let mut form = self.with_children(part, |this, child| this.renumber(child, slots, done))?;
        let own = match &mut form {
            Form::Predicate(slot) => std::slice::from_mut(slot),
            Form::Passing(passed, _) => passed,
            _ => &mut [],
        };
        for slot in own {
            if !slots.contains(slot) {
                slots.push(*slot);
            }
            *slot = Slot::new(slots.iter().take_while(|&other| other != slot).count());
        }
        let renumbered = self.add(form, part);
        done.insert(part, renumbered);
        Ok(renumbered)
    }

    fn reads(&self, part: PartId, slot: Slot) -> bool {
        self.facts[part].free >> slot.index() & 1 == 1
    }

    /// The union of `part` over all predicates in `slot`, with the choice as far inside as it can go.
    fn choose(&mut self, slot: Slot, part: PartId) -> PartId {
        if !self.reads(part, slot) || self.facts[part].size > LARGEST_EXPANSION {
            return part;
        }
        let mut form = self.syntax.parts[part].form.clone();
        match &form {
            Form::Predicate(_) => return self.add(Form::Except(Vec::new()), part),
            Form::Sequence(steps) => return self.choose_in_sequence(slot, steps, part),
            Form::Union(_) | Form::Inverse(_) | Form::Test(_) | Form::Repeat { max: Some(1), .. } => {}
            &Form::Minus([_, removed]) if !self.reads(removed, slot) => {}
            _ => return self.add(Form::Choose(slot, part), part),
        }
        for child in form.children_mut() {
            *child = with_stack(|| self.choose(slot, *child));
        }
        self.add(form, part)
    }

    fn choose_in_sequence(&mut self, slot: Slot, steps: &[PartId], like: PartId) -> PartId {
        let readers: Vec<_> = (0..steps.len()).filter(|&position| self.reads(steps[position], slot)).collect();
        let first = readers[0];
        let last = readers[readers.len() - 1];
        let chosen = match (readers.len(), self.direction(steps[first]), self.direction(steps[last])) {
            (1, ..) => with_stack(|| self.choose(slot, steps[first])),
            (2, Some(opens_backwards), Some(closes_backwards)) => {
                let inner = self.add(Form::Sequence(steps[first + 1..last].to_vec()), like);
                self.add(Form::Brackets { opens_backwards, inner, closes_backwards }, like)
            }
            _ => {
                let stretch = self.add(Form::Sequence(steps[first..=last].to_vec()), like);
                self.add(Form::Choose(slot, stretch), like)
            }
        };
        self.add(Form::Sequence([&steps[..first], &[chosen], &steps[last + 1..]].concat()), like)
    }

    /// For `$p` and `^$p`, whether it is the second.
    fn direction(&self, part: PartId) -> Option<bool> {
        match self.syntax.parts[part].form {
            Form::Predicate(_) => Some(false),
            Form::Inverse(body) => matches!(self.syntax.parts[body].form, Form::Predicate(_)).then_some(true),
            _ => None,
        }
    }
}
