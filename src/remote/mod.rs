//! A URL as a source, and a bucket as one more way to commit a plan. Nothing else knows HTTP.

mod address;
mod attributes;
mod cache;
mod client;
mod commit;
mod credentials;
mod finish;
mod listing;
mod multipart;
mod object;
mod parts;
mod reply;
mod request;
mod settings;
mod upload;

pub(crate) use commit::{Intent, create, save};
pub(crate) use listing::list;
pub(crate) use object::{open, read_start};
