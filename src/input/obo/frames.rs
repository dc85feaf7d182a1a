//! The stanzas that share an id, as one frame.

use foldhash::{HashMap, HashSet};

use super::syntax::{self, Clause, Stanza};
use crate::base::{Reservation, Result};
use crate::input::Document;
use crate::input::document::{Flaw, quoted};

const UNKNOWN_STANZA: Flaw = Flaw("the stanza was left out");
const TWO_KINDS: Flaw = Flaw("it was read as both");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Term,
    Typedef,
    Instance,
}

pub(super) struct Frame<'t> {
    pub kind: Kind,
    pub id: &'t str,
    first: Stanza<'t>,
    others: Vec<Stanza<'t>>,
}

pub(super) struct Frames<'t> {
    pub header: Vec<Clause<'t>>,
    /// In the order of their first stanzas.
    pub list: Vec<Frame<'t>>,
    positions: HashMap<(Kind, &'t str), usize>,
    memory: Reservation,
}

impl<'t> Frames<'t> {
    pub fn read(text: &'t str, document: &Document<'_>) -> Result<Self> {
        let mut stanzas = syntax::stanzas(text);
        let header = stanzas.next().expect("there is always a header").clauses().collect::<Result<Vec<_>, _>>();
        let header = header.map_err(|fault| fault.into_error(document))?;
        if let Some(id) = header.iter().find(|clause| clause.tag == "id") {
            return Err(id_without_stanza(id, document));
        }
        let memory = document.budget.reserve(0)?;
        let mut frames = Self { header, list: Vec::new(), positions: HashMap::default(), memory };
        for (count, stanza) in stanzas.enumerate() {
            frames.add(stanza, document)?;
            frames.memory.cover(2 * count * size_of::<Frame<'_>>())?;
        }
        Ok(frames)
    }

    pub fn contains(&self, kind: Kind, id: &str) -> bool {
        self.positions.contains_key(&(kind, id))
    }

    fn add(&mut self, stanza: Stanza<'t>, document: &Document<'_>) -> Result<()> {
        let line = stanza.line;
        let kind = match stanza.kind {
            "[Term]" => Kind::Term,
            "[Typedef]" => Kind::Typedef,
            "[Instance]" => Kind::Instance,
            kind if !kind.ends_with(']') => {
                return Err(document.error(line, format!("{} has no closing `]`", quoted(kind))));
            }
            kind => {
                let cause = || (Some(line), format!("{} is no known kind of stanza", quoted(kind)));
                return document.flaw(UNKNOWN_STANZA, cause);
            }
        };
        let is_id = |clause: &Clause<'_>| clause.tag == "id" && !clause.value.is_empty();
        let id = stanza.clauses().find(|clause| clause.as_ref().map_or(true, is_id));
        let id = id.ok_or_else(|| document.error(line, format!("the {} has no id", stanza.kind)))?;
        let [id] = id.map_err(|fault| fault.into_error(document))?.ids(document)?;
        if let Some(&position) = self.positions.get(&(kind, id)) {
            self.list[position].others.push(stanza);
            return Ok(());
        }
        if [Kind::Term, Kind::Typedef, Kind::Instance]
            .into_iter()
            .any(|other| other != kind && self.contains(other, id))
        {
            document.flaw(TWO_KINDS, || (Some(line), format!("{} has stanzas of two kinds", quoted(id))))?;
        }
        self.positions.insert((kind, id), self.list.len());
        self.list.push(Frame { kind, id, first: stanza, others: Vec::new() });
        Ok(())
    }
}

impl<'t> Frame<'t> {
    /// Those of all its stanzas, each once.
    pub fn clauses(&self, document: &Document<'_>) -> Result<Vec<Clause<'t>>> {
        let mut clauses = Vec::with_capacity(16);
        for stanza in std::iter::once(&self.first).chain(&self.others) {
            let mut has_id = false;
            for clause in stanza.clauses() {
                let clause = clause.map_err(|fault| fault.into_error(document))?;
                if clause.tag == "id" && std::mem::replace(&mut has_id, true) {
                    return Err(id_without_stanza(&clause, document));
                }
                clauses.push(clause);
            }
        }
        drop_repeats(&mut clauses);
        Ok(clauses)
    }
}

/// A repeated triple is harmless, but a repeated restriction would be a second blank node.
fn drop_repeats(clauses: &mut Vec<Clause<'_>>) {
    const FEW: usize = 24;
    let is_repeat = |at: usize| clauses[..at].iter().any(|earlier| earlier.content() == clauses[at].content());
    if clauses.len() > FEW || (1..clauses.len()).any(is_repeat) {
        let mut seen = HashSet::default();
        clauses.retain(|clause| seen.insert((clause.tag, clause.value, clause.qualifiers.clone())));
    }
}

fn id_without_stanza(id: &Clause<'_>, document: &Document<'_>) -> crate::base::Error {
    document
        .error(id.line, format!("the id {} has no stanza of its own", quoted(id.value)))
        .with_help("a line such as [Term] is missing above it")
}
