"""Tests static/shrink_photo.js in Chromium, on a small page that is served with the site's Content Security Policy."""

import email
import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from PIL import ExifTags, Image
from playwright.sync_api import expect

from config.middleware import CONTENT_SECURITY_POLICY
from tests.live.browsing import chromium, phone
from transfers.common.attachments.stored_pages import STORED_PIXELS

SCRIPT = Path(__file__).parents[2] / "static/shrink_photo.js"
LARGEST_BYTES = 3_000_000
FORM = f"""<!doctype html><title>Certificate</title><script src="/shrink_photo.js" defer></script>
<form method="post" action="/sent" enctype="multipart/form-data" data-shrink-photo data-largest-bytes="{LARGEST_BYTES}">
<input type="file" name="file"><button name="do" value="attach">Send</button>
<p data-sending role="status" hidden>Sending…</p><p data-too-large hidden>Too large</p></form>"""


class FormPage(BaseHTTPRequestHandler):
    """Serves the form and the script, and notes the fields of each form that it receives."""

    def do_GET(self):
        if self.path == "/shrink_photo.js":
            self.answer(200, "text/javascript", SCRIPT.read_bytes())
        else:
            self.answer(200, "text/html; charset=utf-8", FORM.encode())

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        form = email.message_from_bytes(f"Content-Type: {self.headers['Content-Type']}\r\n\r\n".encode() + body)
        fields = {
            part.get_param("name", header="Content-Disposition"): part.get_payload(decode=True)
            for part in form.get_payload()
        }
        self.server.received.append(fields)
        self.answer(self.server.status_for_forms, "text/html", b"")

    def answer(self, status, content_type, body):
        self.send_response(status)
        self.send_header("Content-Type", content_type)
        self.send_header("Content-Security-Policy", CONTENT_SECURITY_POLICY)
        self.end_headers()
        self.wfile.write(body)


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), FormPage) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.received = []
        server.status_for_forms = 200
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, server):
    page = phone(browser, server)
    yield page
    assert page.complaints == []
    page.context.close()


def sideways_photo(width, height):
    """Return a grainy JPEG whose top left corner is black once it has been turned upright."""
    picture = Image.effect_noise((width, height), 20).convert("RGB")
    picture.paste("black", (0, height - 300, 300, height))
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    file = io.BytesIO()
    picture.save(file, "JPEG", quality=90, exif=exif)
    return file.getvalue()


def choose(page, data, content_type="image/jpeg"):
    page.set_input_files("[name=file]", {"name": "paper", "mimeType": content_type, "buffer": data})


def send(page, data, content_type="image/jpeg"):
    page.goto("/")
    choose(page, data, content_type)
    page.click("button")
    page.wait_for_url("**/sent")


def test_a_large_photo_arrives_small_and_upright(page, server):
    photo = sideways_photo(4000, 3000)
    assert len(photo) > LARGEST_BYTES
    send(page, photo)

    (fields,) = server.received
    assert fields["do"] == b"attach"
    assert len(fields["file"]) < len(photo) / 3
    arrived = Image.open(io.BytesIO(fields["file"]))
    assert 0.99 * STORED_PIXELS < arrived.width * arrived.height <= STORED_PIXELS
    assert arrived.height > arrived.width
    assert arrived.convert("L").getpixel((50, 50)) < 20
    assert ExifTags.Base.Orientation not in arrived.getexif()


@pytest.mark.parametrize(
    ("data", "content_type"),
    [
        pytest.param(b"%PDF-1.4 " * 100_000, "application/pdf", id="a PDF"),
        pytest.param(b"%PDF-1.4 " * 100_000, "image/jpeg", id="a PDF with a photo's name"),
        pytest.param(b"unknown " * 100_000, "image/heic", id="a format that the browser cannot read"),
        pytest.param(sideways_photo(3000, 2000)[:1_500_000], "image/jpeg", id="a photo that is cut short"),
        pytest.param(sideways_photo(400, 300), "image/jpeg", id="a small photo"),
    ],
)
def test_other_files_arrive_unchanged(page, server, data, content_type):
    send(page, data, content_type)
    assert server.received == [{"file": data, "do": b"attach"}]


@pytest.mark.parametrize(
    "weakness",
    [
        "delete window.DataTransfer",
        "window.getComputedStyle = () => ({})",
        "HTMLCanvasElement.prototype.toBlob = done => done(null)",
        "CanvasRenderingContext2D.prototype.drawImage = () => {}",
    ],
)
def test_a_browser_that_cannot_shrink_sends_the_original(page, server, weakness):
    page.add_init_script(weakness)
    photo = sideways_photo(2400, 1800)
    send(page, photo)
    assert server.received == [{"file": photo, "do": b"attach"}]


def test_a_file_over_the_limit_is_not_sent_and_another_can_be(page, server):
    page.goto("/")
    choose(page, b"x" * (LARGEST_BYTES + 1))
    page.click("button")
    expect(page.locator("[data-too-large]")).to_be_visible()
    expect(page.locator("[data-sending]")).to_be_hidden()

    choose(page, b"small")
    expect(page.locator("[data-too-large]")).to_be_hidden()
    page.click("button")
    page.wait_for_url("**/sent")
    assert [fields["file"] for fields in server.received] == [b"small"]


def test_the_button_works_again_after_back_and_after_a_send_that_led_nowhere(page, server):
    send(page, b"first")
    page.go_back()
    expect(page.locator("button")).to_be_enabled()
    expect(page.locator("[data-sending]")).to_be_hidden()

    # After this status the browser stays on the page, as it does when a send is stopped.
    server.status_for_forms = 204
    choose(page, b"second")
    page.click("button")
    expect(page.locator("[data-sending]")).to_be_visible()
    expect(page.locator("button")).to_be_disabled()
    expect(page.locator("button")).to_be_enabled(timeout=30_000)

    # A browser that kept the page in memory announces its return with this event.
    page.click("button")
    expect(page.locator("button")).to_be_disabled()
    page.evaluate("dispatchEvent(new PageTransitionEvent('pageshow', {persisted: true}))")
    assert page.locator("button").is_enabled()
    assert page.locator("[data-sending]").is_hidden()
