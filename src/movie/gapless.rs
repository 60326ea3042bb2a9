//! iTunes' `iTunSMPB` tag, which says how much of the sound is the encoder's priming and padding.

use super::track::{Track, TrackKind};
use super::{Movie, sample_entry};
use crate::atom::bodies::{ItemData, ItemName};
use crate::atom::{Atom, Code};
use crate::codec::aac;

pub(crate) const ITEM_LIST: &[&Code] = &[b"moov", b"udta", b"meta", b"ilst"];

/// In samples of sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Gapless {
    pub priming: u64,
    pub padding: u64,
    /// What lies between; zero where it is not known.
    pub length: u64,
}

pub(crate) fn is_tag(item: &Atom) -> bool {
    let name = item.child(b"name").and_then(Atom::get::<ItemName>);
    item.is(b"----") && name.is_some_and(|name| name.text.decode().eq_ignore_ascii_case("iTunSMPB"))
}

impl Gapless {
    /// The tag is hexadecimal numbers with spaces between, of which these are the second to the fourth.
    pub fn parse(text: &str) -> Option<Self> {
        let mut numbers = text.split_whitespace().skip(1).map(|field| u64::from_str_radix(field, 16).ok());
        Some(Self { priming: numbers.next()??, padding: numbers.next()??, length: numbers.next()?? })
    }

    /// `text` with these values in it.
    pub fn written_into(self, text: &str) -> String {
        let fields: Vec<&str> = text.split_whitespace().collect();
        let ours = format!("{:08X} {:08X} {:016X}", self.priming, self.padding, self.length);
        let all = fields.iter().take(1).copied().chain([&*ours]).chain(fields.iter().skip(4).copied());
        all.map(|field| format!(" {field}")).collect()
    }
}

impl Movie {
    /// The tag's values, and the track that they are about: the first sound.
    pub(crate) fn gapless(&self) -> Option<(Gapless, Track<'_>)> {
        let tag = self.root.find(ITEM_LIST)?.children().iter().find(|item| is_tag(item))?;
        Gapless::parse(&tag.first::<ItemData>()?.text()?)
            .zip(self.tracks().find(|track| track.kind() == TrackKind::Audio))
    }
}

impl Track<'_> {
    /// How many samples of sound make a second. The timescale is believed before the sample entry, which for
    /// HE-AAC may give half the rate.
    pub(crate) fn sample_clock(&self) -> u32 {
        let timescale = self.timescale();
        let stated =
            self.sample_entries().first().and_then(|sample_entry| sample_entry::sound_of(sample_entry, timescale));
        let stated = stated.map(|sound| sound.rate).filter(|rate| rate.fract() == 0.0 && (1e3..1e6).contains(rate));
        match stated {
            Some(rate) if !aac::is_usual_sample_rate(timescale) => rate as u32,
            _ => timescale,
        }
    }
}
