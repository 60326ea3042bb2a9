//! A URL as a source, and a bucket as one more way to commit a plan. Nothing else knows HTTP.

mod address;
mod attributes;
mod cache;
mod client;
mod commit;
mod credentials;
mod exchange;
mod finish;
mod head;
mod identity;
mod listing;
mod metadata;
mod model;
mod multipart;
mod network;
mod object;
mod parts;
mod patience;
mod profiles;
mod proxy;
mod reply;
mod request;
mod sender;
mod settings;
mod system;
mod tls;
mod transfer;
mod upload;
mod web;

pub(crate) use commit::{Intent, create, save};
pub(crate) use listing::list;
pub(crate) use object::{open, read_start};
