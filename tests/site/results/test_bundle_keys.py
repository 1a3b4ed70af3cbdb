"""An audit bundle passes only with the keys that its version has."""

import json

import pytest

from tests.support.services import ROOT
from transfers.proof.verify import Mismatch, verify_bundle

VERSION_1 = ROOT / "tests/site/bundle_v1.json"
RELEASED = [VERSION_1, *sorted(ROOT.glob("tests/compatibility/releases/*/*.bundle.json"))]


def verify(bundle):
    return verify_bundle(json.dumps(bundle).encode(), lambda step: None)


def objects_in(bundle):
    """Yield the bundle, its hashes, and the last entry of each of its lists."""
    yield bundle
    yield bundle["hashes"]
    for entries in bundle.values():
        if isinstance(entries, list) and entries:
            yield entries[-1]


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_released_bundle_passes_until_any_object_in_it_gains_a_key(path):
    bundle = json.loads(path.read_bytes())
    assert verify(bundle) == bundle["hashes"]
    for entry in list(objects_in(bundle)):
        entry["approved_by"] = "the court"
        with pytest.raises(Mismatch, match='has the key "approved_by", which does not belong there in version'):
            verify(bundle)
        del entry["approved_by"]


@pytest.mark.parametrize(
    ("add_key", "complaint"),
    [
        (
            lambda bundle: bundle.update(rules=""),
            'The bundle has the key "rules", which does not belong there in version 1',
        ),
        (lambda bundle: bundle.update(favourites=True), 'The bundle has the key "favourites"'),
        (lambda bundle: bundle["teachers"][1].update(facts={}), 'Entry 2 of "teachers" has the key "facts"'),
        (lambda bundle: bundle["submissions"][0].update(ranks={}), 'Entry 1 of "submissions" has the key "ranks"'),
        (lambda bundle: bundle["posts"][0].update(subject={"a": 1}), 'Entry 1 of "posts" has the key "subject.a"'),
        (lambda bundle: bundle.update(version=True), "version is True"),
    ],
)
def test_a_bundle_of_version_1_is_refused_with_a_key_from_a_later_version(add_key, complaint):
    bundle = json.loads(VERSION_1.read_bytes())
    add_key(bundle)
    with pytest.raises(Mismatch, match=complaint):
        verify(bundle)


def test_a_key_cannot_be_given_twice():
    with_two_seeds = VERSION_1.read_bytes().replace(b"{", b'{"seed": "another",', 1)
    with pytest.raises(Mismatch, match='the key "seed" appears 2 times'):
        verify_bundle(with_two_seeds, lambda step: None)
