//! What the headings of a table say about its columns.

use std::borrow::Cow;

use super::Positions;

/// For each role, its name and then other headings that mean it.
pub(super) const HEADINGS: [&[&str]; 4] = [FROM, TO, LABEL, INDEX];

const FROM: &[&str] = &["from", "source", "src", "subject", "subj", "start", "head", "origin", "node1"];
const TO: &[&str] = &["to", "target", "dst", "dest", "destination", "tgt", "object", "obj", "end", "tail", "node2"];
const LABEL: &[&str] = &[
    "label",
    "predicate",
    "pred",
    "relation",
    "relationship",
    "rel",
    "property",
    "interaction",
    "type",
    "kind",
    "edge",
];
const INDEX: &[&str] = &["index", "idx"];

/// The headings of a label that seldom mean anything else.
const PLAIN_LABEL: &[&str] = LABEL.split_at(8).0;

/// Headings that belong together.
struct Family {
    from: &'static [&'static str],
    to: &'static [&'static str],
    label: &'static [&'static str],
}

const FAMILIES: [Family; 6] = [
    Family { from: &["from"], to: &["to"], label: PLAIN_LABEL },
    Family {
        from: &["source", "src", "origin"],
        to: &["target", "dst", "dest", "destination", "tgt"],
        label: PLAIN_LABEL,
    },
    Family { from: &["subject", "subj"], to: &["object", "obj"], label: &["predicate", "pred"] },
    Family { from: &["start"], to: &["end"], label: &["type"] },
    Family { from: &["head"], to: &["tail"], label: &["relation", "rel"] },
    Family { from: &["node1"], to: &["node2"], label: PLAIN_LABEL },
];

#[derive(Clone)]
pub(super) enum Header {
    /// The label may be missing.
    Clear(Positions),
    /// Two readings are complete.
    Unclear([Positions; 2]),
    /// Neo4j's marks leave no doubt, whatever the properties beside them are called.
    Neo4j(Positions, Neo4j),
    /// Of a file of Neo4j's that has only nodes.
    Nodes,
}

#[derive(Clone, Default)]
pub(super) struct Neo4j {
    /// The column that has a value in the rows that are nodes.
    pub node_id: Option<usize>,
    /// As in `:START_ID(Person)`. The same id in two spaces is two nodes.
    pub from_space: Option<String>,
    pub to_space: Option<String>,
}

