"""Finds, reads and replaces the parts of an XLSX or XLSB file, which is a ZIP archive.

A part is one file in the archive, such as xl/worksheets/sheet1.xml. A part can have a list of relationships, in
_rels/<its name>.rels, which gives the id, the kind and the path of each part to which it refers.

calamine, the library that reads the cells, takes memory for every cell up to the furthest value. So the reader first
scans each sheet's part, replaces any that needs rewriting, such as a mostly empty one, and gives calamine the result.
"""

import io
import posixpath
import zipfile
from typing import NamedTuple
from xml.etree import ElementTree


class _Relationship(NamedTuple):
    """A reference from one part to another."""

    kind: str  # such as "worksheet" or "styles"
    path: str


class Package:
    """One open archive. Every path that its methods take is in lower case, with forward slashes."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.replaced: dict[str, bytes] = {}  # the new content of parts, by their names in the archive
        self._names_by_path = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        self.workbook_path = self._find_workbook()  # the part that lists the sheets

        relationships = self._relationships(self.workbook_path)
        # The workbook names a sheet's part by a relationship's id, since a sheet may lie at any path.
        self.paths_by_id = {link_id: link.path for link_id, link in relationships.items()}
        style_paths = [link.path for link in relationships.values() if link.kind == "styles"]
        self.styles = self._read_first(style_paths)  # the content of the part that holds the cell styles

    def shared_strings(self, extension: str) -> bytes:
        """Return the part that holds the texts which cells share, or b"" if there is none.

        `extension` is "xml" or "bin". The part is found by its path, whatever the relationships say, because that is
        how calamine finds it.
        """
        next_to_workbook = posixpath.join(posixpath.dirname(self.workbook_path), "sharedstrings")
        paths = {f"{path}.{extension}" for path in (next_to_workbook, "xl/sharedstrings")}
        return self._read_first(sorted(paths))

    def read(self, path: str) -> bytes:
        """Return a part's original content."""
        return self.archive.read(self._names_by_path[path])

    def size_of(self, path: str) -> int:
        """Return the size in bytes to which a part unpacks, so that one that is too large can be refused unread."""
        return self.archive.getinfo(self._names_by_path[path]).file_size

    def replace(self, path: str, content: bytes) -> None:
        """Set the content that a part will have in `repacked`."""
        self.replaced[self._names_by_path[path]] = content

    def repacked(self) -> bytes:
        """Return a copy of the archive with the replaced parts, or b"" if there are none and the original will do.

        Call it only once, since it drops each replacement from memory as it writes it.
        """
        if not self.replaced:
            return b""
        output = io.BytesIO()
        with zipfile.ZipFile(output, "w") as copy:
            for name in self._names_by_path.values():
                copy.writestr(name, self.replaced.pop(name, b"") or self.archive.read(name))
        return output.getvalue()

    def _find_workbook(self) -> str:
        """Return the path of the main part, as the archive's own relationships give it, or else the usual path."""
        for link in self._relationships("").values():
            if link.kind == "officeDocument":
                return link.path
        return "xl/workbook.bin" if "xl/workbook.bin" in self._names_by_path else "xl/workbook.xml"

    def _read_first(self, paths: list[str]) -> bytes:
        """Return the content of the first of these parts that exists, or b"" if none does."""
        for path in paths:
            if path in self._names_by_path:
                return self.read(path)
        return b""

    def _relationships(self, part: str) -> dict[str, _Relationship]:
        """Return a part's relationships by their ids. The part "" is the archive as a whole."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if listing not in self._names_by_path:
            return {}
        relationships = {}
        for link in ElementTree.fromstring(self.read(listing).lstrip()):
            target = link.get("Target", "").replace("\\", "/").lower()
            path = posixpath.normpath(posixpath.join(folder, target)).lstrip("/")
            if path not in self._names_by_path:
                # Some programs give the path from the root of the archive, without saying so.
                path = target
            kind = posixpath.basename(link.get("Type", ""))
            relationships[link.get("Id", "")] = _Relationship(kind, path)
        return relationships
