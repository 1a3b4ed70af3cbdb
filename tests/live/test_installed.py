"""Tests the demo, both from the checkout and from an installed package."""

import re
import signal
import subprocess
import sys
from contextlib import contextmanager

from tests.support import sample
from tests.support.services import ROOT, free_port, is_listening, need, wait_for
from tests.support.site import Site, Visitor, clean_environment


@contextmanager
def demo(program, folder):
    """Start the demo, and yield its URL and what it printed. Afterwards, check that Ctrl-C stops it cleanly."""
    port = free_port()
    output = folder / "output"
    # The demo must ignore these, or its accounts could reach a real database.
    elsewhere = {"DATABASE_URL": "postgres://127.0.0.1:1/real", "SANTULAN_ENV": "production"}
    environment = clean_environment() | elsewhere | {"SANTULAN_DATA_DIR": str(folder / "data")}
    with output.open("w") as out:
        process = subprocess.Popen([*program, "demo", "--port", str(port)], env=environment, cwd=folder, stdout=out)
    try:
        wait_for(lambda: "Ctrl-C" in output.read_text() or process.poll() is not None, seconds=180)
        url = f"http://127.0.0.1:{port}"
        assert url in output.read_text()
        wait_for(lambda: Visitor(url).request("/healthz").status == 200)
        yield url, output.read_text()
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(30)
    assert process.returncode == 0
    assert not is_listening(port)


def test_the_demo_runs_a_round_and_keeps_its_data(tmp_path):
    program = [sys.executable, ROOT / "manage.py"]
    with demo(program, tmp_path) as (url, printed):
        password = re.search(r"password (\S+)", printed)[1]

        # The demo prints the ids of teachers to try. Those that start with T are in the open round.
        open_round_login = re.search(r"T\d+", printed)[0]
        teacher = Visitor(url).sign_in(open_round_login, password)
        assert "Nothing saved yet" in teacher.request("/rounds/winter/choices/").text

        # Those that start with D are in a published round.
        published_round_logins = re.findall(r"^  (D\d+)", printed, re.M)
        assert len(published_round_logins) >= 3
        for login in published_round_logins:
            assert "Your result" in Visitor(url).sign_in(login, password).request("/rounds/summer/me/").text

        # Those that start with M are in a round with rules.
        mover_login, barred_login = re.findall(r"^  (M\d+)", printed, re.M)
        mover = Visitor(url).sign_in(mover_login, password)
        assert "Service at this school" in mover.request("/rounds/madhuban/me/").text
        barred = Visitor(url).sign_in(barred_login, password)
        assert "Less than two years at this school" in barred.request("/rounds/madhuban/me/").text

        # Those that start with H are in a round that is open to everyone.
        due_login, short_school_login = re.findall(r"^  (H\d+)", printed, re.M)
        due_teacher = Visitor(url).sign_in(due_login, password)
        assert "You are due for a transfer" in due_teacher.request("/rounds/haripur/me/").text
        at_a_short_school = Visitor(url).sign_in(short_school_login, password)
        assert (
            "only if a teacher leaves this school" in at_a_short_school.request("/rounds/haripur/choices/").text.lower()
        )

        home = Visitor(url).request("/").text
        assert home.index("/winter/") < home.index("/summer/") < home.index("/madhuban/")
        orders = Site(tmp_path / "data/demo").manage("round", "orders", "madhuban")
        assert {"issued", "waiting", "relieved", "joined", "stayed"} <= set(re.findall(r",(\w+)$", orders, re.M))

        # The administrator closes the open round, which most teachers have answered.
        admin = Visitor(url).sign_in("admin@example.org", password)
        progress = re.search(r"(\d+) of (\d+) eligible", admin.request("/office/rounds/winter/").text)
        answered, eligible = map(int, progress.groups())
        assert eligible / 2 < answered < eligible
        admin.post("/office/rounds/winter/close/", understood="on")
        wait_for(lambda: admin.request("/rounds/winter/results/").status == 200)
        assert 'class="note error"' not in admin.request("/office/rounds/winter/").text

    # The result is still there after a restart.
    with demo(program, tmp_path) as (url, _):
        assert Visitor(url).request("/rounds/winter/results/").status == 200
    assert [path.name for path in (tmp_path / "data").iterdir()] == ["demo"]


def test_santulan_works_when_installed_from_a_wheel_or_from_git(tmp_path):
    need("git", "git")

    def run(*command):
        """Run a command that must succeed, and return what it printed."""
        return subprocess.run(
            command, env=clean_environment(), cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    def assert_it_works():
        """Check the installed program's solver, demo, translations and static files."""
        assert run(santulan, "solve", *sample.flags(sample.write_files(tmp_path)), "--seed", "1") == sample.RESULT
        with demo([santulan], tmp_path) as (url, printed):
            visitor = Visitor(url)
            assert "भरे गए रिक्त पद" in visitor.request("/accounts/language/hi/?next=/rounds/summer/").text
            assert "--saffron" in visitor.request("/static/site.css").text
            visitor.sign_in(re.search(r"T\d+", printed)[0], "santulan-demo")
            assert "विद्यालय चुनें" in visitor.request("/rounds/winter/choices/").text

    def installed_files():
        """Return the path and hash of each installed file, as the lines of the package's RECORD."""
        (record,) = tmp_path.glob("venv/lib/*/site-packages/santulan-*.dist-info/RECORD")
        return {line for line in record.read_text().splitlines() if "sha256=" in line and ".dist-info/" not in line}

    run(sys.executable, "-m", "venv", "venv")
    pip = tmp_path / "venv/bin/pip"
    santulan = tmp_path / "venv/bin/santulan"
    run(pip, "wheel", "--quiet", "--no-deps", ROOT)
    run(pip, "install", "--quiet", "--no-compile", "-c", ROOT / "requirements.txt", *tmp_path.glob("*.whl"))
    assert_it_works()
    from_the_wheel = installed_files()
    assert len(from_the_wheel) > 100

    run(pip, "uninstall", "--quiet", "--yes", "santulan")
    run(pip, "install", "--quiet", "--no-compile", f"git+{ROOT.as_uri()}")
    if installed_files() != from_the_wheel:  # The very same bytes need no second trial.
        assert_it_works()
