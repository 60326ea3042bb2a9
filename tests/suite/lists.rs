//! Chapter lists and tables that other programs wrote.

use qtedit::{Chapter, Movie};

use crate::support::*;

/// `clip.mp4` with two chapters, a link on the second, and track 4 as their pictures.
fn podcast() -> Folder {
    let folder = Folder::new();
    folder.write("list.json", r#"{"chapters": [{"startTime": 0, "title": "One"}, {"startTime": 1, "title": "Two", "url": "https://example.org/two"}]}"#);
    folder.write("slides.mp4", fixture("clip.mp4"));
    folder.overwrite("slides.mp4", &format!("{VIDEO_TABLES}/stsd"), 12, b"jpeg");
    // A second for each picture.
    folder.overwrite("slides.mp4", "moov/trak[1]/mdia/mdhd", 12, &words(&[512]));
    folder.ok("qtedit chapters clip.mp4 --import list.json; qtedit remux clip.mp4 --add slides.mp4:video; qtedit track clip.mp4 4 --enable; \
        qtedit track clip.mp4 1 --ref chap=3,4; qtedit track clip.mp4 2 --ref chap=3,4");
    folder
}

fn links(folder: &Folder) -> Vec<Option<String>> {
    Movie::open(folder.path("clip.mp4")).unwrap().chapters().unwrap().into_iter().map(|chapter| chapter.link).collect()
}

fn chapter_codecs(folder: &Folder) -> Vec<String> {
    let movie = Movie::open(folder.path("clip.mp4")).unwrap();
    let ids = movie.track(2).unwrap().info().references.into_iter().flat_map(|reference| reference.track_ids);
    ids.map(|id| movie.track(id).unwrap().info().codec.unwrap()).collect()
}

#[test]
fn chapter_pictures_and_links_survive_an_import_and_a_trim() {
    let (folder, link) = (podcast(), Some("https://example.org/two".to_owned()));
    folder.write("new.txt", "0:00\n0:00.5 Between\n0:01.2 Two\n");
    folder.says("qtedit chapters clip.mp4 --import new.txt", 0, "pictures still change at the old");
    assert_eq!(
        (links(&folder), chapter_codecs(&folder)),
        (vec![None, None, link.clone()], vec!["text".into(), "jpeg".into()])
    );
    folder.ok("qtedit trim clip.mp4 --start 0.6 --end 2");
    assert_eq!((links(&folder), chapter_codecs(&folder).len()), (vec![None, link], 2));
    folder.write("other.txt", "0:00 Other\n");
    folder.says("qtedit chapters clip.mp4 --import other.txt", 0, "the link of the old chapter 'Two'");
    folder.ok("qtedit chapters clip.mp4 --clear");
    assert_eq!(Movie::open(folder.path("clip.mp4")).unwrap().tracks().count(), 2);
}

#[test]
fn our_own_json_imports_and_a_line_that_is_not_taken_is_named() {
    let folder = podcast();
    let listed = folder.run("qtedit chapters clip.mp4 --json").out;
    folder.write("ours.json", &listed);
    folder.ok("qtedit chapters clip.mov --import ours.json");
    assert_eq!(folder.run("qtedit chapters clip.mov --json").out, listed.replace("clip.mp4", "clip.mov"));
    folder.write("list.txt", "0:00 A\nB has no time\n0:01 C\n");
    folder.says("qtedit chapters clip.mov --import list.txt", 0, "line 2: 'B has no time' was not taken");
}

#[test]
fn exiftools_table_changes_only_the_cells_that_were_edited() {
    let folder = Folder::new();
    folder.ok("qtedit set clip.mov -t artist=Ann -t artist+=Bo -t track=3/12 -t date=2024-05-17T14:30:00+02:00 -t location=48.8584,2.2945,35 -t media-type=2");
    let table = "SourceFile,ItemList:Artist,ItemList:Title,ItemList:TrackNumber,ItemList:MediaType,Keys:CreationDate,QuickTime:CreateDate,\
        Composite:GPSLatitude,Composite:GPSLongitude,QuickTime:Duration,System:Directory,Track1:Warning,ItemList:CoverArt\n\
        ./clip.mov,Bo,-,3 of 12,Audiobook,2024:05:17 14:30:00+02:00,2024:05:17 12:30:00,\
        \"48 deg 51' 30.24\"\" N\",\"2 deg 17' 40.20\"\" E\",2.00 s,.,Odd,\"(Binary data 99 bytes, use -b option to extract)\"\n";
    let before = folder.read("clip.mov");
    folder.write("t.csv", table);
    folder.says("qtedit batch t.csv", 0, "passed over 3 columns");
    assert_eq!(folder.read("clip.mov"), before);
    folder.write(
        "t.csv",
        table.replace(",-,", ",\"Heroes\" live,").replace("12:30:00", "10:00:00").replace("\"\" E", "\"\" W"),
    );
    folder.ok("qtedit batch t.csv");
    let tags = folder.json("qtedit tags clip.mov")["tags"].clone();
    assert_eq!(
        ["title", "date", "location", "artist"].map(|name| tags[name].clone()),
        ["\"Heroes\" live", "2024-05-17T10:00:00Z", "48.8584,-2.2945", "Ann; Bo"]
    );
    folder.write("t.csv", "SourceFile,ItemList:Title,Keys:Title\nclip.mov,A,B\n");
    folder.says("qtedit batch t.csv", 2, "two columns give title new values");
    folder.write("t.csv", "SourceFile,Titel\nclip.mov,A\n");
    folder.says("qtedit batch t.csv", 2, "did you mean 'title'");
}

#[test]
fn latitude_and_longitude_may_be_columns() {
    let folder = Folder::new();
    folder.write(
        "t.csv",
        "file;Latitude;Longitude;Altitude\nclip.mov;48,8584;-2,2945;35 m\nclip.mp4;33°51'S;151°12'E;\n",
    );
    folder.ok("qtedit batch t.csv");
    let places =
        ["clip.mov", "clip.mp4"].map(|file| folder.json(&format!("qtedit get {file} location"))["value"].clone());
    assert_eq!(places, ["48.8584,-2.2945,35", "-33.85,151.2"]);
    folder.write("t.csv", "file,lat,lon\nclip.mov,48.8,\n");
    folder.says("qtedit batch t.csv", 2, "but not both");
}

#[test]
fn lists_find_their_files() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("desk")).unwrap();
    folder.write("desk/t.csv", "file,title\nclip.mov,Moved\n");
    folder.says("qtedit batch desk/t.csv", 0, "taken from the current folder");
    folder.write("desk/t.csv", "file,title\nother.mov,Moved\n");
    folder.says("qtedit batch desk/t.csv", 1, "lead to no file from its own folder or from the current one");
    folder.write("names.txt", "\"clip.mov\"\r\n'clip.mp4'\r\n");
    assert!(folder.ok("qtedit tags --files-from names.txt").contains("Moved"));
}

