//! Saves to real files, in which each system call fails in turn, before or after its effect, or lets another program in.

use std::cell::Cell;
use std::fs;
use std::io::ErrorKind as Io;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::{Duration, SystemTime};

use super::{edited, layouts, saved};
use crate::file::VolumeKind;
use crate::file::calls::Call;
use crate::file::calls::faults::{self, Fate};
use crate::{ErrorKind, Method, Movie, Outcome, Result, SaveOptions};

const VOLUMES: [VolumeKind; 5] =
    [VolumeKind::Local, VolumeKind::Foreign, VolumeKind::Nfs, VolumeKind::Smb, VolumeKind::Uploading];
const OTHER: &[u8] = b"what the output held before";

#[derive(Clone, Copy, Debug, PartialEq)]
enum Job {
    Patch,
    PatchWithBackup,
    Replace,
    NewOutput,
    OverOutput,
}

const JOBS: [Job; 5] = [Job::Patch, Job::PatchWithBackup, Job::Replace, Job::NewOutput, Job::OverOutput];

struct Scene {
    folder: tempfile::TempDir,
    job: Job,
}

fn long_ago() -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000)
}

impl Scene {
    fn new(job: Job) -> Self {
        // The temporary folder may be in memory, which need not have extended attributes.
        let folder = tempfile::tempdir_in(std::env::current_exe().unwrap().parent().unwrap()).unwrap();
        let scene = Self { folder, job };
        fs::write(scene.input(), layouts::CLIP).unwrap();
        fs::File::options().write(true).open(scene.input()).unwrap().set_modified(long_ago()).unwrap();
        if job == Job::OverOutput {
            fs::write(scene.target(), OTHER).unwrap();
        }
        scene
    }

    fn input(&self) -> PathBuf {
        self.folder.path().join("in.mp4")
    }

    fn target(&self) -> PathBuf {
        if matches!(self.job, Job::NewOutput | Job::OverOutput) {
            self.folder.path().join("out.mp4")
        } else {
            self.input()
        }
    }

    fn old(&self) -> Option<&'static [u8]> {
        match self.job {
            Job::NewOutput => None,
            Job::OverOutput => Some(OTHER),
            _ => Some(layouts::CLIP),
        }
    }

    fn names(&self) -> Vec<String> {
        let name = |entry: std::io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string().unwrap();
        let mut names: Vec<String> = fs::read_dir(self.folder.path()).unwrap().map(name).collect();
        names.sort();
        names
    }

    fn save(&self, volume: VolumeKind, judge: impl FnMut(Call) -> Fate + 'static) -> Result<Outcome> {
        let method = if self.job == Job::Replace { Method::Replace } else { Method::Auto };
        let options = SaveOptions::new().method(method).backup(self.job == Job::PatchWithBackup);
        faults::with(volume, judge, || {
            let mut movie = Movie::open(self.input())?;
            movie.set_title("New")?;
            let plan = movie.plan(&options.overwrite(self.job == Job::OverOutput))?;
            if self.target() == self.input() { plan.commit() } else { plan.save_as(self.target()) }
        })
    }

    fn calls(&self, volume: VolumeKind) -> Vec<Call> {
        let (sender, made) = std::sync::mpsc::channel();
        let record = move |call| sender.send(call).map(|()| Fate::Works).unwrap();
        Self::new(self.job).save(volume, record).unwrap();
        made.try_iter().collect()
    }
}

fn new_bytes() -> Vec<u8> {
    edited(layouts::CLIP, |movie| movie.set_title("New").unwrap())
}

/// Does `act` at the call with this index, and lets the others work.
fn at_call(index: usize, act: impl Fn() -> Fate + 'static) -> impl FnMut(Call) -> Fate {
    let mut indices = 0..;
    move |_| if indices.next() == Some(index) { act() } else { Fate::Works }
}

