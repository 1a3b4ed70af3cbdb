"""The teacher, the public and the office find the same things, in the same order."""

import random
import re

import pytest
from django.test import Client

from transfers.models import SearchIndex
from transfers.search import stored
from transfers.search.index import WordIndex

from .conftest import answer, as_user, make_open, publish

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
    places = {name: response.text.find(f">{name}") for name in FOUND_BY}
    return sorted((name for name in places if places[name] >= 0), key=places.get)


def test_schools_are_found_and_sorted_alike():
    round = make_open(schools=SCHOOLS, teachers=TEACHERS)
    lists = [(as_user("E7001"), "/rounds/r/choices/", "name"), (as_user("auditor"), "/office/rounds/r/posts/", "post")]

    def check(client, address, by_name):
        for name, queries in FOUND_BY.items():
            for query in queries:
                assert names_on(client.get(address, {"q": query})) == [name], (address, query)
        in_order = names_on(client.get(address, {"sort": by_name}))
        assert in_order[:5] == ["École", "G. M. S. Kirtan", "St. Mary’s", "Ward 2", "ward 10"], address

    for one in lists:
        check(*one)
    publish(round)
    check(Client(), "/rounds/r/schools/", "name")


@pytest.mark.parametrize(
    ("query", "name"), [("Asha Verma", "Asha K. Verma"), ("RK Yadav", "R.K. Yadav"), ("०१", "Asha K. Verma")]
)
def test_teachers_are_found_in_a_round_published_with_no_index(query, name):
    publish(answer(make_open(schools=SCHOOLS, teachers=TEACHERS), {"E7001": ["SA"], "E8002": ["SB"]}))
    SearchIndex.objects.all().delete()
    stored._index.cache_clear()
    office = as_user("auditor")
    pages = [
        Client().get("/rounds/r/results/", {"q": query}),
        office.get("/office/rounds/r/teachers/", {"q": query}),
        office.get("/office/rounds/r/teachers/", {"q": query, "format": "csv"}),
    ]
    assert [re.findall("Asha K. Verma|R.K. Yadav", page.text) for page in pages] == [[name]] * 3


def test_the_public_cannot_search_by_what_is_hidden():
    publish(answer(make_open(schools=SCHOOLS, teachers=TEACHERS, show_names=False), {"E7001": ["SA"]}))
    counts = [Client().get("/rounds/r/results/", {"q": q}).text.count("<tr><td>") for q in ("Asha", "7001", "01")]
    assert counts == [0, 0, 1]


def test_the_index_finds_what_a_plain_scan_does():
    draw = random.Random(1)
    rows = [[f"{stem}{draw.randrange(3000)}" for stem in ("w", "school", "गाव")] for _ in range(2500)]
    index = WordIndex.from_bytes(WordIndex.build((n * 2, " ".join(row)) for n, row in enumerate(rows)).to_bytes())
    for query in [
        "w1",
        "12",
        "w12 l3",
        "w2999",
        "7 8 9",
        "zz",
        "school",
        "hool12",
        "xschool1",
        "ाव7",
        *rows[0],
        *rows[-1],
    ] * 2:
        wanted = [n * 2 for n, row in enumerate(rows) if all(any(t in w for w in row) for t in query.split())]
        assert index.find(query).tolist() == wanted
