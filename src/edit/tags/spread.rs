//! Copying tags to the stores that a new container's readers look in.

use super::change::Change;
use super::values::Value;
use super::write::fits;
use crate::error::Result;
use crate::movie::Movie;
use crate::movie::tags::Tag;
use crate::movie::tags::date::Date;
use crate::movie::tags::home::{Home, Store};
use crate::movie::tags::key::TagKey;
use crate::movie::tags::names::Kind;

impl Movie {
    /// Gives each tag the copies that setting it would create. Those that it has stay as they are.
    pub(in crate::edit) fn spread_tags(&mut self) -> Result<()> {
        for tag in self.tags() {
            let Some(key) = tag.name.parse::<TagKey>().ok().filter(TagKey::is_named) else { continue };
            let is_missing =
                |home: &Home| *home != Home::Header && tag.copies.iter().all(|copy| copy.key != home.to_string());
            let values = self.values_to_spread(&key, &tag);
            for home in self.homes_to_create(&key, None).into_iter().filter(is_missing) {
                let value = values.iter().find_map(|value| value.for_home(&home, key.kind()));
                let Some(value) = value.filter(|value| fits(&home, value)) else { continue };
                self.require_well_formed_stores(None, &key.homes())?;
                self.add_value(None, &Change { kind: key.kind(), home: &home, value: &value, language: None })?;
            }
        }
        self.mend_itunes_list(None);
        Ok(())
    }

    /// The most trusted first. A date has several, as a day cannot stand in for the moment of capture.
    fn values_to_spread(&self, key: &TagKey, tag: &Tag) -> Vec<Value> {
        match key.kind() {
            // Every reader knows the header's date.
            Kind::Date => {
                let in_tags = tag.copies.iter().filter(|copy| copy.store != Store::Header);
                in_tags.filter_map(|copy| Date::parse(&copy.value)).map(Value::Date).collect()
            }
            Kind::Location => Vec::from_iter(self.location().map(Value::Location)),
            Kind::Cover => vec![Value::Data(self.item_values(None, key))],
            _ if tag.is_binary() || key.validate_all(&tag.values).is_err() => Vec::new(),
            _ => vec![Value::from_texts(tag.values.clone())],
        }
    }
}
