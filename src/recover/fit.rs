//! The signs that a model is not from a recording's recorder and settings.

use super::bare;
use super::clock::{self, Lead, Reading};
use super::coding::Coding;
use super::piece::{self, Kind, Piece};
use super::reader::Watcher;
use super::template::{PictureTrack, SoundCoding, Template};
use crate::atom::{Sources, Span};
use crate::codec::nal::NalSyntax;
use crate::error::{Error, ErrorKind, Result};
use crate::movie::nal::Framing;
use crate::movie::run::Run;

/// Those of x264's options that go into its parameter sets, and that slices may be read without.
const BINDING_OPTIONS: [&str; 10] =
    ["cabac", "ref", "8x8dct", "cqm", "chroma_qp_offset", "constrained_intra", "weightb", "weightp", "crf", "qp"];

pub(super) fn misfit(template: &Template, cause: impl std::fmt::Display) -> Error {
    Error::unsupported(format!("{} does not fit: {cause}", template.name()))
}

pub(super) fn nothing_found() -> Error {
    Error::new(ErrorKind::NotAMovie, "no picture or sound was found in it")
}

/// Fails unless the recording's pictures are as the model's are, as far as that can be seen without decoding them.
pub(super) fn require_same_pictures(
    sources: &Sources,
    media: &Span,
    pieces: &[Piece],
    template: &Template,
    watcher: Watcher,
) -> Result<()> {
    let Some(track) = &template.picture else { return Ok(()) };
    let first = pieces.iter().find(|piece| piece.is_picture());
    let before_first = media.start..first.map_or(media.end, |first| first.bytes.end);
    let ours = track.coding.to_string();
    if let Some(own) = bare::first_picture(sources, &before_first, watcher)?.map(|own| own.coding.to_string())
        && own != ours
        && track.coding.format().is_some()
    {
        return Err(misfit(template, format_args!("its pictures are {ours}, and the recording's are {own}")));
    }
    if let Some(first) = first {
        require_same_options(sources, &first.bytes, template)?;
        require_same_size(sources, pieces, template)?;
    }
    if first.is_none() || are_strays(pieces, template) {
        let cause =
            format!("the recording has no run of pictures like its {ours}; it has other settings, or is no recording");
        return Err(misfit(template, cause));
    }
    Ok(())
}

/// With the wrong parameter sets some headers still make sense, above all those of key frames.
fn are_strays(pieces: &[Piece], template: &Template) -> bool {
    let pictures = || pieces.iter().filter_map(Piece::picture);
    let count = pictures().count();
    if pictures().skip(1).filter(|picture| !picture.continues).count() > 2 + count / 8 {
        return true;
    }
    // PCM is among the unknown bytes, and may start like anything.
    let unknown = if template.pcm_granule().is_some() { 0 } else { piece::unknown_bytes(pieces) };
    let found: u64 = pieces.iter().filter(|piece| piece.is_picture()).map(Piece::size).sum();
    let missed = pieces.iter().filter(|piece| piece.kind == Kind::Unknown { starts_sample: true }).count();
    let lacks_predicted = pictures().all(|picture| picture.is_intra) && template.has_predicted_pictures();
    missed > (count / 4).max(2) && unknown > found / 4 || lacks_predicted && unknown > found
}

/// Key frames are asked whether they fill a picture of the model's size. The answer counts if the model's own is yes.
fn require_same_size(sources: &Sources, pieces: &[Piece], template: &Template) -> Result<()> {
    /// One may be damaged.
    const MOST_ASKED: usize = 3;
    let Some(PictureTrack { coding: coding @ Coding::Nal(nal), position, .. }) = &template.picture else {
        return Ok(());
    };
    let Some(own) = template.movie.track_at(*position)?.runs()?.flat_map(Run::each).next() else { return Ok(()) };
    if !template.movie.sources.holds(&own.bytes())
        || nal.is_filled_by(&template.movie.sources, &own.bytes())? != Some(true)
    {
        return Ok(());
    }
    let key_frames =
        pieces.iter().filter(|piece| piece.picture().is_some_and(|picture| picture.is_key && picture.restarts_order));
    let mut is_refuted = false;
    for key_frame in key_frames.take(MOST_ASKED) {
        match nal.is_filled_by(sources, &key_frame.bytes)? {
            Some(true) => return Ok(()),
            answer => is_refuted |= answer.is_some(),
        }
    }
    if is_refuted {
        return Err(misfit(
            template,
            format_args!("its pictures are {coding}, and the recording's have another size or other settings"),
        ));
    }
    Ok(())
}

