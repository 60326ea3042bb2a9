//! Trims and joins, judged after a save by what they show.

use std::ops::Range;

use super::contents::contents;
use super::refusals::Judge;
use crate::edit::rebuild::cut::Ranges;
use crate::{Cause, JoinOptions, Movie, Time, Track, TrackKind};

/// A trim of two ranges, with or without discarding, shows the source's samples once it is saved and parsed again.
/// Gives how many pictures it compared.
pub fn cuts_show_the_same(bytes: &[u8], [a, b, c, d, how]: [u8; 5]) -> usize {
    let Ok(source) = Movie::from_bytes(bytes) else { return 0 };
    let (has_two_ranges, discards, also_joins) = (how & 1 != 0, how & 2 == 0, how & 4 != 0);
    let length = source.duration().to_units(1000).clamp(1, 100_000_000);
    let at = |share: u8| Time::from_millis(length * i64::from(share) / 256);
    let first = at(a.min(b))..at(a.max(b));
    let mut ranges = vec![first.clone()];
    if has_two_ranges {
        ranges.push(at(c.min(d))..at(c.max(d)));
    }
    let judge = Judge::of(&source);
    if also_joins {
        joins_play_on(&source, first.clone(), judge);
    }

    if how & 8 != 0 {
        let (mut snapped, asked) = (source.clone(), ranges.iter().cloned().map(Into::into).collect());
        let asked = if discards { Ranges::Remove(asked) } else { Ranges::Keep(asked) };
        if let Some(saved) = judge.unless_refused(snapped.cut(&asked, true)).and_then(|()| saved(&snapped, judge)) {
            assert_eq!(Movie::from_bytes(saved).expect("the result opens").duration(), snapped.duration());
        }
    }

    let mut movie = source.clone();
    let cut = if discards { movie.trim_and_discard(ranges) } else { movie.trim(ranges) };
    let Some(saved) = judge.unless_refused(cut).and_then(|()| saved(&movie, judge)) else { return 0 };
    let has_new_clock = movie.notices().iter().any(|notice| notice.specific_cause() == Some(&Cause::WallClockStart));
    let has_one_of_each_id = source.track_ids().iter().all(|&id| source.track(id).is_ok());
    if has_new_clock || !has_one_of_each_id || contents(&source).is_none() {
        return 0;
    }
    let reopened = Movie::from_bytes(saved).expect("the result opens");
    let pictures = source.tracks().filter(|track| track.kind() == TrackKind::Video);
    pictures.filter(|track| compare_the_middle(track, &first, &reopened)).count()
}

fn saved(movie: &Movie, judge: Judge) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    judge.unless_refused(movie.write_to(&mut bytes))?;
    Some(bytes)
}

/// Of the range that `result` starts with. False if rounding could put either of two pictures there.
fn compare_the_middle(source: &Track, range: &Range<Time>, result: &Movie) -> bool {
    let (half, moment) = ((range.end - range.start) / 2, Time::from_millis(1));
    let middle = range.start + half;
    let [before, during, after] =
        [middle - moment, middle, middle + moment].map(|time| source.sample_at(time).ok().flatten());
    if during.is_none() || before != during || during != after || half <= moment {
        return false;
    }
    let shown = |track: &Track, time: Time| track.read_sample(&track.sample_at(time).ok()??).ok();
    let found = result.track(source.id()).ok().and_then(|track| shown(&track, half));
    let is_same = match (shown(source, middle), found) {
        (Some(old), Some(new)) => old.len() == new.len() && old.iter().zip(&new).all(is_same_or_relabelled),
        (old, new) => old == new,
    };
    assert!(is_same, "track {} shows another sample", source.id());
    true
}

/// After a cut, the NAL unit header of H.265's CRA picture (type 21) becomes that of a BLA picture (16).
fn is_same_or_relabelled((&old, &new): (&u8, &u8)) -> bool {
    old == new || (old >> 1, new >> 1) == (21, 16)
}

/// A join can be saved, and opens.
fn joins_play_on(source: &Movie, range: Range<Time>, judge: Judge) {
    let (mut joined, mut part) = (source.clone(), source.clone());
    judge.unless_refused(part.trim([range]));
    let joining = joined.join(&[part, source.clone()], &JoinOptions::new().chapters(true));
    if let Some(saved) = judge.unless_refused(joining).and_then(|()| saved(&joined, judge)) {
        assert_eq!(Movie::from_bytes(saved).expect("the result opens").duration(), joined.duration());
    }
}

#[cfg(test)]
mod tests {
    use std::path::{Path, PathBuf};

    use super::*;

    /// Gives how many pictures were compared.
    fn cut_all(folders: impl Iterator<Item = PathBuf>, cuts_of_each: usize) -> usize {
        let mut compared = 0;
        for entry in folders.flat_map(|folder| std::fs::read_dir(folder).unwrap()) {
            let path = entry.unwrap().path();
            let Ok(bytes) = std::fs::read(&path) else { continue };
            let mut random = fastrand::Rng::with_seed(bytes.len() as u64);
            for _ in 0..cuts_of_each {
                let choices = [(); 5].map(|()| random.u8(..));
                println!("{}: {choices:?}", path.display());
                compared += cuts_show_the_same(&bytes, choices);
            }
        }
        compared
    }

    #[test]
    fn cuts_of_the_fixtures_show_the_same() {
        assert!(cut_all([Path::new("fixtures").to_owned()].into_iter(), 100) >= 400);
    }

    #[test]
    #[ignore = "needs the corpus: set QTEDIT_CORPUS"]
    fn cuts_of_the_corpus_show_the_same() {
        let folders = std::env::var_os("QTEDIT_CORPUS").expect("QTEDIT_CORPUS lists the folders of real movies");
        assert!(cut_all(std::env::split_paths(&folders), 12) >= 500);
    }
}
