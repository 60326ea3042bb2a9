//! Removing what a file reveals. The movie's account says what there is; `removal` takes out what was asked for; and a
//! second account and a `search` of all that stays decide whether that was everything.

mod blanking;
pub(crate) mod finding;
mod nested;
pub(crate) mod options;
mod removal;
mod search;

use crate::error::{Error, Notice, NoticeKind, Remedy, Result};
use crate::movie::Movie;
use crate::movie::format::Format;
use crate::movie::privacy::{Account, Content, Entry, Portion, attributes};
use finding::{Fate, Finding};
use options::{StripLevel, StripOptions};
use search::Search;

const MOST_WARNINGS: usize = 20;
const MOST_FINDINGS: usize = 10_000;

impl Movie {
    /// Removes what `options` names, proves that it is gone, and lists all that the file held besides what playback
    /// needs. Of the picture and sound streams, it looks only at what a camera may have put in a few pictures.
    ///
    /// The promise holds only if no finding's fate is [`Fate::Remains`]. Each such also leaves a notice of the kind
    /// [`NoticeKind::MetadataRemains`].
    ///
    /// ```
    /// use qtedit::{Content, Fate, Movie, StripOptions};
    ///
    /// let mut movie = Movie::open("fixtures/clip.mov")?;
    /// movie.set_location("48.8584,2.2945".parse()?)?;
    /// let findings = movie.strip_with(&StripOptions::location())?;
    /// assert!(findings.iter().any(|found| found.content == Content::Position && found.fate == Fate::Removed));
    /// assert!(findings.iter().all(|found| found.fate != Fate::Remains));
    /// # Ok::<(), qtedit::Error>(())
    /// ```
    pub fn strip_with(&mut self, options: &StripOptions) -> Result<Vec<Finding>> {
        self.edit(|movie| {
            if movie.format() == Format::Package {
                movie.moov()?;
            }
            movie
                .notices
                .retain(|notice| !matches!(notice.kind, NoticeKind::MetadataRemains | NoticeKind::PositionStays));
            let mut findings = movie.strip_movie(options, true)?;
            findings.extend(movie.strip_attributes(options)?);
            movie.warn_of_remains(&findings, options);
            Ok(findings)
        })
    }

    /// Removes position, identity, tags, dates, cover art, XMP and vendor user data. What playback needs stays:
    /// rotation, colour, gapless data, spherical and slow-motion keys, chapters.
    ///
    /// This is [`strip_with`](Self::strip_with) and [`StripOptions::metadata`], as the command does it: tracks that
    /// record position go too. Where anything may remain, a notice of the kind [`NoticeKind::MetadataRemains`] says so.
    pub fn strip(&mut self) -> Result<()> {
        self.strip_with(&StripOptions::metadata()).map(drop)
    }

    /// Removes position and place names, and nothing else. Otherwise as [`strip`](Self::strip).
    pub fn strip_location(&mut self) -> Result<()> {
        self.strip_with(&StripOptions::location()).map(drop)
    }

    /// Removes the tracks that record position (GoPro's `gpmd`, `camm`, Apple's location tracks, a drone's subtitles),
    /// with their bytes. If there are any, the save copies the media.
    pub fn drop_position_tracks(&mut self) -> Result<()> {
        self.edit(|movie| movie.drop_tracks(&movie.account()?, &StripOptions::location()))
    }

    /// After the location tag was removed.
    pub(super) fn warn_of_other_positions(&mut self) -> Result<()> {
        let account = self.account()?;
        if let Some(entry) = account.entries.iter().find(|entry| entry.content == Content::Position) {
            let Finding { place, what, .. } = Finding::new(self, entry, Fate::Kept);
            let notice = Notice::new(NoticeKind::PositionStays, format!("position stays in {place}, {what}"));
            self.add_notice(notice.advising(Remedy::StripLocation));
        }
        Ok(())
    }

    fn strip_movie(&mut self, options: &StripOptions, is_outermost: bool) -> Result<Vec<Finding>> {
        let mut findings = self.remove_known(options)?;
        let mut account = self.account()?;
        for entry in account.entries.iter_mut().filter(|entry| entry.part == Portion::NestedMovie && is_outermost) {
            // One that cannot be stripped stays in the account as not understood.
            if let Ok(inside) = self.edit(|movie| movie.strip_nested(entry, options)) {
                findings.extend(inside);
                entry.content = Content::Harmless;
            }
        }
        let hits = Search::new(self, &findings, options)?.run(&account)?;
        let remaining = account.entries.iter().filter(|entry| options.objects_to(entry)).take(MOST_FINDINGS);
        findings.extend(remaining.map(|entry| Finding::remaining(self, entry, options)).chain(hits));
        findings.dedup();
        Ok(findings)
    }

    /// They are removed by the save, which alone may change the file.
    fn strip_attributes(&mut self, options: &StripOptions) -> Result<Vec<Finding>> {
        self.stripped.extend(options.contents());
        let found = self.file.as_ref().map(|file| file.attributes()).transpose()?.unwrap_or_default();
        let entries: Vec<Entry> = found.iter().filter_map(attributes::examine).collect();
        self.warn_of_wholes(&self.clone(), &entries, options);
        let finding = |entry: &Entry| match (options.removes(entry), options.objects_to(entry)) {
            (true, _) => Finding::new(self, entry, Fate::Removed),
            (false, true) => Finding::remaining(self, entry, options),
            (false, false) => Finding::new(self, entry, Fate::Kept),
        };
        Ok(entries.iter().map(finding).collect())
    }

