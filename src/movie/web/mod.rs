//! Whether a movie plays in browsers, from a server that simply sends the file.

pub(crate) mod codecs;
pub(crate) mod problem;

use super::format::Format;
use super::runs::listed_samples;
use super::timeline::{placed, played_count};
use super::track::{Track, TrackKind};
use super::{Movie, check, data_refs};
use crate::error::{Remedy, Result};
use crate::values::time::Time;
use codecs::{Codec, Support};
use problem::Browser::{self, Chrome, Firefox, Safari};
use problem::{Playback, WebProblem};

/// Fewer hidden pictures than this pass unnoticed.
const NOTICED_MILLISECONDS: i64 = 500;

struct Survey<'a> {
    movie: &'a Movie,
    /// What to say of a problem that needs no encoding.
    mend: Option<Remedy>,
    problems: Vec<WebProblem>,
}

impl Movie {
    /// The worst comes first. `mend` is the remedy for those that need no encoding.
    pub(crate) fn web_problems(&self, mend: Option<Remedy>) -> Vec<WebProblem> {
        let mut survey = Survey { movie: self, mend, problems: Vec::new() };
        survey.damage();
        let media: Vec<Track> = self.tracks().filter(|track| track.is_main() && !track.is_cover()).collect();
        if media.is_empty() || self.format() == Format::Reference {
            survey.add(Browser::ALL, Playback::Fails, "it has no picture or sound of its own", None);
            return survey.problems;
        }
        survey.container();
        survey.codecs(&media);
        for track in &media {
            survey.track(track);
        }
        survey.problems.sort_by_key(|problem| std::cmp::Reverse(problem.playback));
        survey.problems
    }

    /// Chrome visits every fragment before it starts, unless one index lists them all. Firefox stops after the
    /// samples that the header itself lists, if there are any.
    pub(crate) fn has_fragments_that_hinder(&self) -> [bool; 2] {
        let atoms = self.root.children();
        let Some(first) = self.root.position(b"moof") else { return [false; 2] };
        let has_index = |atoms: &[crate::atom::Atom]| atoms.iter().any(|atom| atom.is(b"sidx"));
        let lists_samples = |track: Track| track.sample_table().is_ok_and(|stbl| listed_samples(stbl) > 0);
        [!has_index(&atoms[..first]) || has_index(&atoms[first..]), self.tracks().any(lists_samples)]
    }

    pub(crate) fn has_linked_media(&self) -> bool {
        self.tracks().any(|track| data_refs::links(track.atom).iter().any(Option::is_some))
    }
}

impl Track<'_> {
    pub(crate) fn encoding_anew(&self) -> Remedy {
        if self.kind() == TrackKind::Audio { Remedy::EncodeSound } else { Remedy::EncodePicture }
    }
}

