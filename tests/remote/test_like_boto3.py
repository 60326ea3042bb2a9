"""boto3 and qtedit get the same settings, and have to arrive as the same identity, by the same way, or both fail."""

from __future__ import annotations

import json
import os
import socket
import ssl
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from urllib.parse import parse_qs, urlsplit

import pytest
from relay import Relay, Reply, Request, error
from store import Store, movie

# STS issues long keys of letters and digits. Ours spell, in hexadecimal, who asked for them.
ASSUMED = "ASIAASSUMEDROLE0"
EXPIRY = "2099-01-01T00:00:00Z"
# Without a region, boto3 knows only Amazon's own STS.
READ = """import boto3, botocore.config
config = botocore.config.Config(retries={"total_max_attempts": 1})
boto3.Session(region_name="us-east-1").client("s3", config=config).get_object(Bucket="media", Key="a.mp4")"""


def signer_of(request: Request) -> str:
    key = request.headers.get("authorization", "Credential=nobody").partition("Credential=")[2].partition("/")[0]
    if key.startswith(ASSUMED):
        key = bytes.fromhex(key.removeprefix(ASSUMED)).decode()
    return "+".join(filter(None, [key, request.headers.get("x-amz-security-token")]))


def issued(key: str) -> dict[str, str]:
    return {"AccessKeyId": key, "SecretAccessKey": "s", "Expiration": EXPIRY}


def assume_a_role(request: Request) -> Reply:
    asked = parse_qs(request.body.decode() or urlsplit(request.target).query)
    form = {name: values[0] for name, values in asked.items()}
    role, action = form["RoleArn"].rpartition("/")[2], form["Action"]
    if role == "denied":
        return error(403, "AccessDenied")
    proof = [form.get("WebIdentityToken") or signer_of(request), form.get("ExternalId")]
    identity = ".".join(filter(None, [role, *proof]))
    fields = issued(ASSUMED + identity.encode().hex()) | {"SessionToken": "T"}
    inner = "".join(f"<{name}>{value}</{name}>" for name, value in fields.items())
    user = f"<Arn>arn:aws:sts::123456789012:assumed-role/{role}/s</Arn><AssumedRoleId>AROA:s</AssumedRoleId>"
    result = f"<Credentials>{inner}</Credentials><AssumedRoleUser>{user}</AssumedRoleUser>"
    result = f"<{action}Result>{result}</{action}Result>"
    return Reply(200, f"<{action}Response>{result}</{action}Response>".encode())


class Cloud:
    """Plays STS, a container's agent, an instance's metadata and a bucket that lets anyone in."""

    def __init__(self) -> None:
        self.readers: list[str] = []

    def __call__(self, request: Request) -> Reply:
        if request.method == "POST" or "Action=" in request.target:
            return assume_a_role(request)
        if request.target.endswith("/a.mp4"):
            self.readers.append(signer_of(request))
            return Reply(206, movie(0), {"content-range": f"bytes 0-{len(movie(0)) - 1}/{len(movie(0))}"})
        if request.target.endswith(("/token", "/security-credentials/")):
            return Reply(200, b"name")
        key = "CONTAINER" + request.headers.get("authorization", "") if request.target == "/agent" else "INSTANCE"
        return Reply(200, json.dumps(issued(key) | {"Token": "T", "Code": "Success"}).encode())


def by_both(store: Store, cloud: Cloud) -> tuple[str | None, str | None, str]:
    """Who read the object when boto3 tried, who when qtedit did, and what qtedit said."""
    subprocess.run([sys.executable, "-c", READ], env=store.env, cwd=store.folder, capture_output=True)
    theirs = cloud.readers.pop() if cloud.readers else None
    process = store.start("info", "s3://media/a.mp4")
    said = process.communicate()[1]
    assert (process.returncode == 0) == bool(cloud.readers), said
    return theirs, cloud.readers.pop() if cloud.readers else None, said


@pytest.fixture
def cloud(store: Store) -> Cloud:
    store.relay.rule = cloud = Cloud()
    store.env = {
        "PATH": os.environ["PATH"],
        "HOME": str(store.folder),
        "AWS_ENDPOINT_URL": store.relay.url,
        "AWS_EC2_METADATA_SERVICE_ENDPOINT": store.relay.url + "/",
        "AWS_MAX_ATTEMPTS": "1",
    }
    (store.folder / ".aws").mkdir()
    (store.folder / "token").write_text("OIDC")
    return cloud


