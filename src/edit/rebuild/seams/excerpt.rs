//! A stretch of a source's time, and its place in the result.

use std::ops::Range;

use crate::values::time::Time;

#[derive(Clone, Debug)]
pub(in crate::edit) struct Excerpt {
    /// Which of the result's sources it is from.
    pub clip: usize,
    /// In the viewer's time of that source.
    pub span: Range<Time>,
    /// Where that starts in the result.
    pub start: Time,
    /// Whether the result starts, or ends, with it.
    pub is_first: bool,
    pub is_last: bool,
}

impl Excerpt {
    /// All of the only source.
    pub fn whole(duration: Time) -> Self {
        Self { clip: 0, span: Time::ZERO..duration, start: Time::ZERO, is_first: true, is_last: true }
    }

    /// Where one of the source's times is in the result.
    pub fn lands(&self, time: Time) -> Time {
        self.start + (time - self.span.start)
    }

    pub fn end(&self) -> Time {
        self.lands(self.span.end)
    }

    /// What lies before one of the source's times, and what after.
    pub fn split_at(self, time: Time) -> (Self, Self) {
        let after = Self { span: time..self.span.end.max(time), start: self.lands(time), is_first: false, ..self };
        (Self { span: self.span.start..time, is_last: false, ..self }, after)
    }
}
