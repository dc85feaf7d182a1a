//! Examples for each command, and the short help of `-h`, which fits on a screen.

use std::ffi::OsString;

use clap::error::ErrorKind;
use clap::{Arg, Command, CommandFactory, FromArgMatches};

use super::CommandLine;

const EXIT_STATUS: &str =
    "Exit status: 0 done, 2 a wrong call, query or data file, 3 a limit was reached, 1 anything else.";

/// An argument's id, and what the short help says of it.
type Flag = (&'static str, &'static str);

const QUERY: Flag = ("query", "A file of rules, or a built-in query such as part-of");
const EXPRESSION: Flag = ("expression", "The query's text, in place of QUERY");
const DATA: Flag = ("data", "An ontology or edge list [default: a sample]");
const FROM: Flag = ("from", "Start here: an id, a label or an IRI");
const TO: Flag = ("to", "End here");
const GRAMMAR: Flag = ("grammar", "Rules to use as predicates");

/// What a newcomer needs of one command.
struct Brief {
    command: &'static str,
    everyday: &'static [Flag],
    examples: [&'static str; 2],
}

const OVERVIEW: [&str; 2] = ["query -e 'Entailed(part_of)' --from violin", "serve -d go.obo"];

const BRIEFS: &[Brief] = &[
    Brief {
        command: "query",
        everyday: &[
            QUERY,
            EXPRESSION,
            DATA,
            FROM,
            TO,
            ("count", "Print only the number of pairs"),
            ("format", "table, tsv, csv, json, xml or spreadsheet"),
            ("labels", "In TSV and CSV, add the labels"),
        ],
        examples: [
            "query -e '(is_a | part_of)+' -d go.obo --to nucleus",
            "query -e 'S -> a S b | a b' -d edges.csv --count",
        ],
    },
    Brief {
        command: "paths",
        everyday: &[
            QUERY,
            EXPRESSION,
            DATA,
            FROM,
            TO,
            ("all", "Every path, and not one for each pair"),
            ("limit", "Stop after this many paths"),
            ("format", "text, json or dot"),
        ],
        examples: [
            "paths -e 'is_a+ ^is_a+' --from violin --to harp",
            "paths -e 'Entailed(part_of)' -d go.obo --from nucleolus",
        ],
    },
    Brief {
        command: "forest",
        everyday: &[QUERY, EXPRESSION, DATA, FROM, TO, ("format", "dot, json or grammar")],
        examples: [
            "forest same-generation --from violin --to harp",
            "forest -e 'S -> a S b | a b' -d edges.csv --format dot",
        ],
    },
    Brief {
        command: "explain",
        everyday: &[
            QUERY,
            EXPRESSION,
            DATA,
            ("measure", "Also run it, to find the longest path"),
            ("format", "text or json"),
        ],
        examples: ["explain same-generation", "explain -e 'S -> a S b | a b' -d edges.csv --measure"],
    },
    Brief {
        command: "entail",
        everyday: &[
            DATA,
            ("property", "Only this relation, such as part_of or is_a"),
            FROM,
            TO,
            ("count", "Print only the number of edges"),
            ("format", "table, tsv, csv, turtle, relation-graph and more"),
        ],
        examples: ["entail -d go.obo --from nucleolus", "entail -d go.obo --format relation-graph > edges.tsv"],
    },
    Brief {
        command: "sparql",
        everyday: &[
            ("query", "A file with a SPARQL query or update"),
            EXPRESSION,
            GRAMMAR,
            DATA,
            ("store", "A store on disk"),
            ("format", "table, tsv, csv, json, turtle and more"),
        ],
        examples: ["sparql question.rq -d go.obo", "sparql --grammar part-of -e 'SELECT * { ?x rule:Within ?y }'"],
    },
    Brief {
        command: "load",
        everyday: &[
            ("files", "Ontologies or edge lists"),
            ("store", "The store's folder"),
            ("graph", "Into this named graph"),
        ],
        examples: ["load --store db go.obo genes.gaf", "load --store db --graph urn:extra extra.ttl"],
    },
    #[cfg(feature = "server")]
    Brief {
        command: "serve",
        everyday: &[
            DATA,
            ("store", "A store on disk"),
            GRAMMAR,
            ("bind", "Where to listen [default: 127.0.0.1:7878]"),
            ("writable", "Accept updates"),
        ],
        examples: ["serve -d go.obo", "serve --store db --writable"],
    },
    Brief {
        command: "bench",
        everyday: &[("download", "Fetch the ontologies first"), ("only", "Only the cases with this in their name")],
        examples: ["bench --download", "bench --only pizza"],
    },
    Brief {
        command: "completions",
        everyday: &[("shell", "bash, elvish, fish, powershell or zsh")],
        examples: ["completions bash > ~/.bash_completion", "completions fish | source"],
    },
    Brief {
        command: "man",
        everyday: &[("command", "The command whose page is printed"), ("output", "Write all pages into this folder")],
        examples: ["man query | man -l -", "man --output ~/.local/share/man/man1"],
    },
];

pub(super) fn parse(arguments: &[OsString]) -> Result<CommandLine, clap::Error> {
    let wants_short_help = |error: &clap::Error| {
        error.kind() == ErrorKind::DisplayHelp && arguments.iter().any(|argument| argument == "-h")
    };
    match full_command().try_get_matches_from(arguments) {
        Ok(matches) => CommandLine::from_arg_matches(&matches),
        Err(error) if wants_short_help(&error) => {
            Err(short_command().try_get_matches_from(arguments).err().unwrap_or(error))
        }
        Err(error) => Err(error),
    }
}

/// With every flag, for `--help`, the manual pages and completions.
pub(super) fn full_command() -> Command {
    let overview = CommandLine::command().after_help(format!("{}\n\n{EXIT_STATUS}", examples(OVERVIEW)));
    BRIEFS.iter().fold(overview, |overview, brief| {
        overview.mut_subcommand(brief.command, |command| command.after_help(examples(brief.examples)))
    })
}

fn short_command() -> Command {
    let overview = CommandLine::command().disable_help_subcommand(true).after_help(examples(OVERVIEW));
    BRIEFS.iter().fold(overview, |overview, brief| {
        let more = format!("{}\n\n`grampath {} --help` lists every flag.", examples(brief.examples), brief.command);
        overview.mut_subcommand(brief.command, |command| command.after_help(more).mut_args(|arg| brief.shorten(arg)))
    })
}

impl Brief {
    fn shorten(&self, arg: Arg) -> Arg {
        let Some(position) = self.everyday.iter().position(|(id, _)| arg.get_id() == id) else { return arg.hide(true) };
        let takes_values = arg.get_action().takes_values();
        let arg = arg.help(self.everyday[position].1).help_heading(None).display_order(position);
        if takes_values { arg.hide_possible_values(true).hide_default_value(true) } else { arg }
    }
}

fn examples([first, second]: [&str; 2]) -> String {
    format!("Examples:\n  grampath {first}\n  grampath {second}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_do_not_clash() {
        full_command().debug_assert();
    }

    #[test]
    fn each_command_has_a_brief_whose_flags_exist() {
        for command in full_command().get_subcommands() {
            let brief = BRIEFS.iter().find(|brief| brief.command == command.get_name()).unwrap();
            for (id, _) in brief.everyday {
                assert!(command.get_arguments().any(|arg| arg.get_id() == id), "{} has no {id}", brief.command);
            }
        }
    }

    #[test]
    fn the_examples_are_valid_calls() {
        for example in BRIEFS.iter().flat_map(|brief| brief.examples).chain(OVERVIEW) {
            let mut arguments = vec!["grampath"];
            for (number, piece) in example.split('\'').enumerate() {
                if number % 2 == 1 { arguments.push(piece) } else { arguments.extend(piece.split_whitespace()) }
            }
            let own = arguments.into_iter().take_while(|argument| !["|", ">"].contains(argument));
            assert!(full_command().try_get_matches_from(own).is_ok(), "{example}");
        }
    }
}
