"""The container around an XLS, in which a stream lies scattered over sectors."""

import io
from collections.abc import Iterator, Sequence

import olefile


def workbook_sectors(data: bytes) -> list[slice]:
    """Where the workbook's stream lies in the file, so that it can be read and written back.

    olefile's own reading and writing follow a chain of sectors without end if damage has made it a loop.
    """
    with olefile.OleFileIO(io.BytesIO(data)) as container:
        entries = container.root.kids_dict
        entry, size = entries.get("workbook") or entries["book"], container.sectorsize
        if entry.size >= container.minisectorcutoff:
            starts = [(sector + 1) * size for sector in _chain(container.fat, entry.isectStart)]
        else:  # a short stream lies in small sectors, within a stream that belongs to the root
            table = b"".join(
                data[(sector + 1) * size : (sector + 2) * size]
                for sector in _chain(container.fat, container.first_mini_fat_sector)
            )
            holder = list(_chain(container.fat, container.root.isectStart))
            small = container.minisectorsize
            places = (divmod(sector * small, size) for sector in _chain(container.sect2array(table), entry.isectStart))
            starts, size = [(holder[index] + 1) * size + within for index, within in places], small
    if len(starts) * size < entry.size:
        raise EOFError
    lengths = (min(size, left) for left in range(entry.size, 0, -size))
    sectors = [slice(start, start + length) for start, length in zip(starts, lengths, strict=False)]
    if any(sector.stop > len(data) for sector in sectors):
        raise EOFError
    return sectors


def _chain(table: Sequence[int], sector: int) -> Iterator[int]:
    seen = set()
    while sector < len(table) and sector not in seen:
        seen.add(sector)
        yield sector
        sector = table[sector]
