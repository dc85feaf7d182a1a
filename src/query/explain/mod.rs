//! What a query is, what it finds in the data, and how it would run.

mod class;

use std::fmt;

use serde::Serialize;

use crate::base::{Prefixes, Result};
use crate::engine::{Engine, Task, circuit, cpu, dag};
use crate::graph::{Share, Step};
use crate::program::{Exits, step_name};
use crate::query::BoundPathQuery;
use crate::syntax::Answers;
use class::{Class, recurs_through_test};

/// The text shows this many labels and lines of the plan at most.
const LONGEST_LIST: usize = 60;

/// A description of a query on its data, for people to read. Its wording may change.
///
/// ```
/// use grampath::oxigraph::{io::RdfFormat, store::Store};
/// use grampath::{Engine, PathEvaluator, PathQuery};
///
/// let store = Store::new()?;
/// store.load_from_slice(RdfFormat::Turtle, "@prefix : <http://example.org/> . :cat :kindOf :pet .")?;
/// let query: PathQuery = "kindOf+".parse()?;
/// let explanation = PathEvaluator::new().prepare(&query).on_store(&store)?.explain()?;
/// assert!(explanation.is_acyclic());
/// assert_eq!(explanation.engine(), Engine::Cpu);
/// assert!(explanation.to_string().contains("regular"));
/// # Ok::<_, Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Explanation {
    pub(crate) facts: Facts,
    engine: Engine,
}

/// The fields are those of `explain --format json`.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Facts {
    start: String,
    class: &'static str,
    answers: &'static str,
    nodes: usize,
    acyclic: bool,
    cycle: Option<String>,
    zeta_bound: &'static str,
    depth_bound: &'static str,
    labels: Vec<LabelMatch>,
    engine: &'static str,
    reason: &'static str,
    /// Why the engine would refuse to run.
    refusal: Option<String>,
    plan: Vec<String>,
    /// Absent unless it was measured, and then null if there is no pair.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zeta: Option<Option<u64>>,
}

#[derive(Clone, Debug, Serialize)]
struct LabelMatch {
    label: String,
    edges: u64,
    /// The predicates or edge-list labels that it stands for, each without its indices.
    matches: Vec<String>,
}

impl BoundPathQuery {
    /// Describes the query on its data, without running it.
    pub fn explain(&self) -> Result<Explanation> {
        let (task, prefixes) = (&self.task, self.query.prefixes(&self.task.graph));
        let exits = Exits::new(&task.graph, task.grammar.steps(), &task.budget)?;
        let cycle = exits.topological_order(&task.budget)?.err();
        let (class, (engine, reason)) = (Class::of(&task.grammar), self.engine.choose());
        let (zeta_bound, depth_bound) = bounds(class, cycle.is_none(), recurs_through_test(&task.grammar));
        let refusal = engine.check_operators(task).err().or_else(|| match engine {
            Engine::Dag => cycle.as_ref().map(|cycle| dag::refusal(task, cycle)),
            Engine::Circuit => circuit::refusal(task),
            _ => None,
        });
        let facts = Facts {
            start: task.grammar.rules[task.grammar.start()].name.to_string(),
            class: class.name(),
            answers: if self.answers == Answers::Exact { "exact" } else { "candidates" },
            nodes: task.graph.node_count(),
            acyclic: cycle.is_none(),
            cycle: cycle.map(|cycle| cycle.describe(&task.graph, &prefixes)),
            zeta_bound,
            depth_bound,
            labels: self.label_matches(&prefixes)?,
            engine: engine.name(),
            reason,
            refusal: refusal.map(|error| error.message().to_owned()),
            plan: self.plan(engine, &prefixes)?,
            zeta: None,
        };
        Ok(Explanation { facts, engine })
    }

    fn label_matches(&self, prefixes: &Prefixes) -> Result<Vec<LabelMatch>> {
        let graph = &self.task.graph;
        let spellings = self.query.label_matches(graph)?.into_iter().map(|(label, ids)| {
            let found = ids.iter().map(|&id| &graph.labels()[id]);
            let names =
                found.clone().map(|one| if one.is_iri { prefixes.shorten(&one.name) } else { one.name.clone() });
            let mut matches: Vec<_> = names.collect();
            matches.sort_unstable();
            matches.dedup();
            LabelMatch { label, edges: found.map(|one| one.count).sum(), matches }
        });
        Ok(spellings.collect())
    }

    fn plan(&self, engine: Engine, prefixes: &Prefixes) -> Result<Vec<String>> {
        let task = &self.task;
        let method = match engine {
            Engine::Auto | Engine::Cpu => None,
            Engine::Gpu => Some("multiply the matrices of the rules in compute shaders, until nothing changes"),
            Engine::Gll => Some("parse the graph from each source, with one stack and one forest for all"),
            Engine::Dag => Some("sort the nodes topologically, then finish each block of the matrices once"),
            Engine::Circuit => Some("open holes, join them and fill them, until no fact is new"),
            Engine::Cluster => Some("join the relations of the rules in a dataflow, until nothing changes"),
        };
        let mut plan = method.map_or_else(|| cpu_plan(task, prefixes), |method| Ok(vec![method.to_owned()]))?;
        if engine == Engine::Cluster {
            plan.extend(plan_of_several_processes(task, prefixes)?);
        }
        if task.grammar.has_conjunction() && self.answers == Answers::Exact {
            plan.push("then search for one path in the language for each of these candidates".to_owned());
        }
        Ok(plan)
    }

