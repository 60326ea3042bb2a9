//! `subtitles`.

use proptest::prelude::*;
use qtedit::{Cue, SubtitleFormat, SubtitleOptions, Time};
use serde_json::json;

use crate::support::*;

const CLEAN: &str =
    "1\n00:00:00,200 --> 00:00:00,900\n<i>Été</i> & <b>1 < 2</b>\n42\n\n2\n00:00:01,000 --> 00:00:01,500\n1984\n\n";

fn as_srt(text: &str) -> String {
    Cue::format_list(&Cue::read_list(text).unwrap().0, SubtitleFormat::Srt)
}

#[test]
fn files_as_people_have_them_read_like_a_clean_one() {
    let (first, second) = CLEAN.split_at(CLEAN.find("2\n00").unwrap());
    let files = [
        CLEAN.to_owned(),
        format!("\u{FEFF}\r\n{}\u{1A}", CLEAN.replace('\n', " \r\n")),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\r\r\n"),
        CLEAN.replace('\n', "\n\n"),
        CLEAN.replace("\n\n", "\n"),
        CLEAN.replace("1\n00", "00").replace("2\n00", "00"),
        CLEAN.replace("1\n00", "7\n00").replace("2\n00", "7a\n00"),
        CLEAN.replace("\n00", " 00"),
        CLEAN.replace(',', "."),
        CLEAN.replace(',', ":"),
        CLEAN.replace(',', ", "),
        CLEAN.replace("00:00:", "0:00:").replace("00 ", " ").replace(" --> ", "->"),
        CLEAN.replace("<i>", "{\\i1}").replace("</i>", "{\\i0}").replace("<b>", "<B>").replace("</b>", "</B>"),
        CLEAN.replace("</b>\n42", "</b><br>42"),
        format!("{second}{first}"),
        "WEBVTT - x\nKind: captions\n\nSTYLE\n::cue { color: red }\n\nNOTE 1 --> 2\nmore\n\nopening\n00:00.200 --> 00:00.900\n\
         <i>&#201;t&#xE9;</i> &amp; <b>1 &lt; 2</b>\n42\n\nNOTE\n\n00:01.000 --> 00:01.500\n1984"
            .to_owned(),
    ];
    for file in files {
        assert_eq!(as_srt(&file), as_srt(CLEAN), "{file:?}");
        assert_eq!(Cue::read_list(&file).unwrap().1, [], "{file:?}");
    }
    assert_eq!(as_srt(CLEAN), CLEAN);
}

#[test]
fn what_cannot_be_read_gets_its_line_and_what_is_passed_over_a_warning() {
    let rows = [
        ("00:00:01,000 --> 00:00:61,500", "line 7: '00:00:61,500' is not a time"),
        ("00:00:0l,000 --> 00:00:01,500", "line 7: '00:00:0l,000' is not a time"),
        ("00:00:01,000 -->", "line 7: '' is not a time"),
        ("00:00:01,000 00:00:01,500", "line 7: a subtitle's start and end have -->"),
        ("00:00:02,000 --> 00:00:01,500", "line 7: the subtitle ends at 0:01.500, before"),
    ];
    for (timing, cause) in rows {
        let error = Cue::read_list(&CLEAN.replace("00:00:01,000 --> 00:00:01,500", timing)).unwrap_err();
        assert!(error.message().starts_with(cause), "{error}");
    }
    let (cues, notices) = Cue::read_list(
        "Title\n\n0:01,0 --> 0:02,0 X1:5\n{\\an8}<font color=red>A</font> --> B\n\n0:03,0 --> 0:03,0\nC",
    )
    .unwrap();
    let lines: Vec<&str> = notices.iter().map(|notice| &notice.message[..6]).collect();
    assert_eq!((cues.len(), cues[0].text(), lines), (1, "A --> B", vec!["line 1", "line 6", "line 3", "line 3"]));
}

/// Each cue as its times in milliseconds and its text in SRT's markup, and the notices.
fn read(file: &str) -> (Vec<String>, Vec<String>) {
    let (cues, notices) = Cue::read_list(file).unwrap();
    let shown = |cue: Cue| {
        let times = format!("{}-{}", cue.start.to_units(1000), cue.end.to_units(1000));
        format!("{times} {}", Cue::format_list(&[cue], SubtitleFormat::Srt).trim().splitn(3, '\n').last().unwrap())
    };
    (cues.into_iter().map(shown).collect(), notices.into_iter().map(|notice| notice.message).collect())
}

