"""The fields of each file, and the usual headings by which a field is recognised outright.

A heading is compared as a whole, by its comparison key: its letters and digits, without case, spaces or punctuation.
`meaning` reads any other heading word by word. The role "orders" is that of a register.

A band is one of the two ranges of classes whose pupils are fields: 1-5 and 6-8. BANDS gives each such field's classes.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import product

from schools.reading.values import comparison_key

from .classes import BANDS, classes_in
from .vocabulary import split_words

# For each role, its fields with the labels that the clerk sees.
FIELDS = {
    "schools": {
        "school_code": "School code",
        "school_name": "School name",
        "district": "District",
        "block": "Block",
        "subject": "Subject",
        "working": "Teachers working",
        "sanctioned": "Sanctioned posts",
        "enrolment_1_5": "Pupils in classes 1-5",
        "enrolment_6_8": "Pupils in classes 6-8",
        "surplus": "Surplus",
        "deficit": "Vacancies",
        "surplus_or_deficit": "Surplus (+) or vacancies (-)",
        "latitude": "Latitude",
        "longitude": "Longitude",
    },
    "teachers": {
        "employee_id": "Employee id",
        "name": "Name",
        "school_code": "School code",
        "subject": "Subject",
        "qualified": "Qualified subjects",
        "email": "Email",
        "mobile": "Mobile",
        "points": "Points",
    },
    "preferences": {"employee_id": "Employee id", "school_code": "School code", "rank": "Rank"},
    "orders": {
        "employee_id": "Employee id",
        "state": "State",  # what has happened to the transfer order, such as a relieving
        "date": "Date",
        "reason": "Reason",
        "relieved_on": "Date of relieving",
        "joined_on": "Date of joining",
    },
}
ROSTER_ROLES = ("schools", "teachers")
# The fields that count teachers or pupils.
COUNT_FIELDS = ("working", "sanctioned", "enrolment_1_5", "enrolment_6_8", "surplus", "deficit", "surplus_or_deficit")
BALANCE_FIELDS = {"surplus", "deficit", "surplus_or_deficit"}  # these give a post's balance directly
NEED_FIELDS = {"sanctioned", "enrolment_1_5", "enrolment_6_8"}  # these tell how many teachers a post should have
NUMERIC_FIELDS = {*COUNT_FIELDS, "points"}  # each of these may be the sum of several columns
# For each role, the field that says which school or teacher a row is about.
KEY_FIELDS = {
    "schools": "school_code",
    "teachers": "employee_id",
    "preferences": "employee_id",
    "orders": "employee_id",
}
NUMBERED_CHOICE = "numbered_choice"  # stands in for a field, for a column such as "Option 2"
LONGEST_USUAL_HEADING = 150
MOST_CELLS_EXAMINED = 200  # in one row, by `recognised_fields`

# The patterns below are not regular expressions. Spaces part a pattern's words, each word is a list of alternatives,
# and a trailing | makes it optional. So "total| teachers|staff" is "teachers", "staff", "total teachers" and
# "total staff". The constants that end in _HI are in Hindi.
_ID = "id|code|no|number|num"
_ID_HI = "कोड|आईडी|संख्या|क्रमांक|नंबर"
_SCHOOL_HI = "विद्यालय|स्कूल|शाला|पाठशाला"
_TEACHER_HI = "शिक्षक|अध्यापक|शिक्षिका|कर्मचारी|कार्मिक"
_UDISE_HI = "यूडाइस|यूडायस|यूडाईस|युडाइस|डाइस|डाईस"
_PUPILS = "enrolment|enrollment|students|pupils|strength|नामांकन|छात्रसंख्या|छात्र"
_CHOICE = "choice|preference|pref|option|विकल्प|पसंद|वरीयता"


def _enrolment_patterns(classes: str) -> list[str]:
    """Return the patterns for the pupils of one band, given the ways of writing the band.

    They are written as comparison keys, so "15|1to5|iv" stands for "1-5", "1 to 5" and "I-V".
    """
    span = f"in| class|classes|std|कक्षा| {classes}"
    return [f"total|noof| {_PUPILS} {span}", f"{span} {_PUPILS}", f"class|classes|कक्षा {classes}"]


# The usual headings of each field, in any file.
PATTERNS = {
    "state": ["order|new| status", "order|new state", "action|event|स्थिति"],
    "date": ["event|status|action date", "dated|दिनांक|तिथि|तारीख"],
    "reason": ["reasons|remark|remarks|कारण|टिप्पणी"],
    "relieved_on": ["relieving|relieved|relief date|dt", "dateof relief", "कार्यमुक्त|कार्यमुक्ति|भारमुक्ति की| तिथि|दिनांक"],
    "joined_on": ["joining|joined date|dt", "कार्यग्रहण|कार्यभारग्रहण|पदभारग्रहण की| तिथि|दिनांक"],
    "rank": [
        "choice|preference|pref|option|priority rank|order",
        "order|rank of choice|preference|priority",
        "priority",
    ],
    "school_code": [
        f"present|current| school|sch| udise|dise|udiseplus {_ID}|cd|",
        "present|current| school|sch|institution code|id|cd",
        "udise|dise school|sch code|id",
        "udise|dise| code of school",
        f"वर्तमान| {_SCHOOL_HI} का| {_UDISE_HI}| कोड|आईडी",
        f"{_UDISE_HI} {_ID_HI}|",
    ],
    "school_name": ["school|sch|institution name", "name of the| school|institution", f"{_SCHOOL_HI} का| नाम"],
    "district": ["district|dist|distt name|", "name of the| district", "जिला|जिले|जनपद का| नाम|"],
    "block": [
        "edu|education|educational| block|taluk|taluka|tehsil|mandal name|",
        "name of the| block",
        "ब्लॉक|ब्लाक|खंड|खण्ड|विकासखंड|विकासखण्ड|प्रखंड|प्रखण्ड का| नाम|",
    ],
    "subject": ["teaching|main|post| subject name|taught|", "विषय का| नाम|"],
    "working": [
        "total| noof|numberof| teachers|teacher|staff|posts| working|inposition|filled teachers|staff|posts|strength|",
        "total|existing|present| noof|numberof| teachers total|",
        "कुल| कार्यरत|पदस्थ|पदस्थापित शिक्षक|अध्यापक|पद|शिक्षकों| की| संख्या|",
        "कुल| शिक्षक|शिक्षकों|अध्यापक की| संख्या|कार्यरत|",
    ],
    "sanctioned": [
        "total| noof|numberof| posts|teachers| sanctioned|sanction|approved posts|post|strength|teachers|",
        "कुल| स्वीकृत|सृजित पद|पदों| की| संख्या|",
    ],
    "enrolment_1_5": _enrolment_patterns("15|1to5|iv|itov|1से5|primary|प्राथमिक"),
    "enrolment_6_8": _enrolment_patterns("68|6to8|viviii|vitoviii|6से8|upperprimary|उच्चप्राथमिक"),
    "surplus": ["total|noof| surplus|excess teachers|posts|", "अधिशेष|सरप्लस|अतिशेष|अतिरिक्त शिक्षक|पद|"],
    "deficit": [
        "total|noof| deficit|vacancy|vacancies|vacant|shortage posts|post|teachers|",
        "रिक्त|रिक्ति|रिक्तियां|कमी पद|",
    ],
    "surplus_or_deficit": ["surplus|excess or| deficit|shortage"],
    "latitude": ["latitude|lat|अक्षांश"],
    "longitude": ["longitude|long|lon|lng|देशांतर|देशान्तर"],
    "employee_id": [
        f"employee|emp|teacher|staff|hrms|ehrms|kgid|treasury {_ID}",
        "hrms|ehrms|kgid|pen",
        f"{_TEACHER_HI}|मानवसंपदा|मानवसम्पदा {_ID_HI}",
    ],
    "name": [
        "teacher|teachers|employee|emp|full| name",
        "name of the| teacher|employee",
        "teacher",
        f"{_TEACHER_HI}| का| नाम",
    ],
    "qualified": ["subjects|also| qualified subjects|subject|for|in|", "other|eligible subjects", "योग्य|अर्ह|अन्य विषय"],
    "email": ["email|mail id|address|", "ईमेल आईडी|पता|"],
    "mobile": ["mobile|mob|phone|contact no|number|", "मोबाइल|मोबाईल|फोन|दूरभाष नंबर|नं|संख्या|"],
    "points": ["total| merit|seniority|transfer|priority| points|score", "weightage", "कुल| मेरिट|वरीयता| अंक|भारांक|गुणांक"],
}
# Further headings, which name a field only in a file of one role.
EXTRA_PATTERNS = {
    "schools": {"school_name": [f"name|school|नाम|{_SCHOOL_HI}"], "school_code": ["code|कोड"]},
    "teachers": {},
    "orders": {},
    "preferences": {
        "school_code": [
            f"school| {_CHOICE}|choices|preferences|options",
            "preferred|chosen|ticked|opted| school|schools code|codes|",
            f"चयनित| {_SCHOOL_HI}",
        ]
    },
}
# The comparison key of a heading such as "1st Choice", "Option 2" or "School Code 3".
NUMBERED_CHOICE_HEADING = re.compile(
    rf"\d+(st|nd|rd|th)?(school)?({_CHOICE})|(preferred)?(school|udise|{_SCHOOL_HI}|{_CHOICE})+(code|no)?\d+(code)?"
)
REMARK_IN_BRACKETS = re.compile(r"\(.*?\)")


@lru_cache
def _fields_by_spelling(role: str) -> dict[str, str]:
    """Spell out every pattern of a role's fields. Return the field for each spelling's comparison key."""
    fields = {}
    for field, label in FIELDS[role].items():
        # A field's own name and its label for the clerk are usual headings too.
        for pattern in [field, label, *PATTERNS[field], *EXTRA_PATTERNS[role].get(field, [])]:
            alternatives = [word.split("|") for word in pattern.split()]
            for chosen_words in product(*alternatives):
                fields[comparison_key("".join(chosen_words))] = field
    return fields


def _names_other_classes(field: str | None, heading: str) -> bool:
    """Return whether the field is a band of pupils, but the heading speaks of different classes.

    Without its punctuation, "Class IV" is spelt just like "Class I-V".
    """
    return field in BANDS and classes_in(split_words(heading)) != BANDS[field]


def field_of_usual_heading(role: str, heading: str) -> str | None:
    """Return the field for which this whole heading is a usual one, or None."""
    if len(heading) > LONGEST_USUAL_HEADING:
        return None
    field = _fields_by_spelling(role).get(comparison_key(heading))
    return None if _names_other_classes(field, heading) else field


@lru_cache(maxsize=4096)
def field_of(role: str, heading: str) -> str | None:
    """Return the field that a heading names, or NUMBERED_CHOICE, or None.

    Unlike `field_of_usual_heading`, this also allows a heading in two languages, or one with a remark in brackets.
    """
    if not heading or len(heading) > LONGEST_USUAL_HEADING:
        return None
    fields = _fields_by_spelling(role)
    key = comparison_key(heading)
    if key in fields:
        return field_of_usual_heading(role, heading)  # It also checks a band's classes.
    if role == "preferences" and NUMBERED_CHOICE_HEADING.fullmatch(key):
        return NUMBERED_CHOICE

    # "School Code / विद्यालय कोड" is known by either half.
    english_half = re.sub("[^a-z0-9]", "", key)
    hindi_half = re.sub("[a-z0-9]", "", key)
    if hindi_half:
        field = fields.get(english_half) or fields.get(hindi_half)
        if field:
            return None if _names_other_classes(field, heading) else field

    # A remark in brackets may be dropped, except from a count: "Teachers (male)" is not all of them.
    field = fields.get(comparison_key(REMARK_IN_BRACKETS.sub("", heading)))
    return None if field in COUNT_FIELDS else field


def recognised_fields(role: str, cells: Sequence[str]) -> set[str]:
    """Return the fields that a row's cells would name if they were headings.

    A CSV file's separator is chosen by how many fields are recognised once its rows are split with it.
    """
    fields = (field_of(role, cell) for cell in cells[:MOST_CELLS_EXAMINED])
    return {field for field in fields if field}