/// The chapters on one line, and the notices.
fn read(list: &str) -> (String, Vec<String>) {
    let (chapters, notices) = Chapter::read_list(list).unwrap_or_else(|error| panic!("{list}: {error}"));
    let shown = Vec::from_iter(chapters.iter().map(|chapter| format!("{} {}", chapter.start, chapter.title)));
    (shown.join(" / "), notices.into_iter().map(|notice| notice.message).collect())
}

fn assert_reads(list: &str, chapters: &str, notice_starts: &[&str]) {
    let (shown, notices) = read(list);
    assert_eq!(shown, chapters, "{list}");
    let is_each_expected = notices.iter().zip(notice_starts).all(|(notice, start)| notice.starts_with(start));
    assert!(notices.len() == notice_starts.len() && is_each_expected, "{list}: {notices:?}");
}

const TWO_CHAPTERS: &str = "0:00.000 Intro / 1:02.000 Set up, and go";

#[test]
fn tables_give_their_starts_and_bare_titles() {
    let tables = [
        "Start,Title\n0:00,Intro\n1:02,\"Set up, and go\"",
        "Time,Title\n0:00,Intro\n1:02,Set up, and go",
        "Start;Title;\n0:00;Intro;a remark\n1:02;Set up, and go;",
        "Title,Start\nIntro,0:00\nSet up, and go,1:02",
        "Start,Title\n0:00,000,Intro\n1:02,000,\"Set up,\nand go\"",
        "sep=;\nMy film;;\n\nChapter;Title;End;Start Time\n1;Intro;1:02;0:00\n;;;\n2; \"Set up, and go\" ;2:00;1:02,0\n",
        "chapter\tstart_ms\nIntro\t0\nSet up, and go\t62000",
        "Seconds;Name\n0;Intro\n62,0;Set up, and go",
        "Start;Name\n0s;Intro\n1m 2s;Set up, and go",
        "Track;Artist;Title;Length\n1;Ann;Intro;1:02\n2;Bo;Set up, and go;3:00\nTotal;;;4:02",
        "Title;End\nIntro;1:02\nSet up, and go;2:00",
        "# Notes\n\n| Topic | Time |\n|:--|--:|\n| **Intro** | [0:00](https://example.org/?t=0) |\n| Set up, and go | `1:02` |",
        "Time | Title\n--- | ---\n0:00 - 1:02 | Intro\n1:02 - 2:00 | Set up, and go",
        "Nr;Czas;Tytuł\n1;0:00;Intro\n2;1:02;Set up, and go",
        "\"0:00\",\"Intro\"\n\"1:02\",\"Set up, and go\"",
        "0:00;1:02;Intro\n1:02;2:00;Set up, and go",
        "#,Name,Start,End,Length\nM1,Intro,0:00.000,,\nR1,\"Set up, and go\",1:02.000,2:00.000,0:58.000",
        "Name\tStart\tDuration\tTime Format\tType\tDescription\nIntro\t0:00.000\t0:00.000\tdecimal\tCue\t\n\
         Set up, and go\t2976000\t0\t48000 Hz\tCue\tLouder",
        "#,Reel,Source In,Source Out,Record In,Record Out,Name,Notes\n1,,00:09:00:00,00:09:00:01,00:00:00:00,00:00:00:01,Intro,\n\
         2,,00:05:00:00,00:05:00:01,00:01:02:00,00:01:02:01,,\"Set up, and go\"",
    ];
    for table in tables {
        assert_reads(table, TWO_CHAPTERS, &[]);
    }
    let quotes = "Start,Title\n0:00,\"Heroes\" live\n0:01,\"A \"\"B\"\"\"\n0:02,1984\nEnd of list";
    assert_reads(quotes, "0:00.000 \"Heroes\" live / 0:01.000 A \"B\" / 0:02.000 1984", &["line 5: 'End of list'"]);
    assert_reads("Start,Title\n0.00,A\n1.30,B", "0:00.000 A / 0:01.300 B", &["line 3: '1.30' was taken for seconds"]);
    assert_reads("Name\tStart\tTime Format\nA\t00:00:01:05\t25 fps", "0:01.200 A", &[]);
    assert_reads("Title,Seconds\nA,0\nB,5\nTotal,5", "0:00.000 A / 0:05.000 B", &["line 4: 'Total,5' was not taken"]);
    let linked = Chapter::parse_list("Start,Title,URL\n0:00,A,https://example.org/a").unwrap();
    assert_eq!(linked[0].link.as_deref(), Some("https://example.org/a"));
}

