"""Gives a record of its own to each correction that an earlier release made.

Those releases changed the roster, and left only a line in the audit log. The line has the old and new values of a
record, of counts and of contacts. For a rule value it has neither, but a draft's kept files noted the new one.

A correction still holds if the roster or the account has its new value. Otherwise an upload has undone it.
"""

import re
from collections import defaultdict

from django.db import migrations

NOT_RECORDED = "(not recorded)"
UNDONE = "The office uploaded new records."
RECORD = r"\[(\S+) (.*) (\S+) points\]"  # a school's code, her subjects and her points
COUNTS = r": (\w+) of (\w+), (\d+) \+ (\d+) pupils"
RECORD_CHANGED = re.compile(rf" \(record changed from {RECORD} to {RECORD}\)$")
COUNTS_CHANGED = re.compile(rf" \(counts changed from \[(\S+)(.*){COUNTS}\] to \[.*{COUNTS}\]\)$")
FACT_CORRECTED = re.compile(r" \(one fact corrected, by objection (\d+)\)")
CONTACTS_CORRECTED = re.compile(
    r"(?P<id>\S+): (email from (?P<old_email>\S+) to (?P<email>\S+?))?(, )?"
    r"(mobile from (?P<old_mobile>.*?) to (?P<mobile>.*?))?(?P<taken>(, \w+ taken from \S+?)*): (?P<reason>.*)",
    re.DOTALL,
)
COUNT_FIELDS = ("working", "sanctioned", "primary_pupils", "upper_pupils")


class History:
    """The corrections that are found in the log, oldest first for each value."""

    def __init__(self, apps):
        self.model = lambda name: apps.get_model("transfers", name)
        self.teachers = apps.get_model("schools", "Teacher").objects
        self.posts = apps.get_model("schools", "Post").objects
        self.accounts = apps.get_model("accounts", "User").objects.filter(role="teacher")
        self.log = self.model("AuditEntry").objects.order_by("pk")
        renames = self.log.filter(action="employee id corrected").values_list("detail", flat=True)
        self.renames = [re.fullmatch(r"from (.*) to (.*)", detail.lower()).groups() for detail in renames]
        self.by_value = defaultdict(list)

    def account_of(self, employee_id):
        """Return the account that had this employee id, which may have been corrected since."""
        username = employee_id.lower()
        for old, new in self.renames:
            username = new if username == old else username
        if account := self.accounts.filter(username=username).first():
            return account
        # A roster may give her id with other leading zeros than her account has.
        return (
            self.accounts.filter(username__regex=f"^0*{username.lstrip('0')}$").first()
            if username.isdecimal()
            else None
        )

    def add(self, entry, field, old, new, holds, reason, **more):
        """Note one correction. `holds` says whether its new value is still in place. `more` are its other fields."""
        correction = self.model("Correction")(
            field=field, old_value=old, new_value=new, value_in_file=old, reason=reason, **more
        )
        correction.made_by, correction.made_at = entry.actor, entry.at
        whose = (correction.round_id, correction.user_id, correction.school_code, correction.subject)
        self.by_value[*whose, field].append((correction, holds))

    def save(self):
        """Store the corrections. Only the last of each value can hold, and it replaces one that it started from."""
        for of_one_value in self.by_value.values():
            earlier = None
            for correction, holds in of_one_value:
                if earlier:
                    is_replaced = correction.old_value in (earlier.new_value, NOT_RECORDED)
                    earlier.state = "replaced" if is_replaced else "overruled"
                    earlier.ended_by, earlier.ended_at = correction.made_by, correction.made_at
                    earlier.end_reason = correction.reason if is_replaced else UNDONE
                    if correction.old_value == NOT_RECORDED:  # Only a rule value's last correction left its value.
                        earlier.new_value = NOT_RECORDED
                    earlier.save()
                    if correction.old_value == earlier.new_value != NOT_RECORDED:
                        correction.replaces, correction.value_in_file = earlier, earlier.value_in_file
                if not holds:
                    correction.state, correction.end_reason = "overruled", UNDONE
                correction.save()
                if correction.objection:
                    correction.settled_objections.add(correction.objection)
                earlier = correction


def find_contacts(history):
    """Note each correction of an email or a mobile number."""
    for entry in history.log.filter(action="contacts corrected"):
        found = CONTACTS_CORRECTED.fullmatch(entry.detail)
        account = found and history.account_of(found["id"])
        for field in ("email", "mobile") if account else ():
            if found[field] is None:
                continue
            old, new = ("" if text == "none" else text for text in (found[f"old_{field}"], found[field]))
            holds = account.email == new if field == "email" else is_same_mobile(account.mobile, new)
            if old != new:
                history.add(entry, field, old, new, holds, found["reason"], user=account)
            taken = re.search(rf"{field} taken from ([^\s,]+)", found["taken"])
            if holder := taken and history.account_of(taken[1]):
                history.add(entry, field, new, "", not getattr(holder, field), found["reason"], user=holder)


def is_same_mobile(of_account, typed):
    """Return whether an account's number, such as +919876543210, is among the digits that were typed."""
    digits = "".join(str(int(digit)) for digit in re.findall(r"\d", typed))
    return of_account[-10:] in digits if of_account else not typed


