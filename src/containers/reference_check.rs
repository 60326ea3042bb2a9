//! Whether a reference movie leads anywhere.

use crate::movie::Movie;
use crate::movie::check::Report;

pub(super) fn check(report: &mut Report, movie: &Movie) {
    let Some((alternates, moov)) = report.attempt(movie.linked_alternates()).zip(movie.root.child(b"moov")) else {
        return;
    };
    let list = moov.child(b"rmra").or(moov.child(b"mdra")).unwrap_or(moov);
    let mut playable = usize::from(moov.child(b"mvhd").is_some());
    for link in alternates.iter().filter_map(|(_, link)| link.as_ref()) {
        if link.candidates.is_empty() || super::resolve::local_file(movie, link).is_some() {
            playable += 1;
        } else {
            report.warning(list, format!("{} is missing", link.shown));
        }
    }
    if playable == 0 {
        report.error(list, "none of its alternates exists");
    } else if let Err(error) = movie.resolve(&crate::Player::default()) {
        report.error(list, error.message());
    }
}