#[test]
fn typed_lines_are_not_taken_for_tables_or_markdown() {
    let rows = [
        ("Time, place and people\n0:00 A, b\n0:01 C, d", "0:00.000 A, b / 0:01.000 C, d"),
        ("Hello, all\n0:00,500 A\n0:01,5 B", "0:00.500 A / 0:01.500 B"),
        ("0:00 A, b, c\n0:01 John, 3:16, read", "0:00.000 A, b, c / 0:01.000 John, 3:16, read"),
        ("0:00\n0:01\nThanks!", "0:00.000  / 0:01.000 "),
        ("Chapter 1\t0:00\tA\nChapter 2\t0:01\tB", "0:00.000 A / 0:01.000 B"),
        ("0:00,A, b\n0:01,C, d", "0:00.000 A, b / 0:01.000 C, d"),
        ("A, b, 0:00\nC, d, 0:01", "0:00.000 A, b / 0:01.000 C, d"),
        ("0:00 | A | b\n0:01 | C | d", "0:00.000 A | b / 0:01.000 C | d"),
        ("0:00\t\"Heroes\"\n0:01\tB", "0:00.000 \"Heroes\" / 0:01.000 B"),
        ("0:00 M*A*S*H [live](1972)\n0:01 __init__ 2**8", "0:00.000 M*A*S*H [live](1972) / 0:01.000 __init__ 2**8"),
        ("0:00 A\n# 0:01 B\n## 0:02 C", "0:00.000 A"),
    ];
    for (list, chapters) in rows {
        assert_reads(list, chapters, &[]);
    }
}