    fn remove_known(&mut self, options: &StripOptions) -> Result<Vec<Finding>> {
        let before = self.clone();
        let account = self.account()?;
        let mut options = *options;
        // A track that cannot be dropped is no reason to keep the tags.
        if let Err(error) = self.edit(|movie| movie.drop_tracks(&account, &options)) {
            self.add_notice(error.into_notice(NoticeKind::Compatibility, "the tracks could not be dropped"));
            options.keeps_tracks = true;
        }
        if options.level == StripLevel::Location {
            self.warn_of_wholes(&before, &account.entries, &options);
        }
        let findings = before.list(&account.entries, &options);
        let entries = if self.root.is_same_node(&before.root) { account.entries } else { self.account()?.entries };
        self.remove_entries(&entries.iter().filter(|entry| options.removes(entry)).collect::<Vec<_>>())?;
        Ok(findings)
    }

    /// What is removed, and what stays without breaking the promise.
    fn list(&self, entries: &[Entry], options: &StripOptions) -> Vec<Finding> {
        let mut findings = Vec::new();
        let mut gone: Option<&[usize]> = None;
        for entry in
            entries.iter().filter(|entry| entry.content != Content::Playback && entry.part != Portion::NestedMovie)
        {
            let goes_with_holder = gone.is_some_and(|holder| entry.path.starts_with(holder));
            let is_removed = goes_with_holder || options.removes(entry);
            if is_removed && !goes_with_holder && matches!(entry.part, Portion::Whole | Portion::Track(_)) {
                gone = Some(&entry.path);
            }
            let is_worth_a_line = !goes_with_holder || entry.content != Content::Harmless;
            if (is_removed || !options.objects_to(entry)) && is_worth_a_line && findings.len() < MOST_FINDINGS {
                findings.push(Finding::new(self, entry, if is_removed { Fate::Removed } else { Fate::Kept }));
            }
        }
        findings
    }

    fn drop_tracks(&mut self, account: &Account, options: &StripOptions) -> Result<()> {
        let mut doomed: Vec<(u32, &Entry)> = Vec::new();
        for entry in &account.entries {
            if let Portion::Track(id) = entry.part
                && options.removes(entry)
            {
                doomed.push((id, entry));
            }
        }
        if doomed.is_empty() {
            return Ok(());
        }
        let is_in_media =
            |entry: &Entry| matches!(self.root.children()[entry.path[0]].code(), b"moof" | b"mdat" | b"emsg");
        let would_be_lost =
            |entry: &Entry| entry.content == Content::Unknown && !options.removes(entry) && is_in_media(entry);
        if !account.claims.are_complete {
            return Err(Error::malformed("a damaged table may share their bytes"));
        }
        if self.is_fragmented() && account.entries.iter().any(would_be_lost) {
            return Err(Error::unsupported("rebuilding the fragments would lose data that is not understood"));
        }
        for (id, entry) in &doomed {
            let reason = if entry.content == Content::Position && !entry.holds_more {
                "which recorded position"
            } else {
                &entry.what
            };
            self.notify(NoticeKind::TrackLeftOut, format!("dropped {}, {reason}", finding::track_name(self, *id)));
        }
        self.erase_tracks(&doomed.iter().map(|(id, _)| *id).collect::<Vec<_>>())
    }

    fn strip_nested(&mut self, entry: &Entry, options: &StripOptions) -> Result<Vec<Finding>> {
        let holder = Finding::new(self, entry, Fate::Kept).place;
        let mut nested = self.open_nested(&entry.path)?;
        let before = nested.root.clone();
        let mut findings = nested.strip_movie(options, false)?;
        for finding in &mut findings {
            finding.place = format!("{holder}/{}", finding.place);
        }
        if nested.root != before {
            self.store_nested(&entry.path, nested)?;
        }
        Ok(findings)
    }

    fn warn_of_wholes(&mut self, before: &Movie, entries: &[Entry], options: &StripOptions) {
        let is_more =
            |entry: &&Entry| entry.holds_more && options.removes(entry) && !matches!(entry.part, Portion::Track(_));
        for entry in entries.iter().filter(is_more).take(MOST_WARNINGS) {
            let Finding { place, what, .. } = Finding::new(before, entry, Fate::Removed);
            self.notify(
                NoticeKind::MoreRemoved,
                format!("removed the whole of {what} ({place}), and not only its position"),
            );
        }
    }

    fn warn_of_remains(&mut self, findings: &[Finding], options: &StripOptions) {
        let mut remaining = findings.iter().filter(|finding| finding.fate == Fate::Remains);
        for finding in remaining.by_ref().take(MOST_WARNINGS) {
            self.add_notice(finding.warning(options));
            if options.level != StripLevel::Location && finding.place.ends_with("(fdsc)") {
                self.notify(
                    NoticeKind::IdentifiersRemain,
                    format!("{} holds the camera's serial numbers", finding.place),
                );
            }
        }
        let more = remaining.count();
        if more > 0 {
            self.notify(NoticeKind::MetadataRemains, format!("and in {more} more places; a dry run lists them"));
        }
    }
}