fn every_scene() -> impl Iterator<Item = (Job, VolumeKind)> {
    JOBS.into_iter().flat_map(|job| VOLUMES.map(|volume| (job, volume)))
}

#[test]
fn a_call_that_fails_before_or_after_its_effect_loses_nothing() {
    let new = new_bytes();
    for (job, volume) in every_scene() {
        for (index, call) in Scene::new(job).calls(volume).into_iter().enumerate() {
            for fate in [Fate::Fails as fn(Io) -> Fate, Fate::FailsAfterWorking] {
                let (scene, what) = (Scene::new(job), format!("{job:?} on {volume:?}: {call:?}, call {index}"));
                let result = scene.save(volume, at_call(index, move || fate(Io::TimedOut)));
                assert!(call != Call::Read || result.is_err(), "{what}: the failure was swallowed");
                let is_written =
                    result.as_ref().map_or_else(|error| error.message().starts_with("the edit was written"), |_| true);
                let expected = if is_written { Some(&new[..]) } else { scene.old() };
                assert!(fs::read(scene.target()).ok().as_deref() == expected, "{what}: {result:?}");
                assert!(!scene.names().iter().any(|name| name.starts_with('.')), "{what}: litter");
                if scene.target() == scene.input() {
                    let has_old_date = fs::metadata(scene.input()).unwrap().modified().unwrap() == long_ago();
                    assert_eq!(has_old_date, expected != Some(&new[..]), "{what}: the date belies the bytes");
                }
            }
        }
    }
}

/// As Linux's SMB client does when the target is open. The name is free again after `refusals` tries.
fn deleting_the_target(target: PathBuf, refusals: usize) -> impl FnMut(Call) -> Fate {
    let mut renames = 0..;
    move |call| match (call == Call::Rename).then(|| renames.next().unwrap()) {
        Some(0) => fs::remove_file(&target).map(|()| Fate::Fails(Io::PermissionDenied)).unwrap(),
        // The second one gives the new file a name that is seen.
        Some(tried @ 2..) if tried - 2 < refusals => Fate::Fails(Io::NotFound),
        _ => Fate::Works,
    }
}

#[test]
fn a_failed_rename_that_took_the_old_file_leaves_the_new_one() {
    for (job, volume) in every_scene().filter(|(job, _)| matches!(job, Job::Replace | Job::OverOutput)) {
        let scene = Scene::new(job);
        let names = scene.names();
        scene.save(volume, deleting_the_target(scene.target(), 0)).unwrap();
        assert!(fs::read(scene.target()).unwrap() == new_bytes() && scene.names() == names);

        let scene = Scene::new(job);
        let error = scene.save(volume, deleting_the_target(scene.target(), usize::MAX)).unwrap_err();
        let kept = scene.target().with_extension("saved.mp4");
        assert!(error.message().contains(kept.file_name().unwrap().to_str().unwrap()), "{error}");
        assert!(fs::read(kept).unwrap() == new_bytes());
    }
}

#[test]
fn a_file_that_cannot_be_replaced_while_open_is_closed_first() {
    let scene = Scene::new(Job::Replace);
    let mut renames = 0..;
    let like_windows = move |call| match call {
        Call::Rename if renames.next() == Some(0) => Fate::Fails(Io::PermissionDenied),
        _ => Fate::Works,
    };
    scene.save(VolumeKind::Foreign, like_windows).unwrap();
    assert!(fs::read(scene.input()).unwrap() == new_bytes());
}

#[test]
#[cfg(target_os = "linux")]
fn on_smb_a_file_that_is_open_elsewhere_is_not_put_at_risk() {
    for job in [Job::Replace, Job::OverOutput] {
        let scene = Scene::new(job);
        let _player = fs::File::open(scene.target()).unwrap();
        let only_reads = |call| if call == Call::Read { Fate::Works } else { panic!("{call:?} was not needed") };
        let error = scene.save(VolumeKind::Smb, only_reads).unwrap_err();
        assert!(error.message().contains("has the file open"), "{error}");
    }
}

