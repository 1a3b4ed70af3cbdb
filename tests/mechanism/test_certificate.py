import pytest

from transfers.mechanism.certificate import CertificateError, certify
from transfers.mechanism.model import Post, Row, Teacher

from .definition import MODELS, random_case


def passes(case, rows):
    try:
        certify(case.posts, case.teachers, case.ticks, case.chains, rows)
    except CertificateError:
        return False
    return True


@pytest.mark.parametrize(("chains", "subjects"), MODELS)
def test_it_accepts_exactly_the_lorenz_dominant_transfers(chains, subjects):
    refused = 0
    for number in range(60):
        case = random_case(number, chains, subjects, teachers=5)
        dominant = set(case.dominant())
        for transfer in case.candidates():
            assert passes(case, case.rows(transfer)) == (transfer in dominant), (case, transfer)
            refused += transfer not in dominant
    assert refused > 100


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "exactly once"),
        ([Row("T", "S", "", "D", "", "moved")] * 2, "exactly once"),
        ([Row("T", "S", "", "UNTICKED", "", "moved")], "not her option"),
        ([Row("T", "S", "", "D", "art", "moved")], "not her option"),
        ([Row("T", "S", "", "NOWHERE", "", "moved")], "not her option"),
        ([Row("T", "D", "", "D", "", "moved")], "contradicts"),
        ([Row("T", "S", "", "D", "", "outranked")], "contradicts"),
        ([Row("T", "S", "", "", "", "outranked")], "spare teacher at S could still ease D"),
    ],
)
def test_it_names_the_fault(rows, cause):
    posts = [Post("S", "", 1), Post("D", "", -1), Post("D", "art", -1), Post("UNTICKED", "", -1)]
    with pytest.raises(CertificateError, match=cause):
        certify(posts, [Teacher("T", "S")], {"T": ["D"]}, False, rows)
