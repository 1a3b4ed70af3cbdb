"""Draws each page of a PDF, as a reader would show it. This runs only in the child process."""

import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import pypdfium2
import pypdfium2.raw as pdfium

from .kinds import Kind
from .limits import LONGEST_PAGE_SIDE_POINTS, MOST_PAGES, MOST_SECONDS_FOR_PDF_PAGE
from .problems import Problem, UnusableFile
from .stored_pages import as_jpeg, scale_to_fit

END_OF_PDF = b"%%EOF"
START_OF_OBJECT = re.compile(rb"\d\sobj\b")


def redraw_pdf(data: bytes) -> list[bytes]:
    """Return a new JPEG of each page."""
    if _is_cut_short(data):
        raise UnusableFile(Problem.DAMAGED)
    with _time_limit():
        document = _open(data)
    if len(document) > MOST_PAGES:
        raise UnusableFile(Problem.TOO_MANY_PAGES)

    jpegs = []
    for index in range(len(document)):
        with _time_limit():
            page = document[index]
            _check_sizes(page)
            bitmap = page.render(scale=scale_to_fit(*page.get_size()))
        jpegs.append(as_jpeg(bitmap.to_pil()))
        page.close()  # This frees the page's decoded pictures.
    return jpegs


def _is_cut_short(data: bytes) -> bool:
    """Return whether the file's end is missing. PDFium may open such a file, and silently draw only part of it."""
    last_end = data.rfind(END_OF_PDF)
    if last_end == -1:
        return True
    # A PDF that was signed or edited has an earlier end too, with more objects after it.
    return START_OF_OBJECT.search(data, last_end) is not None


def _open(data: bytes) -> pypdfium2.PdfDocument:
    """Open the PDF. This build of PDFium cannot run a PDF's scripts."""
    try:
        document = pypdfium2.PdfDocument(data)
    except pypdfium2.PdfiumError as error:
        is_locked = error.err_code in (pdfium.FPDF_ERR_PASSWORD, pdfium.FPDF_ERR_SECURITY)
        raise UnusableFile(Problem.NEEDS_PASSWORD if is_locked else Problem.DAMAGED) from error
    _turn_on_forms(document)
    return document


def _turn_on_forms(document: pypdfium2.PdfDocument) -> None:
    """Have PDFium draw filled fields and signatures.

    The library's `init_forms` skips a PDF with no list of fields, and tools that merge or split PDFs drop that list.
    """
    options = pdfium.FPDF_FORMFILLINFO(version=2)
    handle = pdfium.FPDFDOC_InitFormFillEnvironment(document, options)
    document.formenv = pypdfium2.PdfFormEnv(handle, options)


def _check_sizes(page: pypdfium2.PdfPage) -> None:
    """Refuse a huge page, or one with a huge picture. PDFium silently leaves out a picture that it has no room for."""
    if max(page.get_size()) > LONGEST_PAGE_SIDE_POINTS:
        raise UnusableFile(Problem.TOO_HARD_TO_DRAW)
    for picture in page.get_objects(filter=[pdfium.FPDF_PAGEOBJ_IMAGE]):
        width, height = picture.get_px_size()
        if width * height > Kind.PDF.most_megapixels * 1_000_000:
            raise UnusableFile(Problem.TOO_MANY_PIXELS)


@contextmanager
def _time_limit() -> Iterator[None]:
    """End this process if the block takes longer than a page may. Nothing less can interrupt PDFium."""
    timer = threading.Timer(MOST_SECONDS_FOR_PDF_PAGE, os._exit, [Problem.TOO_HARD_TO_DRAW])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
