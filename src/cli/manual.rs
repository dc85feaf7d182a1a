//! `grampath completions` and `grampath man`.

use std::fs;
use std::io::Write;
use std::path::PathBuf;

use clap_complete::Shell;
use clap_mangen::Man;

use super::help::full_command;
use super::output::stdout;
use super::report::note;
use crate::base::{Error, Result, nearest};

#[derive(clap::Args)]
pub(super) struct CompletionArgs {
    /// The shell
    shell: Shell,
}

#[derive(clap::Args)]
pub(super) struct PageArgs {
    /// The command whose page is printed [default: the overview]
    command: Option<String>,
    /// Write all pages into this folder
    #[arg(long, value_name = "DIR", conflicts_with = "command")]
    output: Option<PathBuf>,
}

pub(super) fn completions(args: &CompletionArgs) -> Result<()> {
    // The generator panics if a write fails, as one into a closed pipe does.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut full_command(), "grampath", &mut script);
    print(&script)
}

pub(super) fn pages(args: &PageArgs) -> Result<()> {
    let mut overview = full_command().disable_help_subcommand(true);
    if let Some(folder) = &args.output {
        fs::create_dir_all(folder)
            .and_then(|()| clap_mangen::generate_to(overview, folder))
            .map_err(|error| Error::other(format!("cannot write the pages into {}: {error}", folder.display())))?;
        note(format!("wrote the pages into {}", folder.display()));
        return Ok(());
    }
    overview.build();
    let command = match &args.command {
        None => &overview,
        Some(name) => overview.find_subcommand(name).ok_or_else(|| unknown_command(name, &overview))?,
    };
    let mut page = Vec::new();
    Man::new(command.clone()).render(&mut page)?;
    print(&page)
}

fn unknown_command(name: &str, overview: &clap::Command) -> Error {
    let help = match nearest(name, overview.get_subcommands().map(clap::Command::get_name)) {
        Some(nearest) => format!("did you mean {nearest}?"),
        None => "`grampath -h` lists them".to_owned(),
    };
    Error::usage(format!("there is no command {name}")).with_help(help)
}

fn print(text: &[u8]) -> Result<()> {
    let mut out = stdout();
    out.write_all(text)?;
    Ok(out.flush()?)
}
