//! Where a query's rules come from.

use std::io;
use std::path::{Path, PathBuf};

use crate::base::{Error, Result, nearest};
use crate::cli::report::print_warning;
use crate::input::{Input, data_in_place_of_query, read_query};
use crate::syntax::{BUILT_IN, PathQuery, QueryParser};

#[derive(clap::Args)]
#[command(next_help_heading = "Query")]
pub(crate) struct QueryArgs {
    #[arg(value_name = "QUERY", help = format!("A file of rules, or a built-in query: {}", built_in_names()))]
    query: Option<PathBuf>,
    /// The query's text, in place of QUERY
    #[arg(short, long, value_name = "TEXT", conflicts_with = "query")]
    expression: Option<String>,
    /// The rule to answer [default: the first]
    #[arg(long, value_name = "NAME")]
    start: Option<String>,
}

impl QueryArgs {
    pub fn read(&self, syntax: &SyntaxArgs) -> Result<PathQuery> {
        let query = match (&self.query, &self.expression) {
            (Some(path), _) => syntax.read(path)?,
            (None, Some(text)) => syntax.parse("query", text)?,
            (None, None) => return Err(Error::usage("no query was given").with_help(ways_to_give_a_query())),
        };
        self.start.iter().try_fold(query, |query, name| query.with_start(name))
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Query")]
pub(crate) struct GrammarArgs {
    /// A file of rules, or a built-in query, whose rules become predicates. May be repeated
    #[arg(long, value_name = "FILE")]
    pub grammar: Vec<PathBuf>,
    #[command(flatten)]
    pub syntax: SyntaxArgs,
}

impl GrammarArgs {
    pub fn read(&self) -> Result<Vec<PathQuery>> {
        self.grammar.iter().map(|path| self.syntax.read(path)).collect()
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub(crate) struct SyntaxArgs {
    /// The size of a query's text
    #[arg(long, value_name = "MIB", default_value_t = 1)]
    max_query_size: usize,
    /// How deep a query may nest
    #[arg(long, value_name = "N", default_value_t = QueryParser::MAX_NESTING)]
    max_nesting: usize,
    /// The largest bound in {n,m}
    #[arg(long, value_name = "N", default_value_t = QueryParser::MAX_REPEAT)]
    max_repeat: u32,
}

impl SyntaxArgs {
    pub fn max_bytes(&self) -> usize {
        self.max_query_size.saturating_mul(1 << 20)
    }

    pub fn limits(&self) -> QueryParser {
        QueryParser::new()
            .with_max_size(self.max_bytes())
            .with_max_nesting(self.max_nesting)
            .with_max_repeat(self.max_repeat)
    }

    fn parse(&self, name: &str, text: &str) -> Result<PathQuery> {
        self.limits().with_name(name).parse(text)
    }

    /// A file wins over a built-in query of the same name.
    fn read(&self, path: &Path) -> Result<PathQuery> {
        let name = path.to_string_lossy();
        let input = match BUILT_IN.iter().find(|query| query.0 == name) {
            Some((_, text)) if !path.is_file() => return self.parse(&name, text),
            _ if name == "-" => Input::reader("standard input", io::stdin()),
            _ if path.try_exists().is_ok_and(|exists| !exists) => return Err(not_found(&name)),
            _ => Input::file(path),
        };
        let (text, warnings) = read_query(input, self.max_bytes())?;
        warnings.iter().for_each(print_warning);
        self.parse(&name, &text).map_err(|error| data_in_place_of_query(&name, &text).unwrap_or(error))
    }
}

fn not_found(name: &str) -> Error {
    let nearest = nearest(name, BUILT_IN.iter().map(|query| query.0));
    Error::usage(format!("there is no file or built-in query named {name}"))
        .with_help(nearest.map_or_else(ways_to_give_a_query, |nearest| format!("did you mean {nearest}?")))
}

fn ways_to_give_a_query() -> String {
    format!("give a file of rules, their text after -e, or one of {}", built_in_names())
}

fn built_in_names() -> String {
    BUILT_IN.iter().map(|query| query.0).collect::<Vec<_>>().join(", ")
}
