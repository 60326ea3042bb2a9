//! Prints a movie's tags and tracks: `cargo run --example show fixtures/clip.mov`

use qtedit::Movie;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: show FILE")?;
    let movie = Movie::open(path)?;
    println!("{}, {}", movie.format(), movie.duration());
    for tag in movie.tags() {
        // A file's text may hold control characters, which the debug form escapes.
        println!("{:?}: {:?}", tag.name, tag.value);
    }
    for track in movie.tracks() {
        println!("track {}: {} {:?}", track.id(), track.kind(), track.properties().codec_string.unwrap_or_default());
    }
    Ok(())
}
