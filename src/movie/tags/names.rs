//! The one table of plain names and their homes.

use std::fmt;
use std::sync::LazyLock;

use super::date::Date;
use super::home::{Home, Store};

/// What sort of value a tag takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    /// Text in which commas part the values.
    Keywords,
    Date,
    Location,
    Cover,
    /// `3` or `3/12`.
    Position,
    /// An integer of this many bytes.
    Integer(u8),
    /// One byte, whose values have these words.
    Choice(&'static [(&'static str, u8)]),
    Flag,
    /// From none to five.
    Stars,
    /// An item of the type that its key asks for.
    Typed(DataType),
    /// One of the playback settings in the user data.
    Setting,
}

impl Kind {
    pub fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::Keywords)
    }

    pub fn takes_several(self) -> bool {
        self.is_text() || matches!(self, Self::Cover | Self::Typed(_))
    }

    /// A number's name, where it has one, and a date in its usual spelling; any other value as it is.
    pub fn in_words(self, value: &str) -> String {
        let in_words = match self {
            Self::Choice(words) => {
                words.iter().find(|(_, number)| value.parse() == Ok(*number)).map(|(word, _)| word.to_string())
            }
            Self::Date => Date::parse(value).map(|date| date.to_string()),
            _ => None,
        };
        in_words.unwrap_or_else(|| value.to_owned())
    }
}

/// The type of an item's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DataType {
    Text,
    /// Of this many bytes.
    Signed(u8),
    Unsigned(u8),
    Float,
    Double,
    /// Bytes, written in hexadecimal.
    Hex,
}

#[rustfmt::skip]
pub(super) const DATA_TYPES: [(&str, DataType); 12] = {
    use DataType::*;
    [
        ("text", Text), ("hex", Hex), ("float32", Float), ("float64", Double),
        ("int8", Signed(1)), ("int16", Signed(2)), ("int32", Signed(4)), ("int64", Signed(8)),
        ("uint8", Unsigned(1)), ("uint16", Unsigned(2)), ("uint32", Unsigned(4)), ("uint64", Unsigned(8)),
    ]
};

/// The first word for a number is ours. The others are ExifTool's and AtomicParsley's.
#[rustfmt::skip]
const MEDIA_TYPES: &[(&str, u8)] = &[
    ("home-video", 0), ("music", 1), ("audiobook", 2), ("music-video", 6), ("movie", 9), ("tv-show", 10), ("booklet", 11),
    ("ringtone", 14), ("podcast", 21), ("itunes-u", 23), ("movie (old)", 0), ("normal", 1), ("normal (music)", 1),
    ("whacked bookmark", 5), ("short film", 9),
];
const DEFINITIONS: &[(&str, u8)] = &[("no", 0), ("720p", 1), ("1080p", 2), ("2160p", 3), ("yes", 1)];
const ADVISORIES: &[(&str, u8)] = &[("none", 0), ("explicit", 1), ("clean", 2), ("explicit (old)", 4)];

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Definition {
    pub name: &'static str,
    pub kind: Kind,
    pub aliases: Vec<&'static str>,
    /// Written as the file's kind calls for. The most trusted comes first.
    pub written: Vec<Home>,
    /// Updated where they exist.
    pub updated: Vec<Home>,
    /// Those of both that reports also list under their own keys.
    pub listed_by_key: Vec<Home>,
}

impl Definition {
    pub fn homes(&self) -> impl Iterator<Item = &Home> {
        self.written.iter().chain(&self.updated)
    }
}

