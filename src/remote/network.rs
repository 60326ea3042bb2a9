//! Connections: direct, through a proxy's tunnel, or to a proxy that passes plain HTTP on.

use std::time::Duration;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use ureq::http::header::{HOST, PROXY_AUTHORIZATION};
use ureq::http::{self, HeaderValue, Method, request};
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{
    Buffers, ConnectProxyConnector, ConnectionDetails, Connector, NextTimeout, TcpConnector, Transport,
};
use ureq::{Agent, Body, Proxy};

use super::proxy::Route;
use super::settings::Settings;
use super::tls::Tls;

pub(super) type Response = Result<http::Response<Body>, ureq::Error>;

#[derive(Clone, Debug)]
pub(super) struct Network {
    usual: Agent,
    /// ureq would ask a proxy for a tunnel even for plain HTTP, which proxies refuse for ports other than 443.
    forwarding: Agent,
}

impl Network {
    pub fn new(settings: &Settings) -> Self {
        let patience = Some(settings.patience);
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .proxy(None)
            .user_agent(concat!("qtedit/", env!("CARGO_PKG_VERSION")))
            .accept_encoding("identity")
            .max_idle_connections(32)
            .max_idle_connections_per_host(32)
            .timeout_resolve(patience)
            .timeout_connect(patience)
            .timeout_per_read(patience)
            .timeout_per_write(patience)
            .build();
        let tls = Tls::new(settings.ca_bundle.clone());
        let connector = || ().chain(ConnectProxyConnector::default()).chain(TcpConnector::default()).chain(tls.clone());
        Self {
            usual: Agent::with_parts(config.clone(), connector(), DefaultResolver::default()),
            forwarding: Agent::with_parts(config, connector().chain(Forwarding), DefaultResolver::default()),
        }
    }

    pub fn run(&self, mut head: request::Parts, body: &[u8], route: &Route, limit: Option<Duration>) -> Response {
        let (agent, tunnel) = match route {
            Route::Direct => (&self.usual, None),
            Route::Through { proxy, .. } if head.uri.scheme_str() == Some("https") => {
                (&self.usual, Some(proxy.clone()))
            }
            Route::Through { proxy, .. } => {
                address_to(proxy, &mut head)?;
                (&self.forwarding, None)
            }
        };
        if matches!(head.method, Method::PUT | Method::POST) {
            send(agent, http::Request::from_parts(head, body), tunnel, limit)
        } else {
            send(agent, http::Request::from_parts(head, ()), tunnel, limit)
        }
    }
}

fn send(
    agent: &Agent,
    request: http::Request<impl ureq::AsSendBody>,
    tunnel: Option<Proxy>,
    limit: Option<Duration>,
) -> Response {
    agent.run(agent.configure_request(request).proxy(tunnel).timeout_global(limit).build())
}

pub(super) fn basic_login(user: &[u8], password: &[u8]) -> Result<HeaderValue, http::Error> {
    Ok(format!("Basic {}", BASE64_STANDARD.encode([user, b":", password].concat())).try_into()?)
}

/// The whole URL becomes the path, behind a slash that [`AbsoluteForm`] takes out again.
fn address_to(proxy: &Proxy, head: &mut request::Parts) -> Result<(), http::Error> {
    let host = head.uri.authority().map_or("", |authority| authority.as_str());
    head.headers.entry(HOST).or_insert(host.try_into()?);
    if let Some(user) = proxy.username() {
        let login = basic_login(user.as_bytes(), proxy.password().unwrap_or_default().as_bytes())?;
        head.headers.insert(PROXY_AUTHORIZATION, login);
    }
    let scheme = proxy.uri().scheme_str().unwrap_or("http");
    head.uri = format!("{scheme}://{}:{}/{}", proxy.host(), proxy.port(), head.uri).try_into()?;
    Ok(())
}

#[derive(Debug)]
struct Forwarding;

impl<In: Transport> Connector<In> for Forwarding {
    type Out = AbsoluteForm<In>;

    fn connect(&self, _: &ConnectionDetails, inner: Option<In>) -> Result<Option<Self::Out>, ureq::Error> {
        Ok(inner.map(|inner| AbsoluteForm { inner, is_between_requests: true }))
    }
}

/// Turns `GET /http://host/path` into `GET http://host/path`, the form of RFC 9112, section 3.2.2.
#[derive(Debug)]
struct AbsoluteForm<T> {
    inner: T,
    is_between_requests: bool,
}

impl<T: Transport> Transport for AbsoluteForm<T> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.inner.buffers()
    }

    fn transmit_output(&mut self, mut len: usize, timeout: NextTimeout) -> Result<(), ureq::Error> {
        let output = &mut self.inner.buffers().output()[..len];
        if self.is_between_requests
            && let Some(slash) = output.iter().position(|&byte| byte == b'/')
        {
            output.copy_within(slash + 1.., slash);
            (len, self.is_between_requests) = (len - 1, false);
        }
        self.inner.transmit_output(len, timeout)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        self.is_between_requests = true;
        self.inner.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.inner.is_open()
    }

    fn is_tls(&self) -> bool {
        self.inner.is_tls()
    }
}
