"""An emblem is saved so that it can be seen, or refused with the cause."""

import io
import random
import struct

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from department.emblem import redraw_emblem
from department.models import Department

from .test_this_site import own

RED, WHITE = (255, 0, 0), (255, 255, 255)
MIDDLE, CORNER = (96, 96), (2, 2)


def saved(picture, format="PNG", **options):
    picture.save(out := io.BytesIO(), format, **options)
    return out.getvalue()


def mark(mode, ink, background):
    """Return a picture with a square of ink in its middle."""
    picture = Image.new(mode, (90, 90), background)
    picture.paste(Image.new(mode, (30, 30), ink), (30, 30))
    return picture


def colour_at(data, place):
    return Image.open(io.BytesIO(redraw_emblem(data))).convert("RGB").getpixel(place)


def exif_that_turns():
    exif = Image.Exif()
    exif.update({274: 6, 271: "Maker", 282: 72.0})
    return exif.tobytes()


def test_16_bit_grey_keeps_its_shades():
    data = saved(mark("I;16", 0x4000, 0xC000))
    assert (colour_at(data, MIDDLE), colour_at(data, CORNER)) == ((64, 64, 64), (192, 192, 192))


def test_16_bit_grey_keeps_its_transparency():
    data = saved(mark("I;16", 0x4000, 0x0100), transparency=0x0100)
    assert (colour_at(data, MIDDLE), colour_at(data, CORNER)) == ((64, 64, 64), WHITE)


@pytest.mark.parametrize(
    "picture",
    [
        mark("RGBA", (255, 255, 255, 255), (0, 0, 0, 0)),
        mark("RGBA", (0, 0, 0, 5), (0, 0, 0, 0)),
        mark("RGB", (245, 245, 240), "white"),
    ],
    ids=["white on transparent", "almost transparent", "off-white"],
)
def test_an_emblem_that_would_be_blank_is_refused(picture):
    page = own(emblem=SimpleUploadedFile("e.png", saved(picture))).text
    assert "white or very pale" in page and not Department.objects.exists()


def test_a_yellow_emblem_and_a_thin_one_are_kept():
    assert colour_at(saved(mark("RGB", "yellow", "white")), MIDDLE) == (255, 255, 0)
    assert colour_at(saved(Image.new("RGB", (2000, 2), "red")), (96, 95)) == RED


def test_a_photograph_is_turned_upright_although_another_exif_field_is_damaged():
    maker_as_text, maker_as_number = struct.pack(">HH", 271, 2), struct.pack(">HH", 256, 2)
    damaged = exif_that_turns().replace(maker_as_text, maker_as_number)
    data = saved(Image.new("RGB", (90, 30), "red"), exif=damaged)
    assert (colour_at(data, (96, 5)), colour_at(data, (5, 96))) == (RED, WHITE)


@pytest.mark.filterwarnings("ignore::UserWarning")  # Pillow's, about the damage
@pytest.mark.parametrize("format", ["PNG", "JPEG"])
def test_no_damage_to_exif_data_loses_the_picture(format):
    chance = random.Random(30)
    for _ in range(150):
        exif = bytearray(exif_that_turns())
        exif[chance.randrange(6, len(exif))] = chance.randrange(13)
        exif = exif[: chance.choice([len(exif), chance.randrange(7, len(exif))])]
        data = saved(Image.new("RGB", (20, 10), "black"), format, exif=bytes(exif))
        assert colour_at(data, MIDDLE) == (0, 0, 0)
