"""A request that the site cannot accept gets a page that says why."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client


# When the CSRF check is on, it is the first to read the form. Otherwise the view is.
@pytest.mark.parametrize("checks_csrf", [True, False])
@pytest.mark.parametrize(
    ("make_form", "limit"),
    [
        (lambda: {"login": "x" * 3_000_000}, "at most 2.5 MB of text"),
        (lambda: {"login": ["x"] * 5001}, "at most 5000 answers"),
        (lambda: {"file": [SimpleUploadedFile("a.csv", b"a") for _ in range(101)]}, "at most 100 files"),
    ],
)
def test_a_request_that_is_too_large_gets_a_page_that_names_the_limit(make_form, limit, checks_csrf):
    client = Client(enforce_csrf_checks=checks_csrf)
    client.get("/accounts/login/")
    page = client.post("/accounts/login/", make_form())
    assert page.status_code == 413
    assert "Not saved." in page.text
    assert limit in page.text


def test_a_form_that_cannot_be_read_gets_a_page_that_says_so():
    page = Client().generic("POST", "/accounts/login/", b"x", content_type="multipart/form-data")
    assert page.status_code == 400
    assert "could not be read" in page.text


def test_no_page_of_the_site_is_shown_under_another_hosts_name():
    page = Client().get("/", headers={"host": "other.example.org"})
    assert page.status_code == 400
    assert "Santulan" not in page.text