/// Changes the header's timescale in place and puts the date back, as a coarse clock would leave it.
fn edit_unseen(path: &Path) -> Vec<u8> {
    let mut bytes = layouts::CLIP.to_vec();
    let field = bytes.windows(4).position(|code| code == b"mvhd").unwrap() + 19;
    bytes[field] ^= 1;
    fs::write(path, &bytes).unwrap();
    fs::File::options().write(true).open(path).unwrap().set_modified(long_ago()).unwrap();
    bytes
}

#[test]
fn another_programs_edit_during_a_slow_step_is_not_overwritten() {
    let theirs = edited(layouts::CLIP, |movie| movie.set_title("A longer title, which is theirs").unwrap());
    for (job, volume) in every_scene().filter(|(job, _)| *job != Job::NewOutput) {
        let calls = Scene::new(job).calls(volume);
        // A patch has no sync after its last write, which is the cut.
        let last_change = calls.iter().rposition(|call| matches!(call, Call::SetLen | Call::Rename)).unwrap();
        for index in (0..last_change).filter(|&index| calls[index] == Call::Sync) {
            let scene = Scene::new(job);
            let (target, bytes) = (scene.target(), theirs.clone());
            let result =
                scene.save(volume, at_call(index, move || fs::write(&target, &bytes).map(|()| Fate::Works).unwrap()));
            assert_eq!(result.unwrap_err().kind(), ErrorKind::Changed, "{job:?} on {volume:?}, call {index}");
            assert!(fs::read(scene.target()).unwrap() == theirs, "{job:?} on {volume:?}, call {index}");
        }
    }
}

#[test]
#[cfg(unix)]
fn a_change_that_no_clock_shows_is_seen_in_the_bytes() {
    for method in [Method::Auto, Method::Replace] {
        let scene = Scene::new(Job::Patch);
        let mut movie = Movie::open(scene.input()).unwrap();
        movie.set_title("New").unwrap();
        let theirs = edit_unseen(&scene.input());
        assert_eq!(movie.save_with(&SaveOptions::new().method(method)).unwrap_err().kind(), ErrorKind::Changed);
        assert!(fs::read(scene.input()).unwrap() == theirs);
    }
}

#[test]
fn a_sync_that_is_not_supported_gives_way_to_a_weaker_one() {
    for (job, refused) in
        JOBS.into_iter().flat_map(|job| [(job, &[Call::Sync][..]), (job, &[Call::Sync, Call::WeakerSync])])
    {
        let (scene, weaker) = (Scene::new(job), Rc::new(Cell::new(0)));
        let count = weaker.clone();
        let judge = move |call| {
            count.set(count.get() + usize::from(call == Call::WeakerSync));
            if refused.contains(&call) { Fate::Fails(Io::Unsupported) } else { Fate::Works }
        };
        let outcome = scene.save(VolumeKind::Local, judge).unwrap();
        let warns = outcome.notices.iter().any(|notice| notice.message.contains("cannot sync"));
        assert!(fs::read(scene.target()).unwrap() == new_bytes());
        assert_eq!(
            (weaker.get() > 0, warns),
            (job != Job::NewOutput, job != Job::NewOutput && refused.len() == 2),
            "{job:?}"
        );
    }
}

#[test]
fn a_new_file_needs_no_hard_links() {
    for job in [Job::NewOutput, Job::PatchWithBackup] {
        let scene = Scene::new(job);
        let judge = |call| if call == Call::RenameToFree { Fate::Fails(Io::Unsupported) } else { Fate::Works };
        scene.save(VolumeKind::Foreign, judge).unwrap();
        assert!(fs::read(scene.target()).unwrap() == new_bytes() && scene.names().len() == 2, "{job:?}");
    }
}

