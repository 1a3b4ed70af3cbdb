"""The fields of each file, and the usual headings that name one outright. `meaning` reads the rest word by word."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import product

from schools.reading.values import squash

from .classes import BANDS, classes_in
from .vocabulary import words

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
        "deficit": "Deficit",
        "surplus_or_deficit": "Surplus (+) or deficit (-)",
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
        "state": "State",
        "date": "Date",
        "reason": "Reason",
        "relieved_on": "Date of relieving",
        "joined_on": "Date of joining",
    },
}
ROSTER_ROLES = ("schools", "teachers")
COUNTS = ("working", "sanctioned", "enrolment_1_5", "enrolment_6_8", "surplus", "deficit", "surplus_or_deficit")
GAPS = {"surplus", "deficit", "surplus_or_deficit"}
NEEDS = {"sanctioned", "enrolment_1_5", "enrolment_6_8"}
FIGURES = {*COUNTS, "points"}  # the fields that may be sums
KEYS = {"schools": "school_code", "teachers": "employee_id", "preferences": "employee_id", "orders": "employee_id"}
NUMBERED_CHOICE = "numbered_choice"

# Each word of a pattern is a list of alternatives, and a trailing | makes it optional.
_ID = "id|code|no|number|num"
_ID_HI = "कोड|आईडी|संख्या|क्रमांक|नंबर"
_SCHOOL_HI = "विद्यालय|स्कूल|शाला|पाठशाला"
_TEACHER_HI = "शिक्षक|अध्यापक|शिक्षिका|कर्मचारी|कार्मिक"
_UDISE_HI = "यूडाइस|यूडायस|यूडाईस|युडाइस|डाइस|डाईस"
_PUPILS = "enrolment|enrollment|students|pupils|strength|नामांकन|छात्रसंख्या|छात्र"
_CHOICE = "choice|preference|pref|option|विकल्प|पसंद|वरीयता"


def _pupils(classes: str) -> list[str]:
    span = f"in| class|classes|std|कक्षा| {classes}"
    return [f"total|noof| {_PUPILS} {span}", f"{span} {_PUPILS}", f"class|classes|कक्षा {classes}"]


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
    "enrolment_1_5": _pupils("15|1to5|iv|itov|1से5|primary|प्राथमिक"),
    "enrolment_6_8": _pupils("68|6to8|viviii|vitoviii|6से8|upperprimary|उच्चप्राथमिक"),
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


@lru_cache
def _spellings(role: str) -> dict[str, str]:
    return {
        squash("".join(parts)): field
        for field, label in FIELDS[role].items()
        for pattern in [field, label, *PATTERNS[field], *EXTRA_PATTERNS[role].get(field, [])]
        for parts in product(*(word.split("|") for word in pattern.split()))
    }


def spelled(role: str, heading: str) -> str | None:
    """The field for which this, as a whole, is a usual heading."""
    field = _spellings(role).get(squash(heading)) if len(heading) <= 150 else None
    # Without its punctuation, "Class IV" is "Class I-V".
    return None if field in BANDS and classes_in(words(heading)) != BANDS[field] else field


@lru_cache(maxsize=4096)
def field_of(role: str, heading: str) -> str | None:
    if not heading or len(heading) > 150:
        return None
    spellings = _spellings(role)
    whole = squash(heading)
    if whole in spellings:
        return spelled(role, heading)
    if role == "preferences" and re.fullmatch(
        rf"\d+(st|nd|rd|th)?(school)?({_CHOICE})|(preferred)?(school|udise|{_SCHOOL_HI}|{_CHOICE})+(code|no)?\d+(code)?",
        whole,
    ):
        return NUMBERED_CHOICE
    # "School Code / विद्यालय कोड" is known by either half.
    english, hindi = re.sub("[^a-z0-9]", "", whole), re.sub("[a-z0-9]", "", whole)
    if hindi and (field := spellings.get(english) or spellings.get(hindi)):
        return None if field in BANDS and classes_in(words(heading)) != BANDS[field] else field
    # A remark in brackets may be dropped, except from a count: "Teachers (male)" is not all of them.
    field = spellings.get(squash(re.sub(r"\(.*?\)", "", heading)))
    return None if field in COUNTS else field


def recognised(role: str, cells: Sequence[str]) -> set[str]:
    return {field for cell in cells[:200] if (field := field_of(role, cell))}