impl Header {
    /// `None` unless the cells name both ends of an edge, or are Neo4j's.
    pub fn of(cells: &[Cow<'_, str>]) -> Option<Self> {
        let headings: Vec<_> = cells.iter().map(|cell| Heading::of(cell)).collect();
        if headings.iter().map(|heading| &heading.word).eq(["s", "p", "o"]) {
            return Some(Self::Clear(Positions { from: 0, label: Some(1), to: 2, index: None, count: 3 }));
        }
        if let Some(header) = Self::of_neo4j(cells) {
            return Some(header);
        }
        match &readings(&headings)[..] {
            [] => None,
            [columns] => Some(Self::Clear(columns.clone())),
            [first, second, ..] => Some(Self::Unclear([first.clone(), second.clone()])),
        }
    }

    /// The headings of `neo4j-admin`'s import, such as `who:START_ID(Person)`, and of APOC's export, such as `_start`.
    fn of_neo4j(cells: &[Cow<'_, str>]) -> Option<Self> {
        let find = |import: &str, export: &str| {
            let is_import = |cell: &str| neo4j_kind(cell).is_some_and(|kind| kind.eq_ignore_ascii_case(import));
            let is_export = |cell: &str| cell.split(':').next().is_some_and(|name| name.eq_ignore_ascii_case(export));
            cells.iter().position(|cell| is_import(cell) || is_export(cell))
        };
        let (Some(from), Some(to)) = (find("START_ID", "_start"), find("END_ID", "_end")) else {
            let has = |kind: &str| cells.iter().any(|cell| neo4j_kind(cell) == Some(kind));
            let has_ends = !readings(&cells.iter().map(|cell| Heading::of(cell)).collect::<Vec<_>>()).is_empty();
            return (has("ID") && !has_ends).then_some(Self::Nodes);
        };
        let is_label = |cell: &Cow<'_, str>| LABEL.contains(&Heading::of(cell).word.as_str());
        let label = find("TYPE", "_type").or_else(|| cells.iter().position(is_label));
        let index = cells.iter().position(|cell| INDEX.contains(&&**cell)).filter(|&index| index > 0);
        let space = |column: usize| Some(cells[column].split_once('(')?.1.split_once(')')?.0.to_owned());
        let neo4j = Neo4j { node_id: find("ID", "_id"), from_space: space(from), to_space: space(to) };
        Some(Self::Neo4j(Positions { from, to, label, index, count: cells.len() }, neo4j))
    }

    /// The likeliest reading.
    pub fn columns(&self) -> Option<&Positions> {
        match self {
            Self::Clear(columns) | Self::Unclear([columns, _]) | Self::Neo4j(columns, _) => Some(columns),
            Self::Nodes => None,
        }
    }
}

/// `START_ID` for `who:START_ID(Person)`.
fn neo4j_kind(cell: &str) -> Option<&str> {
    Some(cell.split(['(', '{']).next()?.rsplit_once(':')?.1)
}

#[derive(PartialEq)]
pub(super) struct Heading {
    /// Without what does not tell its role: `Source node` and `source_id` are both `source`.
    pub word: String,
    /// What was taken off its end.
    ending: String,
}

impl Heading {
    pub fn of(cell: &str) -> Self {
        let cell = match cell.rsplit_once(':') {
            Some((_, "TYPE")) => "type",
            Some((name, "string" | "int" | "long")) => name,
            _ => cell,
        };
        let letters = cell.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        let mut word = letters.as_str();
        for suffix in ["id", "name", "node", "vertex"] {
            word = word.strip_suffix(suffix).filter(|rest| !rest.is_empty()).unwrap_or(word);
        }
        let ending = letters[word.len()..].to_owned();
        let word = word.strip_prefix("edge").filter(|rest| !rest.is_empty()).unwrap_or(word);
        Self { word: word.to_owned(), ending }
    }
}

/// The ways to read the headings that are as good as any other.
fn readings(headings: &[Heading]) -> Vec<Positions> {
    let named = |words: &[&str]| columns_named(headings, words);
    let has_ends = |family: &&Family| !named(family.from).is_empty() && !named(family.to).is_empty();
    let mut families: Vec<_> = FAMILIES.iter().filter(has_ends).collect();
    if families.iter().any(|family| !named(family.label).is_empty()) {
        families.retain(|family| !named(family.label).is_empty());
    }
    if families.is_empty() {
        families.push(&Family { from: FROM, to: TO, label: PLAIN_LABEL });
    }
    // A data frame's `index` comes first, and numbers the rows.
    let index = named(INDEX).into_iter().find(|&index| index > 0);
    let mut readings = Vec::new();
    for family in families {
        let likeliest_first = [family.label, PLAIN_LABEL, &["type", "kind"], &["edge"]];
        let labels = likeliest_first.into_iter().map(named).find(|labels| !labels.is_empty());
        let mut labels = labels.unwrap_or_default();
        drop_other_endings(&mut labels, |&label| &headings[label]);
        for (from, to) in ends(headings, family) {
            let reading = |label| Positions { from, to, label, index, count: headings.len() };
            readings.extend(labels.iter().map(|&label| reading(Some(label))));
            if labels.is_empty() {
                readings.push(reading(None));
            }
        }
    }
    readings
}

/// More would only add to the readings, of which two are reported.
const MAX_COLUMNS_PER_ROLE: usize = 6;

fn columns_named(headings: &[Heading], words: &[&str]) -> Vec<usize> {
    let columns = (0..headings.len()).filter(|&column| words.contains(&headings[column].word.as_str()));
    columns.take(MAX_COLUMNS_PER_ROLE).collect()
}

/// The pairs of columns that could be the ends. `source_id` goes with `target_id` rather than `target_name`.
fn ends(headings: &[Heading], family: &Family) -> Vec<(usize, usize)> {
    let targets = columns_named(headings, family.to);
    let sources = columns_named(headings, family.from).into_iter();
    let mut pairs: Vec<_> = sources.flat_map(|from| targets.iter().map(move |&to| (from, to))).collect();
    let end_alike = |&(from, to): &(usize, usize)| headings[from].ending == headings[to].ending;
    if pairs.iter().any(end_alike) {
        pairs.retain(end_alike);
    }
    drop_other_endings(&mut pairs, |&(from, _)| &headings[from]);
    pairs
}

/// `source_id` and `source_name` name the same node, so the first will do.
fn drop_other_endings<'h, T>(choices: &mut Vec<T>, heading: impl Fn(&T) -> &'h Heading) {
    let Some(first) = choices.first().map(&heading) else { return };
    choices.retain(|choice| heading(choice).word != first.word || heading(choice) == first);
}
