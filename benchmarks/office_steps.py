"""What the stages of the office's benchmark share. Import this module only once Django is set up."""

from transfers.models import Round

from .office_clerk import Clerk

ROUND = "/office/rounds/r/"
FORMATS = ("csv", "xlsx")


def the_round() -> Round:
    return Round.objects.get(slug="r")


def download(clerk: Clerk, name: str, address: str) -> None:
    """Download a spreadsheet in each format. `address` has {} where the format goes."""
    for format in FORMATS:
        if not clerk.open(f"{name}, {format}", address.format(format)).file:
            raise SystemExit(f"“{name}” gave no file.")
