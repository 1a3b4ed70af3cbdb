"""The lengths of a workbook's shared strings.

Excel stores a text once, and cells refer to it by its number. calamine gives each cell a copy, so one long text in
many cells can take gigabytes. With these lengths, that is known before calamine reads the sheet.
"""

import re
import struct
from collections import Counter
from itertools import pairwise

END_OF_ITEM = re.compile(rb"</(?:[^\s<>/:]+:)?si\s*>")
REFERENCE = re.compile(rb"""\st=["']s["'][^<>]*>\s*<v>(\d{1,9})</v>""")
SHORT_STRING = 250  # copies of such strings take only a few times the room of their cells, and are not counted
IS_WIDE, HAS_PHONETICS, HAS_RUNS = 0x01, 0x04, 0x08


def lengths_in_xlsx(xml: bytes) -> list[int]:
    """Measure each item with its tags, which errs on the safe side."""
    ends = [0, *(end.end() for end in END_OF_ITEM.finditer(xml))]
    return [end - start for start, end in pairwise(ends)]


def copied_by_xlsx_sheet(xml: bytes, lengths: list[int]) -> int:
    """Return the number of bytes that the sheet's cells copy from the shared strings."""
    longest = max(lengths, default=0)
    if longest <= SHORT_STRING:
        return 0
    references = xml.count(b'"s"') + xml.count(b"'s'")
    uses = Counter(REFERENCE.findall(xml))
    in_other_spelling = references - uses.total()
    copied = sum(length_of(int(number), lengths) * times for number, times in uses.items())
    return copied + in_other_spelling * longest


def length_of(number: int, lengths: list[int]) -> int:
    return lengths[number] if number < len(lengths) else 0


def lengths_in_xls(records: list[bytes]) -> list[int]:
    """Return the characters in each string, given the SST record and the CONTINUE records that follow it."""
    data = b"".join(records)
    later_records = iter(records)
    record_end = 0
    place, lengths = 8, []  # the table starts with two counts
    while place + 3 <= len(data):
        characters, flags = struct.unpack_from("<HB", data, place)
        lengths.append(characters)
        place += 3
        trailing = 0
        if flags & HAS_RUNS:
            trailing += 4 * int.from_bytes(data[place : place + 2], "little")
            place += 2
        if flags & HAS_PHONETICS:
            trailing += int.from_bytes(data[place : place + 4], "little")
            place += 4
        while characters and place < len(data):
            while record_end < place:
                record_end += len(next(later_records))
            width = 2 if flags & IS_WIDE else 1
            in_this_record = min(characters, (record_end - place) // width)
            characters -= in_this_record
            place += in_this_record * width
            if characters and record_end < len(data):  # the next record says afresh how wide the characters are
                flags, place = data[record_end], record_end + 1
            elif characters:
                return lengths
        place += trailing
    return lengths
