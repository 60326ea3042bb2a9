//! Passing over fragments changes nothing of the tags but their cost.

use qtedit::*;

use crate::support::*;

const XMP_ID: [u8; 16] = 0xBE7A_CFCB_97A9_42E8_9C71_9994_91E3_AFAC_u128.to_be_bytes();

fn xmp(make: &str) -> Vec<u8> {
    let packet = format!(
        r#"<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
        <rdf:Description xmlns:tiff="http://ns.adobe.com/tiff/1.0/" tiff:Make="{make}"/></rdf:RDF>"#
    );
    atom(b"uuid", &[&XMP_ID, packet.as_bytes()])
}

/// The fixture's header, and one fragment whose media is this long and seems to hold another.
fn header_and_fragment(media_len: usize) -> (Vec<u8>, Vec<u8>) {
    let mut header = fixture("fragmented.mp4");
    let mut moof = header.split_off(header.windows(4).position(|code| code == b"moof").unwrap() - 4);
    moof.truncate(u32::from_be_bytes(moof[..4].try_into().unwrap()) as usize);
    let mdat = atom(b"mdat", &[&moof, &vec![1; media_len]]);
    (header, [moof, mdat].concat())
}

#[test]
fn what_lies_behind_the_fragments_is_found() {
    let folder = Folder::new();
    let index = atom(b"mfra", &[&atom(b"mfro", &[&words(&[0, 24])])]);
    for (count, media_len) in [(3, 100), (200, 5000), (36, 600_000)] {
        let (header, fragment) = header_and_fragment(media_len);
        let (fragments, tags) = (fragment.repeat(count), xmp("Behind"));
        let layouts: [&[&[u8]]; 7] = [
            &[&header, &fragments, &tags],
            &[&header, &fragments, &tags, &index],
            &[&header, &fragments, &index, &tags, b"a trailer"],
            &[&header, &fragments, &tags, &fragment[..20]],
            &[&header, &tags, &fragments, &fragment[..fragment.len() - 9]],
            &[&header, &fragment, &tags, &fragments],
            &[&fragments, &header, &tags],
        ];
        for (number, layout) in layouts.iter().enumerate() {
            folder.write("a.mp4", layout.concat());
            let [whole, skipped] = [false, true].map(|skips| {
                let movie = OpenOptions::new().skip_fragments(skips).open(folder.path("a.mp4")).unwrap();
                (
                    movie.tag(&"make".parse().unwrap()).map(|tag| tag.value),
                    movie.is_fast_start(),
                    movie.notices().to_vec(),
                )
            });
            assert_eq!(skipped.0.as_deref(), Some("Behind"), "layout {number} of {count} fragments");
            assert_eq!(skipped, whole, "layout {number} of {count} fragments");
        }
    }
}

#[test]
fn such_a_movie_is_never_saved_or_taken_for_whole() {
    let (folder, (header, fragment)) = (Folder::new(), header_and_fragment(5000));
    folder.write("a.mp4", [header, fragment.repeat(200)].concat());
    let mut skipped = OpenOptions::new().skip_fragments(true).open(folder.path("a.mp4")).unwrap();
    assert!(skipped.atoms().find("moof").unwrap().len() < 40);
    assert_eq!(skipped.track(1).unwrap().samples().unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!(
        movie("clip.mp4").join(&[skipped.clone()], &JoinOptions::new()).unwrap_err().kind(),
        ErrorKind::Unsupported
    );
    assert_eq!(skipped.save().unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn samples_are_counted_as_they_are_listed_and_also_beside_a_malformed_table() {
    let folder = Folder::new();
    folder.write("a.mp4", fixture("fragmented.mp4"));
    let whole = Movie::open(folder.path("a.mp4")).unwrap();
    let listed: Vec<u64> = whole.tracks().map(|track| track.samples().unwrap().count() as u64).collect();
    let counted = |movie: &Movie| movie.tracks().map(|track| track.info().samples).collect::<Vec<u64>>();
    assert_eq!(counted(&whole), listed);
    folder.overwrite("a.mp4", "moov/trak[1]/mdia/minf/stbl/stco", 4, &words(&[1000]));
    let damaged = Movie::open(folder.path("a.mp4")).unwrap();
    assert!(damaged.track(1).unwrap().samples().is_err());
    assert_eq!(counted(&damaged), listed);
}