def find_in_round(history, round):
    """Note each correction that an accepted objection made in this round."""
    log = history.log.filter(round_slug=round.slug, at__gte=round.created_at)
    last_import = log.filter(action="roster imported").last()
    kept = history.model("KeptColumns").objects.filter(roster=round.roster_id).defer("data", "records").first()
    for entry in log.filter(action="objection accepted"):
        account = history.account_of(re.split("[: ]", entry.detail)[0])
        # A teacher can have only one objection waiting about each thing, so the latest before the entry is meant.
        accepted = round.objections.filter(user=account, state="accepted", raised_at__lte=entry.at).order_by("pk")
        teacher = history.teachers.filter(roster=round.roster_id, user=account).first()
        if found := RECORD_CHANGED.search(entry.detail):
            objection = accepted.filter(fact="").last()
            changes = changes_of_record(found, teacher)
        elif found := COUNTS_CHANGED.search(entry.detail):
            objection = accepted.filter(fact=f"counts:{found[2].strip()}").last()
            changes = changes_of_counts(found, history.posts.filter(roster=round.roster_id))
        elif found := FACT_CORRECTED.search(entry.detail):
            objection = accepted.filter(pk=found[1]).first()
            is_since_import = last_import is None or last_import.pk < entry.pk
            changes = changes_of_rule_value(round, objection, teacher, kept, is_since_import) if objection else ()
        else:
            continue
        if objection is None:
            continue
        round.objections.filter(pk=objection.pk).update(decided_by=entry.actor, decided_at=entry.at)
        for field, old, new, holds, whose in changes:
            whose = whose if "school_code" in whose else whose | {"user": account}
            history.add(entry, field, old, new, holds, objection.reason, round=round, objection=objection, **whose)


def changes_of_record(found, teacher):
    """Yield the field, the two values, whether it holds, and whose it is, for each change of her record."""

    def as_values(school_code, subjects, points):
        subject, *others = subjects.split(";")
        return {"post": f"{school_code}\n{subject}", "qualified": ";".join(sorted(others)), "points": points}

    old, new = as_values(*found.groups()[:3]), as_values(*found.groups()[3:])
    now = {}
    if teacher:
        subjects = dict.fromkeys([teacher.post.subject, *filter(None, teacher.qualified.split(";"))])
        now = as_values(teacher.post.school.code, ";".join(subjects), teacher.points)
    for field in new:
        if old[field] != new[field]:
            holds = now.get(field) == new[field]
            # The log leaves her own subject out of the others, but the roster may list it.
            value = teacher.qualified if holds and field == "qualified" else new[field]
            yield field, old[field], value, holds, {}


def changes_of_counts(found, posts):
    """Yield the same for each change of a post's counts. The log has "None", or 0 pupils, for a count not given."""
    whose = {"school_code": found[1], "subject": found[2].strip()}
    post = posts.filter(school__code=whose["school_code"], subject=whose["subject"]).first()
    for field, old, new in zip(COUNT_FIELDS, found.groups()[2:6], found.groups()[6:], strict=True):
        now = getattr(post, field, None)
        holds = post is not None and str(now or 0) == new
        follows_norm = field == "sanctioned" and post is not None and post.by_norm
        if old != new and not (holds and follows_norm):
            is_not_given = old == "None" or (old == "0" and field.endswith("pupils"))
            old_value = (NOT_RECORDED if field == "working" else "") if is_not_given else old
            yield field, old_value, "" if holds and now is None else new, holds, whose


def changes_of_rule_value(round, objection, teacher, kept, is_since_import):
    """Yield the same for a rule value, unless nothing shows what became of it in a round that has opened."""
    side, _dot, key = objection.fact.rpartition(".")
    if teacher is None:
        return
    holder = teacher.post if side else teacher
    code = teacher.post.school.code if side else teacher.employee_id
    noted = kept.corrections.get("schools" if side else "teachers", {}).get(code, {}) if kept else {}
    holds = key in noted or is_since_import
    if not holds and round.state != "draft":
        return
    new = noted.get(key, holder.facts.get(key, "")) if holds else NOT_RECORDED
    # The rules spell the column's name with any case, spaces or punctuation.
    spelt = re.search(r"[\W_]?".join(map(re.escape, key)), round.roster.rules, re.IGNORECASE)
    whose = {"column_name": spelt[0] if spelt else key} | ({"school_code": code} if side else {})
    yield f"{side or 'teacher'}:{key}", NOT_RECORDED, new, holds, whose


def record_earlier_corrections(apps, schema_editor):
    history = History(apps)
    find_contacts(history)
    for round in history.model("Round").objects.filter(roster__isnull=False):
        find_in_round(history, round)
    history.save()
    if schema_editor.connection.vendor == "postgresql":
        # PostgreSQL alters no table that has checks pending, and this migration goes on to alter one.
        schema_editor.execute("SET CONSTRAINTS ALL IMMEDIATE")


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0006_ending_sessions"),
        ("schools", "0005_answers_by_heading"),
        ("transfers", "0022_corrections_and_claims"),
    ]

    operations = [
        migrations.RunPython(record_earlier_corrections, migrations.RunPython.noop),
        migrations.RemoveField(model_name="keptcolumns", name="corrections"),
    ]