#[test]
fn markdown_and_titles_on_lines_of_their_own_give_bare_titles() {
    let lists = [
        "- **00:00** Intro\n- [01:02](https://example.org/a_(b)?t=62) Set up, and go",
        "1. `0:00` – *Intro*\n2. __1:02__: [Set up](https://example.org), and go",
        "* **[0:00] Intro**\n* [[1:02]](#t=62) Set up\\, and go",
        "- [Intro](https://example.org) (0:00)\n- **Set up, and go** (1:02)",
        "# Show\n## 0:00 Intro\nWe say hello.\n## 1:02 Set up, and go",
        "0:00\nIntro\n1:02\nSet up, and go",
        "Chapters:\n0:00 - 1:02\nIntro\n1:02 - 2:00\n- Set up, and go\nThanks!",
        "Intro\n0:00\nSet up, and go\n1:02",
        "My film\n\nIntro\n0:00\n\nSet up, and go\n1:02\n\nThanks!",
    ];
    for list in lists {
        assert_reads(list, TWO_CHAPTERS, &[]);
    }
    assert_reads("A\n0:00\nB\n0:01\nC", "0:00.000 B / 0:01.000 C", &["line 1: 'A' may be a title"]);
    assert_reads("0:00\nLunch at 12:30\n0:01\nB", "0:00.000 Lunch at 12:30 / 0:01.000 B", &[]);
}

#[test]
fn lengths_become_starts_and_nothing_is_reordered_in_silence() {
    for list in [
        "1. A 2:10\n2. B 0:40\n3. C 3:00",
        "A (2:10)\nB (0:40)\nC (3:00)\nTotal time: 5:50",
        "A\t2:10\nB\t0:40\nC\t3:00",
    ] {
        assert_reads(list, "0:00.000 A / 2:10.000 B / 2:50.000 C", &["line 2: the times do not rise"]);
    }
    assert_reads("A\n2:10\nB\n0:40", "0:00.000 A / 2:10.000 B", &["line 4: the times do not rise"]);
    assert_reads("Title,Length (min)\nA,2\nB,3", "0:00.000 A / 2:00.000 B", &[]);
    assert!(read("0:20 B\n0:10 A").1[0].ends_with("sorted; if the times are lengths, write each after its title"));
    assert_reads("0:00 A\n0:20 C\n0:10 B", "0:00.000 A / 0:20.000 C / 0:10.000 B", &["line 3: 'B' starts before"]);
    assert_reads("Start,Title\n0:20,C\n0:10,B", "0:20.000 C / 0:10.000 B", &["line 3: 'B' starts before"]);
}

#[test]
fn editors_markers_are_read_and_frames_are_not_dropped_in_silence() {
    let premiere = "Marker Name\tDescription\tIn\tOut\tDuration\tMarker Type\t\r\nA\t\t00;00;00;00\t00;00;00;00\t00;00;00;00\tChapter\t\r\n\
        Fix\t\t00;00;00;10\t00;00;00;10\t00;00;00;00\tComment\t\r\n\tB\t00;00;01;00\t00;00;01;00\t00;00;00;00\tChapter\t\r\n";
    let folder = Folder::new();
    folder.write(
        "m.csv",
        [0xFF, 0xFE].into_iter().chain(premiere.encode_utf16().flat_map(u16::to_le_bytes)).collect::<Vec<u8>>(),
    );
    folder.says("qtedit chapters clip.mp4 --import m.csv", 0, "line 3: this is no chapter marker");
    let chapters = Movie::open(folder.path("clip.mp4")).unwrap().chapters().unwrap();
    assert_eq!(Vec::from_iter(chapters.iter().map(|chapter| &*chapter.title)), ["A", "B"]);

    let resolve = "TITLE: Timeline 1\nFCM: NON-DROP FRAME\n\n001  001      V     C        00:00:00:00 00:00:00:01 00:00:00:00 00:00:00:01  \n \
        |C:ResolveColorBlue |M:Intro |D:1\n\n002  001      V     C        00:01:02:12 00:01:02:13 00:01:02:12 00:01:02:13  \n\
        2 takes |C:ResolveColorRed |M:Set up, and go |D:1\n";
    assert_reads(resolve, TWO_CHAPTERS, &["line 7: 00:01:02:12 counts frames, and no frame rate is known"]);

    let final_cut = r#"<?xml version="1.0"?><!DOCTYPE fcpxml><fcpxml version="1.11"><library><event><project>
        <sequence tcStart="3600s" duration="120s"><spine>
        <gap offset="3600s" start="3600s" duration="60s"><chapter-marker start="3600s" value="Intro"/>
          <marker start="3601s" value="Fix"/><chapter-marker start="3700s" value="Gone"/></gap>
        <asset-clip offset="3660s" start="10s" duration="60s"><title lane="1" offset="11s" start="500s" duration="5s">
          <chapter-marker start="12525/25s" value="Set up, and go"/></title></asset-clip>
        </spine></sequence></project></event></library></fcpxml>"#;
    assert_reads(final_cut, TWO_CHAPTERS, &["line 4: 'Gone' is in a part of its clip that was cut off"]);
}

