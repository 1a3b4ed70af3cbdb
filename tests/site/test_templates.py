"""Templates are laid out for people, and sent without the layout."""

from django.template.loader import render_to_string

from config.templating import without_layout
from tests.support.services import ROOT


def test_no_line_of_a_template_is_too_long_to_read():
    files = [path for path in (ROOT / "templates").rglob("*") if path.is_file()]
    lines = [
        (path.name, number, line) for path in files for number, line in enumerate(path.read_text().splitlines(), 1)
    ]
    assert len(lines) > 1000
    too_long = [(name, number) for name, number, line in lines if len(line) > 120]
    assert too_long == []


def test_indentation_is_removed_and_the_spaces_between_words_are_kept():
    source = "<p>\n  One\n  {% if x %}\n    <a href='/'>\n      two\n    </a>\n  {% endif %}\n  three\n</p>\n\n<p>\n"
    assert without_layout(source, is_html=True) == "<p>One {% if x %}<a href='/'>two</a> {% endif %}three</p><p>"

    email_source = "{% if x %}\n  One\n\n  two\n{% endif %}\n"
    assert without_layout(email_source, is_html=False) == "{% if x %}One\n\ntwo\n{% endif %}"


def test_preformatted_text_keeps_its_lines():
    assert "\n\n[[points]]\n" in render_to_string("office/rules_help.html")