/// Name and aliases, kind, homes that are written, homes that are only updated.
/// `mdta:.x` is short for `mdta:com.apple.quicktime.x`. The bare `mdta` keys are ffmpeg's.
/// A home behind `+` was released with no name, so reports still list it under its key too.
#[rustfmt::skip]
const TABLE: &[(&str, Kind, &str, &str)] = {
    use Kind::*;
    &[
        ("title", Text, "itunes:©nam mdta:.title udta:©nam 3gpp:titl",
            "itunes:titl mdta:.displayname mdta:title xmp:dc:title xtra:Title xtra:WM/Title xtra:{F29F85E0-4FF9-1068-AB91-08002B27B3D9}%202"),
        ("subtitle", Text, "itunes:©st3 udta:©snm", "xtra:WM/SubTitle"),
        ("artist", Text, "itunes:©ART mdta:.artist udta:©ART 3gpp:perf", "itunes:perf mdta:artist xmp:xmpDM:artist xmp:tiff:Artist"),
        ("album", Text, "itunes:©alb mdta:.album udta:©alb 3gpp:albm", "itunes:albm mdta:album xmp:xmpDM:album"),
        ("album-artist", Text, "itunes:aART", "mdta:album_artist"),
        ("author", Text, "itunes:©aut mdta:.author udta:©aut 3gpp:auth", "itunes:auth mdta:author xmp:pdf:Author"),
        ("comment", Text, "itunes:©cmt mdta:.comment udta:©cmt", "mdta:comment xmp:xmpDM:comment"),
        ("description", Text, "itunes:desc mdta:.description udta:©des 3gpp:dscp", "itunes:©des itunes:dscp mdta:description xmp:dc:description"),
        ("synopsis long-description", Text, "itunes:ldes", "mdta:synopsis"),
        ("information", Text, "mdta:.information udta:©inf", ""),
        ("director", Text, "itunes:©dir mdta:.director udta:©dir", "mdta:director xmp:xmpDM:director xtra:WM/Director"),
        ("producer", Text, "itunes:©prd mdta:.producer udta:©prd", "mdta:producer xtra:WM/Producer"),
        ("writer", Text, "udta:©wrt", "xtra:WM/Writer"),
        ("composer", Text, "itunes:©wrt udta:©com", "itunes:©com mdta:composer xmp:xmpDM:composer"),
        ("performers", Text, "udta:©prf", "itunes:©prf"),
        ("publisher", Text, "itunes:©pub mdta:.publisher", "mdta:publisher xmp:dc:publisher xtra:WM/Publisher"),
        ("copyright", Text, "itunes:cprt mdta:.copyright udta:©cpy 3gpp:cprt", "itunes:©cpy mdta:copyright xmp:dc:rights xmp:tiff:Copyright"),
        ("genre", Text, "itunes:©gen mdta:.genre udta:©gen 3gpp:gnre", "itunes:gnre mdta:genre xmp:xmpDM:genre"),
        ("keywords", Keywords, "itunes:keyw mdta:.keywords udta:©key 3gpp:kywd", "mdta:keywords xmp:pdf:Keywords xmp:dc:subject +xtra:WM/Category"),
        ("date year", Date, "itunes:©day udta:©day mdta:.creationdate header:created 3gpp:yrrc",
            "itunes:yrrc udta:date mdta:date mdta:creation_time mdta:.year xmp:photoshop:DateCreated xmp:xmp:CreateDate xmp:exif:DateTimeOriginal \
            xmp:exif:DateTimeDigitized xmp:xmpDM:shotDate"),
        ("location gps", Location, "mdta:.location.ISO6709 udta:©xyz 3gpp:loci", "itunes:©xyz mdta:location mdta:location-eng xmp:exif:GPSPosition"),
        ("make", Text, "mdta:.make udta:©mak", "itunes:©mak mdta:make mdta:com.android.manufacturer xmp:tiff:Make"),
        ("model", Text, "mdta:.model udta:©mod", "itunes:©mod mdta:model mdta:com.android.model xmp:tiff:Model"),
        ("software", Text, "mdta:.software udta:©swr", "itunes:©swr xmp:tiff:Software"),
        ("encoder", Text, "itunes:©too", "udta:©too mdta:encoder"),
        ("encoded-by", Text, "itunes:©enc udta:©enc", ""),
        ("cover artwork", Cover, "itunes:covr", "mdta:.artwork"),
        ("rating stars", Stars, "+xmp:xmp:Rating xtra:WM/SharedUserRating", "+mdta:.rating.user"),
        ("show", Text, "itunes:tvsh", "mdta:show"),
        ("season", Integer(4), "itunes:tvsn", "mdta:season_number"),
        ("episode", Integer(4), "itunes:tves", "mdta:episode_sort"),
        ("episode-id", Text, "itunes:tven", "mdta:episode_id"),
        ("network", Text, "itunes:tvnn", "mdta:network"),
        ("track track-number", Position, "itunes:trkn", "mdta:track"),
        ("disc disk disc-number", Position, "itunes:disk", "mdta:disc"),
        ("grouping", Text, "itunes:©grp", "mdta:grouping"),
        ("category", Text, "itunes:catg", ""),
        ("lyrics", Text, "itunes:©lyr", "mdta:lyrics"),
        ("tempo bpm", Integer(2), "itunes:tmpo", ""),
        ("compilation", Flag, "itunes:cpil", ""),
        ("gapless", Flag, "itunes:pgap", ""),
        ("podcast", Flag, "itunes:pcst", ""),
        ("media-type", Choice(MEDIA_TYPES), "itunes:stik", ""),
        ("advisory", Choice(ADVISORIES), "itunes:rtng", ""),
        ("hd-video", Choice(DEFINITIONS), "itunes:hdvd", ""),
        ("sort-title", Text, "itunes:sonm", ""),
        ("sort-artist", Text, "itunes:soar", ""),
        ("sort-album", Text, "itunes:soal", ""),
        ("sort-album-artist", Text, "itunes:soaa", ""),
        ("sort-composer", Text, "itunes:soco", ""),
        ("sort-show", Text, "itunes:sosn", ""),
        ("narrator", Text, "+itunes:©nrt", "+itunes:NARRATOR"),
        ("series", Text, "+itunes:SERIES", "+itunes:com.pilabor.tone:SERIES"),
        ("series-part", Text, "+itunes:SERIES-PART", "+itunes:com.pilabor.tone:PART"),
        ("work", Text, "+itunes:©wrk", ""),
        ("movement movement-name", Text, "+itunes:©mvn", ""),
        ("movement-number", Integer(2), "+itunes:©mvi", ""),
        ("movement-count", Integer(2), "+itunes:©mvc", ""),
        ("show-movement", Flag, "+itunes:shwm", ""),
        ("asin", Text, "+itunes:ASIN", "+ilst:CDEK"),
        ("musicbrainz-recording-id musicbrainz-track-id", Text, "+itunes:MusicBrainz%20Track%20Id", ""),
        ("musicbrainz-release-track-id", Text, "+itunes:MusicBrainz%20Release%20Track%20Id", ""),
        ("musicbrainz-album-id musicbrainz-release-id", Text, "+itunes:MusicBrainz%20Album%20Id", ""),
        ("musicbrainz-release-group-id", Text, "+itunes:MusicBrainz%20Release%20Group%20Id", ""),
        ("musicbrainz-artist-id", Text, "+itunes:MusicBrainz%20Artist%20Id", ""),
        ("musicbrainz-album-artist-id", Text, "+itunes:MusicBrainz%20Album%20Artist%20Id", ""),
        ("musicbrainz-work-id", Text, "+itunes:MusicBrainz%20Work%20Id", ""),
        ("replaygain-track-gain", Text, "+itunes:replaygain_track_gain", ""),
        ("replaygain-track-peak", Text, "+itunes:replaygain_track_peak", ""),
        ("replaygain-album-gain", Text, "+itunes:replaygain_album_gain", ""),
        ("replaygain-album-peak", Text, "+itunes:replaygain_album_peak", ""),
        ("podcast-url", Text, "+itunes:purl", ""),
        ("episode-guid", Text, "+itunes:egid", ""),
        ("catalog-id", Integer(4), "+itunes:cnID", ""),
        ("playlist-id album-id", Integer(8), "+itunes:plID", ""),
        ("artist-id", Integer(4), "+itunes:atID", ""),
        ("composer-id", Integer(4), "+itunes:cmID", ""),
        ("genre-id", Integer(4), "+itunes:geID", ""),
        ("storefront-id", Integer(4), "+itunes:sfID", ""),
        ("account-type", Integer(1), "+itunes:akID", ""),
        ("itunes-u", Flag, "+itunes:itnu", ""),
        ("arranger", Text, "udta:©arg", "itunes:©arg"),
        ("arranger-keywords", Text, "udta:©ark", ""),
        ("composer-keywords", Text, "udta:©cok", ""),
        ("title-keywords", Text, "udta:©nak", ""),
        ("subtitle-keywords", Text, "udta:©snk", ""),
        ("producer-keywords", Text, "udta:©pdk", ""),
        ("performer-keywords", Text, "udta:©prk", ""),
        ("performer-url", Text, "udta:©prl", ""),
        ("songwriter", Text, "udta:©swf", ""),
        ("songwriter-keywords", Text, "udta:©swk", ""),
        ("original-artist", Text, "udta:©ope", "itunes:©ope"),
        ("track-title", Text, "udta:©trk", "itunes:©trk"),
        ("isrc", Text, "udta:©isr", ""),
        ("label", Text, "udta:©lab", ""),
        ("label-url", Text, "udta:©lal", ""),
        ("make-url", Text, "udta:©mal", ""),
        ("recording-copyright", Text, "udta:©phg", "itunes:©phg"),
        ("requirements", Text, "udta:©req", ""),
        ("source", Text, "udta:©src", ""),
        ("format", Text, "udta:©fmt", ""),
        ("disclaimer", Text, "udta:©dis", ""),
        ("warning", Text, "udta:©wrn", ""),
        ("host-computer", Text, "udta:©hst", ""),
        ("product", Text, "udta:©PRD", ""),
        ("url", Text, "udta:©url", ""),
        ("edit-1", Text, "udta:©ed1", ""),
        ("edit-2", Text, "udta:©ed2", ""),
        ("edit-3", Text, "udta:©ed3", ""),
        ("edit-4", Text, "udta:©ed4", ""),
        ("edit-5", Text, "udta:©ed5", ""),
        ("edit-6", Text, "udta:©ed6", ""),
        ("edit-7", Text, "udta:©ed7", ""),
        ("edit-8", Text, "udta:©ed8", ""),
        ("edit-9", Text, "udta:©ed9", ""),
        ("name", Text, "udta:name", ""),
        ("loop", Setting, "udta:LOOP", ""),
        ("window-location wloc", Setting, "udta:WLOC", ""),
        ("play-selection-only selo", Setting, "udta:SelO", ""),
        ("play-all-frames allf", Setting, "udta:AllF", ""),
        ("print-to-video ptv", Setting, "udta:ptv", ""),
        ("auto-play", Setting, "udta:play", ""),
        ("controller", Setting, "udta:ctyp", ""),
        ("no-saving", Setting, "udta:nsav", ""),
        ("plugin-parameter", Setting, "udta:plug", ""),
        ("chapter-mode", Setting, "udta:chmd", ""),
        ("video-adjustment", Setting, "udta:TVAD", ""),
        ("quit-when-done", Setting, "udta:aqui", ""),
        ("import-volume", Setting, "udta:volu", ""),
    ]
};

