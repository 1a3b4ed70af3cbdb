"""Where each released module and name is now."""

# The package that modules were in -> the one that they are in -> their names
_MOVED = {
    "schools.reading": {
        "schools.reading.words": "classes headings legacy_fonts meaning vocabulary",
        "schools.reading.formats": "delimited",
        "schools.reading.structure": "grid header sections sheets",
        "schools.reading.fields": (
            "answers choices columns enrolment facts layout naming places points staffing sums survey"
        ),
        "schools.reading.rows": "furniture notes parts row shape table totals",
        "schools.reading.records": "advice balances posts preferences ranks roster school_names subjects teachers",
        "santulan_compat": "workbook",
    },
    "schools.reading.formats": {
        "schools.reading.formats.excel": "book compound package survey xls xlsb xlsx xlsx_extent xlsx_formulas",
    },
    "transfers.templatetags": {"santulan_compat": "addresses"},
    "transfers": {
        "santulan_compat": "markup",
        "transfers.people": "contacts",
        "transfers.preparing": "deadlines overlap",
        "transfers.results": "downloads",
        "transfers.operating": "postgres_tools",
        "transfers.views": "tables",
    },
    "transfers.domain": {
        "transfers.common": "audit guards jobs outbox privacy queue reach turnout",
        "transfers.people": "staffing",
        "transfers.preparing": "drafts importing objections offline opening uploads",
        "transfers.choosing": "amending candidates submitting",
        "transfers.results": "bundle closing explaining figures publishing running",
        "transfers.joining": "succession",
        "transfers.messaging": "delivery letters",
        "transfers.operating": "backups",
        "santulan_compat": "drawing",
    },
    "transfers.favourites": {
        "transfers.choosing": "ordering",
        "transfers.results": "fates",
    },
    "transfers.maps": {
        "transfers.results.maps": "labels pages shapes shortages",
    },
    "transfers.messaging": {
        "transfers.people": "acts",
    },
    "transfers.printing": {
        "transfers.common.printing": "fonts typesetting",
        "transfers.joining": "batches",
    },
    "transfers.rules": {
        "transfers.preparing.rules": "correcting effect preview ranking roster sentences stored",
        "transfers.choosing": "closures",
        "transfers.joining": "carrying",
    },
    "transfers.search": {
        "transfers.common.search": "index matching rows stored",
    },
}
_RENAMED = {
    "transfers.favourites.figures": "transfers.results.favourites",
    "transfers.orders": "transfers.joining.papers",
    "transfers.domain.search": "transfers.common.search.matching",
}
MODULES = _RENAMED | {
    f"{old}.{name}": f"{new}.{name}"
    for old, homes in _MOVED.items()
    for new, names in homes.items()
    for name in names.split()
}
PACKAGES = {f"transfers.{name}" for name in ("domain", "favourites", "maps", "printing", "search")}  # now empty

# A module of today -> where names that it had are now -> those names
_OFFLINE, _SITE = "santulan_compat.offline", "santulan_compat.site"
NAMES = {
    "schools.reading.fields.layout": {
        _OFFLINE: "find_layout",
        "schools.reading.structure.header": "HEADER_SEARCH_ROWS",
    },
    "schools.reading.rows.table": {
        "schools.reading.rows.row": "LARGEST_COUNT PLACE",
        "schools.reading.structure.header": "TOTAL",
    },
    "transfers.choosing.candidates": {_SITE: "option_schools"},
    "transfers.joining.papers": {_OFFLINE: "FONT"},
    "transfers.mechanism.engine": {_OFFLINE: "best_transfer"},
    "transfers.messaging.gateways": {"transfers.common.outbox": "sms_is_on sms_reaches_phones"},
    "transfers.messaging.overview": {"transfers.common.outbox": "unreachable"},
    "transfers.preparing.opening": {_SITE: "extend_deadline"},
    "transfers.messaging.delivery": {"transfers.messaging.outages": "SETBACKS_IN_A_ROW STOPPING BLOCKS_IN_A_ROW"},
    "transfers.proof.hashes": {_OFFLINE: "BUNDLE_VERSION"},
    "transfers.templatetags.display": {"transfers.common.formats": "ORDER_STATES"},
    "transfers.templatetags.lists": {"santulan_compat.markup": "OPTION SCHOOL"},
    "transfers.views.office.forms": {
        "transfers.views.office.contact_forms": "ContactsForm SlipsForm",
        "transfers.views.office.objection_forms": "CountsForm DecisionForm",
        "transfers.views.office.paper_forms": "NamedPaperForm PaperForm RankedPaperForm",
        "transfers.views.office.staff_forms": "ChangeStaffForm NewStaffForm StaffForm",
    },
    "transfers.views.office.rules": {"transfers.views.office.next_round_form": "ask_about_carrying"},
    "transfers.views.office.site.pages": {
        "transfers.views.office.site.site_form": "OneLineField",
        "transfers.views.office.site.translations": "SheetForm translation",
        _SITE: "LARGEST_SHEET",
    },
    "transfers.views.office.uploads": {"transfers.views.office.columns_form": "ENCODINGS UNANSWERED"},
    "transfers.views.responses": {_SITE: "searched"},
    "transfers.views.tables": {_OFFLINE: "WORTH_KEEPING"},
}
