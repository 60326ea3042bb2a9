//! Everything that people type: chapter lists, subtitles, manifests, times, dates, places, languages, keys; and XMP packets.
#![no_main]

use std::path::Path;

use qtedit::{Chapter, ChapterFormat, Cue, Edit, Language, Location, Movie, SubtitleFormat, TagKey, Time, TimeRange};

#[allow(dead_code)]
#[path = "../../src/cli/mod.rs"]
mod cli;
use cli::{batch, units};

fn atom(kind: &[u8; 4], payload: &[u8]) -> Vec<u8> {
    [&(payload.len() as u32 + 8).to_be_bytes()[..], kind, payload].concat()
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(chapters) = Chapter::parse_list(text) {
        Chapter::format_list(&chapters, ChapterFormat::Ffmetadata, Time::ZERO);
        Chapter::format_list(&chapters, ChapterFormat::Ogm, Time::ZERO);
    }
    if let Ok((cues, _)) = Cue::read_list(text) {
        for format in [SubtitleFormat::Srt, SubtitleFormat::WebVtt].into_iter().filter(|_| !cues.is_empty()) {
            let (again, _) = Cue::read_list(&Cue::format_list(&cues, format)).expect("our own file can be read");
            assert!(again.len() <= cues.len(), "text became a cue of its own");
        }
    }
    // These name files to read.
    if !["cov", "chapters", "subtitles", "from", "\\u"].iter().any(|word| text.to_lowercase().contains(word)) {
        batch::parse(text, &mut batch::Reading::new(Path::new(""), None));
    }
    let _ = text.parse::<qtedit::Edits>().and_then(|edits| edits.validate());
    let _ = (text.parse::<Time>(), text.parse::<TimeRange>(), text.parse::<Edit>(), text.parse::<Language>());
    let _ = (text.parse::<qtedit::DateShift>(), units::parse_size(text));
    if let Ok(location) = text.parse::<Location>() {
        assert!(location.to_string().parse::<Location>().is_ok());
    }
    let mut movie = Movie::from_bytes(atom(b"moov", &atom(b"udta", &atom(b"XMP_", text.as_bytes())))).unwrap();
    let (key, value) = text.split_once('=').unwrap_or(("date", text));
    for (key, value) in [(key, value), ("title", "<&>"), ("location", "1,2")] {
        let _ = key.parse::<TagKey>().and_then(|key| movie.set_tag(&key, value, None));
    }
    let _ = (movie.tags(), movie.strip_location(), movie.strip(), movie.all_tags());
});
