//! The engines, and the choice among them.

pub(crate) mod circuit;
#[cfg(feature = "cluster")]
pub(crate) mod cluster;
pub(crate) mod cpu;
pub(crate) mod dag;
pub(crate) mod gll;
#[cfg(feature = "gpu")]
pub(crate) mod gpu;

use std::fmt;
use std::num::NonZeroUsize;
use std::str::FromStr;

use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::grammar::Grammar;
use crate::graph::Graph;
use crate::relation::{Node, Relation};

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

/// One question for an engine.
#[derive(Clone)]
pub(crate) struct Task {
    pub grammar: Grammar,
    pub graph: Graph,
    /// Sorted, each once. `None` is every node.
    pub from: Option<Vec<Node>>,
    pub to: Option<Vec<Node>>,
    /// `None` is one for each core.
    pub threads: Option<NonZeroUsize>,
    /// The longest path, in edges, that a search for paths or exact answers looks at.
    pub max_length: Option<u64>,
    pub budget: Budget,
}

/// An engine's answer: the candidates of the start rule, between the task's ends only.
pub(crate) struct Solution {
    pub pairs: Relation,
    pub rounds: u64,
    /// Further figures for `--stats`.
    pub details: serde_json::Map<String, serde_json::Value>,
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

    pub(crate) fn solve(self, task: &Task) -> Result<Solution> {
        match self.choose().0 {
            Self::Cpu => cpu::solve(task),
            #[cfg(feature = "gpu")]
            Self::Gpu => gpu::solve(task),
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