fn require_same_options(sources: &Sources, first: &Span, template: &Template) -> Result<()> {
    let Some(track) = template.picture.as_ref().and_then(|it| template.movie.track_at(it.position).ok()) else {
        return Ok(());
    };
    let Some(framing) = track.sample_entries().first().and_then(Framing::of) else { return Ok(()) };
    let Some(sample) = track.runs()?.flat_map(Run::each).next() else { return Ok(()) };
    let has_own_sets = |kind| framing.syntax.parameter_set_types().contains(&kind);
    if !framing.leading_units(sources, first, has_own_sets)?.is_empty()
        || !template.movie.sources.holds(&sample.bytes())
    {
        return Ok(());
    }
    let (own, model) =
        (x264_options(framing, sources, first), x264_options(framing, &template.movie.sources, &sample.bytes()));
    let value = |options: &str, name: &str| {
        let found = options.split(' ').find(|option| option.split_once('=').is_some_and(|(key, _)| key == name));
        found.map_or(format!("no {name}"), str::to_owned)
    };
    let Some((own, model)) = own.zip(model) else { return Ok(()) };
    match BINDING_OPTIONS.map(|name| [value(&model, name), value(&own, name)]).into_iter().find(|[a, b]| a != b) {
        Some([model, own]) => {
            Err(misfit(template, format_args!("it was encoded with {model}, and the recording with {own}")))
        }
        None => Ok(()),
    }
}

/// x264, which OBS and ffmpeg use, lists them in an SEI of its first picture.
fn x264_options(framing: Framing, sources: &Sources, sample: &Span) -> Option<String> {
    let units = framing.leading_units(sources, sample, |kind| kind == NalSyntax::H264.sei_type()).ok()?;
    let texts = units.iter().map(|unit| String::from_utf8_lossy(unit));
    texts.into_iter().find_map(|text| Some(text.split_once("x264 - core")?.1.split_once(" options: ")?.1.to_owned()))
}

/// Fails if the model has AAC, and the recording something else in its place.
pub(super) fn require_same_sound(pieces: &[Piece], template: &Template) -> Result<()> {
    if !template.sounds.iter().any(|sound| matches!(sound.coding, SoundCoding::Aac(_)))
        || template.pcm_granule().is_some()
    {
        return Ok(());
    }
    let is_sound = |piece: &Piece| matches!(piece.kind, Kind::Sound { .. });
    let allowance = super::damage::data_allowance(template);
    let with_sound = piece::gaps(pieces).filter(|gap| gap.iter().any(is_sound)).count();
    let with_other = piece::gaps(pieces).filter(|gap| piece::unknown_bytes(gap) > allowance).count();
    let longest_chain = pieces.chunk_by(|a, b| is_sound(a) && is_sound(b)).map(<[Piece]>::len).max().unwrap_or(0);
    let is_other = match template.picture {
        Some(_) => with_other > 2 && with_sound < with_other / 2,
        None => {
            with_other > 0
                && (longest_chain < 4
                    || pieces.iter().filter(|piece| piece.is_unknown()).count() > 2 + pieces.len() / 8)
        }
    };
    if is_other {
        return Err(misfit(template, "the recording's sound is not AAC of its channels and sample rate"));
    }
    Ok(())
}

/// Fails if the sound is steadily too long or too short for the pictures, by what another sample rate or another number of
/// tracks would explain. Any other difference is the pictures' own rate.
pub(super) fn require_same_rates(readings: &[Reading], duration: f64, lead: Lead, template: &Template) -> Result<()> {
    const MISREADINGS: [f64; 9] = [2.0, 3.0, 4.0, 5.0, 6.0, 1.5, 4.0 / 3.0, 48_000.0 / 44_100.0, 44_100.0 / 32_000.0];
    let [first, .., last] = readings else { return Ok(()) };
    let own_duration = (last.seconds - first.seconds) / (last.picture - first.picture) as f64;
    let is_misreading = |factor: f64| {
        let loose = Lead { tolerance: lead.tolerance * factor.max(1.0), ..lead };
        [factor, 1.0 / factor].into_iter().any(|factor| clock::is_steady(readings, duration * factor, loose))
    };
    if template.picture.as_ref().is_some_and(|track| track.is_steady) && MISREADINGS.into_iter().any(is_misreading) {
        let cause = format!(
            "it has {:.2} pictures for a second of sound, and the recording {:.2}; \
             the frame rate, the sample rate or the number of sound tracks differs",
            1.0 / duration,
            1.0 / own_duration
        );
        return Err(misfit(template, cause));
    }
    Ok(())
}
