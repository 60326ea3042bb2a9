//! A date that is found beside the movie, or stated anew.

use std::io::ErrorKind::NotFound;
use std::path::Path;

use chrono::{DateTime, NaiveDate, Utc};

use crate::error::{Cause, Error, NoticeKind, Remedy, Result};
use crate::file::require_file_system;
use crate::job::input_file::read_text;
use crate::lists::file_names::{NamedDate, date_in};
use crate::lists::takeout::{self, Sidecar};
use crate::movie::Movie;
use crate::movie::tags::key::TagKey;
use crate::movie::tags::location::Location;
use crate::movie::tags::zone::TimeZone;

/// A change to when the movie was shot, as a [`Step`](crate::Step).
#[derive(Clone, Debug)]
#[must_use]
pub struct DateChange {
    action: DateAction,
    zone: Option<TimeZone>,
}

#[derive(Clone, Debug)]
enum DateAction {
    FromName,
    FromSidecar,
    ToZone(TimeZone),
    Complete(TimeZone),
}

impl DateChange {
    /// Takes the date from the file's name, such as `VID_20240517_143000.mp4`. Most names give the time on a local
    /// clock, and so need [a zone](crate::Edits::time_zone).
    pub fn from_name() -> Self {
        Self { action: DateAction::FromName, zone: None }
    }

    /// Takes the date, the place and the description from the JSON file that Google Takeout put beside the movie.
    pub fn from_sidecar() -> Self {
        Self { action: DateAction::FromSidecar, zone: None }
    }

    /// As [`Movie::move_dates_to_zone`].
    pub fn to_zone(zone: TimeZone) -> Self {
        Self { action: DateAction::ToZone(zone), zone: None }
    }

    /// Gives a zone to the stored times that have none.
    pub(in crate::job) fn complete(zone: TimeZone) -> Self {
        Self { action: DateAction::Complete(zone), zone: None }
    }

    /// Says whether it has a use for one.
    pub(in crate::job) fn fall_back_to(&mut self, zone: Option<&TimeZone>) -> bool {
        self.zone = self.zone.take().or(zone.cloned());
        matches!(self.action, DateAction::FromName | DateAction::FromSidecar)
    }

    pub(in crate::job) fn apply(&self, movie: &mut Movie) -> Result<()> {
        let path = movie.path().map(Path::to_owned).ok_or_else(|| Error::invalid("the movie was not read from a file"));
        match &self.action {
            DateAction::FromName => {
                require_file_system()?;
                self.take_from_name(movie, &path?)
            }
            DateAction::FromSidecar => {
                require_file_system()?;
                self.take_from_sidecar(movie, &sidecar_of(&path?)?)
            }
            DateAction::ToZone(zone) => movie.move_dates_to_zone(zone),
            DateAction::Complete(zone) => movie.complete_dates(zone),
        }
    }

    fn take_from_name(&self, movie: &mut Movie, path: &Path) -> Result<()> {
        match date_in(&path.file_stem().unwrap_or_default().to_string_lossy()) {
            Some(NamedDate::Instant(time)) => self.set_instant(movie, time),
            Some(NamedDate::Local(time)) if self.zone.is_none() => {
                let message = format!("its name gives the time {time}, but not the zone of that clock");
                Err(Error::invalid(message).because(Cause::NoTimeZone).advising(Remedy::GiveTimeZone))
            }
            Some(NamedDate::Local(time)) => movie.set_tag(&TagKey::DATE, &self.completed(time.to_string())?, None),
            Some(NamedDate::Day(day)) => self.set_day(movie, day),
            None => Err(Error::not_found("its name has no date, or none whose day and month can be told apart")
                .because(Cause::DoesNotApply)),
        }
    }

    fn completed(&self, time: String) -> Result<String> {
        self.zone.as_ref().map_or(Ok(time.clone()), |zone| zone.complete(&time))
    }

    /// Without a zone, one that the movie already gives for that moment is kept.
    fn set_instant(&self, movie: &mut Movie, time: DateTime<Utc>) -> Result<()> {
        let known = movie.date().filter(|known| (known.to_utc() - time).abs().num_hours() < 1);
        movie.set_date(match (&self.zone, known) {
            (Some(zone), _) => zone.at(time.fixed_offset()),
            (None, Some(known)) => time.with_timezone(known.offset()),
            (None, None) => time.fixed_offset(),
        })
    }

    /// Galleries sort by the time of capture, which a day alone would not set.
    fn set_day(&self, movie: &mut Movie, day: NaiveDate) -> Result<()> {
        let known = movie.date().map(|known| self.zone.as_ref().map_or(known, |zone| zone.at(known)));
        if known.is_some_and(|known| known.date_naive() == day) {
            return Ok(());
        }
        let noon = if self.zone.is_some() { self.completed(format!("{day}T12:00"))? } else { format!("{day}T12:00Z") };
        movie.notify(NoticeKind::Compatibility, "its name gives only the day, so the time is set to noon");
        movie.set_tag(&TagKey::DATE, &noon, None)
    }

    fn take_from_sidecar(&self, movie: &mut Movie, sidecar: &Sidecar) -> Result<()> {
        if let Some(time) = sidecar.taken {
            self.set_instant(movie, time)?;
        }
        if let Some((latitude, longitude, altitude)) = sidecar.position {
            let place = Location::new(latitude, longitude, altitude)?;
            if !movie.location().is_some_and(|known| known.is_same(&place)) {
                movie.set_location(place)?;
            }
        }
        sidecar.description.iter().try_for_each(|text| movie.set_tag(&TagKey::DESCRIPTION, text, None))
    }
}

fn sidecar_of(movie: &Path) -> Result<Sidecar> {
    let name = movie.file_name().unwrap_or_default().to_string_lossy();
    for path in takeout::names_for(&name).iter().map(|candidate| movie.with_file_name(candidate)) {
        let is_absent = |error: &Error| {
            error.io_error().is_some_and(|io| matches!(io.kind(), NotFound | std::io::ErrorKind::InvalidFilename))
        };
        let text = match read_text(&path, None) {
            Err(error) if is_absent(&error) => continue,
            read => read?.0,
        };
        let sidecar = Sidecar::read(&text).map_err(|error| error.in_file(&*path))?;
        if sidecar.is_of(&name) {
            return Ok(sidecar);
        }
    }
    Err(Error::not_found(format!("there is no sidecar beside it, such as {name}.json")).because(Cause::DoesNotApply))
}
