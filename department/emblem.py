"""An uploaded emblem is drawn afresh, so that nothing but its pixels is kept or served."""

import io

from PIL import Image, ImageOps

SIDE = 192  # sharp at 48 points on an order, and a few kilobytes on a phone
MOST_BYTES, MOST_PIXELS = 10_000_000, 30_000_000


def redrawn(data: bytes) -> bytes:
    """Raises ValueError, with the cause."""
    if len(data) > MOST_BYTES:
        raise ValueError(f"This file is over {MOST_BYTES // 1_000_000} MB. Give a smaller picture.")
    try:
        with Image.open(io.BytesIO(data), formats=["PNG", "JPEG"]) as picture:
            if picture.width * picture.height > MOST_PIXELS:
                raise Image.DecompressionBombError
            small = ImageOps.contain(ImageOps.exif_transpose(picture).convert("RGBA"), (SIDE, SIDE))
    except Image.DecompressionBombError as error:
        raise ValueError("This picture has too many pixels. Give a smaller one.") from error
    except (OSError, SyntaxError, ValueError) as error:
        raise ValueError("This is not a whole PNG or JPEG picture.") from error
    square = Image.new("RGBA", (SIDE, SIDE), "white")  # the header is dark, and many emblems are black
    square.alpha_composite(small, ((SIDE - small.width) // 2, (SIDE - small.height) // 2))
    square.convert("RGB").quantize(64).save(out := io.BytesIO(), "PNG", optimize=True)
    return out.getvalue()
