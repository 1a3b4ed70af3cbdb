"""These tests read files whose meaning the clerk may have to confirm.

Each case is a folder with the files, the command to run on them, and clean files that say the same in clean/. A case in
must-read/ gives the output of its clean files with no flags. One in may-ask/ does so once an offered answer is taken.
One in must-show/ has no single right reading, so the words in its must_show.txt must be put before the clerk.
"""

import io
import re
import shlex
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

FOLDER = Path(__file__).parent / "files_to_confirm"
# These cases stop with a question. Each has the flags that answer it, or the label of the offer that does.
ASKED = {
    "disability-with-type": "Each means the number in it",
    "first-appointment-school-code": "Take her school from F (Present School)",
    "form-none-of-these": "The teacher made no choice there",
    "form-says-no-transfer": "No. Leave those rows out",
    "name-wraps-to-next-row": "A name alone is the rest",
    "one-school-form-sent-again": "--column preferences.repeats=last",
    "subject-column-primary-schools": "Do not use the subjects",
    "surplus-deficit-words": '"Surplus" means surplus teachers',
    "widow-in-hindi-in-some-rows": "--means teachers.preferential_category=विधवा:widow",
}


def cases_in(folder):
    return pytest.mark.parametrize("case", sorted((FOLDER / folder).iterdir()), ids=lambda case: case.name)


@pytest.fixture
def run(monkeypatch):
    """Return a function that runs a case's command. It returns the output, or None if it stops, and the messages."""

    def run(case, flags="", clean=False):
        command = (case / "command.txt").read_text()
        monkeypatch.chdir(case / "clean" if clean else case)
        if clean:
            command = command.replace(".xlsx", ".csv")
        stdout = io.StringIO()
        stderr = io.StringIO()
        try:
            call_command(*shlex.split(f"{command} {flags}"), stdout=stdout, stderr=stderr)
        except CommandError:
            return None, stderr.getvalue()
        return stdout.getvalue(), stderr.getvalue()

    return run


def flags_that_answer(answer, messages):
    """Return the flags that the command printed before the offer with this label, or the answer if it is flags."""
    if answer.startswith("--"):
        return answer
    return re.search(rf"To answer, add (.*)  \({re.escape(answer)}", messages)[1]


@cases_in("must-read")
def test_the_file_is_read_like_its_clean_twin_with_no_false_warning(case, run):
    output, messages = run(case)
    assert output, messages
    assert output == run(case, clean=True)[0]
    assert "two ranks" not in messages


@cases_in("may-ask")
def test_the_file_is_read_like_its_clean_twin_after_at_most_one_question(case, run):
    output, messages = run(case)
    if case.name in ASKED:
        assert output is None
        assert messages.count("error: ") == 1
        output, messages = run(case, flags_that_answer(ASKED[case.name], messages))
    assert output, messages
    assert output == run(case, clean=True)[0]


@cases_in("must-show")
def test_what_only_the_office_can_judge_is_pointed_out(case, run):
    _, messages = run(case)
    words = (case / "must_show.txt").read_text().strip()
    pointed_out = [line for line in messages.splitlines() if re.search("Please check|^warning: |^error: ", line)]
    assert any(words in line for line in pointed_out), messages
