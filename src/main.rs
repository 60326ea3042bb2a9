//! The `qtedit` program. Compiling the command here, apart from the library, holds it to the public API.

mod cli;

fn main() -> std::process::ExitCode {
    cli::run_command(std::env::args_os().collect()).into()
}
