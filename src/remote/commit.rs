//! Committing a plan to a bucket, with the promises that hold on a disk.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::address::{Address, Key};
use super::attributes::{Attributes, Head};
use super::client::Client;
use super::object::Object;
use super::reply::changed;
use super::upload::{Expected, Upload};
use crate::atom::{Gather, Source, Sources};
use crate::error::{Error, ErrorKind, Notice, NoticeKind, Result};
use crate::file::{Handle, Stop, exists_error};
use crate::save::{Content, Method, Outcome, Plan, SaveOptions, Transfer, Way, backup_ending};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Intent {
    Preview,
    Write,
}

/// A key that is about to be written, and what is there now.
struct Target<'a> {
    client: Arc<Client>,
    key: Key,
    old: Option<Head>,
    options: &'a SaveOptions,
}

pub(crate) fn save(plan: &Plan, url: &Path, intent: Intent) -> Result<Outcome> {
    let (key, options) = (key_to_write(url, &plan.options)?, &plan.options);
    let source = plan.movie.object.as_deref().and_then(Object::behind);
    let own = source.filter(|source| source.key() == Some(&key));
    let target = match own {
        Some(own) => Target::in_place(own, key, options)?,
        None => Target::elsewhere(key, options)?,
    };
    let mut is_versioned = target.old.as_ref().is_some_and(Head::is_versioned);
    let mut outcome = plan.outcome(Way::Unchanged, "nothing changes", 0);
    outcome.transfer = Some(Transfer::default());
    if own.is_none() || !plan.changes_nothing()? {
        outcome = match own {
            Some(_) => plan.outcome(Way::Replace, "an object can only be replaced whole", plan.len()),
            None => plan.outcome(Way::Copy, "the result goes to another file", plan.len()),
        };
        outcome.notices.extend(plan.warnings_of_links(None));
        if options.keep_mtime {
            outcome.notices.push(Notice::compatibility("a bucket dates its objects itself, so the time is not kept"));
        }
        let attributes = target.attributes(source.and_then(Object::key))?;
        let last_check = || {
            plan.movie.named(plan.require_source_unchanged())?;
            target.require_still(&attributes)
        };
        let upload = target.upload(plan.content(), &attributes, &last_check);
        outcome.notices.extend(attributes.warnings.iter().cloned());
        if intent == Intent::Preview {
            outcome.transfer = Some(upload.preview()?);
        } else {
            outcome.backup =
                if options.backup && own.is_some() { Some(target.back_up(&plan.movie.sources)?) } else { None };
            let uploaded = upload.run()?;
            (outcome.transfer, is_versioned) = (Some(uploaded.transfer), is_versioned || uploaded.is_versioned);
            outcome.notices.extend(uploaded.warnings);
        }
    }
    if !plan.movie.stripped.is_empty() && is_versioned && target.old.is_some() {
        let message =
            "the bucket keeps versions, and the old version still holds what was stripped; delete it".to_owned();
        outcome.notices.push(Notice { kind: NoticeKind::OldVersionRemains, message });
    }
    Ok(outcome)
}

/// For a file that is no movie. It is written to a temporary one first, since an upload has to know its length.
pub(crate) fn create<T>(
    url: &Path,
    options: &SaveOptions,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let target = Target::elsewhere(key_to_write(url, options)?, options)?;
    let mut writer = BufWriter::new(tempfile::tempfile()?);
    let written = write(&mut writer)?;
    let file = writer.into_inner().map_err(std::io::IntoInnerError::into_error)?;
    let len = file.metadata()?.len();
    let (sources, output) = (Sources::new(Source::File(Handle::new(file)), len), Gather::of(0..len));
    let attributes = target.attributes(None)?;
    let uploaded = target.upload(Content { sources: &sources, output: &output }, &attributes, &|| Ok(())).run()?;
    for warning in attributes.warnings.into_iter().chain(uploaded.warnings) {
        options.tell(warning);
    }
    Ok(written)
}

fn key_to_write(url: &Path, options: &SaveOptions) -> Result<Key> {
    options.require_unprotected(url)?;
    match Address::parse(url)? {
        Address::Bucket(key) if key.is_prefix() => {
            Err(Error::invalid("this is a bucket or a prefix; name the object to write, as in s3://bucket/clip.mp4"))
        }
        Address::Bucket(key) => Ok(key),
        Address::Web(_) => {
            Err(Error::new(ErrorKind::ReadOnly, "an HTTP URL can only be read; save to a file or to s3://bucket/key"))
        }
    }
}

impl<'a> Target<'a> {
    fn look(client: Arc<Client>, key: Key, options: &'a SaveOptions) -> Result<Self> {
        let old = Head::of(&client, &key, &|| options.require_not_cancelled())?;
        Ok(Self { client, key, old, options })
    }

    fn in_place(own: &Object, key: Key, options: &'a SaveOptions) -> Result<Self> {
        if options.method == Method::Shift {
            return Err(Error::unsupported("an object cannot be shifted; only a file on ext4 or XFS can"));
        }
        let target = Self::look(own.client.clone(), key, options)?;
        if target.old.as_ref().is_some_and(|old| Some(&old.etag) == own.etag.as_ref()) {
            Ok(target)
        } else {
            Err(changed())
        }
    }

    fn elsewhere(key: Key, options: &'a SaveOptions) -> Result<Self> {
        let target = Self::look(Client::shared()?, key, options)?;
        if target.old.is_some() && !options.overwrite { Err(exists_error(&target.key.url())) } else { Ok(target) }
    }

    /// Those of the object that is replaced, or else of the one that this is made from.
    fn attributes(&self, source: Option<&Key>) -> Result<Attributes> {
        let stop = || self.options.require_not_cancelled();
        let source = source.filter(|_| self.old.is_none()).map(|key| Head::of(&self.client, key, &stop)).transpose()?;
        match self.old.as_ref().or(source.flatten().as_ref()) {
            Some(model) => Attributes::like(model, &self.key, &self.client, &stop),
            None => Ok(Attributes::by_name(&self.key)),
        }
    }

    /// Tags, grants and metadata can change without the ETag, and no condition covers them.
    fn require_still(&self, attributes: &Attributes) -> Result<()> {
        if self.old.is_none() {
            return Ok(());
        }
        let now = Self::look(self.client.clone(), self.key.clone(), self.options)?;
        if now.old.is_some() && now.attributes(None)?.headers == attributes.headers { Ok(()) } else { Err(changed()) }
    }

    fn upload<'u>(&'u self, content: Content<'u>, attributes: &'u Attributes, last_check: Stop<'u>) -> Upload<'u> {
        let expected = Expected::of(self.old.as_ref());
        let Self { client, key, options, .. } = self;
        Upload { client, key, expected, content, headers: &attributes.headers, options, last_check }
    }

    fn back_up(&self, sources: &Sources) -> Result<PathBuf> {
        const MOST_BACKUPS: u64 = 1000;
        for number in 1..=MOST_BACKUPS {
            let key = self.key.sibling(self.key.name.clone() + &backup_ending(number));
            let backup = Self::look(self.client.clone(), key, self.options)?;
            if backup.old.is_none() {
                let (whole, attributes) = (Gather::of(sources.primary()), backup.attributes(Some(&self.key))?);
                backup.upload(Content { sources, output: &whole }, &attributes, &|| Ok(())).run()?;
                return Ok(backup.key.url());
            }
        }
        Err(Error::limit(format!("the object has {MOST_BACKUPS} backups already")))
    }
}
