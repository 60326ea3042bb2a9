//! The one table of plain names and their homes.

use std::sync::LazyLock;

use super::home::Home;

/// What sort of value a tag takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    /// Text; it has a kind of its own so that it can be looked up.
    Title,
    Date,
    Location,
    Cover,
    /// `3` or `3/12`.
    Position,
    /// An integer of this many bytes.
    Integer(u8),
    Flag,
    /// One of the playback settings in the user data.
    Setting,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Definition {
    pub name: &'static str,
    pub kind: Kind,
    pub aliases: Vec<&'static str>,
    /// Written as the file's kind calls for. The most trusted comes first.
    pub written: Vec<Home>,
    /// Updated where they exist.
    pub updated: Vec<Home>,
}

impl Definition {
    pub fn homes(&self) -> impl Iterator<Item = &Home> {
        self.written.iter().chain(&self.updated)
    }
}

/// Name and aliases, kind, homes that are written, homes that are only updated.
/// `mdta:.x` is short for `mdta:com.apple.quicktime.x`. The bare `mdta` keys are ffmpeg's.
#[rustfmt::skip]
const TABLE: &[(&str, Kind, &str, &str)] = {
    use Kind::*;
    &[
        ("title", Title, "itunes:©nam mdta:.title udta:©nam 3gpp:titl",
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
        ("keywords", Text, "itunes:keyw mdta:.keywords udta:©key 3gpp:kywd", "mdta:keywords xmp:pdf:Keywords"),
        ("date year", Date, "itunes:©day udta:©day mdta:.creationdate header:created 3gpp:yrrc",
            "itunes:yrrc udta:date mdta:date mdta:creation_time mdta:.year xmp:photoshop:DateCreated xmp:xmp:CreateDate xmp:exif:DateTimeOriginal"),
        ("location gps", Location, "mdta:.location.ISO6709 udta:©xyz 3gpp:loci", "itunes:©xyz mdta:location mdta:location-eng xmp:exif:GPSPosition"),
        ("make", Text, "mdta:.make udta:©mak", "itunes:©mak mdta:make mdta:com.android.manufacturer xmp:tiff:Make"),
        ("model", Text, "mdta:.model udta:©mod", "itunes:©mod mdta:model mdta:com.android.model xmp:tiff:Model"),
        ("software", Text, "mdta:.software udta:©swr", "itunes:©swr xmp:tiff:Software"),
        ("encoder", Text, "itunes:©too", "udta:©too mdta:encoder"),
        ("encoded-by", Text, "itunes:©enc udta:©enc", ""),
        ("cover artwork", Cover, "itunes:covr", "mdta:.artwork"),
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
        ("media-type", Integer(1), "itunes:stik", ""),
        ("advisory", Integer(1), "itunes:rtng", ""),
        ("hd-video", Integer(1), "itunes:hdvd", ""),
        ("sort-title", Text, "itunes:sonm", ""),
        ("sort-artist", Text, "itunes:soar", ""),
        ("sort-album", Text, "itunes:soal", ""),
        ("sort-album-artist", Text, "itunes:soaa", ""),
        ("sort-composer", Text, "itunes:soco", ""),
        ("sort-show", Text, "itunes:sosn", ""),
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

pub(crate) fn all() -> &'static [Definition] {
    static ALL: LazyLock<Vec<Definition>> = LazyLock::new(|| {
        let expand = |home: &str| home.replace("mdta:.", "mdta:com.apple.quicktime.").replace("%20", " ");
        let homes = |list: &str| list.split_whitespace().filter_map(|home| Home::parse(&expand(home))).collect();
        let define = |&(names, kind, written, updated): &(&'static str, Kind, &str, &str)| {
            let mut names = names.split(' ');
            let name = names.next().unwrap_or_default();
            Definition { name, kind, aliases: names.collect(), written: homes(written), updated: homes(updated) }
        };
        TABLE.iter().map(define).collect()
    });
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
            assert_eq!(
                definition.homes().count(),
                written.split_whitespace().chain(updated.split_whitespace()).count()
            );
            assert!(definition.homes().all(|home| of_home(home) == Some(definition)), "{}", definition.name);
        }
    }
}
