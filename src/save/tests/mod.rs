//! Layout and the ways to commit, on movies in every arrangement.

mod crashes;
mod direct;
mod failures;
mod last_look;
mod layouts;
mod marks;
mod offsets;

use proptest::prelude::*;

use super::{Method, SaveOptions, Way};
use crate::Movie;
use crate::atom::tests::seeded;
use crate::invariants::{Judge, apply, contents};

fn saved(movie: &Movie, options: &SaveOptions) -> Vec<u8> {
    let mut bytes = Vec::new();
    movie.plan(options).unwrap().write_to(&mut bytes).unwrap();
    bytes
}

fn edited(bytes: &[u8], edit: impl FnOnce(&mut Movie)) -> Vec<u8> {
    let mut movie = Movie::from_bytes(bytes).unwrap();
    edit(&mut movie);
    saved(&movie, &SaveOptions::new())
}

fn top_level(bytes: &[u8]) -> String {
    let movie = Movie::from_bytes(bytes).unwrap();
    movie.stored.children().iter().map(crate::movie::outline::name_of).collect::<Vec<_>>().join(" ")
}

fn way_of(bytes: &[u8], edit: impl FnOnce(&mut Movie)) -> (Way, u64) {
    let mut movie = Movie::from_bytes(bytes).unwrap();
    edit(&mut movie);
    let outcome = movie.plan(&SaveOptions::new()).unwrap().preview().unwrap();
    (outcome.way, outcome.bytes_written)
}

#[test]
fn a_title_is_patched_wherever_there_is_a_safe_order() {
    for (name, bytes) in layouts::all() {
        let (way, written) = way_of(&bytes, |movie| movie.set_title("New").unwrap());
        let expected = match name {
            "front, tight" | "trailer" | "between media" | "open-ended media" | "fragments, tight" | "compressed" => {
                Way::Replace
            }
            _ => Way::Patch,
        };
        assert_eq!(way, expected, "{name}");
        if ["back", "front, padded", "fragments, padded"].contains(&name) {
            assert!(written < 1000, "{name}: a title should cost its udta, not {written} bytes");
        }
    }
}

#[test]
fn a_conversion_costs_only_the_header() {
    for name in ["back", "media first", "wide media first", "front, padded", "back, then uuid"] {
        let (way, written) = way_of(&layouts::named(name), |movie| movie.convert(crate::Container::Mov).unwrap());
        assert!(way == Way::Patch && written < 8000, "{name}: {way}, {written}");
    }
    let sound = edited(layouts::CLIP, |movie| movie.remux(&crate::RemuxOptions::new().drop_track(1)).unwrap());
    let (way, written) = way_of(&sound, |movie| movie.convert(crate::Container::M4a).unwrap());
    assert!(way == Way::Patch && written < 32, "{way}, {written}");
}

#[test]
fn an_edit_that_changes_nothing_writes_nothing() {
    for (name, bytes) in layouts::all() {
        let set = |movie: &mut Movie| {
            movie.set_title("Same").unwrap();
            movie.faststart();
        };
        assert_eq!(way_of(&bytes, |_| {}), (Way::Unchanged, 0), "{name}");
        assert_eq!(way_of(&edited(&bytes, set), set), (Way::Unchanged, 0), "{name}");
    }
}

#[test]
fn media_moves_by_whole_blocks_and_leaves_room() {
    let first_sample =
        |bytes: &[u8]| Movie::from_bytes(bytes).unwrap().track(1).unwrap().samples().unwrap().next().unwrap().offset;
    let fast = edited(layouts::CLIP, Movie::faststart);
    assert_eq!(
        (top_level(&fast).as_str(), first_sample(&fast) - first_sample(layouts::CLIP)),
        ("ftyp moov free mdat", 4096)
    );
    assert!(Movie::from_bytes(fast).unwrap().root.child(b"free").unwrap().original_size() >= Some(1024));
    assert_eq!(top_level(&layouts::named("front, tight")), "ftyp moov mdat");
}

#[test]
fn much_freed_room_is_given_back_and_a_little_is_kept() {
    for (cover_len, is_given_back) in [(50_000, false), (2_000_000, true)] {
        let cover = [&b"\xFF\xD8\xFF"[..], &vec![7; cover_len]].concat();
        let with = edited(&layouts::named("front, padded"), |movie| movie.set_cover(cover).unwrap());
        let without = edited(&with, |movie| movie.remove_tag(&"cover".parse().unwrap(), None).unwrap());
        assert_eq!(without.len() < with.len(), is_given_back);
    }
}

#[test]
fn data_in_a_free_atom_and_a_trailer_survive() {
    let set = |movie: &mut Movie| movie.set_title(&"long ".repeat(2000)).unwrap();
    let saved = edited(&layouts::named("data in free"), set);
    assert!(saved.windows(layouts::VENDOR_DATA.len()).any(|window| window == layouts::VENDOR_DATA));
    assert!(edited(&layouts::named("trailer"), set).ends_with(layouts::TRAILER));
    assert!(edited(&layouts::named("trailer"), Movie::faststart).ends_with(layouts::TRAILER));
}

#[test]
fn old_values_leave_no_trace() {
    for (name, bytes) in layouts::all() {
        let secret = edited(&bytes, |movie| movie.set_title("a rather long secret").unwrap());
        let after = edited(&secret, |movie| movie.set_title("x").unwrap());
        assert!(!after.windows(6).any(|window| window == b"secret"), "{name}");
    }
    let wiped = edited(&layouts::named("stale header"), |movie| movie.set_title("x").unwrap());
    assert_eq!(wiped.windows(4).filter(|window| window == b"mvhd").count(), 1);
}

proptest! {
    #![proptest_config(seeded(250))]

    /// That covers compressed headers, whose size and offsets must settle.
    #[test]
    fn every_way_gives_the_same_bytes_and_keeps_every_sample(
        (_, bytes) in prop::sample::select(layouts::all()),
        choices in prop::collection::vec(any::<u8>(), 1..4),
        padding in prop::option::weighted(0.2, prop_oneof![Just(0), 1..9000u64]),
    ) {
        let mut movie = Movie::from_bytes(bytes.clone()).unwrap();
        let before = contents(&movie).unwrap();
        let judge = Judge::of(&movie);
        for &choice in &choices {
            judge.unless_refused(apply(&mut movie, choice));
        }
        let options = padding.into_iter().fold(SaveOptions::new(), SaveOptions::padding);
        // A compressed header cannot hold what `saio` points at.
        prop_assume!(movie.plan(&options).is_ok() || !movie.is_compressed() || !bytes.windows(4).any(|code| code == b"saio"));
        let expected = saved(&movie, &options);
        let reopened = Movie::from_bytes(expected.clone()).unwrap();
        prop_assert!(contents(&reopened) == Some(before));
        prop_assert_eq!(reopened.check().into_iter().find(|problem| problem.severity == crate::Severity::Error), None);
        for method in [Method::Auto, Method::Shift] {
            let Ok((_, Some(script))) = movie.plan(&options.clone().method(method)).unwrap().choose() else { continue };
            let mut disk = crashes::FaultyDisk::new(&bytes);
            script.run(&mut disk, &options).unwrap();
            prop_assert!(disk.bytes == expected, "{method:?} differs");
        }
    }
}
