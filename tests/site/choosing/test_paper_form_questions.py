"""These tests answer the reader's questions about online forms on the page for a file of paper forms."""

import re

import pytest

from tests.site.conftest import saved_choices
from tests.support.page_text import page_text
from tests.support.sample import ASHA, HILL, MEENA, RAVI, RIVER

from .test_paper_form_files import upload


@pytest.mark.parametrize(
    ("rows", "question"),
    [
        (
            [
                "Employee ID,Choice 1,Choice 2",
                f"{ASHA},{HILL},Not Applicable",
                f"{MEENA},{RIVER},Not Applicable",
            ],
            "Some choices name no school",
        ),
        (
            [
                "Employee ID,Do you want a transfer?,Choice 1",
                f"{ASHA},Yes,{HILL}",
                f"{MEENA},Yes,{RIVER}",
                f"{RAVI},No,{RIVER}",
            ],
            "Do the choices in those rows count?",
        ),
        (
            [f"Employee ID,Rank [{HILL}],Rank [{RIVER}]", f"{ASHA},1,Not interested", f"{MEENA},,1"],
            "neither a rank nor a tick",
        ),
    ],
)
def test_the_first_offer_leads_to_the_forms_being_recorded(round, rows, question):
    tab = upload("\n".join(rows))
    assert question in page_text(tab.page)
    (offers_box,) = set(re.findall(r'name="([^"]*offer)"', tab.page.text))
    tab.save(**{offers_box: "0", "read_again": ""})
    tab.save()
    assert [saved_choices(round, teacher) for teacher in (ASHA, MEENA, RAVI)] == [[HILL], [RIVER], None]