def keys(name: str) -> str:
    return f"aws_access_key_id = {name}\naws_secret_access_key = s\n"


def role(name: str, **settings: str) -> str:
    return f"role_arn = arn:aws:iam::123456789012:role/{name}\n" + "".join(f"{k} = {v}\n" for k, v in settings.items())


ENV = "AWS_ACCESS_KEY_ID=ENV AWS_SECRET_ACCESS_KEY=s"
AGENT = "AWS_CONTAINER_CREDENTIALS_FULL_URI=RELAY/agent"
WEB = "AWS_WEB_IDENTITY_TOKEN_FILE=token AWS_ROLE_ARN=arn:aws:iam::123456789012:role/web"
PROCESS = f"credential_process = echo '{json.dumps(issued('PROCESS') | {'Version': 1})}'\n"
THREE = f"[default]\n{keys('DEFAULT')}[a]\n{keys('A')}[b]\n{keys('B')}"
D = "[default]\n"

# The variables, the config file, the credentials file, and the identity or else a word of qtedit's message.
Row = tuple[str, str, str, str]
SAME_IDENTITY: list[Row] = [
    ("", "", "", "INSTANCE+T"),
    (f"{ENV} AWS_PROFILE=a", "", THREE, "ENV"),
    (f"{ENV} AWS_SECURITY_TOKEN=OLD", "", "", "ENV+OLD"),
    ("AWS_ACCESS_KEY_ID= AWS_SECRET_ACCESS_KEY= AWS_SESSION_TOKEN=", "", THREE, "DEFAULT"),
    (f"{ENV} AWS_SESSION_TOKEN=", "", "", "ENV"),
    ("AWS_SECRET_ACCESS_KEY=s", "", THREE, "DEFAULT"),
    ("AWS_DEFAULT_PROFILE=a", "", THREE, "A"),
    ("AWS_DEFAULT_PROFILE=a AWS_PROFILE=b", "", THREE, "A"),
    ("", f"[profile default]\n{keys('CONFIG')}", "", "CONFIG"),
    ("", "", D + "AWS_ACCESS_KEY_ID: UPPER\r\nAws_Secret_Access_Key=s\r\n", "UPPER"),
    ("AWS_PROFILE=a", "", f"[DEFAULT]\n{keys('SHARED')}[a]\n", "SHARED"),
    ("", D + keys("CONFIG"), THREE, "DEFAULT"),
    ("", "", D + PROCESS, "PROCESS"),
    ("", D + PROCESS + keys("CONFIG"), "", "PROCESS"),
    ("", D + PROCESS, THREE, "DEFAULT"),
    ("", D + role("r", source_profile="a", external_id="xid"), THREE, "r.A.xid+T"),
    ("", D + role("r", source_profile="default"), THREE, "r.DEFAULT+T"),
    ("", D + role("r", source_profile="p", region="auto") + f"[profile p]\n{PROCESS}", "", "r.PROCESS+T"),
    ("", D + role("r", source_profile="p") + "[profile p]\n" + role("q", source_profile="b"), THREE, "r.q.B+T+T"),
    (AGENT, D + role("r", credential_source="EcsContainer"), "", "r.CONTAINER+T+T"),
    ("", D + role("r", credential_source="Ec2InstanceMetadata"), "", "r.INSTANCE+T+T"),
    (ENV, D + role("r", credential_source="Environment"), "", "ENV"),
    ("", D + role("r", web_identity_token_file="token"), "", "r.OIDC+T"),
    (WEB, "", THREE, "web.OIDC+T"),
    (WEB, D + role("r", source_profile="a"), THREE, "r.A+T"),
    (
        f"{AGENT} AWS_CONTAINER_AUTHORIZATION_TOKEN=x AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE=token",
        "",
        "",
        "CONTAINEROIDC+T",
    ),
    (f"{AGENT} BOTO_CONFIG=~/.aws/config", f"[Credentials]\n{keys('BOTO')}", "", "BOTO"),
]
BOTH_FAIL: list[Row] = [
    ("AWS_ACCESS_KEY_ID=LONE", "", THREE, "AWS_SECRET_ACCESS_KEY"),
    ("AWS_DEFAULT_PROFILE=c", "", THREE, "no AWS profile 'c'"),
    ("AWS_PROFILE=c", f"[c]\n{keys('C')}", THREE, "no AWS profile 'c'"),
    ("", "", D + "aws_access_key_id = LONE\n", "aws_secret_access_key"),
    ("", "", THREE + D, "[default] twice"),
    ("", D + "credential_process = echo nothing\n", "", "credential_process"),
    ("", D + role("denied", source_profile="a"), THREE, "role_arn"),
    ("", D + role("r"), THREE, "source_profile"),
    ("", D + role("r", source_profile="default"), "", "source_profile"),
    ("", D + role("r", credential_source="Environment"), "", "credential_source"),
    ("", D + role("r", web_identity_token_file="missing"), "", "web_identity_token_file"),
    ("AWS_WEB_IDENTITY_TOKEN_FILE=token", "", THREE, "AWS_ROLE_ARN"),
    ("", D + "sso_account_id = 1\nsso_role_name = r\n", THREE, "log in again"),
]
NOT_SUPPORTED: list[Row] = [
    ("", D + role("r", source_profile="a", mfa_serial="1234567890"), THREE, "mfa_serial"),
    ("", D + "login_session = arn\n", "", "login_session"),
    ("AWS_CREDENTIAL_FILE=token", "", "", "AWS_CREDENTIAL_FILE"),
]


