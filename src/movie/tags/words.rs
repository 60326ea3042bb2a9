//! What a tag's name says, read as words. Looking for letters would find a location in `bit_allocation`.

/// In lower case: `exif:GPSLatitude` is `exif`, `gps` and `latitude`.
pub(crate) fn words_of(name: &str) -> Vec<String> {
    let mut words = Vec::new();
    for run in name.split(|letter: char| !letter.is_ascii_alphabetic()).filter(|run| !run.is_empty()) {
        let letters = run.as_bytes();
        let mut start = 0;
        for at in 1..letters.len() {
            let lower_case_follows = letters.get(at + 1).is_some_and(u8::is_ascii_lowercase);
            if letters[at].is_ascii_uppercase() && (letters[at - 1].is_ascii_lowercase() || lower_case_follows) {
                words.push(run[start..at].to_ascii_lowercase());
                start = at;
            }
        }
        words.push(run[start..].to_ascii_lowercase());
    }
    words
}

/// Whether the name says where the camera was, or which way it faced, whatever the value.
pub(crate) fn names_position(name: &str) -> bool {
    /// They may be run together with other words, as in `geolocation`.
    const STEMS: [&str; 5] = ["location", "latitude", "longitude", "longtitude", "altitude"];
    const LOOKALIKES: &str = "alloc realloc prealloc dealloc malloc reloc disloc colloc coloc transloc echoloc platit";
    /// After one of these, a location or a latitude is not on the earth.
    const OTHER_SUBJECTS: &str =
        "chroma sample schema file storage memory cache license licence logo watermark exposure";
    let starts_with_any = |word: &str, starts: &str| starts.split(' ').any(|start| word.starts_with(start));
    let is_other_subject = |word: &str| OTHER_SUBJECTS.split(' ').any(|subject| subject == word);
    let words = words_of(name);
    let is_telling = |(index, word): (usize, &String)| match STEMS.iter().find_map(|stem| word.find(stem)) {
        Some(0) => index == 0 || !is_other_subject(&words[index - 1]),
        Some(at) => !starts_with_any(word, LOOKALIKES) && !is_other_subject(&word[..at]),
        None => word.starts_with("gps") || word.ends_with("gps"),
    };
    words.iter().enumerate().any(is_telling) || name.to_ascii_lowercase().contains("quicktime.direction")
}

/// Whether players read the tag of this name.
pub(crate) fn names_playback_setting(name: &str) -> bool {
    const OWN_NAMES: [&str; 7] =
        ["itunsmpb", "itunnorm", "replaygain", "capture.fps", "playback-intent", "auxiliary.tracks", "temporal_layers"];
    const LAYOUTS: [&str; 4] = ["spatial", "spherical", "projection", "orientation"];
    /// What else the last part of such a name has, as in `spherical-video` and `projection_type`.
    const QUALIFIERS: [&str; 8] = ["video", "audio", "media", "type", "mode", "format", "kind", "is"];
    let lower = name.to_ascii_lowercase();
    let is_a_systems = ["com.apple.", "com.android.", "com.google."].iter().any(|domain| lower.starts_with(domain));
    let words = words_of(name.rsplit('.').next().unwrap_or(name));
    let mut unqualified = words.iter().filter(|word| !QUALIFIERS.contains(&word.as_str()));
    let is_a_layout =
        unqualified.next().is_some_and(|word| LAYOUTS.contains(&word.as_str())) && unqualified.next().is_none();
    OWN_NAMES.iter().any(|own| lower.contains(own))
        || is_a_layout
        || is_a_systems && LAYOUTS.iter().any(|layout| lower.contains(layout))
}

pub(crate) fn parse_flag(text: &str) -> Option<bool> {
    match text.trim().to_lowercase().as_str() {
        "yes" | "true" | "on" | "1" => Some(true),
        "no" | "false" | "off" | "0" => Some(false),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_counts_by_its_words() {
        assert_eq!(words_of("exif:GPSLatitude2Ref"), ["exif", "gps", "latitude", "ref"]);
        for name in ["com.apple.quicktime.location.ISO6709", "location-eng", "GEOLOCATION", "Sublocation", "gpsfix"] {
            assert!(names_position(name), "{name}");
        }
        for name in ["com.example.bit_allocation", "Relocation", "chroma_location", "xsi:schemaLocation", "platitudes"]
        {
            assert!(!names_position(name), "{name}");
        }
        for name in
            ["com.apple.quicktime.spatial.format-version", "spherical-video", "com.x.ProjectionType", "iTunSMPB"]
        {
            assert!(names_playback_setting(name), "{name}");
        }
        for name in ["com.example.projection_room", "orientation_day_host", "geospatial", "com.spatial.author"] {
            assert!(!names_playback_setting(name), "{name}");
        }
    }
}
