"""The steps of the office's benchmark on a draft's corrections, claims and objections, with a state's numbers of each.

Import this module only once Django is set up.
"""

from pathlib import Path

from PIL import Image

from config.bulk_queries import insert_rows
from transfers.models import Certificate, CertificateFile, Correction, Objection

from .office_clerk import Clerk
from .office_steps import ROUND, download, the_round
from .serving import execute_and_vacuum

TEACHERS_FOR_EACH_OBJECTION = 5  # so that 100,000 teachers raise 20,000 objections, and have as many corrections


def fill_the_queues() -> None:
    """Give one teacher in five an objection to her date of joining, and another one in five a corrected name."""
    round = the_round()
    teachers = list(round.stored_roster.teachers.order_by("pk").values_list("user", "name"))
    objectors = [(user,) for user, _name in teachers[::TEACHERS_FOR_EACH_OBJECTION]]
    objection = {"text": "I joined earlier.", "fact": "joinedschool", "raised_at": round.created_at}
    insert_rows(Objection, ["user_id"], objectors, round_id=round.pk, **objection)
    # The next import applies these, and lists each as a change.
    corrected = [(user, name, name, f"{name} Ji") for user, name in teachers[1::TEACHERS_FOR_EACH_OBJECTION]]
    fields = ["user_id", "old_value", "value_in_file", "new_value"]
    insert_rows(Correction, fields, corrected, round_id=round.pk, field=Correction.NAME, reason="Spelling")


def work_on_objections(clerk: Clerk, files: Path) -> None:
    """Work on the queue of objections, and then reject all that remain, so that the round can open."""
    fill_the_queues()
    execute_and_vacuum(clerk.site)
    clerk.open("the queue of objections", ROUND + "objections/?page=9999")
    download(clerk, "objections", ROUND + "objections/?format={}")
    waiting = the_round().objections.filter(state=Objection.State.WAITING)
    objection = f"{ROUND}objections/{waiting.first().pk}/"
    clerk.fill_in("number an objection's certificate", objection + "certificate/", number="1")
    clerk.fill_in("decide an objection, and go on", objection, accept="yes", reason="Seen", value="01/05/2027")
    waiting.update(state=Objection.State.REJECTED, reason="No proof")


def work_on_claims(clerk: Clerk, files: Path) -> None:
    """Ask for certificates for two columns, attach a photo to one claim, and reject that claim."""
    asked = {f"needs-{key}": "on" for key in ("disability", "spouse")}
    asked |= {f"which-{key}": "A certificate" for key in ("disability", "spouse")}
    clerk.fill_in("ask for certificates", ROUND + "claims/columns/", **asked)
    execute_and_vacuum(clerk.site)
    clerk.open("the queue of claims", ROUND + "claims/?page=9999")
    download(clerk, "claims", ROUND + "claims/?format={}")

    claim = the_round().claims.last()
    Image.effect_noise((3000, 4000), 10).save(files / "photo.jpg")
    clerk.fill_in("number a claim's certificate", f"{ROUND}claims/{claim.pk}/certificate/", number="2")
    certificate = Certificate.objects.get(claim=claim)
    clerk.fill_in("attach a photo", f"{ROUND}certificates/{certificate.pk}/", file=files / "photo.jpg")
    clerk.open("open the photo", f"{ROUND}certificate-files/{CertificateFile.objects.get().pk}/1/")
    clerk.fill_in("reject a claim, and go on", f"{ROUND}claims/{claim.pk}/", accept="no", reason="Forged")


def correct_and_upload(clerk: Clerk, files: Path) -> None:
    """Correct a teacher and a school, take one back, and upload the first files over all the corrections."""
    teacher = the_round().stored_roster.teachers.last()
    clerk.fill_in("correct a teacher: its effect", f"{ROUND}teachers/{teacher.pk}/record/", points="9", reason="Seen")
    clerk.press("correct a teacher")
    counts = {"working": teacher.post.working + 1, "reason": "Counted"}
    clerk.fill_in("correct a school: its effect", f"{ROUND}posts/{teacher.post_id}/counts/", **counts)
    clerk.press("correct a school")
    take_back = f"{ROUND}corrections/{Correction.objects.last().pk}/take-back/"
    clerk.fill_in("take a correction back: its effect", take_back, reason="Mistake")
    clerk.press("take a correction back")
    clerk.open("search the corrections", ROUND + "corrections/?q=teacher+77")
    download(clerk, "corrections", ROUND + "corrections/?format={}")

    roster_files = {"schools": files / "schools.csv", "teachers": files / "teachers.csv"}
    preview = clerk.fill_in("upload the files over the corrections", ROUND + "upload/", **roster_files).address
    clerk.open("every change of that upload", ROUND + "preview/changes.csv")
    clerk.fill_in("import them over the corrections", preview)
    execute_and_vacuum(clerk.site)


CORRECTION_STAGES = [work_on_objections, work_on_claims, correct_and_upload]
