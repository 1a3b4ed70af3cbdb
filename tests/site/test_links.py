"""A link in the department's own text leaves out the punctuation that follows it."""

import html
import re

import pytest
from django.test import Client
from django.utils.html import strip_tags

from department.links import with_links

from .conftest import as_user
from .test_this_site import save_site_settings


def links_in(page):
    """Return the targets of the page's links to example.org."""
    return [html.unescape(link) for link in re.findall(r'href="([^"]*example\.org[^"]*)"', page)]


@pytest.mark.parametrize("mark", [*"।॥۔،؛؟|?”’…—.\u200f", "||", "।अब", ")।", "।)", "?)", ".”"])
def test_punctuation_stays_in_the_text_and_out_of_the_link(mark):
    text = f"देखें https://example.org/niyam{mark} लिखें help@example.org{mark}"
    assert links_in(with_links(text)) == ["https://example.org/niyam", "mailto:help@example.org"]
    assert strip_tags(with_links(text)) == text


@pytest.mark.parametrize(
    ("address", "link"),
    [
        ("“https://example.org/a?b=1&c=2”", "https://example.org/a?b=1&c=2"),
        ("https://example.org/a|b", "https://example.org/a%7Cb"),
        ("https://example.org/न।", "https://example.org/%E0%A4%A8"),
    ],
)
def test_a_link_holds_the_whole_address(address, link):
    assert links_in(with_links(address)) == [link]


def test_html_in_the_text_is_escaped():
    assert with_links('<b>।"&') == "&lt;b&gt;।&quot;&amp;"


def test_paragraphs_lists_and_contacts_all_leave_the_hindi_full_stop_out_of_a_link():
    save_site_settings(data_contact="लिखें data@example.org।")
    text = "नियम यहाँ देखें https://example.org/niyam।\n\n- हमें लिखें list@example.org॥"
    as_user("administrator").post("/office/site/pages/help/", {"hi": text})
    page = Client(headers={"Accept-Language": "hi"}).get("/about/help/").text
    assert links_in(page) == [
        "mailto:help@example.org",
        "mailto:data@example.org",
        "https://example.org/niyam",
        "mailto:list@example.org",
    ]
