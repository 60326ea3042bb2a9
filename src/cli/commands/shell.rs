//! `completions` and `man`.

use super::prelude::*;
use crate::cli::{app, output};

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit completions bash > qtedit.bash")]
pub struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self, _: Style) -> Result<Status> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut app::command(), "qtedit", &mut script);
        output::print(script).map(|_| Status::Done)
    }
}

/// Print the manual page
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit man > qtedit.1")]
pub struct Man {
    /// Write a page for each command into this folder instead
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Man {
    pub fn run(self, _: Style) -> Result<Status> {
        if let Some(folder) = &self.output {
            let written = std::fs::create_dir_all(folder).and_then(|()| write_pages(&app::command(), folder));
            return written.map(|()| Status::Done).map_err(|error| Failure::io(folder, &error));
        }
        let mut page = Vec::new();
        clap_mangen::Man::new(app::command()).render(&mut page)?;
        output::print(page).map(|_| Status::Done)
    }
}

fn write_pages(command: &clap::Command, folder: &std::path::Path) -> std::io::Result<()> {
    clap_mangen::Man::new(command.clone()).generate_to(folder)?;
    let mut inner = command.get_subcommands().filter(|inner| inner.get_name() != "help");
    inner.try_for_each(|inner| write_pages(inner, folder))
}
