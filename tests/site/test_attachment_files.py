"""Tests which attached files are accepted, what is kept of them, and what a teacher is told about the others."""

import io
import struct
import subprocess
import sys
import threading
import zipfile
import zlib
from concurrent.futures import ThreadPoolExecutor

import pillow_heif
import pypdf
import pytest
from PIL import ExifTags, Image, ImageCms, ImageOps
from reportlab.pdfgen.canvas import Canvas

from transfers.common.attachments import child_process, limits
from transfers.common.attachments.checking import check_file, explain
from transfers.common.attachments.problems import Problem
from transfers.common.attachments.stored_pages import STORED_PIXELS
from transfers.common.guards import Refused

pytestmark = pytest.mark.any_database

PHOTO_FORMATS = ["JPEG", "PNG", "WEBP", "AVIF", "HEIF"]
SECRET = b"at home in Rampur"
RED_PAGE = b"1 0 0 rg 0 0 600 800 re f"


def paper(size=(120, 160)):
    """Return a white picture whose top left quarter is black."""
    picture = Image.new("RGB", size, "white")
    picture.paste("black", (0, 0, size[0] // 2, size[1] // 2))
    return picture


def saved(picture, format, **options):
    pillow_heif.register_heif_opener()
    file = io.BytesIO()
    picture.save(file, format, **options)
    return file.getvalue()


def only_page(data):
    (page,) = check_file(data).pages
    return Image.open(io.BytesIO(page), formats=["JPEG"])


def dark_quarters(page):
    """Return which quarters are dark: 0 and 1 are the top ones, and 2 and 3 the bottom ones."""
    shades = page.convert("L").resize((2, 2), Image.Resampling.BOX).tobytes()
    return [quarter for quarter, shade in enumerate(shades) if shade < 170]


def refusal(data):
    with pytest.raises(Refused) as refused:
        check_file(data)
    return str(refused.value)


def stream(content, entries=b""):
    return b"<< %s /Length %d >>\nstream\n%s\nendstream" % (entries, len(content), content)


def pdf(content=RED_PAGE, page=b"", catalog=b"", objects=(), box=b"0 0 600 800"):
    """Return a PDF of one page. `page` and `catalog` are further entries, and `objects` are numbered from 5."""
    bodies = [
        b"<< /Type /Catalog /Pages 2 0 R %s >>" % catalog,
        b"<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
        b"<< /Type /Page /Parent 2 0 R /MediaBox [%s] /Contents 4 0 R %s >>" % (box, page),
        stream(content),
        *objects,
    ]
    data = b"%PDF-1.7\n"
    table = b"xref\n0 %d\n0000000000 65535 f \n" % (len(bodies) + 1)
    for number, body in enumerate(bodies, 1):
        table += b"%010d 00000 n \n" % len(data)
        data += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    return (
        data + table + b"trailer\n<< /Root 1 0 R /Size %d >>\nstartxref\n%d\n%%%%EOF\n" % (len(bodies) + 1, len(data))
    )


def pdf_of_darkening_pages(count):
    file = io.BytesIO()
    canvas = Canvas(file, pagesize=(600, 800))
    for index in range(count):
        canvas.setFillGray(1 - index / count)
        canvas.rect(0, 0, 600, 800, fill=True)
        canvas.showPage()
    canvas.save()
    return file.getvalue()


def encrypted_pdf(user_password):
    writer = pypdf.PdfWriter(clone_from=io.BytesIO(pdf()))
    writer.encrypt(user_password, owner_password="the hospital's", algorithm="AES-256")
    file = io.BytesIO()
    writer.write(file)
    return file.getvalue()


def zip_of(name, data):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), data)
    return file.getvalue()


