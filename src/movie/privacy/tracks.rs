//! What a track's samples hold, unless they are picture or sound.

use std::collections::HashSet;

use super::entry::{Content, Entry, Portion};
use super::signs::{self, Sign, SignKind};
use super::table::{self, Row, Verdict};
use super::telemetry::{self, Telemetry};
use super::{spare, tags};
use crate::atom::Atom;
use crate::atom::bodies::{OtherSampleEntry, TrackHeader};
use crate::movie::subtitles::timed_text;
use crate::movie::tags::words::names_position;
use crate::movie::track::{Track, TrackKind};
use crate::movie::{data_refs, padding};

const LONGEST_CUE: u64 = 1 << 20;

fn row_of_handler(track: &Track) -> Option<Row> {
    table::look_up("handler", &track.handler()?.subtype.trimmed())
}

fn row_of_format(sample_entry: &Atom) -> Option<Row> {
    table::look_up("format", &sample_entry.kind().trimmed())
}

/// Whether its samples are picture or sound, and so are neither searched nor dropped. Any one sign is enough.
pub(crate) fn is_picture_or_sound(track: &Track) -> bool {
    let has_media_header = [b"vmhd", b"smhd"].iter().any(|kind| track.atom.find(&[b"mdia", b"minf", kind]).is_some());
    let mut rows = track.sample_entries().iter().filter_map(row_of_format).chain(row_of_handler(track));
    rows.any(|row| row.verdict == Verdict::PictureOrSound) || has_media_header && track.kind() == TrackKind::Other
}

/// Whether players give it room on the screen, as they do a panorama or a game.
fn is_presented(track: &Track) -> bool {
    let has_presence = |header: &TrackHeader| f64::from(header.width) > 0.0 && f64::from(header.height) > 0.0;
    track.kind() == TrackKind::Other && track.is_enabled() && track.header().is_ok_and(has_presence)
}

/// `None` for a track that is there for playback.
pub(super) fn examine(track: &Track, is_raw_still: bool) -> Option<Entry> {
    let sample_entries = track.sample_entries();
    let mut seen = HashSet::new();
    // The verdict on subtitles is one on all the samples, so it is reached once.
    let is_new =
        |sample_entry: &&Atom| sample_entry.get::<OtherSampleEntry>().is_some() || seen.insert(sample_entry.kind());
    let mut judged: Vec<Option<&Atom>> =
        sample_entries.iter().filter(|entry| !padding::is_free(entry)).filter(is_new).take(64).map(Some).collect();
    if sample_entries.is_empty() {
        // Its handler may still say what it is.
        judged.push(None);
    }
    let entries = judged.into_iter().filter_map(|sample_entry| judge(track, sample_entry, is_raw_still));
    let gravest = entries.max_by_key(|entry| severity(entry.content))?;
    Some(if is_picture_or_sound(track) { gravest.needed() } else { gravest })
}

fn severity(content: Content) -> usize {
    use Content::*;
    [Playback, Harmless, Description, Identity, Unknown, Position].iter().position(|own| *own == content).unwrap_or(0)
}

fn judge(track: &Track, sample_entry: Option<&Atom>, is_raw_still: bool) -> Option<Entry> {
    let entry = |content, what: &str| Entry::new(Portion::Track(track.id()), content, what);
    let first_sample = || samples(track).next().unwrap_or_default();
    let not_understood = || {
        let start = samples(track).take(64).flatten().collect::<Vec<u8>>();
        let content = if start.is_empty() && track.totals().0 == 0 { Content::Harmless } else { Content::Unknown };
        let entry = spare::with_records(entry(content, "a track"), &start);
        if entry.content == Content::Unknown && is_presented(track) { entry.needed() } else { entry }
    };
    let Some(mut row) = sample_entry.and_then(row_of_format).or(row_of_handler(track)) else {
        return if is_picture_or_sound(track) { None } else { Some(not_understood()) };
    };
    if row.verdict == Verdict::SelfDescribed {
        let Some(described) = self_described(sample_entry?) else { return Some(not_understood()) };
        row = described;
    }
    Some(match row.verdict {
        Verdict::PictureOrSound | Verdict::Is(Content::Playback) => return None,
        Verdict::Is(content) => entry(content, row.what),
        Verdict::RawData(content) => Entry { is_needed: is_raw_still, ..entry(content, row.what) },
        Verdict::Subtitles => return examine_cues(track, sample_entry?),
        Verdict::MakersData => {
            let start = first_sample();
            let values = signs::position(&start).map(|sign| sign.text).into_iter().chain(tags::serial_numbers(&start));
            entry(Content::Position, row.what).saying(values).holding_more()
        }
        _ => not_understood(),
    })
}

/// The gravest row of those for a track's keys, or its media type. `None` if one of them is not understood.
fn self_described(sample_entry: &Atom) -> Option<Row> {
    let data = &sample_entry.get::<OtherSampleEntry>()?.data.0;
    let names: Vec<&[u8]> = if sample_entry.is(b"mebx") { declared_keys(data) } else { vec![data] };
    let rows: Vec<Option<Row>> =
        names.iter().map(|name| table::look_within("timed", &String::from_utf8_lossy(name))).collect();
    let with = |content| rows.iter().flatten().find(|row| row.verdict == Verdict::Is(content)).copied();
    // Some writers name their keys in a table that does not parse.
    let all = String::from_utf8_lossy(data);
    if names_position(&all)
        || table::look_within("timed", &all).is_some_and(|row| row.verdict == Verdict::Is(Content::Position))
    {
        return Some(Row { verdict: Verdict::Is(Content::Position), what: "a track that records position" });
    }
    let known = [Content::Identity, Content::Description, Content::Playback, Content::Harmless];
    if rows.iter().all(Option::is_some) { known.into_iter().find_map(with) } else { None }
}

