"""Turns the site's pages and PDFs into plain text, in which a test can look for a sentence."""

import io
import re

import pypdf


def page_text(response):
    """Return the text of a page without its tags, and with single spaces between the words."""
    return " ".join(re.sub("<[^>]*>", " ", response.text).split())


def pdf_pages(response):
    """Return the text of each page of a PDF."""
    return [page.extract_text() for page in pypdf.PdfReader(io.BytesIO(response.content)).pages]