def is_red(page):
    red, green, blue = page.getpixel((page.width // 2, page.height // 2))
    return red > 240 and green < 15 and blue < 15


# Photos


@pytest.mark.parametrize("format", PHOTO_FORMATS)
def test_a_photo_is_turned_upright_and_keeps_nothing_but_its_pixels(format):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSLatitude: (28.0, 36.0, 0.0), ExifTags.GPS.GPSAreaInformation: SECRET}
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    sideways = paper().transpose(Image.Transpose.ROTATE_90)
    data = saved(sideways, format, exif=exif.tobytes(), xmp=SECRET, comment=SECRET, icc_profile=profile)
    assert Image.open(io.BytesIO(data)).getexif().get_ifd(ExifTags.IFD.GPSInfo)

    checked = check_file(data)
    assert checked.pdf == b""
    (jpeg,) = checked.pages
    assert SECRET not in jpeg
    page = Image.open(io.BytesIO(jpeg))
    assert [name for name, _ in page.applist] == ["APP0"]  # This segment only says that the file is a JPEG.
    assert page.size == (120, 160)
    assert dark_quarters(page) == [0]


@pytest.mark.parametrize("orientation", range(1, 10))
def test_each_orientation_is_applied(orientation):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation
    data = saved(paper(), "JPEG", exif=exif)
    expected = ImageOps.exif_transpose(Image.open(io.BytesIO(data)))
    page = only_page(data)
    assert (page.size, dark_quarters(page)) == (expected.size, dark_quarters(expected))


PHOTOS_THAT_PHONES_SAVE = {
    "progressive": lambda: saved(paper(), "JPEG", progressive=True),
    "CMYK": lambda: saved(paper().convert("CMYK"), "JPEG"),
    "grey": lambda: saved(paper().convert("L"), "JPEG"),
    "MPO": lambda: saved(paper(), "MPO", save_all=True, append_images=[Image.new("RGB", (30, 40))]),
    "motion photo": lambda: saved(paper(), "JPEG") + b"MotionPhoto_Data\0\0\0\x18ftypmp42" + bytes(5000),
    "HEIC motion photo": lambda: saved(paper(), "HEIF") + struct.pack(">I4s", 5008, b"mpvd") + bytes(5000),
    "EXIF that is nonsense": lambda: saved(paper(), "JPEG", exif=b"Exif\0\0nonsense"),
    "EXIF that is cut short": lambda: saved(paper(), "JPEG", exif=b"Exif\0\0II*\0\x08\0\0\0\xff\xff\x12\x01"),
    "PNG with broken EXIF": lambda: saved(paper(), "PNG", exif=b"Exif\0\0nonsense"),
    "palette": lambda: saved(paper().convert("P"), "PNG"),
    "black and white": lambda: saved(paper().convert("1"), "PNG"),
    "animated": lambda: saved(paper(), "WEBP", save_all=True, append_images=[Image.new("RGB", (120, 160))]),
}


@pytest.mark.parametrize("name", PHOTOS_THAT_PHONES_SAVE)
def test_what_phones_save_is_accepted(name):
    page = only_page(PHOTOS_THAT_PHONES_SAVE[name]())
    assert page.size == (120, 160)
    assert dark_quarters(page) == [0]


def test_16_bit_grey_keeps_its_shades():
    page = only_page(saved(Image.new("I;16", (40, 40), 0x4000), "PNG"))
    assert page.getpixel((20, 20)) == pytest.approx(0x40, abs=2)


@pytest.mark.parametrize(
    ("mode", "format", "options"),
    [
        ("RGBA", "PNG", {}),
        ("LA", "PNG", {}),
        ("P", "PNG", {"transparency": 0}),
        ("I;16", "PNG", {"transparency": 0}),
        ("RGB", "PNG", {"transparency": (0, 0, 0)}),
        ("RGBA", "WEBP", {}),
        ("RGBA", "HEIF", {}),
    ],
)
def test_transparent_areas_become_white(mode, format, options):
    page = only_page(saved(Image.new(mode, (64, 64)), format, **options))
    assert page.convert("L").getextrema() == (255, 255)


def test_a_large_photo_is_shrunk_and_a_long_screenshot_keeps_its_width():
    page = only_page(saved(paper((4896, 6528)), "JPEG"))
    assert 0.99 * STORED_PIXELS < page.width * page.height <= STORED_PIXELS
    assert dark_quarters(page) == [0]
    assert only_page(saved(paper((720, 5000)), "PNG")).size == (720, 5000)
    assert only_page(saved(Image.new("L", (100_000, 1)), "PNG")).height == 1


@pytest.mark.parametrize("format", ["JPEG", "PNG"])
def test_whatever_follows_a_photo_is_dropped(format):
    photo = saved(paper(), format)
    polyglot = photo + b"<script>alert(1)</script>" + pdf() + zip_of("a.html", b"<html>")
    assert check_file(polyglot) == check_file(photo)


def test_a_picture_with_too_many_pixels_is_refused_from_its_header():
    jpeg = bytearray(saved(paper(), "JPEG"))
    struct.pack_into(">HH", jpeg, jpeg.index(b"\xff\xc0") + 5, 60_000, 60_000)
    assert f"more than {limits.MOST_MEGAPIXELS} megapixels" in refusal(bytes(jpeg))

    png = bytearray(saved(paper(), "PNG"))
    struct.pack_into(">II", png, 16, 10_000, 10_000)
    struct.pack_into(">I", png, 29, zlib.crc32(png[12:29]))
    assert f"more than {limits.MOST_MEGAPIXELS_IN_OTHER_FORMATS} megapixels" in refusal(bytes(png))

    picture = stream(b"x", b"/Subtype /Image /Width 60000 /Height 60000 /BitsPerComponent 8 /ColorSpace /DeviceGray")
    in_pdf = pdf(b"/A Do", page=b"/Resources << /XObject << /A 5 0 R >> >>", objects=[picture])
    assert f"more than {limits.MOST_MEGAPIXELS} megapixels" in refusal(in_pdf)


# PDFs


def test_a_pdf_is_kept_as_it_came_and_its_pages_are_drawn_in_order():
    data = pdf_of_darkening_pages(3)
    checked = check_file(data)
    assert checked.pdf == data
    pages = [Image.open(io.BytesIO(page)) for page in checked.pages]
    assert [page.convert("L").getpixel((500, 500)) for page in pages] == pytest.approx([255, 170, 85], abs=3)
    assert pages[0].width * pages[0].height == pytest.approx(STORED_PIXELS, rel=0.01)


PDFS_THAT_OFFICES_GIVE = {
    "stray text before the header": lambda: b"\xef\xbb\xbf<b>Warning</b>: headers already sent\r\n" + pdf(),
    "a web page after the end": lambda: pdf() + b"<html><script>alert(1)</script></html>" * 100,
    "a password only against editing": lambda: encrypted_pdf(""),
    "a point for each pixel": lambda: pdf(b"1 0 0 rg 0 0 6120 8160 re f", box=b"0 0 6120 8160"),
    "a script": lambda: pdf(catalog=b"/AcroForm << /Fields [] >> /OpenAction << /S /JavaScript /JS (for(;;);) >>"),
}


@pytest.mark.parametrize("name", PDFS_THAT_OFFICES_GIVE)
def test_unusual_pdfs_are_drawn(name):
    assert is_red(only_page(PDFS_THAT_OFFICES_GIVE[name]()))


def test_a_turned_page_is_drawn_upright():
    page = only_page(pdf(b"0 0 300 400 re f", page=b"/Rotate 90"))
    assert page.width > page.height
    assert dark_quarters(page) == [0]


@pytest.mark.parametrize("catalog", [b"/AcroForm << /Fields [5 0 R] /SigFlags 3 >>", b""])
def test_a_signature_is_drawn(catalog):
    signature = b"<< /Type /Annot /Subtype /Widget /FT /Sig /T (a) /F 4 /Rect [0 0 600 800] /AP << /N 6 0 R >> >>"
    appearance = stream(RED_PAGE, b"/Subtype /Form /BBox [0 0 600 800]")
    assert is_red(only_page(pdf(b"", b"/Annots [5 0 R]", catalog, [signature, appearance])))


def test_a_filled_field_is_drawn_on_white_even_if_the_file_holds_no_picture_of_it():
    field = b"<< /Type /Annot /Subtype /Widget /FT /Tx /T (a) /V (68) /DA (/Helv 99 Tf 0 g) /Rect [0 400 300 800] >>"
    font = b"<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>"
    form = b"/AcroForm << /Fields [5 0 R] /NeedAppearances true /DR << /Font << /Helv 6 0 R >> >> >>"
    page = only_page(pdf(b"", b"/Annots [5 0 R]", form, [field, font]))
    assert page.convert("L").getextrema() == (0, 255)
    assert page.getpixel((page.width // 3, 50)) == (255, 255, 255)


def test_a_pdf_beyond_a_limit_is_refused_with_the_cause():
    assert "needs a password" in refusal(encrypted_pdf("19870038"))
    assert f"more than {limits.MOST_PAGES} pages" in refusal(pdf_of_darkening_pages(limits.MOST_PAGES + 1))
    assert refusal(pdf(box=b"0 0 900000 900000")) == explain(Problem.TOO_HARD_TO_DRAW)


# Files that cannot be used

OTHER_KINDS = {
    "SVG": b'<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>',
    "HTML": b"<!doctype html><script>alert(1)</script>",
    "HTML around a PDF": b"<html><script>alert(1)</script><!--" + pdf(),
    "Word": zip_of("word/document.xml", b"<w:document/>"),
    "old Word": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600),
    "ZIP around a PDF": zip_of("certificate.pdf", pdf()),
    "video": b"\0\0\0\x18ftypmp42\0\0\0\0isommp42" + bytes(600),
    "EPS": saved(paper(), "EPS"),
    "TIFF": saved(paper(), "TIFF"),
    "GIF": saved(paper(), "GIF"),
}


@pytest.mark.parametrize("name", OTHER_KINDS)
def test_other_kinds_of_file_are_refused_without_being_decoded(name, monkeypatch):
    monkeypatch.setattr(child_process, "COMMAND", ["no such program"])
    assert "not a photo or a PDF" in refusal(OTHER_KINDS[name])


@pytest.mark.parametrize("format", [*PHOTO_FORMATS, "PDF"])
def test_a_file_that_is_cut_short_is_refused(format):
    data = saved(Image.effect_noise((200, 200), 60).convert("RGB"), format)
    assert refusal(data[: len(data) * 3 // 4]) == explain(Problem.DAMAGED)


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(b"", id="empty"),
        pytest.param(b"\xff\xd8\xff<script>alert(1)</script>", id="only starts as a JPEG"),
        pytest.param(b"%PDF-1.7 <script>alert(1)</script> %%EOF", id="only starts as a PDF"),
        pytest.param(pdf() + b"5 0 obj\n<< /Type /Sig /Contents <3082", id="cut short in its signature"),
    ],
)
def test_a_damaged_file_is_refused(data):
    assert "empty, incomplete or damaged" in refusal(data)


def test_the_limit_on_size_is_exact():
    largest = saved(paper(), "JPEG").ljust(limits.LARGEST_FILE_BYTES, b"\0")
    assert only_page(largest).size == (120, 160)
    assert f"larger than {limits.LARGEST_FILE_MB} MB" in refusal(largest + b"\0")


# The child process


def run_in_child(monkeypatch, code):
    """Have this code run in the place of the child's program. It can use `limits`, and call `main`."""
    start = "from transfers.common.attachments import limits\n"
    start += "def main():\n from transfers.common.attachments import redraw\n raise SystemExit(redraw.main())\n"
    monkeypatch.setattr(child_process, "COMMAND", [sys.executable, "-P", "-c", start + code])


def test_a_page_that_takes_for_ever_to_draw_is_refused(monkeypatch):
    run_in_child(monkeypatch, "limits.MOST_SECONDS_FOR_PDF_PAGE = 0.5; main()")
    endless = pdf(b"/A gs " + b"0 0 600 800 re f " * 100_000, b"/Resources << /ExtGState << /A << /ca 0.5 >> >> >>")
    with pytest.raises(Refused, match="too complex") as refused:
        check_file(endless)
    assert not isinstance(refused.value.__cause__.__cause__, subprocess.TimeoutExpired)


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the limit on memory.")
def test_a_file_that_needs_too_much_memory_is_refused(monkeypatch):
    run_in_child(monkeypatch, "limits.MOST_MEMORY_BYTES = 100_000_000; main()")
    assert only_page(saved(paper(), "PNG")).size == (120, 160)
    assert refusal(saved(Image.new("1", (8000, 8000)), "PNG")) == explain(Problem.TOO_HARD_TO_DRAW)


@pytest.mark.parametrize("fault", ["import time; time.sleep(60)", "import os; os.kill(os.getpid(), 9)"])
def test_a_child_that_hangs_or_dies_refuses_only_its_own_file(monkeypatch, fault):
    with monkeypatch.context() as patch:
        patch.setattr(child_process, "MOST_SECONDS_FOR_FILE", 1)
        run_in_child(patch, fault)
        assert refusal(pdf()) == explain(Problem.TOO_HARD_TO_DRAW)
    assert is_red(only_page(pdf()))


def test_a_broken_installation_is_not_blamed_on_the_file(monkeypatch):
    run_in_child(monkeypatch, "import sys; sys.modules['pypdfium2'] = None; main()")
    with pytest.raises(RuntimeError, match="pypdfium2"):
        check_file(pdf())


def test_the_child_has_no_secrets_and_no_django(monkeypatch, tmp_path):
    monkeypatch.setenv("SANTULAN_SECRET_KEY", "secret")
    monkeypatch.chdir(tmp_path)
    check = "import os, sys; assert 'SANTULAN_SECRET_KEY' not in os.environ; sys.modules['django'] = None; main()"
    run_in_child(monkeypatch, check)
    assert is_red(only_page(pdf()))
    assert only_page(saved(paper(), "JPEG")).size == (120, 160)


def test_files_take_turns_and_one_that_waits_too_long_is_told_so(monkeypatch):
    with ThreadPoolExecutor(3) as threads:
        assert all(is_red(page) for page in threads.map(only_page, [pdf()] * 3))

    monkeypatch.setattr(child_process, "_turns", threading.BoundedSemaphore(0))
    monkeypatch.setattr(child_process, "MOST_SECONDS_WAITING", 0)
    assert "The site is busy" in refusal(pdf())