def set_up(store: Store, variables: str, config: str = "", credentials: str = "") -> None:
    store.env |= dict(pair.split("=") for pair in variables.replace("RELAY", store.relay.url).split())
    (store.folder / ".aws/config").write_text(config)
    (store.folder / ".aws/credentials").write_text(credentials)


@pytest.mark.parametrize("row", SAME_IDENTITY, ids=lambda row: row[3])
def test_the_same_identity(store: Store, cloud: Cloud, row: Row) -> None:
    set_up(store, *row[:3])
    assert by_both(store, cloud) == (row[3], row[3], "")


@pytest.mark.parametrize("row", BOTH_FAIL, ids=lambda row: row[3])
def test_neither_goes_on_as_another(store: Store, cloud: Cloud, row: Row) -> None:
    set_up(store, *row[:3])
    theirs, ours, said = by_both(store, cloud)
    assert (theirs, ours) == (None, None)
    assert row[3] in said


@pytest.mark.parametrize("row", NOT_SUPPORTED, ids=lambda row: row[3])
def test_what_is_not_supported_is_named(store: Store, cloud: Cloud, row: Row) -> None:
    set_up(store, *row[:3])
    failure = store.failure("info", "s3://media/a.mp4")
    assert (failure["kind"], cloud.readers) == ("unsupported", [])
    assert failure["message"].startswith(row[3])


@pytest.fixture
def proxy(cloud: Cloud) -> Iterator[Relay]:
    """For plain HTTP. It answers in the server's place."""

    def rule(request: Request) -> Reply:
        assert request.target == f"http://{request.headers['host']}/media/a.mp4"
        reply = cloud(request)
        cloud.readers[-1] = "proxy " + request.headers.get("proxy-authorization", "")
        return reply

    proxy = Relay("")
    proxy.rule = rule
    yield proxy
    proxy.close()


@pytest.mark.parametrize(
    ("variables", "way"),
    [
        ({"HTTP_PROXY": "http://PROXY"}, "proxy "),
        ({"http_proxy": "Aladdin:open%20sesame@PROXY"}, "proxy Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="),
        ({"HTTPS_PROXY": "http://PROXY"}, "ENV"),
        ({"ALL_PROXY": "http://PROXY"}, "ENV"),
        ({"HTTP_PROXY": "http://PROXY", "http_proxy": ""}, "ENV"),
        ({"HTTP_PROXY": "http://PROXY", "NO_PROXY": "other, 127.0.0.1"}, "ENV"),
        ({"HTTP_PROXY": "http://PROXY", "NO_PROXY": "127.0.0.1:1"}, "proxy "),
    ],
    ids=str,
)
def test_the_same_proxy(store: Store, cloud: Cloud, proxy: Relay, variables: dict[str, str], way: str) -> None:
    set_up(store, ENV)
    store.env |= {name: url.replace("PROXY", proxy.url.removeprefix("http://")) for name, url in variables.items()}
    assert by_both(store, cloud) == (way, way, "")


