"""An emblem is saved so that it can be seen, or refused with the cause."""

import io
import random
import struct

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from department.emblem import redraw_emblem
from department.models import Department

from .test_this_site import save_site_settings

RED = (255, 0, 0)
WHITE = (255, 255, 255)
# These are places in the redrawn emblem.
MIDDLE = (96, 96)
CORNER = (2, 2)


def as_file(picture, format="PNG", **options):
    """Return the bytes of the picture's file."""
    file = io.BytesIO()
    picture.save(file, format, **options)
    return file.getvalue()


def square(mode, ink, background):
    """Return a picture with a square of ink in its middle."""
    picture = Image.new(mode, (90, 90), background)
    picture.paste(Image.new(mode, (30, 30), ink), (30, 30))
    return picture


def colour_at(data, place):
    """Redraw an uploaded file as the site does, and return the colour of one pixel."""
    emblem = Image.open(io.BytesIO(redraw_emblem(data)))
    return emblem.convert("RGB").getpixel(place)


def exif_that_turns():
    """Return EXIF data which says that the picture must be given a quarter turn."""
    exif = Image.Exif()
    exif.update({274: 6, 271: "Maker", 282: 72.0})  # The tags are the orientation, the maker and the resolution.
    return exif.tobytes()


def test_an_emblem_in_16_bit_grey_keeps_its_shades():
    data = as_file(square("I;16", 0x4000, 0xC000))
    assert colour_at(data, MIDDLE) == (64, 64, 64)
    assert colour_at(data, CORNER) == (192, 192, 192)


def test_an_emblem_in_16_bit_grey_keeps_its_transparency():
    data = as_file(square("I;16", 0x4000, 0x0100), transparency=0x0100)
    assert colour_at(data, MIDDLE) == (64, 64, 64)
    assert colour_at(data, CORNER) == WHITE


@pytest.mark.parametrize(
    "picture",
    [
        square("RGBA", (255, 255, 255, 255), (0, 0, 0, 0)),
        square("RGBA", (0, 0, 0, 5), (0, 0, 0, 0)),
        square("RGB", (245, 245, 240), "white"),
    ],
    ids=["white on transparent", "almost transparent", "off-white"],
)
def test_an_emblem_that_would_be_blank_is_refused(picture):
    page = save_site_settings(emblem=SimpleUploadedFile("e.png", as_file(picture))).text
    assert "white or very pale" in page
    assert not Department.objects.exists()


def test_a_yellow_emblem_and_a_thin_one_are_kept():
    assert colour_at(as_file(square("RGB", "yellow", "white")), MIDDLE) == (255, 255, 0)
    assert colour_at(as_file(Image.new("RGB", (2000, 2), "red")), (96, 95)) == RED


def test_a_photograph_is_turned_upright_although_another_exif_field_is_damaged():
    maker_as_text = struct.pack(">HH", 271, 2)
    maker_as_number = struct.pack(">HH", 256, 2)
    damaged = exif_that_turns().replace(maker_as_text, maker_as_number)
    data = as_file(Image.new("RGB", (90, 30), "red"), exif=damaged)
    assert colour_at(data, (96, 5)) == RED
    assert colour_at(data, (5, 96)) == WHITE


@pytest.mark.filterwarnings("ignore::UserWarning")  # Pillow warns about the damage.
@pytest.mark.parametrize("format", ["PNG", "JPEG"])
def test_the_picture_survives_any_damage_to_its_exif_data(format):
    chance = random.Random(30)
    for _ in range(150):
        # Change one byte after the header, and perhaps cut the data short.
        exif = bytearray(exif_that_turns())
        exif[chance.randrange(6, len(exif))] = chance.randrange(13)
        length = chance.choice([len(exif), chance.randrange(7, len(exif))])
        exif = exif[:length]
        data = as_file(Image.new("RGB", (20, 10), "black"), format, exif=bytes(exif))
        assert colour_at(data, MIDDLE) == (0, 0, 0)