#[test]
fn substation_keeps_its_text_and_faces() {
    let file = r"[Script Info]
; 00:00:01,000 --> 00:00:02,000
[V4+ Styles]
Format: Name, Italic, Fontsize, Bold
Style: Default,0,20,0
Style: Thought,-1,20,0
[Events]
Format: Style, End, Start, Text
Comment: Default,0:00:01.00,0:00:00.00,Not shown
Dialogue: *Default,0:00:01.00,0:00:00.50,One, two\Nthree\nfour\hfive {a note}<b>
Dialogue: Thought,0:00:02.00,0:00:01.00,A{\i0\b700}B{\r}C{\rDefault\u1}D
Dialogue: Default,0:00:03.00,0:00:02.00,{\p1}m 0 0 l 9 9{\p0}
Dialogue: Default,0:00:04.00,0:00:03.00,{\blur2\bord1\t(0,9,\b1\i1)\q2}E\n\{F\} {
Dialogue: Thought,0:00:05.00,0:00:04.00,G
Dialogue: Thought,0:00:05.00,0:00:04.00,G";
    let (cues, notices) = read(file);
    let expected = [
        "500-1000 One, two\nthree four\u{A0}five <\u{2060}b>",
        "1000-2000 <i>A</i><b>B</b><i>C</i><u>D</u>",
        "3000-4000 E\n{\u{2060}F} {",
        "4000-5000 <i>G</i>",
    ];
    assert_eq!(cues, expected);
    assert_eq!(
        notices,
        ["line 12: a drawing is left out", "line 13: of the markup only bold, italics and underline are kept"]
    );
    assert_eq!(read("Dialogue: Marked=0,0:00:01.00,0:00:02.00,Default,,0,0,0,,A, b").0, ["1000-2000 A, b"]);
    for (wrong, cause) in
        [("0:00:0x.50,One", "line 10: '0:00:0x.50' is not a time"), ("0:00:01.50,One", "line 10: the subtitle ends")]
    {
        assert!(Cue::read_list(&file.replace("0:00:00.50,One", wrong)).unwrap_err().message().starts_with(cause));
    }
}

#[test]
fn sbv_and_substations_line_break_in_srt_are_read() {
    let sbv = "0:00:00.500,0:00:01.000\r\n>> One\r\n42\r\n\r\n0:00:01.000,0:00:02.000\r\nA[br]B\r\n";
    assert_eq!(read(sbv), (vec!["500-1000 >> One\n42".into(), "1000-2000 A\nB".into()], vec![]));
    let error = Cue::read_list(&sbv.replace("02.000", "0z.000")).unwrap_err();
    assert!(error.message().starts_with("line 5: '0:00:0z.000' is not a time"), "{error}");
    let (cues, _) = Cue::read_list("0:01,0 --> 0:02,0\nOne\\NTwo in C:\\Users\\Nan").unwrap();
    assert_eq!(cues[0].text(), "One\nTwo in C:\\Users\\Nan");
}

#[test]
fn a_streams_segments_read_as_one_file() {
    let header = |ticks: u64| format!("WEBVTT\nX-TIMESTAMP-MAP=LOCAL:00:00:00.000,MPEGTS:{ticks}\n\n");
    let cue = |start: u8, end: u8, text: &str| format!("00:0{start}.000 --> 00:0{end}.000\n{text}\n\n");
    let (first, same, bare) = (header(900_000) + &cue(1, 3, "A"), header(900_000), "\u{FEFF}WEBVTT\n\n");
    let files = [
        format!("{first}{same}{same}{}", cue(4, 5, "B")),
        format!("{first}{bare}{}{}", cue(1, 3, "A"), cue(4, 5, "B")),
        format!("{}{same}{}", first.trim_end(), cue(4, 5, "B")),
        format!("{}\n{bare}{}", first.trim_end(), cue(4, 5, "B")),
        format!("{same}{}{same}{}{}", cue(1, 2, "A"), cue(2, 3, "A"), cue(4, 5, "B")),
        format!("{first}{}{}", header(1_260_000), cue(0, 1, "B")),
        format!("{}{}{}{}", header((1 << 33) - 90_000), cue(1, 3, "A"), header(270_000), cue(0, 1, "B")),
    ];
    for file in files {
        assert_eq!(read(&file), (vec!["1000-3000 A".into(), "4000-5000 B".into()], vec![]), "{file}");
    }
    let error = Cue::read_list(&format!("{first}{}{}", header(0), cue(0, 1, "B"))).unwrap_err();
    assert!(error.message().starts_with("line 10: its X-TIMESTAMP-MAP"), "{error}");
}

#[test]
fn rolling_captions_give_each_line_once_and_true_repeats_stay() {
    let rolling = "WEBVTT\nKind: captions\n\n00:00.000 --> 00:00.990\n \nno<00:00.500><c> way</c>\n\n00:00.990 --> 00:01.000\nno way\n \n\n\
        00:01.000 --> 00:01.990\nno way\nno<00:01.500><c> way</c>\n\n00:01.990 --> 00:02.000\nno way\n \n\n00:02.000 --> 00:03.000\nno way\nyes\n";
    let (cues, notices) = read(rolling);
    assert_eq!(cues, ["0-1000 no way", "1000-2000 no way", "2000-3000 yes"]);
    assert!(notices[0].starts_with("line 8 and 3 more: these are rolling captions"), "{notices:?}");
    let song = "0:00,0 --> 0:01,0\nLa\n\n0:01,0 --> 0:02,0\nLa\n\n0:02,0 --> 0:03,0\nLa\nDa";
    assert_eq!(read(song).0, ["0-1000 La", "1000-2000 La", "2000-3000 La\nDa"]);
}

#[test]
fn a_track_is_a_patch_laid_out_as_apple_describes_and_goes_without_a_trace() {
    let folder = Folder::new();
    folder.write(
        "wide.srt",
        [0xFF, 0xFE].into_iter().chain(CLEAN.encode_utf16().flat_map(u16::to_le_bytes)).collect::<Vec<u8>>(),
    );
    assert_eq!(folder.json("qtedit subtitles clip.mp4 --import wide.srt --lang de --default")["way"], "patch");
    folder.ok("qtedit subtitles clip.mp4 --import wide.srt --lang fr-CA --name Québec --forced --default; qtedit check clip.mp4");
    let tracks = &folder.json("qtedit subtitles clip.mp4")["tracks"];
    let facts = |track: usize| {
        json!(["handler", "codec", "language", "name", "enabled", "forced", "group"].map(|key| &tracks[track][key]))
    };
    assert_eq!(facts(0), json!(["sbtl", "tx3g", "deu", null, false, false, 2]));
    assert_eq!(facts(1), json!(["sbtl", "tx3g", "fr-CA", "Québec", true, true, 2]));
    let (header, description) = (
        folder.fields("clip.mp4", "moov/trak[4]/tkhd"),
        folder.fields("clip.mp4", "moov/trak[4]/mdia/minf/stbl/stsd/tx3g"),
    );
    assert_eq!(json!([header["width"], header["height"], header["matrix"]["y"]]), json!([96.0, 10.0, 54.0]));
    assert_eq!(json!([description["display_flags"], description["text_box"]["right"]]), json!([0xC000_0000u32, 96]));
    folder.says("qtedit subtitles clip.mp4 --export out.srt", 1, "3 (deu), 4 (fr-CA)");
    folder.ok("qtedit strip clip.mp4 -n; qtedit subtitles clip.mp4 --export out.srt --lang fr; qtedit subtitles clip.mp4 --export out.VTT --track 3");
    assert!(folder.read("out.srt") == CLEAN.as_bytes() && holds(&folder.read("out.VTT"), "&amp; <b>1 &lt; 2</b>"));
    folder.ok("qtedit subtitles clip.mp4 --remove --track 4; qtedit subtitles clip.mp4 --remove");
    assert!(folder.read("clip.mp4") == fixture("clip.mp4"));
}

#[test]
fn subtitles_follow_a_trim_and_do_not_make_the_movie_longer() {
    let folder = Folder::new();
    folder.write("long.srt", "0:01,0 --> 0:05,0\nA\n\n0:06,0 --> 0:07,0\nB");
    folder.says("qtedit subtitles clip.mov --import long.srt", 0, "1 subtitle(s) start after the movie ends");
    assert_eq!(folder.json("qtedit info clip.mov")["duration"], 2.0);
    folder.ok("qtedit trim clip.mov --start 0.6");
    assert_eq!(
        folder.json("qtedit subtitles clip.mov --export -")["cues"],
        json!([{"start": 0.4, "end": 1.4, "text": "A"}])
    );
}

#[test]
fn a_webvtt_track_is_exported_with_each_cue_whole() {
    let cue = |text: &str, settings: &str| {
        atom(b"vttc", &[&atom(b"sttg", &[settings.as_bytes()]), &atom(b"payl", &[text.as_bytes()])])
    };
    let (long, short) = (cue("<i>A</i> &lt;", "line:0\n\nx-->y"), cue("B", ""));
    let samples = [long.clone(), [long, short].concat(), atom(b"vtte", &[])];
    let tables = [
        atom(b"stsd", &[&words(&[0, 1]), &atom(b"wvtt", &[&words(&[0, 1])])]),
        atom(b"stts", &[&words(&[0, 1, 3, 500])]),
        atom(b"stsc", &[&words(&[0, 1, 1, 3, 1])]),
        atom(b"stsz", &[&words(&[0, 0, 3]), &words(&samples.each_ref().map(|sample| sample.len() as u32))]),
        atom(b"stco", &[&words(&[0, 1, 8])]),
    ];
    let clock = words(&[0, 0, 0, 1000, 1500]);
    let minf = atom(b"minf", &[&atom(b"stbl", &[&tables.concat()])]);
    let mdia =
        atom(b"mdia", &[&atom(b"mdhd", &[&clock, &[0; 4]]), &atom(b"hdlr", &[&[0; 8], b"text", &[0; 13]]), &minf]);
    let moov = atom(b"moov", &[&atom(b"mvhd", &[&clock, &[0; 80]]), &atom(b"trak", &[&mdia])]);
    let movie = qtedit::Movie::from_bytes([atom(b"mdat", &[&samples.concat()]), moov].concat()).unwrap();
    assert_eq!(
        Cue::format_list(&movie.subtitle_tracks().next().unwrap().cues().unwrap(), SubtitleFormat::WebVtt),
        "WEBVTT\n\n00:00:00.000 --> 00:00:01.000 line:0\n<i>A</i> &lt;\n\n00:00:00.500 --> 00:00:01.000\nB\n\n"
    );
}

fn cues() -> impl Strategy<Value = Vec<Cue>> {
    let words = [
        "<b>",
        "</i>",
        "{\\an8}",
        "&lt;",
        "-->",
        "7",
        "00:00:01,000 --> 00:00:02,000",
        "00:00:01,000",
        "日本😀",
        "NOTE",
        "<script>",
        "a\\Nb",
        "WEBVTT",
        "X-TIMESTAMP-MAP=",
        "[Events]",
        "0:00:01.000,0:00:02.000",
    ];
    let line = prop::collection::vec(prop::sample::select(words.to_vec()), 1..3).prop_map(|words| words.join(" "));
    let cue = (0..1990i64, 1..600i64, prop::collection::vec(line, 1..3));
    let cue = cue.prop_map(|(start, length, lines)| {
        Cue::new(Time::from_millis(start)..Time::from_millis(start + length), &lines.join("\n"))
    });
    prop::collection::vec(cue, 1..8)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn text_stays_text_in_both_formats(mut cues in cues()) {
        cues.sort_by_key(|cue| cue.start);
        for format in [SubtitleFormat::Srt, SubtitleFormat::WebVtt] {
            prop_assert_eq!(&Cue::read_list(&Cue::format_list(&cues, format)).unwrap().0, &cues);
        }
    }

    #[test]
    fn the_track_shows_every_cue_that_is_due_and_no_other(mut cues in cues(), instants in prop::collection::vec(0..2000i64, 30)) {
        let mut movie = movie("clip.mp4");
        let id = movie.add_subtitles(&cues, &SubtitleOptions::new()).unwrap();
        let movie = reopened(&movie);
        let track = movie.track(id).unwrap();
        cues.sort_by_key(|cue| cue.start);
        for time in instants.into_iter().map(Time::from_millis) {
            let due: Vec<&str> = cues.iter().filter(|cue| (cue.start..cue.end).contains(&time)).map(Cue::text).collect();
            let sample = track.read_sample(&track.sample_at(time).unwrap().unwrap()).unwrap();
            prop_assert_eq!(String::from_utf8_lossy(&sample[2..]), due.join("\n"));
        }
    }
}
