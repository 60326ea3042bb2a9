//! The zone in which a movie's time is stated.

use chrono::{DateTime, FixedOffset};

use super::change::Change;
use super::values::Value;
use crate::error::{Notice, NoticeKind, Remedy, Result};
use crate::movie::Movie;
use crate::movie::tags::date::Date;
use crate::movie::tags::home::Home;
use crate::movie::tags::key::TagKey;
use crate::movie::tags::names::Kind;
use crate::movie::tags::slots;
use crate::movie::tags::zone::TimeZone;

impl Movie {
    /// States the time of capture as the clocks in `zone` showed it. The instant stays the same, and so do the headers,
    /// which count in UTC.
    ///
    /// ```
    /// let mut movie = qtedit::Movie::open("fixtures/clip.mp4")?;
    /// movie.set_date("2024-05-17T14:30:00+02:00".parse()?)?;
    /// movie.move_dates_to_zone(&"America/New_York".parse()?)?;
    /// assert_eq!(movie.date().unwrap().to_rfc3339(), "2024-05-17T08:30:00-04:00");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn move_dates_to_zone(&mut self, zone: &TimeZone) -> Result<()> {
        self.edit_tags(|movie| {
            let Some(time) = movie.date() else {
                movie.notify(NoticeKind::ValueNotStored, "the movie has no time with a zone to state in another");
                return Ok(());
            };
            let mut is_stated = false;
            movie.change_date_tags(|old| {
                is_stated |= old.zoned().is_some();
                Ok(old.zoned().map(|old| Date::Zoned(zone.at(old))))
            })?;
            if !is_stated {
                movie.state_in_tags(zone.at(time))?;
            }
            movie.follow_zone(None, &TagKey::DATE, &Date::Zoned(zone.at(time)))
        })
    }

    /// Gives `zone` to the stored times that have none.
    pub(crate) fn complete_dates(&mut self, zone: &TimeZone) -> Result<()> {
        self.edit_tags(|movie| {
            let before = movie.root.clone();
            movie.change_date_tags(|old| match old {
                Date::Local(_) => Ok(Date::parse(&zone.complete(&old.to_string())?)),
                _ => Ok(None),
            })?;
            if movie.root == before {
                let message = "the time zone was not used, as it only completes a time that has none";
                let notice = Notice::new(NoticeKind::InputNotUsed, message);
                movie.add_notice(notice.advising(Remedy::MoveToZone));
            }
            Ok(())
        })
    }

    /// For a time that only the header has. A content date, such as a year, stays.
    fn state_in_tags(&mut self, time: DateTime<FixedOffset>) -> Result<()> {
        let existing = slots::find(self, None);
        let is_missing = |home: &Home| existing.iter().all(|slot| slot.home != *home);
        for home in self.homes_to_create(&TagKey::DATE, None).into_iter().filter(is_missing) {
            let Some(value) = Value::Date(Date::Zoned(time)).for_home(&home, Kind::Date) else { continue };
            self.add_value(None, &Change { kind: Kind::Date, home: &home, value: &value, language: None })?;
        }
        self.mend_itunes_list(None);
        Ok(())
    }
}
