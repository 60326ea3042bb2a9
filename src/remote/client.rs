//! Sending requests: signed, limited in time, tried again, and given up when the caller says so.

use std::collections::HashMap;
use std::ffi::OsString;
use std::io::{self, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::{Duration, Instant};

use ureq::http::{self, Method, StatusCode};
use ureq::{Agent, Body};

use super::address::Address;
use super::credentials::{Credentials, local_context};
use super::reply::Reply;
use super::request::{Request, Wants};
use super::settings::Settings;
use crate::error::{Error, Result};
use crate::file::Stop;

/// How often a wait looks at the caller's wish to stop.
pub(super) const GLANCE: Duration = Duration::from_millis(50);
/// An upload can be aborted only once its start has been answered, and wholly only once its parts have arrived.
const WAIT_FOR_A_WRITE: Duration = Duration::from_secs(2);
const FIRST_PAUSE: Duration = Duration::from_millis(200);
const LONGEST_PAUSE: Duration = Duration::from_secs(20);
/// A request's whole time limit allows for a line that is this slow.
const LEAST_BYTES_A_SECOND: u64 = 16 << 10;
const MOST_REDIRECTS: u32 = 5;

/// For requests that have to be seen through.
pub(super) const NEVER: Stop = &|| Ok(());

pub(super) struct Client {
    pub settings: Settings,
    credentials: Credentials,
    /// With the process that it is for: connections must not be shared across a fork.
    agent: Mutex<Option<(u32, Agent)>>,
    /// Of the buckets that turned out to be elsewhere than the settings say.
    regions: Mutex<HashMap<String, String>>,
}

/// How one try ended, unless trying again is pointless.
pub(super) enum Attempt {
    Answered(Reply),
    /// The request may or may not have had its effect.
    Unanswered(Error),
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
        let (settings, credentials) = (Settings::load(&local_context())?, Credentials::new());
        let client = Arc::new(Self { settings, credentials, agent: Mutex::default(), regions: Mutex::default() });
        *locked(&SHARED) = Some((environment, client.clone()));
        Ok(client)
    }

    fn agent(&self) -> Agent {
        let mut kept = locked(&self.agent);
        kept.take_if(|(process, _)| *process != std::process::id());
        let create = || {
            let patience = Some(self.settings.patience);
            let config = Agent::config_builder()
                .http_status_as_error(false)
                .max_redirects(0)
                .user_agent(concat!("qtedit/", env!("CARGO_PKG_VERSION")))
                .accept_encoding("identity")
                .tls_config(self.settings.tls.clone())
                .max_idle_connections(32)
                .max_idle_connections_per_host(32)
                .timeout_resolve(patience)
                .timeout_connect(patience)
                .timeout_per_read(patience)
                .timeout_per_write(patience);
            (std::process::id(), config.build().new_agent())
        };
        kept.get_or_insert_with(create).1.clone()
    }

    /// Tries until the answer is one that would not be different next time, or until the tries are used up.
    pub fn send(self: &Arc<Self>, request: &Request, stop: Stop) -> Result<Reply> {
        let mut tries = 0;
        loop {
            tries += 1;
            let is_last = tries >= self.settings.attempts;
            match self.attempt(request, stop)? {
                Attempt::Answered(reply) if is_last || !reply.is_passing_fault() => return Ok(reply),
                Attempt::Unanswered(error) if is_last => return Err(error),
                _ => pause(tries, stop)?,
            }
        }
    }

    /// One try. It runs on a thread of its own, so that a silent server cannot keep the caller from stopping.
    pub fn attempt(self: &Arc<Self>, request: &Request, stop: Stop) -> Result<Attempt> {
        let (sender, ended) = mpsc::channel();
        let (client, sent) = (self.clone(), request.clone());
        std::thread::Builder::new().spawn(move || _ = sender.send(client.exchange_in_right_region(&sent)))?;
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

    fn exchange_in_right_region(&self, request: &Request) -> Result<Attempt> {
        let Address::Bucket(key) = &request.address else { return self.exchange(request, "") };
        let region = locked(&self.regions).get(&key.bucket).unwrap_or(&self.settings.region).clone();
        let attempt = self.exchange(request, &region)?;
        let reply = match &attempt {
            Attempt::Answered(reply) if matches!(reply.status.as_u16(), 301 | 307 | 400) => reply,
            _ => return Ok(attempt),
        };
        let named = reply.header("x-amz-bucket-region").map(str::to_owned).or_else(|| reply.field("Error", "Region"));
        let is_a_name = |name: &String| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
        match named.filter(is_a_name) {
            Some(right) if right != region => {
                locked(&self.regions).insert(key.bucket.clone(), right.clone());
                self.exchange(request, &right)
            }
            _ => Ok(attempt),
        }
    }

    fn exchange(&self, request: &Request, region: &str) -> Result<Attempt> {
        let agent = self.agent();
        let head = self.head_of(request, region, &agent)?;
        let is_signed = head.headers.contains_key("authorization");
        let response = if matches!(request.method, Method::PUT | Method::POST) {
            self.run(&agent, request, http::Request::from_parts(head, &request.body[..]))
        } else {
            self.run(&agent, request, http::Request::from_parts(head, ()))
        };
        let was_unsigned = !is_signed && matches!(request.address, Address::Bucket(_));
        match response.and_then(|response| read_reply(response, request)) {
            Ok(reply) => Ok(Attempt::Answered(Reply { was_unsigned, ..reply })),
            Err(error) => unanswered(error),
        }
    }

    fn run(
        &self,
        agent: &Agent,
        request: &Request,
        sent: http::Request<impl ureq::AsSendBody>,
    ) -> Result<http::Response<Body>, ureq::Error> {
        let bytes =
            request.body.len() as u64 + if request.wants == Wants::Document { 0 } else { request.wants.most_bytes() };
        let limit = self.settings.patience * 15 + Duration::from_secs(bytes / LEAST_BYTES_A_SECOND);
        let mut sent = agent.configure_request(sent).timeout_global(Some(limit));
        if let Address::Web(url) = &request.address {
            sent = sent.max_redirects(MOST_REDIRECTS).https_only(url.starts_with("https:"));
        }
        agent.run(sent.build())
    }

    fn head_of(&self, request: &Request, region: &str, agent: &Agent) -> Result<http::request::Parts> {
        let url = match &request.address {
            Address::Bucket(key) => self.settings.url_of(key, region) + &request.query,
            Address::Web(url) => url.clone(),
        };
        let mut builder = http::Request::builder().method(request.method.clone()).uri(url);
        // A signature takes a run of spaces as one, and covers only ASCII. Amazon's own headers always are that.
        for (name, value) in request.headers.iter().filter(|(_, value)| value.is_ascii()) {
            let words: Vec<&[u8]> = value.split(|&byte| byte == b' ').filter(|word| !word.is_empty()).collect();
            builder = builder.header(name, words.join(&b' '));
        }
        if matches!(request.address, Address::Bucket(_)) {
            let digest = ring::digest::digest(&ring::digest::SHA256, &request.body);
            builder = builder.header("x-amz-content-sha256", hex(digest.as_ref()));
        }
        let (mut head, ()) = builder.body(()).map_err(|_| Error::invalid("this is not a valid URL"))?.into_parts();
        if matches!(request.address, Address::Bucket(_)) {
            self.credentials.sign(&mut head, region, &self.settings, agent)?;
        }
        for (name, _) in &request.headers {
            head.headers.remove(name);
        }
        for (name, value) in &request.headers {
            if let (Ok(name), Ok(value)) = (http::HeaderName::try_from(name), http::HeaderValue::from_bytes(value)) {
                head.headers.append(name, value);
            }
        }
        Ok(head)
    }
}

pub(super) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn read_reply(response: http::Response<Body>, request: &Request) -> Result<Reply, ureq::Error> {
    let (head, body) = response.into_parts();
    let wants = if head.status.is_success() { request.wants } else { Wants::Document };
    let is_too_long = body.content_length().is_none_or(|len| len > wants.most_bytes());
    let ignores_the_range = matches!(wants, Wants::Range(_)) && head.status == StatusCode::OK && is_too_long;
    let mut bytes = Vec::new();
    if !ignores_the_range {
        bytes.reserve(if matches!(wants, Wants::Range(_)) { wants.most_bytes() as usize } else { 0 });
        // Reading to the very end gives the connection back.
        body.into_reader().take(wants.most_bytes() + 1).read_to_end(&mut bytes)?;
    }
    let mut reply = Reply { status: head.status, headers: head.headers, body: bytes, code: None, was_unsigned: false };
    if wants == Wants::Document {
        reply.code = reply.field("Error", "Code");
    }
    let is_cut_short = match wants {
        Wants::Range(_) => {
            reply.content_range().is_some_and(|(span, _)| (reply.body.len() as u64) < span.end - span.start)
        }
        Wants::Document => reply.status == StatusCode::OK && !reply.body.is_empty() && reply.document().is_err(),
        Wants::Start(_) => false,
    };
    if is_cut_short { Err(io::Error::from(io::ErrorKind::UnexpectedEof).into()) } else { Ok(reply) }
}

/// The words are ours wherever the library's could quote the URL.
fn unanswered(error: ureq::Error) -> Result<Attempt> {
    let failure = |kind, message: &str| Error::from(io::Error::new(kind, message.to_owned()));
    let lasting = |message: &str| Err(failure(io::ErrorKind::Other, message));
    Ok(Attempt::Unanswered(match error {
        ureq::Error::Timeout(_) => failure(io::ErrorKind::TimedOut, "the server does not answer in time"),
        ureq::Error::Io(cause) => match cause.kind() {
            io::ErrorKind::InvalidData => return lasting(&format!("no secure connection can be made: {cause}")),
            io::ErrorKind::UnexpectedEof => failure(io::ErrorKind::ConnectionAborted, "the server's answer breaks off"),
            kind => failure(kind, &format!("the server cannot be reached: {cause}")),
        },
        ureq::Error::Rustls(cause) => return lasting(&format!("no secure connection can be made: {cause}")),
        ureq::Error::HostNotFound => return lasting("the server's name is not known"),
        ureq::Error::BadUri(_) | ureq::Error::Http(_) => return Err(Error::invalid("this is not a valid URL")),
        ureq::Error::TooManyRedirects | ureq::Error::RedirectFailed => {
            return lasting("the server's redirects lead nowhere");
        }
        ureq::Error::RequireHttpsOnly(_) => {
            return lasting("the server redirects from HTTPS to HTTP, which is not followed");
        }
        _ => failure(io::ErrorKind::ConnectionAborted, "the connection fails, or the server does not speak HTTP"),
    }))
}

/// Longer after each try, and by chance, so that many clients do not come back at once.
pub(super) fn pause(tries: u32, stop: Stop) -> Result<()> {
    let longest = FIRST_PAUSE.saturating_mul(1 << tries.saturating_sub(1).min(16)).min(LONGEST_PAUSE);
    let until = Instant::now() + longest.mul_f64(0.5 + fastrand::f64() / 2.0);
    while let Some(left) = until.checked_duration_since(Instant::now()) {
        stop()?;
        std::thread::sleep(left.min(GLANCE));
    }
    Ok(())
}
