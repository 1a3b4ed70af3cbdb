"""The parts of an XLSX or XLSB archive."""

import io
import posixpath
import zipfile
from xml.etree import ElementTree


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.replaced: dict[str, bytes] = {}
        self._members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        main = [path for kind, path in self._relationships("").values() if kind == "officeDocument"]
        usual = "xl/workbook.bin" if "xl/workbook.bin" in self._members else "xl/workbook.xml"
        self.workbook = main[0] if main else usual
        # By relationship id, since a sheet may lie at any path.
        parts = self._relationships(self.workbook)
        self.sheets = {key: path for key, (_, path) in parts.items()}
        self.styles = next((self.read(p) for kind, p in parts.values() if kind == "styles" and p in self._members), b"")
        # calamine looks for them at this path, whatever the relationships say.
        beside_workbook = posixpath.join(posixpath.dirname(self.workbook), "sharedstrings")
        self._string_tables = {beside_workbook, "xl/sharedstrings"}

    def shared_strings(self, extension: str) -> bytes:
        paths = sorted(f"{path}.{extension}" for path in self._string_tables)
        return next((self.read(path) for path in paths if path in self._members), b"")

    def read(self, path: str) -> bytes:
        return self.archive.read(self._members[path])

    def size_of(self, path: str) -> int:
        return self.archive.getinfo(self._members[path]).file_size

    def replace(self, path: str, content: bytes) -> None:
        self.replaced[self._members[path]] = content

    def repacked(self) -> bytes:
        """Empty if nothing was replaced."""
        if not self.replaced:
            return b""
        out = io.BytesIO()
        with zipfile.ZipFile(out, "w") as copy:
            for name in self._members.values():
                copy.writestr(name, self.replaced.pop(name, b"") or self.archive.read(name))
        return out.getvalue()

    def _relationships(self, part: str) -> dict[str, tuple[str, str]]:
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if listing not in self._members:
            return {}
        found = {}
        for link in ElementTree.fromstring(self.read(listing).lstrip()):
            target = link.get("Target", "").replace("\\", "/").lower()
            path = posixpath.normpath(posixpath.join(folder, target)).lstrip("/")
            # Some writers count from the root of the archive without saying so.
            path = path if path in self._members else target
            found[link.get("Id", "")] = posixpath.basename(link.get("Type", "")), path
        return found
