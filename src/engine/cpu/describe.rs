//! The plan in words, for `explain`.

use foldhash::HashMap;

use super::Stream;
use super::generations::Generations;
use super::plan::{Matrix, Op, plan};
use super::reach::suitable_automaton;
use super::shortcuts::Shortcuts;
use super::tables::Tables;
use crate::base::Result;
use crate::engine::Task;
use crate::graph::Step;
use crate::program::Grammar;

/// One line for each stored matrix, in the syntax of queries. `M0` is the answer.
/// Then one for each special method that applies.
pub(crate) fn describe_plan(task: &Task, step_name: impl Fn(Step) -> String) -> Result<Vec<String>> {
    let grammar = task.simplified_grammar()?;
    let mut methods = methods(task, &grammar);
    let mut tables = Tables::new(&task.graph, &task.budget)?;
    let plan = plan(grammar, &mut tables, &task.budget)?;
    if plan.matrices.iter().flat_map(operations).any(|op| may_tally(op, false)) {
        methods.push("tallies: a step from a dense stored row costs only its difference from the row before");
    }
    let writer = Writer { task, steps: tables.steps(), step_name: &step_name };
    let lines = plan.matrices.iter().enumerate().map(|(number, matrix)| {
        let formula = match matrix {
            Matrix::Formula(op) => writer.bare(op),
            Matrix::Closure { step, base: Op::Stay } => format!("{}*", writer.atom(step)),
            Matrix::Closure { step, base } => format!("{}* {}", writer.atom(step), writer.atom(base)),
            Matrix::Both(ops) => writer.joined(ops, " & "),
            Matrix::Difference { kept, removed } => format!("{} \\ {}", writer.atom(kept), writer.atom(removed)),
            Matrix::Test(op) => format!("[{}]", writer.bare(op)),
        };
        format!("M{number} = {formula}")
    });
    Ok(lines.chain(methods.into_iter().map(|method| format!("by {method}"))).collect())
}

/// Those that the grammar shows.
fn methods(task: &Task, grammar: &Grammar) -> Vec<&'static str> {
    let mut methods = Vec::new();
    if grammar.has_flattened_stars {
        methods.push("flattening: a repetition inside a repetition has become part of it");
    }
    match Shortcuts::of(grammar, task) {
        Shortcuts::None => {}
        Shortcuts::Equivalences(_) => {
            methods.push("union-find: a repetition that is its own mirror image is a partition")
        }
        Shortcuts::Summaries(_) => {
            methods.push("summaries: brackets that match become edges first, unless they nest deeply")
        }
    }
    if Stream::suits_ends(task) {
        if Generations::of(grammar, &task.graph).is_some() {
            methods.push("short rows: a count or a listing uses plain lists, unless it meets a cycle or long rows");
        } else if suitable_automaton(grammar, &task.graph).is_some() {
            methods.push("streaming: a count or a listing takes the sources a block at a time, and keeps no row");
        }
    }
    methods
}

fn operations(matrix: &Matrix) -> Vec<&Op> {
    match matrix {
        Matrix::Formula(op) | Matrix::Test(op) => vec![op],
        Matrix::Closure { step, base } => vec![step, base],
        Matrix::Both(ops) => ops.iter().collect(),
        Matrix::Difference { kept, removed } => vec![kept, removed],
    }
}

/// Whether edges that suit a tally are followed from a set, rather than from one node.
fn may_tally(op: &Op, starts_from_set: bool) -> bool {
    match op {
        Op::Edges(edges) => starts_from_set && edges.suits_tally(),
        Op::Sequence(ops) => may_tally(&ops[0], starts_from_set) || ops[1..].iter().any(|op| may_tally(op, true)),
        Op::Union(ops) => ops.iter().any(|op| may_tally(op, starts_from_set)),
        Op::Matched(matched) => {
            may_tally(&matched.inner, true) || matched.brackets.iter().any(|(_, close)| close.suits_tally())
        }
        Op::Stay | Op::At(_) | Op::Among(_) | Op::Any | Op::Rows(_) => false,
    }
}

struct Writer<'a> {
    task: &'a Task,
    /// The steps behind each numbered set of edges.
    steps: HashMap<u32, &'a [Step]>,
    step_name: &'a dyn Fn(Step) -> String,
}

impl Writer<'_> {
    fn bare(&self, op: &Op) -> String {
        let first_step = |number: u32| (self.step_name)(self.steps[&number][0]);
        match op {
            Op::Stay => "epsilon".into(),
            Op::Among(_) => "Named".into(),
            Op::Any => "anywhere".into(),
            Op::At(node) => format!("[epsilon = {}]", self.task.graph.term(*node)),
            Op::Edges(edges) => match self.steps[&edges.number].len() {
                1 => first_step(edges.number),
                count => format!("({} or {} other labels)", first_step(edges.number), count - 1),
            },
            Op::Rows(matrix) => format!("M{}", matrix.index()),
            Op::Sequence(ops) => self.joined(ops, " "),
            Op::Union(ops) => match &ops[..] {
                [] => "nothing".into(),
                [Op::Stay, optional] => format!("{}?", self.atom(optional)),
                _ => self.joined(ops, " | "),
            },
            Op::Matched(matched) => match matched.brackets.split_first() {
                Some(((open, close), others)) => {
                    let (open, inner, close) =
                        (first_step(open.number), self.atom(&matched.inner), first_step(close.number));
                    format!("({open} {inner} {close}, and likewise for {} other indices)", others.len())
                }
                None => "nothing".into(),
            },
        }
    }

    fn atom(&self, op: &Op) -> String {
        match op {
            Op::Union(ops) if matches!(ops[..], [] | [Op::Stay, _]) => self.bare(op),
            Op::Sequence(_) | Op::Union(_) => format!("({})", self.bare(op)),
            _ => self.bare(op),
        }
    }

    fn joined(&self, ops: &[Op], separator: &str) -> String {
        ops.iter().map(|op| self.atom(op)).collect::<Vec<_>>().join(separator)
    }
}
