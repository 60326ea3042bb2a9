//! Reading through a recording, with a bound on the work that its bytes can cause.

use crate::atom::{Sources, Span, SpanExt};
use crate::error::{Error, Result};

const WINDOW: u64 = 256 << 10;

/// Is told how far the reading has come, and may stop it.
pub(super) type Watcher<'a> = &'a dyn Fn(u64) -> Result<()>;

pub(super) struct Reader<'a> {
    sources: &'a Sources,
    pub media: Span,
    window: Vec<u8>,
    window_start: u64,
    /// For a look that should not move the window.
    aside: Vec<u8>,
    /// How many more bytes may be looked at.
    budget: u64,
    watcher: Watcher<'a>,
}

impl<'a> Reader<'a> {
    pub fn new(sources: &'a Sources, media: Span, watcher: Watcher<'a>) -> Self {
        let budget = media.size().saturating_mul(32).saturating_add(64 << 20);
        Self { sources, media, window: Vec::new(), window_start: 0, aside: Vec::new(), budget, watcher }
    }

    fn held(&self) -> Span {
        self.window_start..self.window_start + self.window.len() as u64
    }

    fn spend(&mut self, bytes: u64) -> Result<()> {
        let too_many = || Error::limit("it has too many places that only look like pictures");
        self.budget = self.budget.checked_sub(bytes).ok_or_else(too_many)?;
        Ok(())
    }

    /// The start of `span`: all of it, or `least` bytes or more.
    pub fn start_of(&mut self, span: Span, least: usize) -> Result<&[u8]> {
        let needed = span.start..span.end.min(span.start + least as u64);
        if !self.held().covers(&needed) {
            (self.watcher)(span.start)?;
            self.spend(span.size().min(WINDOW))?;
            self.window.resize(span.size().min(WINDOW) as usize, 0);
            self.window_start = span.start;
            self.sources.read_at(span.start, &mut self.window)?;
        }
        let end = span.end.min(self.held().end);
        Ok(&self.window[(span.start - self.window_start) as usize..(end - self.window_start) as usize])
    }

    /// `len` bytes, or as many as the media has from `at` on.
    pub fn peek(&mut self, at: u64, len: u64) -> Result<&[u8]> {
        const COST_OF_A_LOOK: u64 = 8;
        let span = at.min(self.media.end)..at.saturating_add(len).min(self.media.end);
        self.spend(COST_OF_A_LOOK)?;
        if self.held().covers(&span) {
            return Ok(&self.window[(span.start - self.window_start) as usize..][..span.size() as usize]);
        }
        self.aside.resize(span.size() as usize, 0);
        self.sources.read_at(span.start, &mut self.aside)?;
        Ok(&self.aside)
    }

    /// The first place in `span` that `find` gives. It looks for something of `len` bytes.
    pub fn find(&mut self, mut span: Span, len: usize, find: impl Fn(&[u8]) -> Option<usize>) -> Result<Option<u64>> {
        while span.size() >= len as u64 {
            let bytes = self.start_of(span.clone(), len)?;
            let (found, searched) = (find(bytes), bytes.len() + 1 - len);
            self.spend(found.unwrap_or(searched) as u64)?;
            if let Some(index) = found {
                return Ok(Some(span.start + index as u64));
            }
            span.start += searched as u64;
        }
        Ok(None)
    }
}
