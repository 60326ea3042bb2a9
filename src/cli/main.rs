//! The `qtedit` command. It uses only the library's public API, and holds no knowledge of the formats.

mod app;
mod batch;
mod commands;
mod creating;
mod failure;
mod inputs;
mod interrupt;
mod output;
mod runner;
mod saving;
mod terminal;
mod text;
mod turns;
mod units;

use std::process::ExitCode;

fn main() -> ExitCode {
    let app = app::parse();
    let style = app.style;
    let status = app.run().unwrap_or_else(|failure| {
        let status = failure.status();
        match failure.file().map(ToOwned::to_owned).filter(|_| status == failure::Status::Failed) {
            Some(file) => _ = runner::report_failure(style, &file, failure),
            None => output::error(&failure),
        }
        status
    });
    interrupt::finish();
    status.into()
}
