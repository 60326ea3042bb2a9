//! The headings of ExifTool's tables.

use qtedit::{Remedy, TagKey};

use super::operation::Target;

/// ExifTool's names for tags that we call something else. Of several for one tag, the most exact comes first.
#[rustfmt::skip]
const NAMES: &[(&str, &str)] = &[
    ("date", "CreationDate DateTimeOriginal ContentCreateDate DateCreated CreateDate Year"),
    ("location", "GPSCoordinates GPSPosition"),
    ("title", "Title DisplayName"), ("artist", "Artist Performer"), ("keywords", "Keywords Keyword Subject"),
    ("software", "Software SoftwareVersion"), ("make", "Make AndroidMake"), ("model", "Model AndroidModel"),
    ("copyright", "Copyright Rights"), ("cover", "CoverArt"), ("disc", "DiskNumber"), ("tempo", "BeatsPerMinute"),
    ("show", "TVShow"), ("season", "TVSeason"), ("episode", "TVEpisode"), ("episode-id", "TVEpisodeID"),
    ("network", "TVNetworkName"), ("advisory", "Rating"), ("sort-title", "SortName"), ("isrc", "ISRCCode"),
    ("label", "RecordLabelName"), ("catalog-id", "AppleStoreCatalogID"), ("episode-guid", "EpisodeGlobalUniqueID"),
    ("movement", "MovementName"),
];

/// Groups whose tags are a movie's own.
const GROUPS: [&str; 9] =
    ["ItemList", "Keys", "UserData", "iTunes", "QuickTime", "XMP", "Microsoft", "Composite", "Unknown"];

/// What ExifTool works out or cannot write, as far as it could be taken for a name of ours, or for a slip in one.
const READ_ONLY: &str = "Warning Error Directory FileName Duration Balance Rotation Name Format Source Track LoopStyle \
    WindowLocation PlayAllFrames PlaySelection PrintToVideo PlayGap GenreID ArtistID PlayListID AlbumID ComposerID";

pub(super) enum Heading {
    /// With its place among the names for that tag.
    Tag {
        target: Target,
        rank: usize,
        is_in_utc: bool,
        namesake: Option<TagKey>,
    },
    PassedOver,
    /// Nearly one of our names.
    Slip(qtedit::Error),
}

/// `ItemList:Title` without its group; `None` if the group holds no tags.
pub(super) fn bare(heading: &str) -> Option<&str> {
    let Some((groups, name)) = heading.rsplit_once(':') else { return Some(heading.trim_end_matches('#')) };
    groups
        .split(':')
        .all(|group| GROUPS.iter().any(|known| group.starts_with(known)))
        .then(|| name.trim_end_matches('#'))
}

/// Our own keys have a prefix in small letters, and ExifTool's groups all have a capital.
pub(super) fn is_our_key(heading: &str) -> bool {
    heading.split_once(':').is_some_and(|(prefix, _)| !prefix.contains(char::is_uppercase))
        || heading.contains(['@', '+'])
}

pub(super) fn read(heading: &str) -> Heading {
    let Some(name) = bare(heading).filter(|name| !READ_ONLY.split_whitespace().any(|known| known == *name)) else {
        return Heading::PassedOver;
    };
    let listed = NAMES.iter().find_map(|(ours, theirs)| {
        Some((*ours, theirs.split(' ').position(|known| known.eq_ignore_ascii_case(name))?))
    });
    let (ours, rank) = match (name, heading.contains("Microsoft:")) {
        ("Category", true) => ("keywords", usize::MAX),
        ("Rating", _) if heading.contains("XMP") => ("rating", 0),
        ("Rating", _) if heading.contains(':') && !heading.contains("ItemList:") => return Heading::PassedOver,
        _ => listed.unwrap_or((name, 0)),
    };
    match ours.parse() {
        Ok(key) => Heading::Tag {
            target: Target { key, language: None, adds: false },
            rank,
            is_in_utc: name.eq_ignore_ascii_case("CreateDate") && !heading.contains("XMP"),
            namesake: (heading == "Category").then_some(TagKey::KEYWORDS),
        },
        Err(error)
            if matches!(error.remedy(), Some(Remedy::UseTagName(_)))
                && !heading.contains(':')
                && !name.chars().skip(1).any(char::is_uppercase) =>
        {
            Heading::Slip(error)
        }
        Err(_) => Heading::PassedOver,
    }
}

/// What it prints for a tag that is absent, unset or binary.
pub(super) fn is_no_value(cell: &str) -> bool {
    cell == "-"
        || cell.contains('\u{FFFD}')
        || ["0000:00:00", "(Binary data ", "base64:"].iter().any(|start| cell.starts_with(start))
}
