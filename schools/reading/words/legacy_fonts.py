"""Detects Hindi that was typed in a font which draws Devanagari over Latin letters, such as Kruti Dev.

In such a file, विद्यालय is stored as fo|ky;.
The reader cannot convert that, but it can tell the clerk why the headings or names look wrong.
"""

import re
from collections.abc import Iterable

KRUTI_DEV_ADVICE = (
    "This is Hindi typed in the Kruti Dev font, or a like one such as DevLys, so the file holds only Latin letters. "
    "Convert the sheet to Unicode with a Kruti Dev converter, or retype the headings in Unicode Hindi or in English."
)

# Common words in that font, which nothing else spells so:
# विद्यालय, कार्यरत, शिक्षक, अध्यापक, स्वीकृत, प्राथमिक, कर्मचारी, संख्या, विषय, का नाम.
_CERTAIN = re.compile(
    r"""fo\|ky;|dk;Zjr|f['’‘]k\{kd|v/;kid|Loh(?:d`|—|Ñ)r|izkFkfed|deZpkjh|la\[;k|fo["”“]k;|\bdk uke\b"""
)
# Hindi's vowel signs are typed as k, f, q, w, s and h. That leaves clusters of letters which are rare in English and in
# Indian names.
_CLUSTER = re.compile(
    r"""
    ^[cdgjlmnprvx]k | ^[eiu]k[cdegjlnpuxy] | [fxHF{\["'’”;]k | k[jxzZ;]  # the sign of aa
    | ^f[cdghjkmnpstvx] | [dk]f[cdjnpx]                                  # of i, typed before its consonant
    | [cdeijlnx]q[cdejlnprxy] | ^[cdglx]q                                # of u
    | ^[cdjlnpx]s[cdegjlnoux] | ^[a-z]ks[a-z]                            # of e and o
    | [a-z]Z | ^iz[a-z] | ^xz | ^v[cdfjt'] | ^Jh(?:erh)?$ | ^uke$        # half r, initial a, श्री, नाम
    """,
    re.VERBOSE,
)
# Addresses, identifiers and other scripts say nothing either way.
_NO_EVIDENCE = re.compile(r"[@_0-9\u0600-\u0dff]|://|^.{0,2}$")
FEWEST_TELLING_WORDS = 3  # so many words must have a cluster, unless a _CERTAIN word is found


def looks_like_kruti_dev(texts: Iterable[str]) -> bool:
    """Return whether a header's cells, or a sample of a column's names, were typed in Kruti Dev or a font like it."""
    sample = " ".join(texts)
    if _CERTAIN.search(sample):
        return True
    words = {word for word in sample.split() if not _NO_EVIDENCE.search(word)}
    words_with_cluster = sum(1 for word in words if _CLUSTER.search(word))
    # A name such as Lokjeet holds a cluster too, but Kruti Dev has them in most words.
    return words_with_cluster >= FEWEST_TELLING_WORDS and 2 * words_with_cluster >= len(words)
