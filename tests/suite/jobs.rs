//! Flags, manifests and the builder are three spellings of one request.

use std::error::Error as _;

use qtedit::*;

use crate::support::*;

fn folder_with_hints_and_tags() -> Folder {
    let folder = Folder::new();
    folder.write("french.srt", "1\n00:00:00,500 --> 00:00:01,500\nBonjour\n");
    folder.ok("qtedit hint add clip.mp4 -o hinted.mp4; qtedit compress clip.mov -o compressed.mov
        qtedit set clip.mov -t artist=Ana --cover cover.jpg -t cover+=cover.png -o tagged.mov
        qtedit subtitles clip.mp4 --import french.srt --lang fr -o subtitled.mp4");
    folder
}

#[test]
fn flags_manifests_and_steps_give_the_same_bytes() {
    let folder = folder_with_hints_and_tags();
    let (audio, moment) = (TrackSelector::Audio, Time::from_millis(400));
    let mut louder = TrackChange::default();
    louder.volume = Some(Volume(1.5));
    let mut turned = TrackChange::default();
    turned.turn = Some(270);
    folder.ok("cp clip.mp4 PXL_20240517_123000123.mp4; qtedit set clip.mp4 -t date=2024-05-17T12:00Z -o dated.mp4
        echo '0:00 One' | qtedit chapters dated.mp4 --import -");
    folder.write("dated.mp4.json", r#"{"photoTakenTime": {"timestamp": "1600000000"}}"#);
    let other = |name| MovieSource::from(folder.path(name));
    let added = |name| Step::Remux(RemuxOptions::new(), vec![(other(name), audio)]);
    #[rustfmt::skip]
    let rows: Vec<(&str, &str, &str, Step)> = vec![
        ("clip.mov", "set-title FILE T", r#""title": "T""#, TagChange::set(TagKey::TITLE, "T").into()),
        ("clip.mov", "set FILE --track audio -t title=T", r#""tracks": {"track": "audio", "tags": {"title": "T"}}"#,
            TagChange::set(TagKey::TITLE, "T").of_track(audio).into()),
        ("clip.mp4", "set FILE --from tagged.mov", r#""from": "tagged.mov""#, Step::CopyTags(other("tagged.mov"))),
        ("tagged.mov", "set FILE --remove-cover 1", r#""remove_cover": 1"#, Step::RemoveCover(0)),
        ("tagged.mov", "strip FILE --all", r#""strip": "all""#, StripOptions::all().into()),
        ("clip.mov", "track FILE audio --volume 150%", r#""tracks": {"track": "audio", "volume": 1.5}"#, Step::Track(audio, louder.into())),
        ("subtitled.mp4", "subtitles FILE --remove --lang fr", r#""subtitles": {"remove": true, "lang": "fr"}"#, Step::RemoveSubtitlesIn(None)),
        ("clip.mov", "trim FILE --start 0.4 --discard", r#""trim": {"start": 0.4, "discard": true}"#,
            Trim::between(Some(moment), None).discard(true).into()),
        ("clip.mov", "edits FILE --track audio --delay 0.4", r#""edits": {"track": "audio", "delay": 0.4}"#,
            Step::EditList(Some(audio), EditListChange::Delay(moment))),
        ("clip.mov", "edits FILE --track audio --set gap:0.4,0-0.4", r#""edits": [{"track": "audio", "set": ["gap:0.4", "0-0.4"]}]"#,
            Step::EditList(Some(audio), EditListChange::Set(vec![Edit::gap(moment), Edit::media(Time::ZERO..moment)]))),
        ("clip.mov", "edits FILE --clear", r#""edits": {"clear": true}"#, Step::EditList(None, EditListChange::Clear)),
        ("clip.mov", "remux FILE --add clip.mp4:audio", r#""remux": {"add": "clip.mp4:audio"}"#, added("clip.mp4")),
        ("clip.mov", "remux FILE --add clip.mov:audio", r#""remux": {"add": [{"file": "clip.mov", "track": "audio"}]}"#, added("clip.mov")),
        ("clip.mov", "convert FILE --to mp4", r#""convert": "mp4""#, Step::Convert(Container::Mp4)),
        ("clip.mov", "convert FILE --web", r#""web": true"#, Step::PrepareForWeb),
        ("clip.mov", "track FILE video --turn -90", r#""tracks": {"track": "video", "turn": -90}"#, Step::Track(1.into(), turned.into())),
        ("dated.mp4", "set FILE --to-zone Asia/Tokyo", r#""to_zone": "Asia/Tokyo""#, DateChange::to_zone("+09:00".parse().unwrap()).into()),
        ("PXL_20240517_123000123.mp4", "set FILE --date-from name", r#""date_from": "name""#, DateChange::from_name().into()),
        ("dated.mp4", "set FILE --from-sidecar", r#""from_sidecar": true"#, DateChange::from_sidecar().into()),
        ("clip.mov", "chapters FILE --import dated.mp4", r#""chapters": "dated.mp4""#, Step::CopyChapters(other("dated.mp4"))),
        ("clip.mp4", "subtitles FILE --import french.srt --shift 0.4", r#""subtitles": {"import": "french.srt", "shift": 0.4}"#,
            Step::ImportSubtitles(InputFile::at(folder.path("french.srt")), SubtitleOptions::new().shift(moment))),
        ("clip.mov", "compress FILE", r#""compress": true"#, Step::Compress),
        ("compressed.mov", "decompress FILE", r#""compress": false"#, Step::Decompress),
        ("clip.mp4", "hint add FILE", r#""hints": "add""#, Step::AddHints(Step::USUAL_PACKET_SIZE)),
        ("clip.mp4", "hint add FILE --mtu 500", r#""hints": {"mtu": 500}"#, Step::AddHints(500)),
        ("hinted.mp4", "hint remove FILE", r#""hints": "remove""#, Step::RemoveHints),
    ];
    for (file, flags, fields, step) in rows {
        folder.ok(&format!("qtedit {} -o by-flags --force", flags.replace("FILE", file)));
        folder.write("line.jsonl", format!(r#"{{"file": "{file}", {fields}, "output": "by-line", "force": true}}"#));
        folder.ok("mkdir -p elsewhere; cd elsewhere; qtedit batch ../line.jsonl");
        let mut by_step = Vec::new();
        Job::new(folder.path(file), Edits::new().then(step)).write_to(&mut by_step).run().unwrap();
        assert!(by_step != folder.read(file), "{flags} changes nothing");
        assert!(folder.read("by-flags") == by_step && folder.read("by-line") == by_step, "{flags}");
    }
}

#[test]
fn a_line_may_not_take_tags_from_a_file_that_another_writes() {
    let folder = Folder::new();
    folder.write(
        "lines.jsonl",
        "{\"file\": \"clip.mov\", \"from\": \"clip.mp4\"}\n{\"file\": \"clip.mp4\", \"title\": \"T\"}",
    );
    folder.says("qtedit batch lines.jsonl", 2, "line 1: it reads the file that line 2 writes");
    assert!(folder.read("clip.mp4") == fixture("clip.mp4"));
}

#[test]
fn another_movie_has_to_be_there_and_a_lines_own_is_as_it_was() {
    let folder = folder_with_hints_and_tags();
    folder.write("missing.jsonl", r#"[{"file": "clip.mov", "title": "T"}, {"file": "clip.mp4", "from": "no.mov"}]"#);
    folder.says("qtedit batch missing.jsonl", 2, "line 1: no.mov: ");
    assert!(folder.read("clip.mov") == fixture("clip.mov"));
    folder.write("own.jsonl", r#"{"file": "tagged.mov", "strip": true, "from": "tagged.mov"}"#);
    assert_eq!(folder.ok("qtedit batch -q own.jsonl; qtedit get tagged.mov artist"), "Ana");
}

#[test]
fn a_manifest_is_told_of_fields_and_the_command_of_flags() {
    let folder = Folder::new();
    folder.write("line.jsonl", r#"{"file": "clip.mov", "edits": {"delay": 1}}"#);
    folder.says("qtedit batch line.jsonl", 2, r#"say which track with "track""#);
    folder.says("qtedit edits clip.mov --delay 1", 2, "say which track with --track");
    folder.says("qtedit timecode pcm-timecode.mov --remove --rate 25", 2, "--rate");
}

#[test]
fn the_first_line_for_a_file_says_where_it_goes() {
    let folder = Folder::new();
    folder.write(
        "two.jsonl",
        r#"[{"file": "clip.mov", "title": "T"}, {"file": "clip.mov", "album": "A", "output": "clip.mov"}]"#,
    );
    assert_eq!(folder.ok("qtedit batch -q two.jsonl; qtedit get clip.mov title; qtedit get clip.mov album"), "T\nA");
}

#[test]
fn a_locked_movie_can_lend_a_track_to_itself() {
    let folder = Folder::new();
    let edits = Edits::new()
        .then(Step::Remux(RemuxOptions::new(), vec![(folder.path("clip.mov").into(), TrackSelector::Audio)]));
    Job::new(folder.path("clip.mov"), edits).run().unwrap();
    assert_eq!(Movie::open(folder.path("clip.mov")).unwrap().tracks().count(), 3);
}

#[test]
fn an_observer_can_stop_a_job_before_it_writes() {
    struct KeepsTitles;

    impl Observer for KeepsTitles {
        type Error = Box<dyn std::error::Error>;

        fn planned(&mut self, planned: Planned) -> Result<(), Self::Error> {
            if planned.source.title() == planned.edited.title() { Ok(()) } else { Err("another title".into()) }
        }
    }
    let folder = Folder::new();
    let job = |key| Job::new(folder.path("clip.mov"), Edits::new().then(TagChange::set(key, "T")));
    assert_eq!(job(TagKey::TITLE).run_with(&mut KeepsTitles).unwrap_err().to_string(), "another title");
    assert!(folder.read("clip.mov") == fixture("clip.mov"));
    assert_eq!(job(TagKey::ARTIST).run_with(&mut KeepsTitles).unwrap().outcome.way, Way::Patch);
}

#[test]
fn errors_and_notices_have_a_cause_and_a_remedy() {
    let unknown = "titel".parse::<TagKey>().unwrap_err();
    assert_eq!(unknown.specific_cause(), Some(&Cause::UnknownTag("titel".into())));
    assert_eq!(unknown.remedy(), Some(&Remedy::UseTagName("title")));

    let refusal = movie("fragmented.mp4").trim([Time::ZERO..Time::new(1, 1)]).unwrap_err();
    assert_eq!((refusal.specific_cause(), refusal.remedy()), (Some(&Cause::Fragmented), Some(&Remedy::DiscardOrRemux)));

    let mut compressed = movie("clip.mov");
    compressed.compress().unwrap();
    let notice = compressed.notices()[0].clone();
    assert_eq!((notice.specific_cause(), notice.remedy()), (Some(&Cause::CompressedHeader), Some(&Remedy::Decompress)));
    let reworded = notice.reword(|_| Some("über".into())).reword(|_| Some("untick Compress".into()));
    assert_eq!(reworded.message, "the header is compressed, which browsers cannot play; untick Compress");
}

#[test]
fn a_users_text_is_not_taken_for_a_remedy() {
    Folder::new().says("qtedit info 'name its encoding.mov'", 1, "qtedit: name its encoding.mov: ");
}

#[test]
fn an_error_gives_the_one_beneath_it() {
    let missing = Movie::open("no such movie.mov").unwrap_err();
    assert_eq!(
        missing.source().unwrap().downcast_ref::<std::io::Error>().unwrap().kind(),
        std::io::ErrorKind::NotFound
    );
    assert!("{".parse::<Edits>().unwrap_err().source().unwrap().is::<serde_json::Error>());
    assert!("titel".parse::<TagKey>().unwrap_err().source().is_none());
}

#[test]
fn tag_constants_are_their_names() {
    let constants = [TagKey::TITLE, TagKey::ALBUM, TagKey::ALBUM_ARTIST, TagKey::DATE, TagKey::TRACK, TagKey::MODEL];
    assert_eq!(
        constants,
        ["title", "album", "album-artist", "date", "track", "model"].map(|name| name.parse().unwrap())
    );
}
