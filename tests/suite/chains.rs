//! An edit works on a movie that has been edited in memory as it does on one that was saved in between.

use qtedit::*;

use crate::support::*;

const RETAG: &str = r#"{"tracks": {"track": 1, "codec_tag": "hvc1"}}"#;
const FOR_WEB: &str = r#"{"web": true}"#;
const LINES: [&str; 18] = [
    r#"{"title": "Harbour at dawn", "location": "48.8584,2.2945", "cover": "fixtures/cover.jpg"}"#,
    r#"{"trim": {"start": 0.2}}"#,
    r#"{"trim": {"start": 0.2, "discard": true}}"#,
    r#"{"remux": true}"#,
    r#"{"strip": true}"#,
    r#"{"strip": "location"}"#,
    r#"{"strip": "all"}"#,
    r#"{"chapters": [{"start": 0, "title": "One"}, {"start": 0.3, "title": "Two"}]}"#,
    r#"{"subtitles": {"import": {"text": "1\n00:00:00,100 --> 00:00:00,500\nBonjour\n"}}}"#,
    r#"{"timecode": "01:00:00:00"}"#,
    r#"{"atoms": {"set": "moov/trak[1]/tkhd", "fields": {"layer": 3}}}"#,
    r#"{"tracks": {"track": 1, "name": "Picture", "color": "bt709", "rotate": 90}}"#,
    RETAG,
    FOR_WEB,
    r#"{"convert": "mov"}"#,
    r#"{"rating": 3, "date": "2024-05-17T14:30Z", "to_zone": "Asia/Tokyo"}"#,
    r#"{"profile": "update"}"#,
    r#"{"faststart": true}"#,
];

type Call = fn(&mut Movie) -> Result<()>;

const OTHERS: [(&str, Call); 5] = [
    ("join", |movie| movie.join(std::slice::from_ref(&movie.clone()), &JoinOptions::new())),
    ("add a track", |movie| movie.remux(&RemuxOptions::new().add_track(&movie.clone(), 1))),
    ("hint", |movie| movie.add_hints(1400)),
    ("compress", Movie::compress),
    ("read every atom", |movie| movie.atoms().atoms().iter().try_for_each(|atom| atom.bytes().map(drop))),
];

/// The edits that do not apply to a fixture as it stands.
const REFUSED: [(&str, &str); 7] = [
    ("clip.mov", RETAG),
    ("fragmented.mp4", r#"{"trim": {"start": 0.2}}"#),
    ("fragmented.mp4", RETAG),
    ("fragmented.mp4", "hint"),
    ("fragmented.mp4", "compress"),
    ("pcm-timecode.mov", RETAG),
    ("pcm-timecode.mov", FOR_WEB),
];

pub type Change = Box<dyn Fn(&mut Movie) -> Result<()>>;

pub fn changes() -> Vec<(&'static str, Change)> {
    let of_line = |line: &'static str| {
        let edits: Edits = line.parse().unwrap();
        (line, Box::new(move |movie: &mut Movie| edits.apply(movie).map(drop)) as Change)
    };
    LINES.into_iter().map(of_line).chain(OTHERS.map(|(name, change)| (name, Box::new(change) as Change))).collect()
}

/// All that a viewer or a tagger sees, but not where it lies.
fn meaning(movie: &Movie) -> String {
    let errors = movie.check().iter().filter(|problem| problem.severity == Severity::Error).count();
    let sizes = |track: &Track| track.samples().unwrap().map(|sample| u64::from(sample.size)).sum::<u64>();
    let tracks: Vec<_> = movie.tracks().map(|track| (track.info(), sizes(&track))).collect();
    format!("{errors} {tracks:?} {:?} {:?} {:?}", movie.tags(), movie.chapters().ok(), movie.start_timecode())
}

#[test]
fn any_two_edits_need_no_save_between_them() {
    let (changes, mut faults, mut refusals) = (changes(), Vec::new(), Vec::new());
    let mut pairs_that_worked = 0;
    for name in ["clip.mov", "hevc.mp4", "fragmented.mp4", "pcm-timecode.mov"] {
        for (first_name, first) in &changes {
            let mut edited = movie(name);
            if let Err(error) = first(&mut edited) {
                refusals.push((name, *first_name, error.kind()));
                continue;
            }
            let saved = reopened(&edited);
            if meaning(&edited) != meaning(&saved) {
                faults.push(format!("{name}: {first_name} reads otherwise before its save"));
            }
            for (second_name, second) in &changes {
                let [direct, by_a_save] = [edited.clone(), saved.clone()].map(|mut movie| {
                    second(&mut movie).map(|()| meaning(&reopened(&movie))).map_err(|error| {
                        assert_ne!(
                            error.specific_cause(),
                            Some(&Cause::ProofFailed),
                            "{name}: {first_name}, then {second_name}"
                        );
                        error.kind()
                    })
                });
                pairs_that_worked += usize::from(direct.is_ok());
                if direct != by_a_save {
                    faults.push(format!(
                        "{name}: {first_name}, then {second_name}: {:?}",
                        (direct.err(), by_a_save.err())
                    ));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert_eq!(refusals, REFUSED.map(|(name, change)| (name, change, ErrorKind::Unsupported)));
    assert!(pairs_that_worked >= 1200, "{pairs_that_worked}");
}
