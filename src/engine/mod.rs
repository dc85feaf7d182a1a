//! The engines, and the choice among them.

pub(crate) mod circuit;
#[cfg(feature = "cluster")]
pub(crate) mod cluster;
pub(crate) mod cpu;
pub(crate) mod dag;
pub(crate) mod gll;
#[cfg(feature = "gpu")]
pub(crate) mod gpu;
mod rows;
mod task;

use std::fmt;
use std::str::FromStr;

pub(crate) use self::rows::Rows;
pub(crate) use self::task::{Solution, Task};
use crate::base::{Error, Result, Setting, message};
use crate::program::Term;
use crate::relation::Relation;

/// A way to compute the pairs. On any input that two engines accept, their pairs are the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Whichever engine suits the query.
    #[default]
    Auto,
    /// Matrix closure with shared rows, for any query.
    Cpu,
    /// Matrix closure in compute shaders. Needs the feature `gpu`.
    Gpu,
    /// Generalised LL parsing, for context-free queries.
    Gll,
    /// One ordered pass, for acyclic graphs.
    Dag,
    /// Logarithmically many rounds, for context-free queries on small graphs.
    Circuit,
    /// Differential dataflow. Needs the feature `cluster`.
    Cluster,
}

impl Engine {
    pub(crate) const ALL: [Self; 7] =
        [Self::Auto, Self::Cpu, Self::Gpu, Self::Gll, Self::Dag, Self::Circuit, Self::Cluster];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Cpu => "cpu",
            Self::Gpu => "gpu",
            Self::Gll => "gll",
            Self::Dag => "dag",
            Self::Circuit => "circuit",
            Self::Cluster => "cluster",
        }
    }

    /// The engine that runs, and why.
    pub(crate) fn choose(self) -> (Self, &'static str) {
        match self {
            Self::Auto => (
                Self::Cpu,
                "it takes every grammar and graph, computes only what bound ends need, and is the fastest engine measured",
            ),
            named => (named, "it was asked for by name"),
        }
    }

    /// Fails if the engine has no way to run one of the query's operators.
    pub(crate) fn check_operators(self, task: &Task) -> Result<()> {
        let reason = |term: &Term| match (self, term) {
            (Self::Gll | Self::Circuit, Term::And { .. }) => {
                Some("runs only context-free queries, and this one uses `&`")
            }
            (Self::Circuit, Term::Both(_)) => Some("runs only context-free queries, and this one uses `&&`"),
            (Self::Circuit | Self::Dag, Term::Minus(_)) => {
                Some("only ever adds pairs, and this query takes some away with `\\`")
            }
            _ => None,
        };
        match task.grammar.reached().find_map(|id| reason(&task.grammar.terms[id])) {
            Some(reason) => Err(Error::usage(format!("the {self} engine {reason}")).with_help(message![
                "use ",
                Setting::Engine,
                " cpu, which takes any query"
            ])),
            None => Ok(()),
        }
    }

    /// The candidates of each of the grammar's starts.
    pub(crate) fn solve_each(self, task: &Task) -> Result<Vec<Relation>> {
        if task.has_fewer_targets() {
            return self.solve_each(&task.reversed())?.iter().map(|pairs| pairs.transposed(&task.budget)).collect();
        }
        if self.choose().0 == Self::Cpu {
            return cpu::solve_each(task);
        }
        let solve = |&start| {
            let mut task = task.clone();
            task.grammar.starts = vec![start];
            Ok(self.solve(&task)?.pairs)
        };
        task.grammar.starts.iter().map(solve).collect()
    }

    pub(crate) fn solve(self, task: &Task) -> Result<Solution> {
        self.check_operators(task)?;
        match self.choose().0 {
            Self::Cpu => task.solve_from_fewer_ends(cpu::solve),
            #[cfg(feature = "gpu")]
            Self::Gpu => task.solve_from_fewer_ends(gpu::solve),
            Self::Gll => gll::solve(task),
            Self::Dag => dag::solve(task),
            Self::Circuit => circuit::solve(task),
            #[cfg(feature = "cluster")]
            Self::Cluster => cluster::solve(task),
            missing => Err(Error::usage(format!("this build has no {missing} engine"))
                .with_help(format!("build grampath with `--features {missing}`"))),
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Engine {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.into_iter().find(|engine| engine.name() == name).ok_or_else(|| {
            Error::usage(format!("there is no engine {name:?}"))
                .with_help(format!("the engines are {}", Self::ALL.map(Self::name).join(", ")))
        })
    }
}
