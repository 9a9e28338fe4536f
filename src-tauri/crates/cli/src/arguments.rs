//! Reading the call, and saying what is wrong with it.

use std::ffi::OsString;
use std::path::PathBuf;

use bringup_protocols::Error;
use bringup_protocols::machine::STOP;
use bringup_workbench::{check_no_password, holds_password};
use clap::builder::{PossibleValuesParser, TypedValueParser, ValueParser};
use clap::error::ErrorKind;
use clap::{Arg, ArgMatches, CommandFactory, FromArgMatches, Id, Parser};

use crate::commands::Command;
use crate::console::Console;

/// The arguments that take passwords or free text and never repeat them. A target is checked when it is read.
const MAY_HOLD_PASSWORD: [&str; 8] = ["password", "passwords", "url", "target", "targets", "changes", "args", "notes"];

/// Commission devices, prove that each setting took, and keep the proof.
#[derive(Parser)]
#[command(
    name = "bringup",
    version,
    after_help = "Exit status: 0 done; 1 failed, refused, incomplete or differing; 2 invalid call."
)]
pub struct Arguments {
    /// The database [default: BRINGUP_DB, or else the one that the app uses]
    #[arg(long, global = true, value_name = "FILE")]
    pub db: Option<PathBuf>,
    /// Print one JSON object a line
    #[arg(long, global = true)]
    pub json: bool,
    /// Write the device's adverts and frames, without passwords, to a file that replay:FILE runs again
    #[arg(long, global = true, value_name = "FILE")]
    pub capture: Option<PathBuf>,
    /// Print each step and each frame on standard error
    #[arg(long, short, global = true)]
    pub verbose: bool,
    /// The call is `run TARGET stop`, which nothing must hold up.
    #[arg(skip)]
    pub is_stop: bool,
    #[command(subcommand)]
    pub command: Command,
}

impl Arguments {
    /// The call, or else the exit status once help or a refusal has been printed.
    pub fn read() -> Result<Self, i32> {
        let grammar = Self::command().mut_subcommands(|command| command.mut_args(ignoring_case));
        let matches = grammar.clone().try_get_matches().map_err(|why| {
            // A refusal quotes the word that it stumbled over, so it is made again from words that hold no password.
            let masked = grammar.try_get_matches_from(std::env::args_os().map(masked));
            explain(&masked.err().unwrap_or_else(|| clap::Error::new(why.kind())))
        })?;
        check_no_misplaced_password(&matches)
            .map_err(|error| Console::new(matches.get_flag("json")).finish(Err(error)))?;
        let arguments = Self::from_arg_matches(&matches).map_err(|why| explain(&why))?;
        let action = matches.subcommand_matches("run").and_then(|run| run.get_one::<String>("action"));
        Ok(Self { is_stop: action.is_some_and(|action| action == STOP), ..arguments })
    }
}

/// An option with a list of words takes them in any letter case, and its command gets the listed spelling.
fn ignoring_case(option: Arg) -> Arg {
    let words = option.get_possible_values();
    if !option.get_action().takes_values() || words.is_empty() {
        return option;
    }
    let option = option.ignore_case(true);
    if option.get_value_parser().type_id() != ValueParser::string().type_id() {
        return option;
    }
    option.value_parser(PossibleValuesParser::new(words.clone()).map(move |typed| {
        let listed = words.iter().find(|word| word.matches(&typed, true));
        listed.map_or(typed, |word| word.get_name().to_owned())
    }))
}

/// Refuses an address with a password wherever a message could repeat it: as a file, a folder, an id or a name.
fn check_no_misplaced_password(matches: &ArgMatches) -> Result<(), Error> {
    for id in matches.ids().map(Id::as_str).filter(|id| !MAY_HOLD_PASSWORD.contains(id)) {
        matches.get_raw(id).into_iter().flatten().try_for_each(|value| check_no_password("An argument", value))?;
    }
    match matches.subcommand() {
        Some((_, matches)) => check_no_misplaced_password(matches),
        None if matches.get_one::<PathBuf>("db").is_some() => Ok(()),
        None => check_no_password("BRINGUP_DB", std::env::var_os("BRINGUP_DB").unwrap_or_default()),
    }
}

/// The word without the part that may be a password. Its start is kept, so that the user can tell which word is meant.
fn masked(word: OsString) -> OsString {
    let text = word.to_string_lossy();
    match text.split_once(':') {
        Some((start, rest)) if holds_password(&text) => {
            format!("{start}:{}...", if rest.starts_with("//") { "//" } else { "" }).into()
        }
        _ => word,
    }
}

fn explain(why: &clap::Error) -> i32 {
    let console = Console::new(std::env::args_os().take_while(|word| word != "--").any(|word| word == "--json"));
    let text = why.render().to_string();
    if !why.use_stderr() {
        text.lines().for_each(|line| console.line(line));
        return console.finish(Ok(true));
    }
    if !console.json {
        text.lines().for_each(|line| console.note(line));
        return why.exit_code();
    }
    let cause = match why.kind() {
        ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => "a command is needed",
        // Clap puts the cause in its first paragraph, and the usage after it.
        _ => text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default(),
    };
    let cause = cause.split_whitespace().collect::<Vec<_>>().join(" ");
    let error = Error::invalid(format!("The call is invalid: {}.", cause.trim_end_matches('.')));
    console.finish(Err(error.next_step("`bringup COMMAND --help` lists what a command takes.")))
}
