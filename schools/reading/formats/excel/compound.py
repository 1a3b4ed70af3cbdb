"""Finds the workbook inside an XLS file, whose container is Microsoft's compound file (OLE) format.

That container is a small file system. After a header, the file is cut into sectors of equal size. The workbook is a
stream that lies scattered over them, and an allocation table gives the sector that follows each one. A short stream
lies in mini sectors instead. Those have a table of their own, and are packed into one stream that belongs to the root.
"""

import io
from collections.abc import Iterator, Sequence

import olefile


def workbook_sectors(data: bytes) -> list[slice]:
    """Return the slices of the file that make up the workbook's stream, in the stream's sequence.

    The XLS reader takes the stream out, makes its sheets safe to open, and writes it back into the same slices.

    Raise EOFError if the file is cut short. olefile's own reading and writing are not used, because they follow a
    chain of sectors without end if damage has made it a loop.
    """
    with olefile.OleFileIO(io.BytesIO(data)) as container:
        streams = container.root.kids_dict
        workbook = streams.get("workbook") or streams["book"]  # Excel 95 called it "book"
        # A stream below the cutoff lies in mini sectors. `isectStart` is the number of a stream's first sector.
        if workbook.size >= container.minisectorcutoff:
            sector_size = container.sectorsize
            starts = _sector_starts(container, workbook.isectStart)
        else:
            sector_size = container.minisectorsize
            starts = _mini_sector_starts(data, container, workbook.isectStart)
    if len(starts) * sector_size < workbook.size:
        raise EOFError

    # The stream may end part of the way through its last sector.
    lengths = (min(sector_size, bytes_left) for bytes_left in range(workbook.size, 0, -sector_size))
    sectors = [slice(start, start + length) for start, length in zip(starts, lengths, strict=False)]
    if any(sector.stop > len(data) for sector in sectors):
        raise EOFError
    return sectors


def _sector_starts(container: olefile.OleFileIO, first_sector: int) -> list[int]:
    """Return the offset in the file of each sector of a stream. The file's header takes the room of one sector."""
    allocation_table = container.fat
    return [(sector + 1) * container.sectorsize for sector in _follow_chain(allocation_table, first_sector)]


def _mini_sector_starts(data: bytes, container: olefile.OleFileIO, first_mini_sector: int) -> list[int]:
    """Return the offset in the file of each mini sector of a short stream."""
    table_starts = _sector_starts(container, container.first_mini_fat_sector)
    table_bytes = b"".join(data[start : start + container.sectorsize] for start in table_starts)
    root_stream_starts = _sector_starts(container, container.root.isectStart)
    mini_allocation_table = container.sect2array(table_bytes)
    starts = []
    for mini_sector in _follow_chain(mini_allocation_table, first_mini_sector):
        root_sector, offset_in_sector = divmod(mini_sector * container.minisectorsize, container.sectorsize)
        starts.append(root_stream_starts[root_sector] + offset_in_sector)
    return starts


def _follow_chain(table: Sequence[int], sector: int) -> Iterator[int]:
    """Yield this sector and those that follow it in an allocation table, until the chain ends or loops.

    The end of a chain is a number that lies beyond the table.
    """
    seen = set()
    while sector < len(table) and sector not in seen:
        seen.add(sector)
        yield sector
        sector = table[sector]
