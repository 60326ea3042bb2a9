//! Durable copies that are long enough to go past the page cache, where the file system allows that.

use std::fs;
use std::io::ErrorKind as Io;

use super::layouts;
use crate::file::VolumeKind;
use crate::file::calls::Call;
use crate::file::calls::faults::{self, Fate};
use crate::{Movie, SaveOptions};

#[test]
fn a_long_copy_is_whole_or_absent_whichever_write_fails() {
    let noise: Vec<u8> = std::iter::repeat_with({
        let mut random = fastrand::Rng::with_seed(1);
        move || random.u8(..)
    })
    .take((9 << 20) + 123)
    .collect();
    let old = [layouts::CLIP, &(noise.len() as u32 + 8).to_be_bytes(), b"mdat", &noise].concat();
    let (mut model, mut new) = (Movie::from_bytes(old.clone()).unwrap(), Vec::new());
    model.faststart();
    model.write_to(&mut new).unwrap();
    // The temporary folder may be in memory, which takes no direct writes.
    let folder = tempfile::tempdir_in(std::env::current_exe().unwrap().parent().unwrap()).unwrap();
    let path = folder.path().join("long.mp4");
    for (fault, failing) in
        [Io::InvalidInput, Io::StorageFull].into_iter().flat_map(|fault| (1..=5).map(move |at| (fault, at)))
    {
        fs::write(&path, &old).unwrap();
        let mut movie = Movie::open(&path).unwrap();
        movie.faststart();
        let mut writes = 0;
        let judge = move |call| {
            writes += usize::from(call == Call::Write);
            if call == Call::Write && writes == failing { Fate::Fails(fault) } else { Fate::Works }
        };
        let saved = faults::with(VolumeKind::Local, judge, || movie.plan(&SaveOptions::new())?.commit());
        assert!(fs::read(&path).unwrap() == *if saved.is_ok() { &new } else { &old }, "{fault} at write {failing}");
        assert!(saved.is_err() || (fault, failing) != (Io::StorageFull, 1));
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
    fs::write(&path, &old).unwrap();
    let mut movie = Movie::open(&path).unwrap();
    movie.faststart();
    movie.save().unwrap();
    assert!(fs::read(&path).unwrap() == new);
}
