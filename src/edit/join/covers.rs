//! Covers that are stored as picture tracks, as ffmpeg writes them into audiobooks unless it is told otherwise.

use super::sample_entries::start_alike;
use crate::movie::Movie;
use crate::movie::track::Track;

/// The IDs of each movie's covers. There are none if they can be joined like any pictures, or that would not help.
pub(super) fn that_cannot_be_joined(movies: &[&Movie]) -> Vec<Vec<u32>> {
    let covers: Vec<Vec<Track>> = movies.iter().map(|movie| movie.main_pictures().filter(is_cover).collect()).collect();
    let others: Vec<usize> =
        movies.iter().zip(&covers).map(|(movie, covers)| movie.main_pictures().count() - covers.len()).collect();
    let has_as_many_others = others.windows(2).all(|pair| pair[0] == pair[1]);
    if !has_as_many_others || covers.windows(2).all(|pair| are_alike(&pair[0], &pair[1])) {
        return vec![Vec::new(); movies.len()];
    }
    covers.iter().map(|covers| covers.iter().map(Track::id).collect()).collect()
}

/// A slide, unlike a cover, is on show for as long as its sound plays.
fn is_cover(track: &Track) -> bool {
    track.totals().0 == 1 && track.duration() * 2 <= track.movie.duration()
}

fn are_alike(own: &[Track], others: &[Track]) -> bool {
    own.len() == others.len() && own.iter().zip(others).all(|(own, other)| start_alike(own, other))
}
