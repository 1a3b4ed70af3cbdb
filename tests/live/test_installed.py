"""The demo, from the checkout and from an installed package."""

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
    port, output = free_port(), folder / "output"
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
    assert process.returncode == 0 and not is_listening(port)


def test_the_demo_runs_a_round_and_keeps_its_data(tmp_path):
    program = [sys.executable, ROOT / "manage.py"]
    with demo(program, tmp_path) as (url, printed):
        password = re.search(r"password (\S+)", printed)[1]
        chooser = Visitor(url).sign_in(re.search(r"T\d+", printed)[0], password)
        assert "Nothing saved yet" in chooser.request("/rounds/winter/choices/").text
        assert len(decided := re.findall(r"^  (D\d+)", printed, re.M)) >= 3
        for login in decided:
            assert "Your result" in Visitor(url).sign_in(login, password).request("/rounds/summer/me/").text
        mover, barred = (
            Visitor(url).sign_in(login, password).request("/rounds/madhuban/me/").text
            for login in re.findall(r"^  (M\d+)", printed, re.M)
        )
        assert "Service at this school" in mover and "Less than two years at this school" in barred
        home = Visitor(url).request("/").text
        assert home.index("/winter/") < home.index("/summer/") < home.index("/madhuban/")
        orders = Site(tmp_path / "data/demo").manage("round", "orders", "madhuban")
        assert {"issued", "waiting", "relieved", "joined", "stayed"} <= set(re.findall(r",(\w+)$", orders, re.M))
        admin = Visitor(url).sign_in("admin@example.org", password)
        answered, eligible = map(
            int, re.search(r"(\d+) of (\d+) eligible", admin.request("/office/rounds/winter/").text).groups()
        )
        assert eligible / 2 < answered < eligible
        admin.post("/office/rounds/winter/close/", understood="on")
        wait_for(lambda: admin.request("/rounds/winter/results/").status == 200)
        assert 'class="note error"' not in admin.request("/office/rounds/winter/").text
    with demo(program, tmp_path) as (url, _):
        assert Visitor(url).request("/rounds/winter/results/").status == 200
    assert [path.name for path in (tmp_path / "data").iterdir()] == ["demo"]


def test_installed_from_a_wheel_and_from_git(tmp_path):
    need("git", "git")

    def run(*command):
        return subprocess.run(
            command, env=clean_environment(), cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    def works():
        assert run(santulan, "solve", *sample.flags(sample.write_files(tmp_path)), "--seed", "1") == sample.RESULT
        with demo([santulan], tmp_path) as (url, printed):
            visitor = Visitor(url)
            assert "भरे गए रिक्त पद" in visitor.request("/accounts/language/hi/?next=/rounds/summer/").text
            assert "--saffron" in visitor.request("/static/site.css").text
            visitor.sign_in(re.search(r"T\d+", printed)[0], "santulan-demo")
            assert "विद्यालय चुनें" in visitor.request("/rounds/winter/choices/").text

    def installed():
        (record,) = tmp_path.glob("venv/lib/*/site-packages/santulan-*.dist-info/RECORD")
        return {line for line in record.read_text().splitlines() if "sha256=" in line and ".dist-info/" not in line}

    run(sys.executable, "-m", "venv", "venv")
    pip, santulan = tmp_path / "venv/bin/pip", tmp_path / "venv/bin/santulan"
    run(pip, "wheel", "--quiet", "--no-deps", ROOT)
    run(pip, "install", "--quiet", "--no-compile", "-c", ROOT / "requirements.txt", *tmp_path.glob("*.whl"))
    works()
    from_the_wheel = installed()
    assert len(from_the_wheel) > 100
    run(pip, "uninstall", "--quiet", "--yes", "santulan")
    run(pip, "install", "--quiet", "--no-compile", f"git+{ROOT.as_uri()}")
    if installed() != from_the_wheel:  # the very same bytes need no second trial
        works()
