"""The size and the format in which a redrawn page is stored."""

import io
import math

from PIL import Image

# This gives an A4 page 200 dots to the inch. It limits the area, so that a long screenshot keeps a readable width.
# static/shrink_photo.js has the same number.
STORED_PIXELS = 4_000_000
LONGEST_STORED_SIDE = 16_000  # Some browsers do not show a longer picture.
JPEG_QUALITY = 60


def scale_to_fit(width: float, height: float) -> float:
    """Return the factor that makes a page of this size as large as a stored page may be."""
    scale_for_area = math.sqrt(STORED_PIXELS / (width * height))
    scale_for_side = LONGEST_STORED_SIDE / max(width, height)
    return min(scale_for_area, scale_for_side)


def as_jpeg(page: Image.Image) -> bytes:
    """Return a JPEG that holds the page's pixels and nothing else."""
    # Pillow would copy a comment from the old file into the new one, so the pixels go onto a new picture.
    bare_page = Image.new(page.mode, page.size)
    bare_page.paste(page)
    jpeg = io.BytesIO()
    bare_page.save(jpeg, "JPEG", quality=JPEG_QUALITY, optimize=True, progressive=True)
    return jpeg.getvalue()
