//! Streams a movie without its position and with its header first, as for an upload:
//! `cargo run --example publish fixtures/clip.mov > public.mov`

use qtedit::{Fate, Movie, SaveOptions, StripOptions};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: publish FILE > OUT")?;
    let mut movie = Movie::open(path)?;
    let findings = movie.strip_with(&StripOptions::location())?;
    if let Some(left) = findings.iter().find(|finding| finding.fate == Fate::Remains) {
        return Err(format!("a position may remain in {}", left.place).into());
    }
    movie.faststart();
    let plan = movie.plan(&SaveOptions::new())?;
    eprintln!("Content-Length: {}", plan.len());
    plan.write_to(std::io::stdout().lock())?;
    Ok(())
}
