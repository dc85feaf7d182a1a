//! What each process of a cluster does: meet the others, read its share, solve, and write.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::time::Instant;

use clap::ValueEnum;

use crate::base::{Error, Result};
use crate::cli::output::stdout;
use crate::cli::progress::with_progress;
use crate::cli::query::{Args, CANDIDATES};
use crate::cli::report::{note, print_warning};
use crate::engine::Engine;
use crate::engine::cluster::peers::{Membership, Peers};
use crate::engine::cluster::process::{Delivery, fingerprint, solve_by_dataflow, solve_by_sources};
use crate::graph::Share;
use crate::input::{Input, read_text};
use crate::output::Format;
use crate::output::pairs::write_rows;
use crate::syntax::Answers;

const LARGEST_HOSTS_FILE: usize = 1 << 20;
const UNFINISHED: &str = ".unfinished";

pub(super) fn run(args: Args) -> Result<()> {
    let hosts = args.cluster.hosts.as_deref().map_or_else(|| Ok(vec!["this machine".to_owned()]), read_hosts)?;
    let process = args.cluster.process.unwrap_or(0);
    if process >= hosts.len() {
        return Err(Error::usage(format!("there is no process {process}"))
            .with_help(format!("--process counts the lines of --hosts from 0 to {}", hosts.len() - 1)));
    }
    Membership { hosts, process, patience: args.cluster.peer_timeout }.run(move |peers| take_part(&args, peers))
}

fn read_hosts(path: &Path) -> Result<Vec<String>> {
    let (text, warnings) = read_text(Input::file(path), LARGEST_HOSTS_FILE)?;
    if text.len() > LARGEST_HOSTS_FILE {
        return Err(Error::usage(format!("{} is too large to be a list of hosts", path.display())));
    }
    warnings.iter().for_each(print_warning);
    let mut hosts = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let host = line.split('#').next().unwrap_or_default().trim();
        let mistake = |what| Err(Error::usage(format!("{}, line {number}: `{host}` {what}", path.display())));
        match host.rsplit_once(':') {
            _ if host.is_empty() => {}
            _ if hosts.iter().any(|known| known == host) => return mistake("is there twice"),
            Some((address, port))
                if !address.is_empty()
                    && !host.contains(char::is_whitespace)
                    && matches!(port.parse::<u16>(), Ok(1..)) =>
            {
                hosts.push(host.to_owned());
            }
            _ => return mistake("is not address:port"),
        }
    }
    if hosts.is_empty() { Err(Error::usage(format!("{} has no address:port", path.display()))) } else { Ok(hosts) }
}

fn take_part(args: &Args, peers: &mut Peers) -> Result<()> {
    let (share, folder) = (peers.share, args.cluster.output.as_deref());
    folder.map_or(Ok(()), prepare_folder)?;
    let format = if folder.is_some() { args.format.unwrap_or(Format::Tsv) } else { Format::or_default(args.format) };
    let style = args.style(format)?;
    peers.agree("--count, --output and --format", format!("{:?}", (args.count, folder.map(|_| style))))?;

    let lists = !args.count && (folder.is_some() || share.index == 0);
    peers.agree("--dataflow", args.cluster.dataflow)?;
    let own_limit = args.question.engine.evaluator().budget().memory_limit();
    let least_limit = peers.exchange(&own_limit)?.into_iter().min().unwrap_or(own_limit);
    let share = if args.cluster.dataflow { share } else { share.unless_all_fit(least_limit) };
    let question = args.question.bind_share(lists && style.shows_labels(), Some(share))?;
    let (bound, task) = (&question.bound, &question.bound.task);
    peers.agree("query", fingerprint(format!("{:?}", bound.query)))?;
    if args.undecided || (bound.answers == Answers::Exact && task.grammar.has_conjunction()) {
        return Err(Error::usage("exact answers need the whole graph and all candidates in one place")
            .with_help("use --answers candidates, or leave out --hosts and --output"));
    }

    if share.count > 1 {
        peers.agree("data", task.graph.fingerprint())?;
    }

    let delivery = match folder {
        Some(_) => Delivery::Kept,
        None if args.count => Delivery::Counted,
        None => Delivery::Gathered,
    };
    let solve = if args.cluster.dataflow || task.graph.is_share() { solve_by_dataflow } else { solve_by_sources };
    let began = Instant::now();
    let outcome = with_progress("solving", &task.budget, || solve(task, peers, delivery))?;
    let pairs = outcome.pairs;
    question.print_stats(Engine::Cluster.name(), pairs, began.elapsed(), outcome.rounds, outcome.details.clone());
    if share.index == 0 && bound.answers == Answers::Candidates {
        note(CANDIDATES);
    }

    let prefixes = bound.query.prefixes(&task.graph);
    let limit = args.most_pairs();
    let list =
        |out: &mut dyn Write| write_rows(out, &task.graph, outcome.rows(), style, &prefixes, limit, &task.budget);
    let printed = match folder {
        Some(folder) => return write_part(&folder.join(part_name(share, format)), peers, list),
        None if share.index > 0 => Ok(()),
        None if args.count => writeln!(io::stdout(), "{pairs}").map_err(Error::from),
        None => list(&mut stdout()),
    };
    // A reader that has had enough is no failure for the other processes either.
    printed.or_else(|error| if error.io_kind() == Some(io::ErrorKind::BrokenPipe) { Ok(()) } else { Err(error) })
}

/// Parts of an earlier answer are neither overwritten nor mixed with new ones.
fn prepare_folder(folder: &Path) -> Result<()> {
    let unusable = |error| Error::usage(format!("cannot use the folder {}: {error}", folder.display()));
    fs::create_dir_all(folder).map_err(unusable)?;
    for entry in fs::read_dir(folder).map_err(unusable)? {
        let name = entry.map_err(unusable)?.file_name().to_string_lossy().into_owned();
        if name.starts_with("part-") && !name.ends_with(UNFINISHED) {
            return Err(Error::usage(format!("{} already holds {name}", folder.display()))
                .with_help("remove the earlier parts, or choose another folder"));
        }
    }
    Ok(())
}

fn part_name(Share { index, count, .. }: Share, format: Format) -> String {
    let ending = match format {
        Format::Table => "txt".to_owned(),
        Format::Spreadsheet => "csv".to_owned(),
        _ => format.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default(),
    };
    format!("part-{index}-of-{count}.{ending}")
}

/// The file gets its name only when every process has its whole part on disk.
fn write_part(path: &Path, peers: &Peers, list: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut unfinished = path.as_os_str().to_owned();
    unfinished.push(UNFINISHED);
    let naming_file = |error: Error| match error.io_kind() {
        Some(_) => Error::other(format!("cannot write {}: {error}", path.display())),
        None => error,
    };
    let write = || {
        let file = File::create(&unfinished)?;
        list(&mut BufWriter::new(&file))?;
        Ok(file.sync_all()?)
    };
    write().map_err(naming_file)?;
    peers.exchange(&())?;
    fs::rename(&unfinished, path).map_err(|error| naming_file(error.into()))?;
    note(format!("wrote {}", path.display()));
    Ok(())
}
