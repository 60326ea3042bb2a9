//! Lets a test decide the fate of each call that its thread makes, and what kind of volume it seems to be on.

use std::cell::RefCell;
use std::io;

use super::Call;
use crate::file::VolumeKind;
use crate::file::volume::PRETENDED;

pub(crate) enum Fate {
    Works,
    Fails(io::ErrorKind),
    FailsAfterWorking(io::ErrorKind),
}

type Judge = Box<dyn FnMut(Call) -> Fate>;

thread_local! {
    static JUDGE: RefCell<Option<Judge>> = const { RefCell::new(None) };
}

/// Runs `work` as if on `volume`, asking `judge` before each call.
pub(crate) fn with<T>(volume: VolumeKind, judge: impl FnMut(Call) -> Fate + 'static, work: impl FnOnce() -> T) -> T {
    JUDGE.set(Some(Box::new(judge)));
    PRETENDED.set(Some(volume));
    let result = work();
    JUDGE.set(None);
    PRETENDED.set(None);
    result
}

pub(super) fn intercept<T>(kind: Call, call: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    match JUDGE.with_borrow_mut(|judge| judge.as_mut().map_or(Fate::Works, |judge| judge(kind))) {
        Fate::Works => call(),
        Fate::Fails(error) => Err(error.into()),
        Fate::FailsAfterWorking(error) => call().and(Err(error.into())),
    }
}
