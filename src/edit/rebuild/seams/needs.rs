//! Choosing the samples that an edit needs.

use std::ops::Range;

use crate::atom::Atom;
use crate::codec::aac::AAC_LC;
use crate::error::Result;
use crate::movie::presentation::{LeadIn, Presentation, Shown};
use crate::movie::run::{RandomAccess, Run};
use crate::movie::sample_entry;
use crate::movie::track::TrackKind;
use crate::values::time::Time;

/// What it takes to play some ticks of the media.
#[derive(Clone)]
pub(in crate::edit) struct Need {
    pub ticks: Range<i64>,
    pub numbers: Range<u64>,
    /// The first of those samples.
    pub first: Run,
    /// Whether that is also the first on show, so that no lead-in has to be hidden.
    pub starts_at_once: bool,
    /// A sync sample before `ticks` from which the picture would not yet be whole.
    pub false_start: Option<Run>,
}

/// `None` if nothing is on show during `ticks`.
pub(in crate::edit) fn need_of(
    presentation: &Presentation,
    lead_in: &LeadIn,
    ticks: Range<i64>,
) -> Result<Option<Need>> {
    let Some(shown) = presentation.shown(&ticks)? else { return Ok(None) };
    // Some writers mark subtitles as no sync samples, but none depends on another.
    if presentation.track.has_plain_cues() {
        let Some(first) = presentation.numbered(shown.numbers.clone())?.next() else { return Ok(None) };
        let first = first.slice(0, 1);
        return Ok(Some(Need { ticks, numbers: shown.numbers, first, starts_at_once: true, false_start: None }));
    }
    let Some(start) = lead_in.start_for(&with_pre_roll(presentation, &shown)?)? else { return Ok(None) };
    let mut first = start.sample;
    // Some players know only full sync samples, and one that is this near costs little.
    if first.access == RandomAccess::PartialSync
        && let Some(earlier) = lead_in.sync_sample_at_or_before(first.number - 1)?
        && earlier.access == RandomAccess::Sync
    {
        first = earlier;
    }
    Ok(Some(Need {
        ticks,
        numbers: first.number..shown.numbers.end,
        first,
        starts_at_once: first.number == shown.numbers.start && first.composition_time() == shown.earliest,
        false_start: start.false_start,
    }))
}

/// What a decoder of sound has to be given before the first packet that is heard, whether or not the tables say so.
struct PreRoll {
    packets: u64,
    milliseconds: i64,
}

impl PreRoll {
    fn of(sample_entry: Option<&Atom>) -> Self {
        let audio = sample_entry.and_then(sample_entry::decoder_config).and_then(|config| config.audio());
        // At a low rate it may be HE-AAC that only its packets announce.
        let is_plain_aac = audio.is_some_and(|audio| audio.extended_type == AAC_LC && audio.rate > Some(24_000));
        let (packets, milliseconds) = match sample_entry.map(Atom::code) {
            Some(b"alac" | b"fLaC") => (0, 0),
            // Each packet overlaps the one before.
            Some(b"ac-3" | b"ec-3") => (1, 0),
            _ if is_plain_aac => (1, 0),
            // RFC 7845, 4.6
            Some(b"Opus") => (1, 80),
            // Enough for MP3's bit reservoir and for spectral band replication.
            _ => (3, 100),
        };
        Self { packets, milliseconds }
    }
}

fn with_pre_roll(presentation: &Presentation, shown: &Shown) -> Result<Shown> {
    let first = shown.numbers.start;
    let Some(packet) = presentation.numbered(first..shown.numbers.end)?.next() else { return Ok(shown.clone()) };
    let is_compressed_sound = presentation.track.kind() == TrackKind::Audio && packet.duration > 1;
    if !is_compressed_sound {
        return Ok(shown.clone());
    }
    let pre_roll = PreRoll::of(presentation.track.sample_entry(packet.sample_entry));
    let ticks = Time::from_millis(pre_roll.milliseconds).ceil(presentation.timescale());
    let by_time = presentation.on_show_at(shown.earliest.saturating_sub(ticks))?.map_or(1, |packet| packet.number);
    let by_count = first.saturating_sub(pre_roll.packets * u64::from(packet.frames));
    let start = by_time.min(by_count).max(1);
    Ok(Shown { numbers: start..shown.numbers.end, ..*shown })
}
