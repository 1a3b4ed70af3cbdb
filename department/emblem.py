"""Checks and redraws the emblem that an administrator uploads for the site's header and for transfer orders.

The picture is drawn afresh, so that nothing of the uploaded file but its pixels is kept or served.
"""

import io
import struct

from PIL import ExifTags, Image, ImageChops, ImageOps

SIDE = 192  # In pixels. This is sharp at 48 points on a transfer order, and only a few kilobytes on a phone.
MOST_BYTES = 10_000_000
MOST_PIXELS = 30_000_000
COLOUR_COUNT = 64  # The stored picture is reduced to this many colours.
UPRIGHT = 1  # This is the EXIF orientation of a picture that needs no turning.
PALEST_VISIBLE = 225  # A pixel shows on white if the least of its red, green and blue is at most this, out of 255.
FEWEST_VISIBLE_PIXELS = 40  # This is about a thousandth of the square.


def redraw_emblem(data: bytes) -> bytes:
    """Return an uploaded PNG or JPEG picture as a small square PNG, upright and centred on white.

    If the picture cannot be used, raise ValueError with a message for the administrator.
    """
    if len(data) > MOST_BYTES:
        raise ValueError(f"This file is over {MOST_BYTES // 1_000_000} MB. Give a smaller picture.")
    try:
        with Image.open(io.BytesIO(data), formats=["PNG", "JPEG"]) as picture:
            if picture.width * picture.height > MOST_PIXELS:
                raise Image.DecompressionBombError
            small = _scale_to_fit(_as_rgba(picture))
            small = _turn_upright(small, _orientation(picture))
    except Image.DecompressionBombError as error:
        raise ValueError("This picture has too many pixels. Give a smaller one.") from error
    except (OSError, SyntaxError, ValueError) as error:  # Pillow raises SyntaxError for some damaged files.
        raise ValueError("This is not a whole PNG or JPEG picture.") from error
    square = Image.new("RGBA", (SIDE, SIDE), "white")  # The site's header is dark, and many emblems are black.
    square.alpha_composite(small, ((SIDE - small.width) // 2, (SIDE - small.height) // 2))
    if _looks_blank(square):
        raise ValueError(
            "This picture is white or very pale. The emblem is shown on white, so nobody would see it. "
            "Give a dark or coloured version."
        )
    png = io.BytesIO()
    square.convert("RGB").quantize(COLOUR_COUNT).save(png, "PNG", optimize=True)
    return png.getvalue()


def _as_rgba(picture: Image.Image) -> Image.Image:
    """Return the picture with 8-bit red, green, blue and alpha channels."""
    is_16_bit_grey = picture.mode.startswith("I")  # Pillow calls its modes of wide integers "I" and "I;16".
    if not is_16_bit_grey:
        return picture.convert("RGBA")
    # Pillow clips 16-bit grey at 255, which turns all but the blackest pixels white. So scale it here, through
    # a table that gives each 16-bit shade its value in "L", which is 8-bit grey.
    wide_grey = picture.convert("I")
    shades = range(2**16)
    transparent_shade = picture.info.get("transparency")  # A grey PNG may name one shade as transparent.
    grey = wide_grey.point([shade >> 8 for shade in shades], "L")
    alpha = wide_grey.point([0 if shade == transparent_shade else 255 for shade in shades], "L")
    return Image.merge("RGBA", [grey, grey, grey, alpha])


def _scale_to_fit(picture: Image.Image) -> Image.Image:
    """Scale the picture to fit the square. ImageOps.contain fails on a strip whose height would round to zero."""
    scale = SIDE / max(picture.size)
    return picture.resize((max(round(picture.width * scale), 1), max(round(picture.height * scale), 1)))


def _orientation(picture: Image.Image) -> int:
    """Return the EXIF orientation, or UPRIGHT if that is missing or damaged, since the pixels are still good."""
    try:
        orientation = picture.getexif().get(ExifTags.Base.Orientation)
    except (SyntaxError, ValueError, TypeError, OSError, struct.error):
        return UPRIGHT
    return orientation if isinstance(orientation, int) else UPRIGHT


def _turn_upright(picture: Image.Image, orientation: int) -> Image.Image:
    """Return the picture turned or mirrored as this EXIF orientation asks."""
    # exif_transpose writes the rest of the EXIF data back, and fails on any damaged field. So it gets only this one.
    picture.info.clear()
    picture.getexif()[ExifTags.Base.Orientation] = orientation
    return ImageOps.exif_transpose(picture)


def _looks_blank(square: Image.Image) -> bool:
    """Return whether too few of the square's pixels are dark enough to be seen on white."""
    red, green, blue, _ = square.split()
    darkest_channel = ImageChops.darker(red, ImageChops.darker(green, blue))
    visible_pixels = sum(darkest_channel.histogram()[: PALEST_VISIBLE + 1])
    return visible_pixels < FEWEST_VISIBLE_PIXELS