#[test]
fn what_a_killed_save_left_is_removed_by_the_next() {
    for job in JOBS {
        let (scene, litter) = (Scene::new(job), Rc::new(Cell::new(None)));
        let (folder, seen) = (scene.folder.path().to_owned(), litter.clone());
        let note_the_name = move |_| {
            let mut paths = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
            seen.set(seen.take().or(paths.find(|path| path.extension().unwrap() == "tmp")));
            Fate::Works
        };
        scene.save(VolumeKind::Foreign, note_the_name).unwrap();
        let Some(litter) = litter.take() else {
            assert_eq!(job, Job::Patch);
            continue;
        };
        fs::write(&litter, saved(&Movie::from_bytes(layouts::CLIP).unwrap(), &SaveOptions::new())).unwrap();
        Movie::open(scene.target()).unwrap().save().unwrap();
        assert!(!litter.exists(), "{job:?}");
    }
}

#[test]
#[cfg(unix)]
fn an_old_file_that_has_lost_a_link_is_not_taken_for_whole() {
    let scene = Scene::new(Job::Replace);
    let (target, link) = (scene.target(), scene.folder.path().join("link"));
    fs::hard_link(&target, &link).unwrap();
    let mut renames = 0..;
    let like_samba = move |call| match call {
        Call::Rename if renames.next() == Some(0) => {
            fs::remove_file(&link).map(|()| Fate::Fails(Io::PermissionDenied)).unwrap()
        }
        _ => Fate::Works,
    };
    scene.save(VolumeKind::Smb, like_samba).unwrap_err();
    assert!(fs::read(target.with_extension("saved.mp4")).unwrap() == new_bytes());
}

#[test]
#[cfg(unix)]
fn an_attribute_that_is_set_during_a_save_is_kept_and_stops_nothing() {
    for job in [Job::Patch, Job::PatchWithBackup, Job::Replace, Job::NewOutput] {
        let calls = Scene::new(job).calls(VolumeKind::Local);
        let last_sync = calls.iter().rposition(|call| matches!(call, Call::Sync | Call::Write)).unwrap();
        for index in 0..=last_sync {
            let scene = Scene::new(job);
            let input = scene.input();
            let label = move || xattr::set(&input, "user.label", b"red").map(|()| Fate::Works).unwrap();
            scene.save(VolumeKind::Local, at_call(index, label)).unwrap();
            assert!(fs::read(scene.target()).unwrap() == new_bytes(), "{job:?}, call {index}");
            assert_eq!(xattr::get(scene.input(), "user.label").unwrap().unwrap(), b"red", "{job:?}, call {index}");
        }
    }
}

#[test]
#[cfg(unix)]
fn media_that_changes_under_its_old_date_during_a_copy_is_not_overwritten() {
    let scene = Scene::new(Job::Replace);
    let (input, mut theirs) = (scene.input(), layouts::CLIP.to_vec());
    // Far from the header, which is compared anyway.
    theirs[layouts::CLIP.len() / 2] ^= 1;
    let bytes = theirs.clone();
    let judge = move |call| {
        if call == Call::Sync {
            // A file's clocks tick only every few milliseconds.
            std::thread::sleep(Duration::from_millis(20));
            fs::write(&input, &bytes).unwrap();
            fs::File::open(&input).unwrap().set_modified(long_ago()).unwrap();
        }
        Fate::Works
    };
    assert_eq!(scene.save(VolumeKind::Local, judge).unwrap_err().kind(), ErrorKind::Changed);
    assert!(fs::read(scene.input()).unwrap() == theirs);
}

#[test]
fn a_share_that_uploads_whole_files_is_never_written_in_place() {
    for job in JOBS {
        let calls = Scene::new(job).calls(VolumeKind::Uploading);
        let last = |wanted: &[Call]| calls.iter().rposition(|call| wanted.contains(call)).unwrap();
        assert!(last(&[Call::Write]) < last(&[Call::Close]), "{job:?}");
        assert!(last(&[Call::Close]) < last(&[Call::Rename, Call::RenameToFree]), "{job:?}");
    }
}
