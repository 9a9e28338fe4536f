//! `reference`: the page docs/commands.md, made from the same declarations as `--help`.

use bringup_protocols::Result;
use clap::{Arg, Command};

use crate::context::Context;

const INTRODUCTION: &str = "# Command reference

`npm run docs` writes this page from the program's own help. [The command line](cli.md) explains targets, values,
consent and output.

Every command takes these:
";

pub fn print(context: &Context, grammar: Command) -> Result<bool> {
    let mut program = grammar.disable_help_subcommand(true);
    program.build();
    let mut page = format!("{INTRODUCTION}{}", table(program.get_arguments().filter(|arg| arg.is_global_set())));
    for command in program.get_subcommands_mut().filter(|command| !command.is_hide_set()) {
        page += &section(command);
    }
    page.lines().for_each(|line| context.console.line(line));
    Ok(true)
}

fn section(command: &mut Command) -> String {
    let usage = command.render_usage().to_string();
    let about = command.get_long_about().or(command.get_about()).map(ToString::to_string).unwrap_or_default();
    let own =
        command.get_arguments().filter(|arg| !arg.is_global_set() && !arg.is_hide_set() && arg.get_id() != "help");
    format!(
        "\n## {}\n\n{}.\n\n```\n{}\n```\n{}",
        command.get_name(),
        about.trim_end_matches('.'),
        usage.trim_start_matches("Usage: "),
        table(own)
    )
}

fn table<'a>(arguments: impl Iterator<Item = &'a Arg>) -> String {
    let rows: String = arguments.map(row).collect();
    if rows.is_empty() { rows } else { format!("\n| Argument | Meaning |\n|---|---|\n{rows}") }
}

fn row(arg: &Arg) -> String {
    let mut meaning: Vec<String> = arg.get_help().map(ToString::to_string).into_iter().collect();
    if arg.get_action().takes_values() {
        let words: Vec<_> = arg.get_possible_values().iter().map(|word| word.get_name().to_owned()).collect();
        meaning.extend((!words.is_empty()).then(|| format!("[one of: {}]", words.join(", "))));
        meaning.extend(arg.get_default_values().iter().map(|value| format!("[default: {}]", value.display())));
    }
    meaning.extend(arg.get_env().map(|variable| format!("[variable: {}]", variable.display())));
    let short = arg.get_short().map(|letter| format!("-{letter}, ")).unwrap_or_default();
    format!("| `{short}{arg}` | {} |\n", meaning.join(" ").replace('|', "\\|").replace('<', "\\<"))
}
