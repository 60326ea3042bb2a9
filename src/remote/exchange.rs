//! One request put into HTTP, and its answer read.

use std::io::{self, Read};
use std::path::Path;
use std::time::Duration;

use ureq::Body;
use ureq::http::{self, StatusCode, header};

use super::address::{Address, Key};
use super::credentials::Credentials;
use super::network::Network;
use super::proxy::Route;
use super::reply::Reply;
use super::request::{Request, Wants, hex};
use super::settings::Settings;
use super::web;
use crate::error::{Error, Result};

/// A request's whole time limit allows for a line that is this slow.
const LEAST_BYTES_A_SECOND: u64 = 16 << 10;
const MOST_REDIRECTS: u32 = 5;

/// How one try ended, unless trying again is pointless.
pub(super) enum Attempt {
    Answered(Reply),
    /// The request may or may not have had its effect.
    Unanswered(Error),
}

pub(super) struct Exchange<'a> {
    pub request: &'a Request,
    pub settings: &'a Settings,
    pub network: &'a Network,
}

impl Exchange<'_> {
    pub fn with_a_bucket(&self, key: &Key, region: &str, credentials: &Credentials) -> Result<Attempt> {
        let mut head = self.head_for(&(self.settings.url_of(key, region) + &self.request.query))?;
        let route = Route::to_aws(&head.uri)?;
        // A signature takes a run of spaces as one, and covers only ASCII. Amazon's own headers always are that.
        for (name, value) in self.request.headers.iter().filter(|(_, value)| value.is_ascii()) {
            let words: Vec<&[u8]> = value.split(|&byte| byte == b' ').filter(|word| !word.is_empty()).collect();
            append(&mut head, name, &words.join(&b' '))?;
        }
        let digest = ring::digest::digest(&ring::digest::SHA256, &self.request.body);
        append(&mut head, "x-amz-content-sha256", hex(digest.as_ref()).as_bytes())?;
        credentials.sign(&mut head, region, self.settings, self.network)?;
        let was_unsigned = !head.headers.contains_key(header::AUTHORIZATION);
        Ok(match self.run(head, &route)? {
            Attempt::Answered(reply) => Attempt::Answered(Reply { was_unsigned, ..reply }),
            unanswered => unanswered,
        })
    }

    /// Each redirect can lead through another proxy.
    pub fn with_the_web(&self, first_url: &str) -> Result<Attempt> {
        let mut url = first_url.to_owned();
        for _ in 0..=MOST_REDIRECTS {
            let (public_url, login) = web::without_login(&url);
            let mut head = self.head_for(&public_url)?;
            head.headers.extend(login.map(|login| (header::AUTHORIZATION, login)));
            let route = Route::to_the_web(&head.uri)?;
            let reply = match self.run(head, &route)? {
                Attempt::Answered(reply) if matches!(reply.status.as_u16(), 301..=303 | 307 | 308) => reply,
                attempt => return Ok(attempt),
            };
            let location = reply.headers.get(header::LOCATION).map(|it| String::from_utf8_lossy(it.as_bytes()));
            let next = location.and_then(|location| web::resolved(&url, &location));
            let Some(Ok(Address::Web(next))) = next.map(|next| Address::parse(Path::new(&next))) else { break };
            if url.starts_with("https:") && !next.starts_with("https:") {
                return Err(io::Error::other("the server redirects from HTTPS to HTTP, which is not followed").into());
            }
            url = next;
        }
        Err(io::Error::other("the server's redirects lead nowhere").into())
    }

    fn head_for(&self, url: &str) -> Result<http::request::Parts> {
        let request = http::Request::builder().method(self.request.method.clone()).uri(url).body(());
        Ok(request.map_err(|_| not_a_url())?.into_parts().0)
    }

    fn run(&self, mut head: http::request::Parts, route: &Route) -> Result<Attempt> {
        let Request { headers, body, wants, .. } = self.request;
        for (name, _) in headers {
            head.headers.remove(name);
        }
        for (name, value) in headers {
            append(&mut head, name, value)?;
        }
        let bytes = body.len() as u64 + if *wants == Wants::Document { 0 } else { wants.most_bytes() };
        let limit = self.settings.patience * 15 + Duration::from_secs(bytes / LEAST_BYTES_A_SECOND);
        let name_the_proxy = |error: Error| match route {
            Route::Direct => error,
            Route::Through { variable, .. } => error.context(format_args!("through the proxy in {variable}")),
        };
        match self.network.run(head, body, route, Some(limit)).and_then(|response| read_reply(response, *wants)) {
            Ok(reply) => Ok(Attempt::Answered(reply)),
            Err(error) => passing_fault(error).map(name_the_proxy).map(Attempt::Unanswered).map_err(name_the_proxy),
        }
    }
}

