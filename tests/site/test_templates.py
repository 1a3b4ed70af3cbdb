"""Templates are laid out for people, and sent without the layout."""

from django.template.loader import render_to_string

from config.templating import without_layout
from tests.support.services import ROOT


def test_no_line_is_too_long_to_read():
    files = [path for path in (ROOT / "templates").rglob("*") if path.is_file()]
    lines = [(path.name, n, line) for path in files for n, line in enumerate(path.read_text().splitlines(), 1)]
    assert len(lines) > 1000 and [place for *place, line in lines if len(line) > 120] == []


def test_the_layout_goes_and_the_spaces_between_words_stay():
    source = "<p>\n  One\n  {% if x %}\n    <a href='/'>\n      two\n    </a>\n  {% endif %}\n  three\n</p>\n\n<p>\n"
    assert without_layout(source, True) == "<p>One {% if x %}<a href='/'>two</a> {% endif %}three</p><p>"
    assert without_layout("{% if x %}\n  One\n\n  two\n{% endif %}\n", False) == "{% if x %}One\n\ntwo\n{% endif %}"


def test_preformatted_text_keeps_its_lines():
    assert "\n\n[[points]]\n" in render_to_string("office/rules_help.html")
