//! Sending requests: limited in time, tried again, and given up when the caller says so.

use std::collections::HashMap;
use std::ffi::OsString;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use ureq::http::{Method, StatusCode};

use super::address::Address;
use super::credentials::Credentials;
use super::exchange::{Attempt, Exchange};
use super::network::Network;
use super::patience::{GLANCE, pause};
use super::reply::{Reply, bare};
use super::request::Request;
use super::settings::Settings;
use crate::error::Result;
use crate::file::Stop;

/// An upload can be aborted only once its start has been answered, and wholly only once its parts have arrived.
const WAIT_FOR_A_WRITE: Duration = Duration::from_secs(2);

#[derive(Default)]
pub(super) struct Client {
    pub settings: Settings,
    pub quirks: Quirks,
    credentials: Credentials,
    /// With the process that it is for: connections must not be shared across a fork.
    network: Mutex<Option<(u32, Network)>>,
    /// Of the buckets that turned out to be elsewhere than the settings say.
    regions: Mutex<HashMap<String, String>>,
}

/// What a save has found out about the store, so that the next need not send its bytes twice.
#[derive(Default)]
pub(super) struct Quirks {
    pub wants_bare_etags: Learned,
    pub wants_equal_parts: Learned,
    pub copies_only_without_a_condition: Learned,
}

#[derive(Default)]
pub(super) struct Learned(AtomicBool);

impl Learned {
    pub fn is_so(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub fn note(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Client {
    /// One serves for as long as the environment stays as it is, so that credentials and connections are kept.
    pub fn shared() -> Result<Arc<Self>> {
        type Environment = (u32, Vec<(OsString, OsString)>);
        static SHARED: Mutex<Option<(Environment, Arc<Client>)>> = Mutex::new(None);
        let environment = (std::process::id(), std::env::vars_os().collect());
        let known = locked(&SHARED).as_ref().filter(|(then, _)| *then == environment).map(|(_, client)| client.clone());
        if let Some(client) = known {
            return Ok(client);
        }
        let client = Arc::new(Self { settings: Settings::load()?, ..Self::default() });
        *locked(&SHARED) = Some((environment, client.clone()));
        Ok(client)
    }

    fn network(&self) -> Network {
        let mut kept = locked(&self.network);
        kept.take_if(|(process, _)| *process != std::process::id());
        kept.get_or_insert_with(|| (std::process::id(), Network::new(&self.settings))).1.clone()
    }

    /// Tries until the answer is one that would not be different next time, or until the tries are used up.
    pub fn send(self: &Arc<Self>, request: &Request, stop: Stop) -> Result<Reply> {
        let mut tries = 0;
        loop {
            tries += 1;
            let is_last = tries >= self.settings.attempts;
            match self.attempt(request, stop)? {
                Attempt::Answered(reply) if is_last || !reply.is_passing_fault() => return Ok(reply),
                Attempt::Answered(reply) => pause(tries, reply.retry_after(), stop)?,
                Attempt::Unanswered(error) if is_last => return Err(error),
                Attempt::Unanswered(_) => pause(tries, Duration::ZERO, stop)?,
            }
        }
    }

    /// Reads one version of an object. Some stores know an ETag only without its quotes.
    pub fn send_if_match(self: &Arc<Self>, request: Request, etag: &str, stop: Stop) -> Result<Reply> {
        let reply = self.send(&request.clone().header("if-match", etag), stop)?;
        if reply.status == StatusCode::PRECONDITION_FAILED && bare(etag) != etag {
            return self.send(&request.header("if-match", bare(etag)), stop);
        }
        Ok(reply)
    }

    /// One try. It runs on a thread of its own, so that a silent server cannot keep the caller from stopping.
    pub fn attempt(self: &Arc<Self>, request: &Request, stop: Stop) -> Result<Attempt> {
        let (sender, ended) = mpsc::channel();
        let (client, sent) = (self.clone(), request.clone());
        std::thread::Builder::new().spawn(move || _ = sender.send(client.exchange(&sent)))?;
        loop {
            match ended.recv_timeout(GLANCE) {
                Ok(attempt) => return attempt,
                Err(mpsc::RecvTimeoutError::Disconnected) => {
                    return Err(io::Error::other("the request broke off").into());
                }
                Err(mpsc::RecvTimeoutError::Timeout) => {}
            }
            if let Err(stopped) = stop() {
                let grace = if matches!(request.method, Method::PUT | Method::POST) {
                    WAIT_FOR_A_WRITE
                } else {
                    Duration::ZERO
                };
                return ended.recv_timeout(grace).unwrap_or(Err(stopped));
            }
        }
    }

    /// Goes on to the right region, if the answer names another.
    fn exchange(&self, request: &Request) -> Result<Attempt> {
        let exchange = Exchange { request, settings: &self.settings, network: &self.network() };
        let key = match &request.address {
            Address::Bucket(key) => key,
            Address::Web(url) => return exchange.with_the_web(url),
        };
        let region = locked(&self.regions).get(&key.bucket).unwrap_or(&self.settings.region).clone();
        let attempt = exchange.with_a_bucket(key, &region, &self.credentials)?;
        let reply = match &attempt {
            Attempt::Answered(reply) if matches!(reply.status.as_u16(), 301 | 307 | 400) => reply,
            _ => return Ok(attempt),
        };
        let named = reply.header("x-amz-bucket-region").map(str::to_owned).or_else(|| reply.field("Error", "Region"));
        let is_a_name = |name: &String| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
        match named.filter(is_a_name) {
            Some(right) if right != region => {
                locked(&self.regions).insert(key.bucket.clone(), right.clone());
                exchange.with_a_bucket(key, &right, &self.credentials)
            }
            _ => Ok(attempt),
        }
    }
}
