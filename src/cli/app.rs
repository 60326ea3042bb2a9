//! The list of commands, and the help that groups them.

use clap::error::{ContextKind, ContextValue};
use clap::{CommandFactory, FromArgMatches};

use crate::cli::batch::Batch;
use crate::cli::commands::{EditLists as Edits, *};
use crate::cli::failure::{Result, Status};
use crate::cli::runner::Style;
use crate::cli::tips;

/// Edit QuickTime and MP4 files without re-encoding
#[derive(clap::Parser)]
#[command(name = "qtedit", version, max_term_width = 120)]
pub struct App {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    pub style: Style,
}

/// Declares each command once: its group in the help, and its arguments, whose `run` does the work.
macro_rules! commands {
    ($($group:literal { $($name:ident),* })*) => {
        // Declaring every command's options takes longer than most commands do.
        #[derive(clap::Subcommand)]
        #[command(defer = true)]
        enum Command {
            $($($name($name),)*)*
        }

        /// Each group's heading and size, in the order of the commands.
        const GROUPS: &[(&str, usize)] = &[$(($group, [$(stringify!($name)),*].len())),*];

        impl App {
            pub fn run(self) -> Result<Status> {
                match self.command {
                    $($(Command::$name(arguments) => arguments.run(self.style),)*)*
                }
            }
        }
    };
}

commands! {
    "Look" { Info, Tags, Get, Dump, Samples, Check, Diff }
    "Tags and tracks" { SetTitle, Set, Strip, Track, Chapters, Subtitles }
    "Time" { Trim, Split, Join, Edits, Timecode }
    "Structure" { Convert, Faststart, Remux, Recover, Atom, Profile, Compress, Decompress }
    "Many files" { Batch }
    "Streaming and other containers" { Hint, Reference, Image, Package }
    "Shell" { Completions, Man }
}

const EPILOGUE: &str = "Example:\n  qtedit set-title clip.mov 'Harbour at dawn' --faststart\n\n\
    `qtedit COMMAND --help` has each command's options and an example.\n\
    Exit status: 0 done, 1 a file failed, 2 wrong usage, 3 the answer is no.";

pub fn command() -> clap::Command {
    let mut command = App::command();
    command.build();
    let (mut listed, mut subcommands) = (String::new(), command.get_subcommands());
    for (heading, size) in GROUPS {
        listed += &format!("{heading}:\n");
        for subcommand in subcommands.by_ref().take(*size) {
            listed += &format!("  {:12} {}\n", subcommand.get_name(), subcommand.get_about().unwrap_or_default());
        }
        listed += "\n";
    }
    drop(subcommands);
    command
        .help_template(format!(
            "{{about}}\n\n{{usage-heading}} {{usage}}\n\n{listed}Options:\n{{options}}{{after-help}}"
        ))
        .after_help(EPILOGUE)
}

pub fn parse(arguments: Vec<std::ffi::OsString>) -> Result<App, clap::Error> {
    tips::remember(&arguments);
    let plain = App::command();
    let names_a_command = arguments.get(1).is_some_and(|first| plain.find_subcommand(first).is_some());
    let matches = if names_a_command { plain } else { command() }.try_get_matches_from(arguments);
    matches.and_then(|matches| App::from_arg_matches(&matches)).map_err(without_secrets).map_err(tips::improve)
}

/// An argument that is refused is quoted, and it may be a signed URL.
fn without_secrets(mut error: clap::Error) -> clap::Error {
    for kind in [ContextKind::InvalidArg, ContextKind::InvalidValue, ContextKind::InvalidSubcommand] {
        if let Some(ContextValue::String(quoted)) = error.get(kind) {
            error.insert(kind, ContextValue::String(crate::cli::output::shown(quoted.as_ref())));
        }
    }
    error
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_command_is_consistent_and_has_an_example() {
        fn check(command: &clap::Command) {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            assert!(help.contains("Example") && help.contains("qtedit "), "{} has no example", command.get_name());
            command.get_subcommands().filter(|inner| inner.get_name() != "help").for_each(check);
        }
        check(&super::command());
        super::command().debug_assert();
    }
}
