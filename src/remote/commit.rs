//! Committing a plan to a bucket, with the promises that hold on a disk.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::address::{Address, Key};
use super::attributes::{Attributes, Relation, have_the_same_headers};
use super::client::Client;
use super::head::Head;
use super::model::Model;
use super::object::Object;
use super::reply::changed;
use super::upload::{Expected, Upload};
use crate::atom::{Gather, Source, Sources};
use crate::error::{Error, ErrorKind, Notice, NoticeKind, Result};
use crate::file::{Handle, Stop, exists_error};
use crate::save::{Method, Outcome, OutputBytes, Plan, SaveOptions, Transfer, Way, backup_ending};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Intent {
    Preview,
    Write,
}

/// A key that is about to be written, and what is there now.
struct Destination<'a> {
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
        Some(own) => Destination::in_place(own, key, options)?,
        None => Destination::elsewhere(key, options)?,
    };
    let mut is_versioned = target.old.as_ref().is_some_and(|old| old.reply.is_versioned());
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
        let replaced = target.model()?;
        let attributes = target.attributes(replaced.as_ref(), source.and_then(Object::key), Relation::Output)?;
        let last_check = || {
            plan.movie.named(plan.require_source_unchanged())?;
            replaced.as_ref().map_or(Ok(()), |model| target.require_still(model))
        };
        let upload = target.upload(plan.content(), &attributes, &last_check);
        if intent == Intent::Write && options.backup && own.is_some() {
            outcome.backup = Some(target.back_up(&plan.movie.sources)?);
        }
        let uploaded = if intent == Intent::Preview { upload.preview()? } else { upload.run()? };
        outcome.transfer = Some(uploaded.transfer);
        outcome.notices.extend(uploaded.warnings);
        is_versioned |= uploaded.is_versioned;
    }
    if !plan.movie.stripped.is_empty() && is_versioned && target.old.is_some() {
        let message =
            "the bucket keeps versions, and the old version still holds what was stripped; delete it".to_owned();
        outcome.notices.push(Notice::new(NoticeKind::OldVersionRemains, message));
    }
    Ok(outcome)
}

/// For a file that is no movie. It is written to a temporary one first, since an upload has to know its length.
pub(crate) fn create<T>(
    url: &Path,
    options: &SaveOptions,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let target = Destination::elsewhere(key_to_write(url, options)?, options)?;
    let mut writer = BufWriter::new(tempfile::tempfile()?);
    let written = write(&mut writer)?;
    let file = writer.into_inner().map_err(std::io::IntoInnerError::into_error)?;
    let len = file.metadata()?.len();
    let (sources, output) = (Sources::new(Source::File(Handle::new(file)), len), Gather::of(0..len));
    let attributes = target.attributes(target.model()?.as_ref(), None, Relation::Output)?;
    let uploaded = target.upload(OutputBytes { sources: &sources, output: &output }, &attributes, &|| Ok(())).run()?;
    for warning in uploaded.warnings {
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

impl<'a> Destination<'a> {
    fn look(client: Arc<Client>, key: Key, options: &'a SaveOptions) -> Result<Self> {
        let old = Head::of(&client, &key, &|| options.require_not_cancelled())?;
        Ok(Self { client, key, old, options })
    }

    fn in_place(own: &Object, key: Key, options: &'a SaveOptions) -> Result<Self> {
        if options.method == Method::Shift {
            return Err(Error::unsupported("an object cannot be shifted; only a file on ext4 or XFS can"));
        }
        let target = Self::look(own.client.clone(), key, options)?;
        if own.etag.is_none() {
            return Err(Error::unsupported("the store gave no ETag, so a change by another writer could not be seen"));
        }
        own.require_same_as(target.old.as_ref())?;
        Ok(target)
    }

    fn elsewhere(key: Key, options: &'a SaveOptions) -> Result<Self> {
        let target = Self::look(Client::shared()?, key, options)?;
        if target.old.is_some() && !options.overwrite { Err(exists_error(&target.key.url())) } else { Ok(target) }
    }

    /// The object that is replaced.
    fn model(&self) -> Result<Option<Model<'_>>> {
        let stop = || self.options.require_not_cancelled();
        self.old.as_ref().map(|old| Model::read(old, true, &self.client, &stop)).transpose()
    }

    /// Those of the object that is replaced, or else of `source`, to which the new one has this `relation`.
    fn attributes(&self, replaced: Option<&Model>, source: Option<&Key>, relation: Relation) -> Result<Attributes> {
        if let Some(model) = replaced {
            return Ok(Attributes::like(
                model,
                &self.key,
                Relation::Replacement { keeps_mtime: self.options.keep_mtime },
            ));
        }
        let stop = || self.options.require_not_cancelled();
        Ok(match source.map(|key| Head::of(&self.client, key, &stop)).transpose()?.flatten() {
            Some(head) => Attributes::like(&Model::read(&head, false, &self.client, &stop)?, &self.key, relation),
            None => Attributes::by_name(&self.key),
        })
    }

    /// Tags, grants and metadata can change without the ETag, and no condition covers them.
    fn require_still(&self, model: &Model) -> Result<()> {
        let stop = || self.options.require_not_cancelled();
        let now = Head::of(&self.client, &self.key, &stop)?;
        let is_same = now.is_some_and(|now| have_the_same_headers(model.head, &now))
            && model.has_the_same_tags_and_grants(&self.client, &stop)?;
        if is_same { Ok(()) } else { Err(changed()) }
    }

    fn upload<'u>(&'u self, content: OutputBytes<'u>, attributes: &'u Attributes, last_check: Stop<'u>) -> Upload<'u> {
        let expected = Expected::of(self.old.as_ref());
        let Self { client, key, options, .. } = self;
        Upload { client, key, expected, content, attributes, options, last_check }
    }

    fn back_up(&self, sources: &Sources) -> Result<PathBuf> {
        const MOST_BACKUPS: u64 = 1000;
        for number in 1..=MOST_BACKUPS {
            let key = self.key.sibling(self.key.name.clone() + &backup_ending(number));
            let backup = Self::look(self.client.clone(), key, self.options)?;
            if backup.old.is_none() {
                let attributes = backup.attributes(None, Some(&self.key), Relation::Backup)?;
                let content = OutputBytes { sources, output: &Gather::of(sources.primary()) };
                let uploaded = backup.upload(content, &attributes, &|| Ok(())).run();
                uploaded.map_err(|error| error.context("the backup failed, so the edit was not made"))?;
                return Ok(backup.key.url());
            }
        }
        Err(Error::limit(format!("the object has {MOST_BACKUPS} backups already")))
    }
}