/// Each home, and whether it is listed by its key too.
fn homes_in(list: &str) -> impl Iterator<Item = (Home, bool)> {
    list.split_whitespace().filter_map(|listed| {
        let home = listed.trim_start_matches('+').replace("mdta:.", "mdta:com.apple.quicktime.").replace("%20", " ");
        Some((Home::parse(&home)?, listed.starts_with('+')))
    })
}

fn define(&(names, kind, written, updated): &(&'static str, Kind, &str, &str)) -> Definition {
    let mut names = names.split(' ');
    let name = names.next().unwrap_or_default();
    let mut written: Vec<_> = homes_in(written).collect();
    let updated: Vec<_> = homes_in(updated).collect();
    // Readers of MP4 files look only among the iTunes items. `name` is a track's, which has its own atom there too.
    if kind == Kind::Text
        && !matches!(name, "name" | "make" | "model")
        && written.iter().all(|(home, _)| home.store() != Store::Itunes)
    {
        written.insert(0, (Home::freeform(name.to_uppercase()), true));
    }
    let listed_by_key =
        written.iter().chain(&updated).filter(|(_, is_listed)| *is_listed).map(|(home, _)| home.clone()).collect();
    let [written, updated] = [written, updated].map(|homes| homes.into_iter().map(|(home, _)| home).collect());
    Definition { name, kind, aliases: names.collect(), written, updated, listed_by_key }
}

/// A row of the table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Name(usize);

impl Name {
    /// For constants, where a name that is not in the table does not compile.
    pub const fn called(name: &str) -> Self {
        let mut row = 0;
        while !is_first_word(name.as_bytes(), TABLE[row].0.as_bytes()) {
            row += 1;
        }
        Self(row)
    }

    pub fn all() -> impl Iterator<Item = Self> {
        (0..TABLE.len()).map(Self)
    }

    pub fn definition(self) -> &'static Definition {
        &all()[self.0]
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.definition().name.fmt(f)
    }
}

const fn is_first_word(word: &[u8], text: &[u8]) -> bool {
    match (word, text) {
        ([], [] | [b' ', ..]) => true,
        ([ours, word @ ..], [theirs, text @ ..]) => *ours == *theirs && is_first_word(word, text),
        _ => false,
    }
}

pub(crate) fn all() -> &'static [Definition] {
    static ALL: LazyLock<Vec<Definition>> = LazyLock::new(|| TABLE.iter().map(define).collect());
    &ALL
}

pub(crate) fn of_home(home: &Home) -> Option<&'static Definition> {
    all().iter().find(|definition| definition.homes().any(|own| own == home))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_home_in_the_table_parses_and_has_one_name() {
        for (definition, (_, _, written, updated)) in all().iter().zip(TABLE) {
            for list in [written, updated] {
                assert_eq!(homes_in(list).count(), list.split_whitespace().count());
            }
            assert!(definition.homes().all(|home| of_home(home) == Some(definition)), "{}", definition.name);
        }
    }
}