#[test]
fn mediainfos_menu_is_read_alone_or_in_its_report() {
    let menu = "00:00:00.000      : en:Intro - fr:Début\n00:01:02.000      : :Set up, and go\n";
    assert_reads(menu, TWO_CHAPTERS, &[]);
    let report = format!(
        "General\nDuration : 00:02:00.000\nDate : 2020-01-01 10:00:00\n\nMenu #1\nID : 3\n{menu}\nMenu #2\n{menu}"
    );
    assert_reads(&report, TWO_CHAPTERS, &[]);
    assert_reads(&format!("{report}00:01:30.000 : en:More"), TWO_CHAPTERS, &["line 11: this menu differs"]);
    assert_reads("00:00:00.000 : re:Invent\n00:00:01.000 : B", "0:00.000 re:Invent / 0:01.000 B", &[]);
}

#[test]
fn matroskas_default_edition_gives_its_visible_chapters() {
    let atom = |start: &str, title: &str, more: &str| {
        format!(
            "\n<ChapterAtom><ChapterTimeStart>00:00:{start}.000000000</ChapterTimeStart>\
             <ChapterDisplay><ChapterString>{title}</ChapterString></ChapterDisplay>{more}</ChapterAtom>"
        )
    };
    let atoms = [
        atom("00", "Part", &(atom("00", "A &amp; B", "") + &atom("05", "C", ""))),
        atom("10", "Hidden", &format!("<ChapterFlagHidden>1</ChapterFlagHidden>{}", atom("11", "D", ""))),
        atom("20", "Off", &format!("<ChapterFlagEnabled>0</ChapterFlagEnabled>{}", atom("21", "E", ""))),
    ];
    let doctype = "<!DOCTYPE Chapters SYSTEM \"matroskachapters.dtd\">";
    for doctype in [doctype.to_owned(), format!("<!-- {doctype} -->")] {
        let xml = format!(
            "<?xml version=\"1.0\"?>{doctype}<Chapters><EditionEntry>{}</EditionEntry>\
             <EditionEntry><EditionFlagDefault>1</EditionFlagDefault>{}</EditionEntry></Chapters>",
            atom("00", "Other", ""),
            atoms.concat()
        );
        let notices = [
            "line 1: a movie has one",
            "line 4: this chapter starts with",
            "line 6: this chapter is hidden",
            "line 8: ",
        ];
        assert_reads(&xml, "0:00.000 Part: A & B / 0:05.000 C / 0:11.000 D", &notices);
    }
}

#[test]
fn a_list_that_cannot_be_read_gets_its_line_and_its_cause() {
    let deep = format!("<Chapters>\n{}", "<a b='/>'><!-- > </a> -->".repeat(10_000));
    let rows = [
        ("Start,Title\n0:00,A\n1:75,B", "line 3: '1:75' is not a time"),
        ("#,Name,Start\nM1,A,1.1.00", "line 2: '1.1.00' is not a time; if it counts bars and beats"),
        ("Start,Title\n12:02:00 AM,A", "line 2: '12:02:00 AM' is not a time"),
        ("Start,Title\n0:00,\"A\n0:01,B\"", "line 2: a quote opens here"),
        ("Title,Length\nA,1:00\nB,\nC,2:00", "line 3: this row has no length"),
        ("Frame,Name\n50,A", "line 2: '50' counts frames, and no frame rate is known"),
        ("Menu\n00:00:00.000 : A\n00:00:61.000 : B", "line 3: '00:00:61.000 : B' is not like"),
        ("<Chapters>\n<ChapterAtom/></Chapters>", "line 2: this chapter has no ChapterTimeStart"),
        ("<Chapters>\n<ChapterAtom>\n</Chapters>", "line 3: this is not well-formed XML"),
        (&deep, "line 2: this XML has more depth"),
    ];
    for (list, cause) in rows {
        let error = Chapter::read_list(list).unwrap_err();
        assert!(error.message().starts_with(cause), "{error}");
    }
}