def test_a_socks_proxy_is_named_and_not_bypassed(store: Store, cloud: Cloud) -> None:
    set_up(store, f"{ENV} HTTP_PROXY=socks5://127.0.0.1:1")
    theirs, ours, said = by_both(store, cloud)
    assert (theirs, ours) == (None, None)
    assert "HTTP_PROXY names a SOCKS proxy" in said


def test_a_whole_save_goes_through_a_proxy(store: Store) -> None:
    def pass_on(request: Request) -> Reply:
        request.target = request.target.removeprefix("http://store.invalid")
        return request.forward()

    store.relay.rule = pass_on
    store.env |= {"AWS_ENDPOINT_URL": "http://store.invalid", "http_proxy": store.relay.url, "no_proxy": ""}
    store.run("faststart", store.put("a.mp4", movie()))
    assert store.get("a.mp4") == store.edited_locally(movie(), "faststart")


def serve_https(store: Store, cloud: Cloud, host: str = "127.0.0.1") -> Relay:
    """With the certificate that the usual recipe makes, which calls itself an authority's."""
    for name in ("cert", "other"):
        recipe = f"openssl req -x509 -newkey rsa:2048 -nodes -keyout {name}.key -out {name}.pem -subj /CN=test"
        recipe += f" -addext subjectAltName=IP:{host}"
        subprocess.run(recipe.split(), cwd=store.folder, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(store.folder / "cert.pem", store.folder / "cert.key")
    secure = Relay("", context)
    secure.rule, store.env["AWS_ENDPOINT_URL"] = cloud, secure.url
    return secure


@pytest.mark.parametrize(
    ("variables", "config", "host", "reader"),
    [
        ("AWS_CA_BUNDLE=cert.pem REQUESTS_CA_BUNDLE=other.pem", "", "127.0.0.1", "ENV"),
        ("REQUESTS_CA_BUNDLE=cert.pem", "", "127.0.0.1", "ENV"),
        ("REQUESTS_CA_BUNDLE=other.pem", D + "ca_bundle = cert.pem", "127.0.0.1", "ENV"),
        ("", "", "127.0.0.1", None),
        ("AWS_CA_BUNDLE=other.pem", "", "127.0.0.1", None),
        ("AWS_CA_BUNDLE=token", "", "127.0.0.1", None),
        ("AWS_CA_BUNDLE=cert.pem", "", "127.0.0.2", None),
    ],
)
def test_the_same_trust(store: Store, cloud: Cloud, variables: str, config: str, host: str, reader: str | None) -> None:
    secure = serve_https(store, cloud, host)
    set_up(store, f"{ENV} {variables}", config)
    theirs, ours, said = by_both(store, cloud)
    secure.close()
    assert (theirs, ours, "no secure connection" in said) == (reader, reader, reader is None)


def test_https_goes_through_a_tunnel(store: Store, cloud: Cloud) -> None:
    secure, asked = serve_https(store, cloud), []

    def pump(source: socket.socket, sink: socket.socket) -> None:
        with suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)

    def tunnel(listener: socket.socket) -> None:
        for _ in range(2):
            client = listener.accept()[0]
            header = b""
            while not header.endswith(b"\r\n\r\n"):
                header += client.recv(65536)
            asked.append(header.split()[:2])
            server = socket.create_connection(("127.0.0.1", int(secure.url.rpartition(":")[2])))
            client.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
            for ends in [(client, server), (server, client)]:
                threading.Thread(target=pump, args=ends, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=tunnel, args=(listener,), daemon=True).start()
        set_up(store, f"{ENV} AWS_CA_BUNDLE=cert.pem HTTPS_PROXY=http://127.0.0.1:{listener.getsockname()[1]}")
        assert by_both(store, cloud) == ("ENV", "ENV", "")
    secure.close()
    assert asked == [[b"CONNECT", secure.url.removeprefix("https://").encode()]] * 2