    /// ζ: the longest of the pairs' shortest paths. With `&` these are paths in the language.
    #[cfg(feature = "cli")]
    pub(crate) fn measure_zeta(&self) -> Result<Option<u64>> {
        if !self.task.grammar.has_conjunction() {
            return crate::query::paths::longest_shortest_length(&self.task);
        }
        let (walks, undecided) =
            crate::query::exact::shortest_walks(&self.task, &self.engine.solve(&self.task)?.pairs)?;
        match undecided.len() {
            0 => Ok(walks.iter().map(|walk| walk.steps.len() as u64).max()),
            count => Err(crate::query::exact::undecided_error(count)),
        }
    }
}

fn plan_of_several_processes(task: &Task, prefixes: &Prefixes) -> Result<Vec<String>> {
    let edges_of = |label| task.graph.edges(Step { label, inverse: false }).len();
    let edges: usize = task.graph.labels().indices().map(edges_of).sum();
    let most = Share::edges_that_fit(task.budget.memory_limit());
    if edges > most {
        return Ok(vec![format!("several processes do the same, as each can hold {most} edges and there are {edges}")]);
    }
    let choice = format!("but several processes divide the sources, as each can hold all {edges} edges. They");
    Ok([vec![choice], cpu_plan(task, prefixes)?].concat())
}

fn cpu_plan(task: &Task, prefixes: &Prefixes) -> Result<Vec<String>> {
    let counted = |count, noun| if count == 1 { format!("the {noun}") } else { format!("the {count} {noun}s") };
    let backwards = task.has_fewer_targets();
    let task = if backwards { &task.reversed() } else { task };
    let rows = match &task.from {
        Some(targets) if backwards => format!("M0 backwards from {}", counted(targets.len(), "target")),
        Some(sources) => format!("M0 from {}", counted(sources.len(), "source")),
        None => "M0 from every node".to_owned(),
    };
    let matrices = cpu::describe_plan(task, |step| step_name(step, &task.graph, prefixes))?;
    Ok([vec![format!("compute {rows}, where")], matrices].concat())
}

/// The bounds on ζ and on the depth of a circuit for the query, in a graph of n nodes (Shemetova, 2019).
fn bounds(class: Class, acyclic: bool, recursive_tests: bool) -> (&'static str, &'static str) {
    let zeta = match class {
        Class::Datalog => "can be exponential",
        _ if acyclic => "below n",
        Class::Regular => "O(n)",
        Class::Linear | Class::InputDriven { one_kind: true } => "O(n²)",
        Class::InputDriven { one_kind: false } | Class::ContextFree => "can be exponential",
        Class::Conjunctive | Class::Boolean => "no computable bound",
    };
    let depth = match class {
        // Conjuncts and tests share their subpaths, so a parse is no tree and cannot be split in the middle.
        Class::Conjunctive | Class::Boolean | Class::Datalog => "polynomial",
        Class::InputDriven { .. } | Class::ContextFree if recursive_tests => "polynomial",
        Class::InputDriven { one_kind: false } | Class::ContextFree if !acyclic => "polynomial",
        _ => "O(log² n)",
    };
    (zeta, depth)
}

impl Explanation {
    /// The engine that would run.
    pub fn engine(&self) -> Engine {
        self.engine
    }

    /// Whether the edges, walked as the query walks them, form no cycle. Exact answers are then always complete.
    pub fn is_acyclic(&self) -> bool {
        self.facts.acyclic
    }

    /// The text. Names from the query or the data are in it as they are.
    pub(crate) fn lines(&self) -> Vec<String> {
        let facts = &self.facts;
        let shape = facts.cycle.as_ref().map_or("acyclic".to_owned(), |cycle| format!("with the cycle {cycle}"));
        let measured = facts.zeta.map(|zeta| match zeta {
            Some(length) => format!("ζ = {length}"),
            None => "no ζ, since there is no pair".to_owned(),
        });
        let engine = format!("{}, because {}", facts.engine, facts.reason);
        let sections = [
            ("Start", vec![facts.start.clone()]),
            ("Class", vec![facts.class.to_owned()]),
            ("Answers", vec![facts.answers.to_owned()]),
            ("Labels", facts.labels.iter().map(LabelMatch::to_string).collect()),
            ("Graph", vec![format!("n = {} nodes, {shape}", facts.nodes)]),
            ("Length", vec![format!("ζ, the longest of the pairs' shortest paths: {}", facts.zeta_bound)]),
            ("Measured", measured.into_iter().collect()),
            ("Depth", vec![format!("of a circuit for the {}: {}", self.circuit_output(), facts.depth_bound)]),
            ("Engine", vec![engine]),
            ("Refusal", facts.refusal.iter().cloned().collect()),
            ("Plan", facts.plan.clone()),
        ];
        let lines = sections.into_iter().flat_map(|(heading, mut lines)| {
            if lines.len() > LONGEST_LIST {
                let left_out = LONGEST_LIST - 2..lines.len() - 1;
                lines.splice(left_out.clone(), [format!("… ({} more)", left_out.len())]);
            }
            let headings = std::iter::once(heading).chain(std::iter::repeat(""));
            headings.zip(lines).map(|(heading, line)| format!("{heading:<10}{line}"))
        });
        lines.collect()
    }

    fn circuit_output(&self) -> &'static str {
        let checked = [Class::Conjunctive, Class::Boolean].map(Class::name).contains(&self.facts.class);
        if checked { "candidates" } else { "pairs" }
    }
}

impl fmt::Display for LabelMatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {} edge{}", self.label, self.edges, if self.edges == 1 { "" } else { "s" })?;
        match &self.matches[..] {
            [] => Ok(()),
            [only] if *only == self.label => Ok(()),
            [only] => write!(f, " of {only}"),
            several => write!(f, " of {} labels", several.len()),
        }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.lines().join("\n"))
    }
}