/// The name in each `keyd` atom in the data of a `mebx`, at whatever depth.
fn declared_keys(data: &[u8]) -> Vec<&[u8]> {
    const SIZE_LEN: usize = 4;
    // The size, the type, and the key's namespace.
    const BEFORE_NAME: usize = 12;
    let name_in = |start: usize| {
        let size = u32::from_be_bytes(*data[start..].first_chunk()?) as usize;
        data.get(start + BEFORE_NAME..start.checked_add(size)?)
    };
    let types = data.windows(4).enumerate().filter(|(_, code)| code == b"keyd");
    types.filter_map(|(at, _)| name_in(at.checked_sub(SIZE_LEN)?)).collect()
}

/// The start of each sample that is in this file.
fn samples<'a>(track: &Track<'a>) -> impl Iterator<Item = Vec<u8>> + 'a {
    let sources = &track.movie.sources;
    let links = data_refs::links(track.atom);
    let runs = track.require_believable_count(sources).and_then(|()| track.runs()).into_iter().flatten();
    let local = runs.filter(move |run| run.size > 0 && data_refs::of_sample_entry(&links, run.sample_entry).is_none());
    let mut budget = sources.most_sample_bytes();
    let affordable = local.flat_map(|run| run.each()).map_while(move |sample| {
        budget = budget.checked_sub(u64::from(sample.size).min(LONGEST_CUE))?;
        Some(sample)
    });
    affordable.filter_map(|sample| sources.read_start(&sample.bytes(), LONGEST_CUE).ok())
}

/// Drones and dashcams record their position as subtitles. In real ones, it is at most in a cue or two.
fn examine_cues(track: &Track, sample_entry: &Atom) -> Option<Entry> {
    let mut cues = 0u64;
    let mut binary = 0u64;
    let mut positions = Vec::new();
    let mut located = 0u64;
    for sample in samples(track).filter(|sample| sample.len() > 2) {
        cues += 1;
        let is_garmins = sample[2..].starts_with(b"PNDM") || sample.starts_with(b"PNDM");
        let sign = if is_garmins {
            Some(Sign { kind: SignKind::Record, text: String::new() })
        } else {
            signs::position(&sample)
        };
        if let Some(sign) = sign {
            located += 1;
            if positions.len() < 64 {
                positions.push(sign.text);
            }
        } else if matches!(sample_entry.code(), b"tx3g" | b"text") && !is_plain_cue(&sample) {
            binary += 1;
        }
    }
    let entry = |content, what| Entry::new(Portion::Track(track.id()), content, what);
    let is_chapters = track.movie.chapter_track_ids().contains(&track.id());
    let is_mostly_data = 2 * (located + binary) > cues;
    if located > 0 && is_mostly_data && !is_chapters {
        return Some(entry(Content::Position, "subtitles that record position").saying(positions).holding_more());
    }
    if 2 * binary > cues {
        return Some(entry(Content::Unknown, "a text track with other data"));
    }
    let texts = samples(track).map(|sample| text_of(&sample, sample_entry));
    let readings = if is_chapters { None } else { telemetry::judge(texts) };
    match readings {
        Some(Telemetry::Figures) => Some(entry(Content::Unknown, "a text track of a device's readings")),
        Some(Telemetry::Template) => {
            Some(entry(Content::Unknown, "subtitles that may be a device's readings").needed())
        }
        None if binary > 0 => Some(entry(Content::Unknown, "a text track with other data").needed()),
        None => None,
    }
}

/// What a sample puts on the screen, near enough.
fn text_of(sample: &[u8], sample_entry: &Atom) -> String {
    let text = match sample_entry.code() {
        b"tx3g" | b"text" => return timed_text::decode(sample, Some(sample_entry), 0).plain,
        b"wvtt" => timed_text::atoms(sample, b"vttc")
            .flat_map(|cue| timed_text::atoms(cue, b"payl"))
            .collect::<Vec<_>>()
            .concat(),
        _ => sample.to_vec(),
    };
    let text = String::from_utf8_lossy(&text);
    let outside_tags = text.split('<').map(|part| part.split_once('>').map_or(part, |(_, after)| after));
    outside_tags.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
}

/// Text, and then the atoms that style it.
fn is_plain_cue(sample: &[u8]) -> bool {
    const MODIFIERS: &[u8] = b"styl hlit hclr krok dlay href tbox blnk twrp disp encd ftab drpo drpt imag metr frcd";
    let len = usize::from(u16::from_be_bytes([sample[0], sample[1]]));
    let Some((text, mut rest)) = sample[2..].split_at_checked(len) else { return false };
    while let Some((&[a, b, c, d, ref kind @ ..], _)) = rest.split_first_chunk::<8>() {
        let size = u32::from_be_bytes([a, b, c, d]) as usize;
        let is_known = size >= 8 && MODIFIERS.split(|&byte| byte == b' ').any(|known| known == kind);
        if !is_known {
            break;
        }
        let Some(later) = rest.get(size..) else { break };
        rest = later;
    }
    let is_wide = text.starts_with(b"\xFE\xFF") || text.starts_with(b"\xFF\xFE");
    let is_readable = is_wide || text.len() <= spare::TOO_SHORT || spare::is_text(text);
    let has_nothing_more = rest.len() <= spare::TOO_SHORT || spare::is_blank(rest);
    is_readable && has_nothing_more
}
