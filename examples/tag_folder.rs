//! Sets the copyright of every movie in and below a folder, in place: `cargo run --example tag_folder FOLDER 'Ana Ruiz'`

use std::process::ExitCode;

use qtedit::{Edits, SaveOptions, Stored, TagChange, TagKey};

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let [folder, owner] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        return Err("usage: tag_folder FOLDER OWNER".into());
    };
    let edits = Edits::new().then(TagChange::set(TagKey::COPYRIGHT, owner));
    let mut status = ExitCode::SUCCESS;
    for found in Stored::under(folder) {
        let found = found?;
        if !found.has_movie_ending() {
            continue;
        }
        // One bad file stops no other.
        match edits.run(&found.path, &SaveOptions::new()) {
            Ok(applied) => println!("{}: {}", found.path.display(), applied.outcome.way),
            Err(error) => {
                eprintln!("{error}");
                status = ExitCode::FAILURE;
            }
        }
    }
    Ok(status)
}
