"""Tests what nginx caches and which uploads it passes on, with deploy/nginx.conf in front of two web processes."""

import threading
from contextlib import closing

import pytest

from tests.compatibility.surface import routes
from tests.support import sample
from tests.support.proxy import go_into_production
from tests.support.services import MailServer, wait_for
from tests.support.site import Visitor
from transfers.common.attachments.limits import LARGEST_FILE_BYTES, LARGEST_FILE_MB

ME = "/rounds/r/me/"
CHOICES = "/rounds/r/choices/"
RESULTS = "/rounds/r/results/"
CERTIFICATE = "/rounds/r/me/certificates/1/"


@pytest.fixture
def site(on_services):
    """Return a site in production mode behind nginx, with the sample round open."""
    go_into_production(on_services, MailServer())
    on_services.open_round()
    on_services.web = on_services.start_web(workers=2)
    return on_services


def visitor(site, session=None):
    """Return a visitor who trusts the site's certificate. She is signed in if a session key is given."""
    return Visitor(site.url, session, site.tls)


def test_no_cache_hides_a_save_an_amendment_or_a_sign_out(site):
    (session,) = site.sessions([sample.ASHA])
    asha = visitor(site, session)
    stranger = visitor(site)
    assert asha.tick(sample.RIVER)

    # While the database cannot commit her save, she must hear nothing.
    with closing(site.connect()) as database:
        database.execute(
            "CREATE FUNCTION wait() RETURNS trigger LANGUAGE plpgsql AS "
            "'BEGIN PERFORM pg_advisory_xact_lock(-1); RETURN NULL; END';"
            "CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON transfers_submission "
            "DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION wait()"
        )
        database.commit()
        database.execute("SELECT pg_advisory_xact_lock(-1)")
        before = site.value("SELECT count(*) FROM transfers_submission")
        unticking = {"teacher": asha.teacher, "was": sample.RIVER, "do": "save"}
        saving = threading.Thread(target=asha.post, args=[CHOICES], kwargs=unticking)
        saving.start()
        wait_for(lambda: site.value("SELECT count(*) FROM pg_locks WHERE NOT granted AND locktype = 'advisory'"))
        saving.join(0.5)
        assert saving.is_alive()
        assert site.value("SELECT count(*) FROM transfers_submission") == before
    saving.join()
    assert asha.status == 200
    assert site.value("SELECT count(*) FROM transfers_submission") == before + 1

    # An amendment shows at once on pages that were read just before it.
    pages = [(asha, ME), (asha, CHOICES), (stranger, "/rounds/r/")] * 4  # Four times is enough to reach both processes.
    assert not any("A court said so" in who.request(path).text for who, path in pages)
    site.shell(
        "from transfers.choosing.amendments import withdraw_teacher\n"
        f"asha = Teacher.objects.get(employee_id='{sample.ASHA}')\n"
        "withdraw_teacher('test', Round.objects.get(), asha, 'A court said so')"
    )
    for who, path in pages:
        expected = "withdrawn you" if path == CHOICES else "A court said so"
        assert expected in who.request(path).text

    # Once she has signed out, neither process accepts her session.
    asha.post("/accounts/logout/")
    for _ in range(8):
        assert visitor(site, session).request(ME).path.startswith("/accounts/login/")


def test_only_published_pages_are_cached_and_only_for_visitors_who_are_not_signed_in(site):
    (session,) = site.sessions([sample.ASHA])
    asha = visitor(site, session)
    stranger = visitor(site)
    in_hindi = visitor(site)
    in_hindi.cookies["django_language"] = "hi"
    assert stranger.request(RESULTS).status == 404
    site.shell(
        "from transfers.results import closing, solving_job\n"
        "solving_job.run_round(closing.close_round('test', Round.objects.get(), queue=False).pk)"
    )

    order = f"/orders/{site.value('SELECT token FROM transfers_move')}/"
    public = [f"/rounds/r/{page}" for page in ("", "results/", "schools/", f"schools/{sample.RIVER}/", "progress/")]
    private = [ME, f"{ME}order.pdf", f"{ME}receipts/1/", f"{RESULTS}?q=asha", "/rounds/r/receipts/?code=1", order]
    for path in private + public:
        assert asha.request(path).status == 200, path
        assert "no-store" in asha.headers["Cache-Control"], path

    # A request with two language cookies gets the language of the last one.
    with_two_cookies = visitor(site)
    with_two_cookies.cookies["django_language"] = "hi; django_language=en"
    assert '<html lang="en">' in with_two_cookies.request(RESULTS).text

    # A stranger reads every page, which gives nginx the chance to cache it.
    for path in public:
        assert "Sign out" not in stranger.request(path).text
        assert stranger.headers["Cache-Control"] == "public, max-age=30"
        assert "Cookie" in stranger.headers["Vary"]
        assert "Sign out" in asha.request(path).text
    for path in private:
        stranger.request(path)
    assert '<html lang="hi">' in in_hindi.request(RESULTS).text
    assert '<html lang="hi">' in stranger.request(RESULTS, **{"Accept-Language": "hi"}).text

    # With the site gone, whatever still answers comes from nginx.
    site.kill(site.web)
    assert [stranger.request(path).status for path in public] == [200] * len(public)
    assert '<html lang="en">' in stranger.text
    assert {stranger.request(path).status for path in private} == {502}
    assert {asha.request(path).status for path in private + public} == {502}


