//! Chapter lists and tables that other programs wrote.

use qtedit::Movie;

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
