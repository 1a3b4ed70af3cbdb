"""The certificate accepts a result only if it is allowed and fairest, and says why it refuses one."""

import pytest

from transfers.mechanism.certificate import CertificateError, certify
from transfers.mechanism.model import Post, Row, Teacher

from .definition import random_case
from .helpers import in_every_kind_of_round, is_certified


@in_every_kind_of_round
def test_the_certificate_accepts_exactly_the_fairest_transfers(chains, subjects):
    refused = 0
    for number in range(60):
        case = random_case(number, chains, subjects, teachers=5)
        fairest = set(case.fairest_transfers())
        for assignment in case.assignments():
            assert is_certified(case, case.rows(assignment)) == (assignment in fairest), (case, assignment)
            if assignment not in fairest:
                refused += 1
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
def test_the_certificate_says_what_is_wrong_with_a_result_that_it_refuses(rows, cause):
    posts = [Post("S", "", 1), Post("D", "", -1), Post("D", "art", -1), Post("UNTICKED", "", -1)]
    with pytest.raises(CertificateError, match=cause):
        certify(posts, [Teacher("T", "S")], {"T": ["D"]}, chains=False, rows=rows)
