"""Redraws a photo: smaller, upright and on white. This runs only in the child process."""

import io

from PIL import ExifTags, Image, ImageFile

from .kinds import Kind
from .problems import Problem, UnusableFile
from .stored_pages import as_jpeg, scale_to_fit

TURN_FOR_EXIF_ORIENTATION = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}


def redraw_photo(data: bytes, kind: Kind) -> bytes:
    """Return the photo as a new JPEG. Of a file with several pictures, only the main one is drawn."""
    Image.MAX_IMAGE_PIXELS = None  # Pillow's own limit is below 200 megapixels. Ours is checked here.
    photo = _open(data, kind)
    if photo.width * photo.height > kind.most_megapixels * 1_000_000:
        raise UnusableFile(Problem.TOO_MANY_PIXELS)

    stored_size = _stored_size(photo)
    photo.draft(None, stored_size)  # A JPEG can be decoded at a half, a quarter or an eighth of its size.
    photo.load()

    page = _on_white(photo).resize(stored_size, Image.Resampling.LANCZOS, reducing_gap=2)
    turn = _turn_to_upright(photo)
    if turn is not None:
        page = page.transpose(turn)
    return as_jpeg(page)


def _open(data: bytes, kind: Kind) -> ImageFile.ImageFile:
    """Read the photo's header with the decoder for its kind. No other decoder is imported, or sees the data."""
    file = io.BytesIO(data)
    match kind:
        case Kind.JPEG:
            from PIL.JpegImagePlugin import JpegImageFile

            return JpegImageFile(file)
        case Kind.PNG:
            from PIL.PngImagePlugin import PngImageFile

            return PngImageFile(file)
        case Kind.WEBP:
            from PIL.WebPImagePlugin import WebPImageFile

            return WebPImageFile(file)
        case Kind.AVIF:
            from PIL import AvifImagePlugin

            AvifImagePlugin.DEFAULT_MAX_THREADS = 2  # A thread for every core would use up the allowed memory.
            return AvifImagePlugin.AvifImageFile(file)
        case Kind.HEIF:
            from pillow_heif import HeifImageFile

            return HeifImageFile(file)
    raise UnusableFile(Problem.WRONG_KIND)


def _stored_size(photo: Image.Image) -> tuple[int, int]:
    """Return the width and height to which the photo is shrunk. A small photo keeps its size."""
    scale = min(scale_to_fit(photo.width, photo.height), 1)
    return max(int(photo.width * scale), 1), max(int(photo.height * scale), 1)


def _on_white(photo: Image.Image) -> Image.Image:
    """Return the photo in 8-bit grey or colour, with white wherever it was transparent."""
    if photo.mode.startswith("I"):  # Pillow calls its modes of 16-bit grey "I" and "I;16".
        return _narrow_grey_on_white(photo)
    if photo.has_transparency_data:
        with_alpha = photo if photo.mode == "RGBA" else photo.convert("RGBA")
        page = Image.new("RGB", photo.size, "white")
        page.paste(with_alpha, mask=with_alpha)
        return page
    if photo.mode in ("L", "RGB"):
        return photo  # Converting would copy it, and it may be very large.
    return photo.convert("RGB")


def _narrow_grey_on_white(photo: Image.Image) -> Image.Image:
    """Return 16-bit grey as 8-bit grey. Pillow's own conversion turns all but the blackest pixels white."""
    transparent_shade = photo.info.get("transparency")
    narrow_shades = [255 if shade == transparent_shade else shade >> 8 for shade in range(2**16)]
    return photo.convert("I").point(narrow_shades, "L")


def _turn_to_upright(photo: Image.Image) -> Image.Transpose | None:
    """Return the turn that the photo's EXIF data asks for, or None if it asks for none or is damaged."""
    try:
        orientation = photo.getexif().get(ExifTags.Base.Orientation, 1)
        return TURN_FOR_EXIF_ORIENTATION.get(orientation)
    except Exception:  # Damaged EXIF data raises errors of many types, and the pixels are still good.
        return None