def test_every_page_that_takes_a_file_takes_a_large_one(site):
    site.manage("round", "create", "draft", *sample.flags(site.folder, "schools", "teachers"))
    site.manage("round", "close", "r", "--inline")
    site.add_administrators("admin@example.org")
    site.shell(
        "from allauth.mfa.totp.internal import auth\n"
        "auth.TOTP.activate(User.objects.get(role='administrator'), auth.generate_totp_secret())"
    )
    (session,) = site.sessions(["admin@example.org"])
    admin = visitor(site, session)

    # Find the pages with a file field, among all the addresses of a published round and of a draft.
    pages = {route["address"].replace("Old_name-1", slug) for _, route in routes() for slug in ("r", "draft")}
    with_files = [page for page in pages if 'type="file"' in admin.request(page).text and admin.path == page]
    assert {"new", "upload", "rules"} <= {page.split("/")[-2] for page in with_files}
    assert len(with_files) >= 5

    part = '--x\r\nContent-Disposition: form-data; name="{}"{}\r\n\r\n{}\r\n'
    body = part.format("csrfmiddlewaretoken", "", admin.cookies["csrftoken"])
    body += part.format("large", '; filename="large.csv"', "a,b\n" * 500_000) + "--x--\r\n"
    for page in with_files:
        admin.request(page, body.encode(), **{"Content-Type": "multipart/form-data; boundary=x"})
        assert admin.status == 200, page

    # A request that is too large even so is refused with an explanation.
    admin.request(with_files[0], b"", **{"Content-Length": str(10**9)})
    assert admin.status == 413
    assert "Nothing was changed" in admin.text
    admin.request("/accounts/login/", b"", **{"Content-Length": str(2 * 10**6)})
    assert admin.status == 413
    assert "the limit is 1 MB" in admin.text


def test_a_certificate_a_little_over_the_limit_reaches_the_site_and_other_pages_keep_their_limit(site):
    (session,) = site.sessions([sample.ASHA])
    asha = visitor(site, session)
    asha.request(CHOICES)
    part = '--x\r\nContent-Disposition: form-data; name="{}"{}\r\n\r\n{}\r\n'
    body = part.format("csrfmiddlewaretoken", "", asha.cookies["csrftoken"])
    body += part.format("file", '; filename="photo.jpg"', "a" * (LARGEST_FILE_BYTES + 5_000_000)) + "--x--\r\n"

    # Only the site sends a Content Security Policy, so an answer that has one did not come from nginx itself.
    for path in (CERTIFICATE, "/office/"):
        asha.request(path, body.encode(), **{"Content-Type": "multipart/form-data; boundary=x"})
        assert "Content-Security-Policy" in asha.headers, path
        assert asha.status not in (400, 413, 500), path
        assert "no-store" in asha.headers["Cache-Control"], path

    asha.request(CERTIFICATE, b"", **{"Content-Length": str(2 * LARGEST_FILE_BYTES)})
    assert asha.status == 413
    assert f"the limit is {LARGEST_FILE_MB} MB. Nothing was saved." in asha.text

    for path in (ME, CHOICES, f"{ME}certificates/", f"{CERTIFICATE}more/"):
        asha.request(path, b"", **{"Content-Length": str(2 * 10**6)})
        assert asha.status == 413, path
        assert "the limit is 1 MB" in asha.text, path
