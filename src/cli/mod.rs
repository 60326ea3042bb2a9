//! The `qtedit` command. It uses only the library's public API, and holds no knowledge of the formats.

mod app;
pub(crate) mod batch;
mod commands;
mod creating;
mod editing;
mod failure;
mod inputs;
mod interrupt;
mod mirror;
mod open_files;
mod output;
mod progress;
mod remedies;
mod results;
mod runner;
mod saving;
mod terminal;
mod text;
mod tips;
mod turns;
pub(crate) mod units;
mod watch;

use std::ffi::OsString;
use std::io::Write;

use failure::Status;

/// Runs the `qtedit` command, and gives its exit status. The first argument is the program's name.
///
/// It takes the process for its own: it prints, handles Ctrl-C during a save, and then ends the process by that signal.
pub fn run_command(arguments: Vec<OsString>) -> u8 {
    let status = match app::parse(arguments) {
        Ok(app) => run(app),
        Err(refusal) => {
            // With the output closed there is nobody left to tell.
            _ = refusal.print();
            if refusal.use_stderr() { Status::WrongUsage } else { Status::Done }
        }
    };
    _ = std::io::stdout().flush();
    interrupt::finish();
    status.code()
}

fn run(app: app::App) -> Status {
    let style = app.style;
    app.run().unwrap_or_else(|failure| {
        let status = failure.status();
        match failure.file().map(ToOwned::to_owned).filter(|_| status == Status::Failed) {
            Some(file) => _ = runner::report_failure(style, &file, failure),
            None => output::error(&failure),
        }
        status
    })
}
