"""These tests check that the reader recognises Hindi typed in Kruti Dev, a font that stores it as Latin letters."""

import pytest

from schools.reading.words.legacy_fonts import looks_like_kruti_dev


@pytest.mark.parametrize(
    "texts",
    [
        ["Ø-la-", "fo|ky; dk uke", "Lohd`r in", "dk;Zjr", "fjDr"],
        ["dk;Zjr"],
        ["izkFkfed fo|ky;"],
        ["S.No.", "UDISE Code", "Block", "f’k{kd"],
        ["ftyk", "Cykd", "'kkyk", "dksM", "dqy", ";ksx"],
        ["jke dqekj", "lhrk nsoh", "eksgu yky", "xhrk 'kekZ", "fnus'k ;kno"],
        ["jkeiqj", "lhrkiqj", "Hkjriqj", "dksVk", "vtesj"],
    ],
)
def test_text_in_kruti_dev_is_recognised(texts):
    assert looks_like_kruti_dev(iter(texts))


@pytest.mark.parametrize(
    "texts",
    [
        [],
        ["", " ", "12"],
        ["School Code", "Block", "Teacher's name", "Working; sanctioned", "Boys|Girls", "Remarks [if any]"],
        ["SCHCD", "C1_TOTB", "TCH_MALE", "fk_school", "fk_block", "pk_id"],
        ["vidyalaya ka naam", "karyarat shikshak", "swikrit pad", "rikt", "kul yog"],
        ["Rajkumar", "Iqbal", "Rafiq Siddiqui", "Khadki", "D'Souza", "Lokjeet"],
        ["rajkumar", "iqbal", "khadki", "rajkot", "akkalkot", "ekta", "izhar"],
        ["K.H.P.S. ANIGOL", "ZPPS Khadki Bk", "GPS Wadgaon Kh.", "JKPS", "HK Halli"],
        ["jkumar@example.org", "pkdas@example.org", "dksingh@example.org"],
        ["विद्यालय का नाम", "कार्यरत", "ಶಾಲೆಯ ಹೆಸರು"],
    ],
)
def test_other_text_is_not_taken_for_kruti_dev(texts):
    assert not looks_like_kruti_dev(texts)
