//! How a query runs, and within which limits.

use std::num::{NonZeroU64, NonZeroUsize};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::MIB;
use crate::engine::Engine;
use crate::query::PathEvaluator;
use crate::syntax::Answers;

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Engine")]
pub(crate) struct EngineArgs {
    /// What computes the pairs [default: auto]
    #[arg(long, value_name = "NAME", value_parser = engine_parser())]
    pub engine: Option<Engine>,
    /// What & and ~ answer [default: exact for a grammar with ~, else candidates]
    #[arg(long, value_name = "KIND", value_parser = answers_parser())]
    pub answers: Option<Answers>,
    /// Use at most this many threads [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, help_heading = "Limits")]
    pub timeout: Option<Duration>,
    /// Memory for answers [default: 80% of what the machine or its container has]
    #[arg(long, value_name = "MIB", help_heading = "Limits")]
    pub memory_limit: Option<NonZeroU64>,
    /// The most edges in a path that is listed, or tried for an exact answer
    #[arg(long, value_name = "N", help_heading = "Limits")]
    pub max_length: Option<u64>,
}

impl EngineArgs {
    pub fn evaluator(&self) -> PathEvaluator {
        let bytes = |limit: NonZeroU64| usize::try_from(limit.get().saturating_mul(MIB)).unwrap_or(usize::MAX);
        PathEvaluator {
            engine: self.engine.unwrap_or_default(),
            answers: self.answers,
            threads: self.threads,
            max_length: self.max_length,
            timeout: self.timeout,
            memory_limit: self.memory_limit.map(bytes),
            ..PathEvaluator::new()
        }
    }
}

pub(crate) fn engine_parser() -> impl TypedValueParser<Value = Engine> {
    PossibleValuesParser::new(Engine::ALL.map(Engine::name)).try_map(|name| name.parse::<Engine>())
}

fn answers_parser() -> impl TypedValueParser<Value = Answers> {
    PossibleValuesParser::new(["candidates", "exact"])
        .map(|name| if name == "exact" { Answers::Exact } else { Answers::Candidates })
}

pub(crate) fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    let seconds = seconds.ok_or("expected a number of seconds above 0, such as 30 or 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}