impl Survey<'_> {
    fn add(&mut self, browsers: &[Browser], playback: Playback, message: impl Into<String>, remedy: Option<Remedy>) {
        let new = WebProblem::new(browsers, playback, message.into(), remedy);
        match self.problems.iter_mut().find(|known| known.playback == new.playback && known.message == new.message) {
            Some(known) => known.browsers.extend(new.browsers),
            None => self.problems.push(new),
        }
    }

    fn add_mendable(&mut self, browsers: &[Browser], playback: Playback, message: impl Into<String>) {
        self.add(browsers, playback, message, self.mend.clone());
    }

    fn damage(&mut self) {
        let mut report = check::Report::new(self.movie);
        if let Err(failure) = self.movie.verify_reads(|_| check::check(&mut report)) {
            report.error(&self.movie.root, failure.message());
        }
        if let Some(error) = report.finish().iter().find(|problem| problem.severity == check::Severity::Error) {
            self.add(Browser::ALL, Playback::Fails, format!("it is damaged: {}", error.message), None);
        }
    }

    fn container(&mut self) {
        let movie = self.movie;
        if !movie.is_fast_start() {
            let message = "the header is behind the media, so all of that comes first where a server sends no ranges";
            self.add_mendable(Browser::ALL, Playback::StartsLate, message);
        }
        if movie.is_compressed() {
            self.add_mendable(&[Chrome, Firefox], Playback::Fails, "the header is compressed");
        }
        if movie.has_linked_media() {
            self.add_mendable(Browser::ALL, Playback::Fails, "its media is in another file");
        }
        if let Some(brand) = movie.brand().filter(|brand| brand.starts_with("3gp") && brand != "3gp4") {
            self.add_mendable(&[Firefox], Playback::Fails, format!("it is 3GPP (brand {brand})"));
        }
        let [lacks_index, starts_in_header] = movie.has_fragments_that_hinder();
        if lacks_index {
            self.add_mendable(&[Chrome], Playback::StartsLate, "it is in fragments that no index lists");
        }
        if starts_in_header {
            self.add_mendable(&[Firefox], Playback::PlaysWrongly, "it ends where its fragments begin");
        }
        for track in movie.tracks().filter(codecs::stops_firefox) {
            let (id, name) = (track.id(), Codec::of(&track).name);
            // MP4 describes the same sound without QuickTime's `wave`.
            let is_wrapped =
                track.sample_entries().iter().any(|entry| matches!(entry.code(), b"alac" | b"ac-3" | b"ec-3"));
            let remedy = if is_wrapped { self.mend.clone() } else { Some(track.encoding_anew()) };
            self.add(
                &[Firefox],
                Playback::Fails,
                format!("it rejects the way that track {id} ({name}) is described"),
                remedy,
            );
        }
    }

    /// A browser plays one track of each kind: the first that it can.
    fn codecs(&mut self, media: &[Track]) {
        let is_any_enabled = media.iter().any(Track::is_enabled);
        let is_offered = |track: &Track, browser| browser == Firefox || track.is_enabled() || !is_any_enabled;
        let codecs: Vec<(&Track, Codec)> = media.iter().map(|track| (track, Codec::of(track))).collect();
        for (kind, what) in [(TrackKind::Video, "picture"), (TrackKind::Audio, "sound")] {
            let of_kind = || codecs.iter().filter(|(track, _)| track.kind() == kind);
            let Some((first, first_codec)) = of_kind().next() else { continue };
            for &browser in Browser::ALL {
                // Firefox's parser knows ALAC, and so chooses it, though nothing decodes it.
                let count = if browser == Firefox && first_codec.name == "alac" { 1 } else { usize::MAX };
                let offered = of_kind().take(count).filter(|(track, _)| is_offered(track, browser));
                let Some((track, codec)) = offered.min_by_key(|(_, codec)| codec.support_in(browser)) else {
                    let message = format!("its {what} (track {}) is disabled", first.id());
                    self.add(&[browser], Playback::PlaysWrongly, message, Some(Remedy::EnableTrack(first.id())));
                    continue;
                };
                let has_other_kind = codecs
                    .iter()
                    .any(|(other, codec)| other.kind() != kind && codec.support_in(browser) != Support::No);
                let playback = match codec.support_in(browser) {
                    Support::Yes => continue,
                    Support::Some => Playback::OnSomeMachines,
                    Support::No if has_other_kind && codec.name != "xHE-AAC" => Playback::PlaysWrongly,
                    Support::No => Playback::Fails,
                };
                let outcome = if playback == Playback::PlaysWrongly { ", and is left out" } else { "" };
                let message = format!("its {what} (track {}) is {}{outcome}", track.id(), codec.name);
                self.add(&[browser], playback, message, Some(track.encoding_anew()));
            }
        }
    }

    fn track(&mut self, track: &Track) {
        let id = track.id();
        if track.sample_entries().iter().any(|entry| entry.child(b"sinf").is_some()) {
            self.add(Browser::ALL, Playback::Fails, format!("track {id} is encrypted"), None);
        }
        if let Some(tag) = codecs::tag_for_safari(track) {
            let playback = if tag == "avc1" { Playback::OnSomeMachines } else { Playback::Fails };
            self.add_mendable(&[Safari], playback, format!("track {id} is not tagged {tag}"));
        }
        // Tables that cannot be read are for `check` to report.
        if track.kind() == TrackKind::Video && changes_settings(track).unwrap_or(false) {
            let message = format!("the encoder's settings change within track {id}");
            self.add(&[Chrome, Firefox], Playback::Fails, message, Some(Remedy::EncodePicture));
        }
        if let Ok(Some(hidden)) = hidden_length(track) {
            let message = format!("it plays {:.1} s of track {id} that are cut out", hidden.as_secs_f64());
            self.add(&[Firefox], Playback::PlaysWrongly, message, remedy_for_hidden(track).ok());
        } else if track.edits().is_ok_and(|edits| played_count(&edits) > 1) && track.kind() == TrackKind::Video {
            let message = format!("it follows only the first of the edits of track {id}");
            self.add(&[Firefox], Playback::PlaysWrongly, message, remedy_for_hidden(track).ok());
        }
    }
}

fn changes_settings(track: &Track) -> Result<bool> {
    if track.sample_entries().len() < 2 {
        return Ok(false);
    }
    let mut used = track.runs()?.map(|run| track.sample_entry(run.sample_entry));
    let first = used.next().flatten();
    Ok(used.any(|entry| entry != first))
}

/// How much of the media no edit plays, if a viewer would notice.
fn hidden_length(track: &Track) -> Result<Option<Time>> {
    let presentation = track.presentation()?;
    let stretches = presentation.edits.iter().filter_map(|edit| edit.media_range(track.timescale())).collect();
    let hidden = crate::values::ranges::gaps(crate::values::ranges::merged(stretches), &presentation.media);
    let length = Time::new(hidden.iter().map(|gap| gap.end.saturating_sub(gap.start)).sum(), track.timescale());
    Ok(Some(length).filter(|&length| length > Time::from_millis(NOTICED_MILLISECONDS)))
}

/// A discard has to keep the pictures from the key frame before each edit.
fn remedy_for_hidden(track: &Track) -> Result<Remedy> {
    const MOST_EDITS_LOOKED_AT: usize = 16;
    let edits = track.edits()?;
    let starts = placed(&edits).filter_map(|(stretch, edit)| Some((stretch.start, edit.media_start?)));
    let mut remedy = Remedy::RemuxAndDiscard;
    for (index, (start, media_start)) in starts.enumerate().take(MOST_EDITS_LOOKED_AT) {
        let Some(key_frame) = track.key_frame_at(start)?.filter(|_| track.kind() == TrackKind::Video) else { continue };
        let lead_in = media_start - key_frame.display_time;
        if index == 0 && lead_in > Time::from_millis(NOTICED_MILLISECONDS) {
            remedy = Remedy::StartAtKeyFrame;
        } else if index > 0 && lead_in > Time::from_millis(5) {
            return Ok(Remedy::EncodePicture);
        }
    }
    Ok(remedy)
}
