"""Measures a workbook's shared strings, so that a file can be refused if their copies would take too much memory.

Excel stores a text once, and cells refer to it by its number. The calamine library gives each cell a copy, so one long
text in many cells can take gigabytes. With the strings' lengths, that is known before calamine reads the sheet.
"""

import re
import struct
from collections import Counter
from itertools import pairwise

SHORT_STRING = 250  # copies of such strings take only a few times the room of their cells, and are not counted

# In XLSX, each string is an <si> element, and a cell refers to one as in <c t="s"><v>12</v></c>.
END_OF_ITEM = re.compile(rb"</(?:[^\s<>/:]+:)?si\s*>")
REFERENCE = re.compile(rb"""\st=["']s["'][^<>]*>\s*<v>(\d{1,9})</v>""")

# In XLS, the table starts with two counts of four bytes. Each string then has a header, its characters, and extras.
XLS_TABLE_HEADER_BYTES = 8
XLS_STRING_HEADER = struct.Struct("<HB")  # the number of characters, and the three flags below
IS_WIDE = 0x01  # each character takes two bytes, not one
HAS_PHONETICS = 0x04  # the header goes on with the size of a guide to pronunciation, in four bytes
HAS_RUNS = 0x08  # the header goes on with the number of runs of formatted text, in two bytes
BYTES_PER_RUN = 4


def lengths_in_xlsx(xml: bytes) -> list[int]:
    """Return the bytes in each shared string of an XLSX. Its tags are counted too, which errs on the safe side."""
    ends = [0, *(end.end() for end in END_OF_ITEM.finditer(xml))]
    return [end - start for start, end in pairwise(ends)]


def copied_by_xlsx_sheet(xml: bytes, lengths: list[int]) -> int:
    """Return an upper bound on the bytes that an XLSX sheet's cells copy from the shared strings.

    `lengths` has the length of each shared string, by its number. If all of them are short, the result is 0.
    """
    longest = max(lengths, default=0)
    if longest <= SHORT_STRING:
        return 0
    most_references = xml.count(b'"s"') + xml.count(b"'s'")  # However it is written, each has t="s" or t='s'.
    uses_by_number = Counter(REFERENCE.findall(xml))
    copied = sum(length_of(int(number), lengths) * times for number, times in uses_by_number.items())
    # A reference that is written in a way that REFERENCE does not match is taken to be to the longest string.
    unmatched_references = most_references - uses_by_number.total()
    return copied + unmatched_references * longest


def length_of(number: int, lengths: list[int]) -> int:
    """Return the length of the shared string with this number, or 0 if there is no such string.

    Added up over a sheet's cells, in XLSX, XLS or XLSB, this says how much text calamine would copy.
    """
    return lengths[number] if number < len(lengths) else 0


def lengths_in_xls(records: list[bytes]) -> list[int]:
    """Return the characters in each shared string of an XLS.

    `records` are the contents of the table's first record (SST) and of the CONTINUE records that follow it. A string
    may be cut by the end of a record. The next record then starts with a byte that says afresh how wide its characters
    are.
    """
    data = b"".join(records)
    later_records = iter(records)
    record_end = 0  # where in `data` the current record ends
    offset = XLS_TABLE_HEADER_BYTES
    lengths = []
    while offset + XLS_STRING_HEADER.size <= len(data):
        characters_left, flags = XLS_STRING_HEADER.unpack_from(data, offset)
        lengths.append(characters_left)
        offset += XLS_STRING_HEADER.size

        extra_bytes = 0  # that follow the characters
        if flags & HAS_RUNS:
            extra_bytes += BYTES_PER_RUN * int.from_bytes(data[offset : offset + 2], "little")
            offset += 2
        if flags & HAS_PHONETICS:
            extra_bytes += int.from_bytes(data[offset : offset + 4], "little")
            offset += 4

        # Skip the characters, one record's share of them at a time.
        while characters_left and offset < len(data):
            while record_end < offset:
                record_end += len(next(later_records))
            character_bytes = 2 if flags & IS_WIDE else 1
            in_this_record = min(characters_left, (record_end - offset) // character_bytes)
            characters_left -= in_this_record
            offset += in_this_record * character_bytes
            if characters_left:
                if record_end >= len(data):  # The table is cut short.
                    return lengths
                flags = data[record_end]
                offset = record_end + 1
        offset += extra_bytes
    return lengths
