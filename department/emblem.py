"""An uploaded emblem is drawn afresh, so that nothing but its pixels is kept or served."""

import io
import struct

from PIL import ExifTags, Image, ImageChops, ImageOps

SIDE = 192  # sharp at 48 points on an order, and a few kilobytes on a phone
MOST_BYTES, MOST_PIXELS = 10_000_000, 30_000_000
PALEST_VISIBLE = 225  # out of 255, in a pixel's darkest channel
FEWEST_VISIBLE_PIXELS = 40  # about a thousandth of the square


def redrawn(data: bytes) -> bytes:
    """Raises ValueError, with the cause."""
    if len(data) > MOST_BYTES:
        raise ValueError(f"This file is over {MOST_BYTES // 1_000_000} MB. Give a smaller picture.")
    try:
        with Image.open(io.BytesIO(data), formats=["PNG", "JPEG"]) as picture:
            if picture.width * picture.height > MOST_PIXELS:
                raise Image.DecompressionBombError
            small = _fit(_as_rgba(picture))
            small = _turn_upright(small, _orientation(picture))
    except Image.DecompressionBombError as error:
        raise ValueError("This picture has too many pixels. Give a smaller one.") from error
    except (OSError, SyntaxError, ValueError) as error:
        raise ValueError("This is not a whole PNG or JPEG picture.") from error
    square = Image.new("RGBA", (SIDE, SIDE), "white")  # the header is dark, and many emblems are black
    square.alpha_composite(small, ((SIDE - small.width) // 2, (SIDE - small.height) // 2))
    if _looks_blank(square):
        raise ValueError(
            "This picture is white or very pale. The emblem is shown on white, so nobody would see it. "
            "Give a dark or coloured version."
        )
    square.convert("RGB").quantize(64).save(out := io.BytesIO(), "PNG", optimize=True)
    return out.getvalue()


def _as_rgba(picture: Image.Image) -> Image.Image:
    if not picture.mode.startswith("I"):
        return picture.convert("RGBA")
    # Pillow clips 16-bit grey at 255, which turns all but the blackest pixels white. So scale it here.
    deep = picture.convert("I")
    levels = range(2**16)
    transparent_level = picture.info.get("transparency")
    grey = deep.point([level >> 8 for level in levels], "L")
    alpha = deep.point([0 if level == transparent_level else 255 for level in levels], "L")
    return Image.merge("RGBA", [grey, grey, grey, alpha])


def _fit(picture: Image.Image) -> Image.Image:
    """Scale the picture to fit the square. ImageOps.contain fails on a strip whose height would round to zero."""
    scale = SIDE / max(picture.size)
    return picture.resize((max(round(picture.width * scale), 1), max(round(picture.height * scale), 1)))


def _orientation(picture: Image.Image) -> int:
    """Return the EXIF orientation, or 1 (upright) if that is missing or damaged: the pixels are still good."""
    try:
        orientation = picture.getexif().get(ExifTags.Base.Orientation)
    except (SyntaxError, ValueError, TypeError, OSError, struct.error):
        return 1
    return orientation if isinstance(orientation, int) else 1


def _turn_upright(picture: Image.Image, orientation: int) -> Image.Image:
    # exif_transpose writes the rest of the EXIF data back, and fails on any damaged field. So it gets only this one.
    picture.info.clear()
    picture.getexif()[ExifTags.Base.Orientation] = orientation
    return ImageOps.exif_transpose(picture)


def _looks_blank(square: Image.Image) -> bool:
    red, green, blue, _ = square.split()
    darkest_channel = ImageChops.darker(red, ImageChops.darker(green, blue))
    visible_pixels = sum(darkest_channel.histogram()[: PALEST_VISIBLE + 1])
    return visible_pixels < FEWEST_VISIBLE_PIXELS
