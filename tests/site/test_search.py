"""The teacher, the public and the office find the same things, and sort them in the same way."""

import random
import re

import pytest
from django.test import Client

from transfers.common.search import round_indexes
from transfers.common.search.index import WordIndex
from transfers.models import SearchIndex

from .conftest import as_user, make_open, publish, save_choices

# Each school's name is listed with the searches that must find it.
FOUND_BY = {
    "G. M. S. Kirtan": ["GMS Kirtan", "g.m.s.kirtan", "kirtan G M S"],
    "St. Mary’s": ["St. Mary's", "st marys"],
    "फ़िरोज़पुर": ["फिरोजपुर", "\u095eिरो\u095bपुर"],
    "चाँदपुर": ["चांदपुर", "चान्दपुर"],
    "रा०प्रा०वि० कला": ["रा.प्रा.वि.", "रा0प्रा0वि0", "रा प्रा वि"],
    "लक्\u200dष्मीपुर": ["लक्ष्मीपुर"],
    "ward 10": ["Ward १०"],
    "Ward 2": ["ward-2"],
    "École": ["ecole"],
}
SCHOOLS = "school_code,school_name,working,sanctioned\nHOME,Home,9,1\n" + "".join(
    f"S{'ABCDEFGHI'[n]},{name},0,1\n" for n, name in enumerate(FOUND_BY)
)
TEACHERS = "employee_id,name,school_code\nE7001,Asha K. Verma,HOME\nE8002,R.K. Yadav,HOME\n"


def names_on(response):
    """Return the names from FOUND_BY that the page shows, from top to bottom."""
    places = {name: response.text.find(f">{name}") for name in FOUND_BY}
    return sorted((name for name in places if places[name] >= 0), key=places.get)


def assert_finds_and_sorts_schools(client, address, name_column):
    for name, queries in FOUND_BY.items():
        for query in queries:
            assert names_on(client.get(address, {"q": query})) == [name], (address, query)
    sorted_names = names_on(client.get(address, {"sort": name_column}))
    assert sorted_names[:5] == ["École", "G. M. S. Kirtan", "St. Mary’s", "Ward 2", "ward 10"], address


def test_schools_are_found_and_sorted_alike_for_a_teacher_the_office_and_the_public():
    round = make_open(schools=SCHOOLS, teachers=TEACHERS)
    assert_finds_and_sorts_schools(as_user("E7001"), "/rounds/r/choices/", name_column="name")
    assert_finds_and_sorts_schools(as_user("auditor"), "/office/rounds/r/posts/", name_column="post")
    publish(round)
    assert_finds_and_sorts_schools(Client(), "/rounds/r/schools/", name_column="name")


@pytest.mark.parametrize(
    ("query", "name"), [("Asha Verma", "Asha K. Verma"), ("RK Yadav", "R.K. Yadav"), ("०१", "Asha K. Verma")]
)
def test_teachers_are_found_in_a_round_published_with_no_index(query, name):
    publish(save_choices(make_open(schools=SCHOOLS, teachers=TEACHERS), {"E7001": ["SA"], "E8002": ["SB"]}))
    SearchIndex.objects.all().delete()
    round_indexes._load_or_build.cache_clear()

    office = as_user("auditor")
    pages = [
        Client().get("/rounds/r/results/", {"q": query}),
        office.get("/office/rounds/r/teachers/", {"q": query}),
        office.get("/office/rounds/r/teachers/", {"q": query, "format": "csv"}),
    ]
    for page in pages:
        assert re.findall("Asha K. Verma|R.K. Yadav", page.text) == [name]


def test_the_public_cannot_search_by_a_hidden_name_or_the_hidden_part_of_an_id():
    publish(save_choices(make_open(schools=SCHOOLS, teachers=TEACHERS, show_names=False), {"E7001": ["SA"]}))

    def rows_found(query):
        return Client().get("/rounds/r/results/", {"q": query}).text.count("<tr><td>")

    assert rows_found("Asha") == 0
    assert rows_found("7001") == 0
    assert rows_found("01") == 1


WARDS = "school_code,school_name,working,sanctioned\nHOME,Home,9,1\nKA-12-7,Ganj No.02A,0,1\n" + "".join(
    f"29240{31 - n:03}{n + 100},Ward {n},0,1\n" for n in range(1, 31)
)


@pytest.mark.parametrize(
    ("query", "count"),
    [
        ("Ward 2", 1),
        ("ward 29", 1),
        ("Ward 31", 0),
        ("2", 2),
        ("Ganj 2", 1),
        ("29240029102", 1),
        ("9102", 1),
        ("102", 1),
        ("2924002", 10),
        ("40029", 0),
        ("29240 029 102", 1),
        ("ka-12-7", 1),
        ("ward 29240", 30),
    ],
)
def test_a_short_number_must_match_whole_and_a_code_is_found_by_its_start_or_end(query, count):
    round = make_open(schools=WARDS, teachers=TEACHERS)
    assert as_user("E7001").get("/rounds/r/choices/", {"q": query}).context["page"].paginator.count == count
    assert as_user("auditor").get("/office/rounds/r/posts/", {"q": query}).context["table"].paginator.count == count
    publish(round)
    assert Client().get("/rounds/r/schools/", {"q": query}).context["table"].paginator.count == count


def test_the_index_finds_what_a_plain_scan_does():
    draw = random.Random(1)
    rows = [[f"{stem}{draw.randrange(3000)}" for stem in ("29", "w", "school", "गाव")] for _ in range(2500)]
    built = WordIndex.build(((n * 2, code, " ".join(words)) for n, (code, *words) in enumerate(rows)), codes=[0])
    index = WordIndex.from_bytes(built.to_bytes())

    def matches_code(term, code):
        return len(term) > 1 and (code.startswith(term) or code.endswith(term))

    def matches_term(term, code, words):
        if term.isdigit() and len(term) < 4:
            return term in re.findall(r"\d+", " ".join(words))
        return matches_code(term, code) or any(term in word for word in words)

    def matches_query(query, code, words):
        terms = query.split()
        return all(matches_term(term, code, words) for term in terms) or matches_code("".join(terms), code)

    queries = "w1|12|7|w12 l3|w2999|7 8 9|zz|school|hool12|xschool1|ाव7|2912|912|w 291"
    # Each query is made twice, so that anything the index remembers from the first time is tested too.
    for query in [*queries.split("|"), *rows[0], *rows[-1]] * 2:
        wanted = [n for n, (code, *words) in enumerate(rows) if matches_query(query, code, words)]
        assert index.find(query).tolist() == [n * 2 for n in wanted], query
