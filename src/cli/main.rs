//! The `qtedit` command. It uses only the library's public API, and holds no knowledge of the formats.

mod app;
mod batch;
mod commands;
mod failure;
mod inputs;
mod interrupt;
mod output;
mod runner;
mod saving;
mod text;
mod units;

use std::process::ExitCode;

fn main() -> ExitCode {
    let status = app::parse().run().unwrap_or_else(|failure| {
        output::error(&failure);
        failure.status()
    });
    interrupt::finish();
    status.into()
}
