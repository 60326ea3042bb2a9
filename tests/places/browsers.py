"""Plays files in headless Chromium and Firefox, from a server of its own on 127.0.0.1."""

import http.server
import json
import os
import queue
import re
import signal
import subprocess
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

COMMANDS = {
    "chrome": "chromium --headless --no-sandbox --disable-gpu --disable-quic --no-first-run"
    " --disable-background-networking --disable-component-update --disable-sync --no-proxy-server"
    " --autoplay-policy=no-user-gesture-required --remote-debugging-port=0 --user-data-dir={}",
    "firefox": "firefox-esr --headless --no-remote --profile {}",
}
FIREFOX_SETTINGS = {
    "media.autoplay.default": 0,
    "network.manage-offline-status": False,
    "network.proxy.type": 0,
    "datareporting.policy.dataSubmissionEnabled": False,
    "datareporting.healthreport.uploadEnabled": False,
    "toolkit.telemetry.enabled": False,
}
MEDIA_TYPES = {".mov": "video/quicktime", ".m4a": "audio/mp4", ".3gp": "video/3gpp"}
PAGE = """<!doctype html><body><script>
function hasPicture(video) {
  const pen = new OffscreenCanvas(32, 32).getContext('2d', {willReadFrequently: true});
  try { pen.drawImage(video, 0, 0, 32, 32); } catch { return false; }
  return new Set(new Uint32Array(pen.getImageData(0, 0, 32, 32).data.buffer)).size > 1;
}
async function play(url) {
  const video = document.body.appendChild(document.createElement('video')), began = performance.now();
  let picture = false;
  video.src = url;
  video.play().catch(() => {});
  do {
    await new Promise(done => setTimeout(done, 50));
    picture ||= video.videoWidth > 0 && hasPicture(video);
  } while (!video.ended && !video.error && performance.now() - began < 20000);
  const sound = video.mozHasAudio ?? video.webkitAudioDecodedByteCount > 0;
  const result = [video.ended && !video.error, picture, sound, video.videoWidth, video.videoHeight];
  video.removeAttribute('src');
  video.load();
  video.remove();
  return result;
}
(async () => {
  for (let n = 0; n < COUNT; n++) await fetch('/', {method: 'POST', body: JSON.stringify(await play(`/${n}`))});
})();
</script>"""


class Played(NamedTuple):
    reached_the_end: bool
    has_picture: bool
    has_sound: bool
    """Chromium decoded some; Firefox chose a track."""
    width: int
    height: int


def _serve(files: list[Path], results: queue.Queue[Played]) -> http.server.HTTPServer:
    class Handler(http.server.BaseHTTPRequestHandler):
        def log_message(self, format: str, *args: Any) -> None:
            pass

        def answer(self, status: int, headers: dict[str, str], body: bytes = b"") -> None:
            # Browsers hang up when they seek.
            with suppress(ConnectionError):
                self.send_response(status)
                for name, value in {**headers, "Content-Length": str(len(body))}.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body)

        def do_POST(self) -> None:
            result = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            self.answer(200, {})
            results.put(Played(*result))

        def do_GET(self) -> None:
            if not self.path[1:].isdigit():
                return self.answer(200, {"Content-Type": "text/html"}, PAGE.replace("COUNT", str(len(files))).encode())
            file = files[int(self.path[1:])]
            body = file.read_bytes()
            asked = re.match(r"bytes=(\d+)-", self.headers.get("Range", ""))
            start = int(asked[1]) if asked else 0
            headers = {
                "Content-Type": MEDIA_TYPES.get(file.suffix.lower(), "video/mp4"),
                "Content-Range": f"bytes {start}-{len(body) - 1}/{len(body)}",
                "Accept-Ranges": "bytes",
            }
            self.answer(206 if asked else 200, headers, body[start:])

    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return server


def play(browser: str, files: list[Path]) -> list[Played]:
    """Run this only in a network namespace that has nothing but a loopback."""
    results: queue.Queue[Played] = queue.Queue()
    server = _serve(files, results)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        settings = (f'user_pref("{name}", {json.dumps(value)});\n' for name, value in FIREFOX_SETTINGS.items())
        Path(profile, "user.js").write_text("".join(settings))
        # Without a sound device, Firefox fails on a file that has no picture.
        Path(profile, ".asoundrc").write_text("pcm.!default { type null }\n")
        process = subprocess.Popen(
            [*(word.format(profile) for word in COMMANDS[browser].split()), f"http://127.0.0.1:{server.server_port}/"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "HOME": profile},
            start_new_session=True,
        )
        try:
            return [results.get(timeout=120) for _ in files]
        finally:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            server.shutdown()
