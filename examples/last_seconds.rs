//! Copies the end of a movie to a new file: `cargo run --example last_seconds fixtures/clip.mov 1.5 end.mov`

use qtedit::{Movie, Time};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [path, length, output] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        return Err("usage: last_seconds FILE TIME OUT".into());
    };
    let mut movie = Movie::open(path)?;
    let end = movie.duration();
    let start = (end - length.parse()?).max(Time::ZERO);
    movie.trim_and_discard([start..end])?;
    let outcome = movie.save_as(output)?;
    for notice in movie.notices().iter().chain(&outcome.notices) {
        eprintln!("warning: {}", notice.message);
    }
    Ok(())
}