fn not_a_url() -> Error {
    Error::invalid("this is not a valid URL")
}

fn append(head: &mut http::request::Parts, name: &str, value: &[u8]) -> Result<()> {
    let header = http::HeaderName::try_from(name).ok().zip(http::HeaderValue::from_bytes(value).ok());
    let (name, value) = header.ok_or_else(|| Error::invalid(format!("the header {name} cannot be sent over HTTP")))?;
    head.headers.append(name, value);
    Ok(())
}

fn read_reply(response: http::Response<Body>, wanted: Wants) -> Result<Reply, ureq::Error> {
    let (head, body) = response.into_parts();
    let wants = if head.status.is_success() { wanted } else { Wants::Document };
    let mut reply = Reply { status: head.status, headers: head.headers, ..Reply::default() };
    let is_the_whole_object = match (wants, body.content_length()) {
        (Wants::Range(most), Some(len)) => reply.status == StatusCode::OK && len > most,
        (Wants::Range(_), None) => reply.status == StatusCode::OK && reply.content_range().is_none(),
        (Wants::Aside, Some(len)) => len > wants.most_bytes(),
        _ => false,
    };
    if is_the_whole_object {
        return Ok(reply);
    }
    if let Wants::Range(most) = wants {
        reply.body.reserve(most as usize);
    }
    // Reading to the very end gives the connection back.
    body.into_reader().take(wants.most_bytes() + 1).read_to_end(&mut reply.body)?;
    if matches!(wants, Wants::Document | Wants::Aside) {
        reply.code = reply.field("Error", "Code");
    }
    let is_cut_short = match wants {
        Wants::Range(_) => {
            reply.content_range().is_some_and(|(span, _)| (reply.body.len() as u64) < span.end - span.start)
        }
        Wants::Document => reply.status == StatusCode::OK && !reply.body.is_empty() && reply.document().is_err(),
        Wants::Start(_) | Wants::Aside => false,
    };
    if is_cut_short { Err(io::Error::from(io::ErrorKind::UnexpectedEof).into()) } else { Ok(reply) }
}

/// `Err` for a fault that would come again. The words are ours wherever the library's could quote the URL.
fn passing_fault(error: ureq::Error) -> Result<Error> {
    let failure = |kind, message: &str| Error::from(io::Error::new(kind, message.to_owned()));
    let lasting = |message: &str| Err(failure(io::ErrorKind::Other, message));
    Ok(match error {
        ureq::Error::Timeout(_) => failure(io::ErrorKind::TimedOut, "the server does not answer in time"),
        ureq::Error::Io(cause) => match cause.kind() {
            io::ErrorKind::InvalidData => return lasting(&format!("no secure connection can be made: {cause}")),
            io::ErrorKind::UnexpectedEof => failure(io::ErrorKind::ConnectionAborted, "the server's answer breaks off"),
            kind => failure(kind, &format!("the server cannot be reached: {cause}")),
        },
        ureq::Error::Rustls(cause) => return lasting(&format!("no secure connection can be made: {cause}")),
        ureq::Error::HostNotFound => return lasting("the server's name is not known"),
        ureq::Error::ConnectProxyFailed(why) => failure(io::ErrorKind::ConnectionRefused, &why),
        ureq::Error::BadUri(_) | ureq::Error::Http(_) => return Err(not_a_url()),
        _ => failure(io::ErrorKind::ConnectionAborted, "the connection fails, or the server does not speak HTTP"),
    })
}
