"""The addresses of the site's pages, other than those for signing in. `config/urls.py` includes them.

Released addresses and route names must keep working, so some of them use older words than the glossary does.
The views in `long_routes` are those that a worker answers when the round is large.
"""

from django.urls import URLPattern, URLResolver, include, path

from .views import certificates, health
from .views.office import (
    amendments,
    approval,
    case_sheets,
    claims,
    corrections,
    exports,
    holds,
    long_requests,
    long_routes,
    objections,
    orders,
    outbox,
    paper_form_files,
    people,
    plan_files,
    plans,
    rounds,
    rules,
    staff,
    uploads,
)
from .views.office.rule_builder import pages as line_pages
from .views.office.site import pages as site_pages
from .views.office.site import translations
from .views.public import about, counts, due, pages, results
from .views.public import rules as public_rules
from .views.teacher import choices, receipts, record
from .views.teacher import schools as teacher_schools

# One round's pages for everyone, under /rounds/<slug>/.
public = [
    path("", pages.round_page, name="round"),
    path("rules/", public_rules.in_sentences, name="rules"),
    path("rules.toml", public_rules.as_file, name="rules-file"),
    path("counts/", counts.counts, name="counts"),
    path("counts.<slug:format>", counts.as_file, name="counts-file"),
    path("due/", due.due_teachers, name="due-teachers"),
    path("results/", results.moves, name="moves"),
    path("schools/", results.schools, name="schools"),
    path("schools/<path:code>/", results.school, name="school"),
    path("districts/<int:number>/", results.district, name="district"),
    path("shortages/", results.shortages, name="shortages"),
    path("bottlenecks/", results.bottlenecks, name="bottlenecks"),
    path("progress/", results.progress, name="progress"),
    path("map/<int:number>.svg", results.shortage_map_image, name="map"),
    path("download/<slug:name>.<slug:format>", results.download, name="download"),
    path("receipts/", pages.receipt_lookup, name="receipt-lookup"),
]
# One round's pages for a signed-in teacher, also under /rounds/<slug>/.
teacher = [
    path("me/", record.me, name="me"),
    path("me/objection/", record.objection, name="objection"),
    path("me/objections/<int:pk>/certificate/", certificates.my_objection, name="my-objection-certificate"),
    path("me/claims/<int:pk>/certificate/", certificates.my_claim, name="my-claim-certificate"),
    path("me/certificates/<int:pk>/", certificates.my_files, name="my-certificate"),  # nginx lets files through here.
    path("me/certificate-files/<int:pk>/<int:number>/", certificates.my_file, name="my-certificate-file"),
    path("me/order.pdf", record.order, name="my-order"),
    path("me/joined/", record.joined, name="joined"),
    path("me/receipts/", receipts.receipts, name="receipts"),
    path("me/receipts/<int:number>/", receipts.receipt, name="receipt"),
    path("me/withdraw/", receipts.withdraw, name="withdraw"),
    path("choices/", choices.choices, name="choices"),
    path("choices/home/", teacher_schools.home, name="my-home"),
    path("choices/schools/<path:code>/", teacher_schools.school, name="my-school"),
    # `mine` lists only the schools that she has ticked.
    path("choices/mine/", choices.choices, {"mine": True}, name="my-choices"),
]
# One round's pages for staff, under /office/rounds/<slug>/.
office_round = [
    path("", rounds.overview, name="office-round"),
    path("settings/", long_routes.change_settings, name="office-settings"),
    path("discard/", long_routes.discard, name="office-discard"),
    path("list/", rounds.provisional_list, name="office-list"),
    path("open/", long_routes.open_round, name="office-open"),
    path("extend/", rounds.change_deadline, name="office-extend"),
    path("close/", rounds.close, name="office-close"),
    path("retry/", rounds.retry_solving, name="office-retry"),
    path("approve/", long_routes.approve, name="office-approve"),
    path("list-to-approve.<slug:format>", long_routes.list_to_approve, name="office-list-to-approve"),
    path("reject/", approval.reject, name="office-reject"),
    path("cancel/", rounds.cancel, name="office-cancel"),
    path("next/", long_routes.next_round, name="office-next"),
    path("upload/", uploads.upload_files, name="office-upload"),
    path("rules/", rules.edit, name="office-rules"),
    # The "order of teachers" is the priority list.
    path("order-of-teachers.<slug:format>", long_routes.priority_list, name="office-order-of-teachers"),
    # In these addresses a "line" is one rule.
    path("rules/lines/", line_pages.all_rules, name="office-lines"),
    path("rules/lines/<slug:part>/<int:number>/", line_pages.edit_rule, name="office-line"),
    path("rules/examples/<slug:name>/", line_pages.start_from_example, name="office-example"),
    path("surplus.<slug:format>", long_routes.surplus_list, name="office-surplus"),
    path("due.<slug:format>", long_routes.due_list, name="office-due"),
    path("preview/", uploads.preview, name="office-preview"),
    path("preview/discard/", uploads.discard, name="office-discard-upload"),
    path("preview/problems.csv", uploads.download_errors_and_warnings, name="office-problems"),
    path("preview/changes.csv", uploads.download_changes, name="office-changes"),
    path("posts/", people.posts, name="office-posts"),
    path("posts/<int:pk>/correct/", amendments.correct_post, name="office-correct"),
    path("posts/<int:pk>/counts/", corrections.correct_school, name="office-correct-school"),
    path("teachers/", long_routes.teachers, name="office-teachers"),
    path("teachers/<int:pk>/", people.teacher, name="office-teacher"),
    path("teachers/<int:pk>/record/", corrections.correct_record, name="office-correct-record"),
    path("teachers/<int:pk>/case-sheet/", case_sheets.case_sheet, name="office-case-sheet"),
    path("teachers/<int:pk>/paper/", people.paper_form, name="office-paper"),
    path("teachers/<int:pk>/contacts/", people.contacts, name="office-contacts"),
    path("teachers/<int:pk>/slip/", people.one_slip, name="office-slip"),
    path("teachers/<int:pk>/withdraw/", amendments.withdraw_teacher, name="office-withdraw"),
    path("paper-forms/", paper_form_files.upload, name="office-paper-files"),
    path("paper-forms/<int:pk>/", paper_form_files.check, name="office-paper-file"),
    path("paper-forms/<int:pk>/discard/", paper_form_files.discard, name="office-paper-file-discard"),
    path(
        "paper-forms/<int:pk>/problems.csv",
        paper_form_files.download_errors_and_warnings,
        name="office-paper-file-problems",
    ),
    # This lists the teachers who hold rival transfer orders.
    path("two-orders/", rounds.two_orders, name="office-two-orders"),
    path("messages/", outbox.outbox, name="office-messages"),
    path("messages/again/", long_routes.send_again, name="office-send-again"),
    path("messages/sms/", long_routes.sms_kinds, name="office-sms"),
    path("invite/", long_routes.invite, name="office-invite"),
    path("acts/", long_routes.office_actions, name="office-acts"),
    path("slips/", people.slips, name="office-slips"),
    path("objections/", long_routes.objection_list, name="office-objections"),
    path("objections/<int:pk>/", objections.decide, name="office-decide"),
    path("objections/<int:pk>/certificate/", certificates.office_objection, name="office-objection-certificate"),
    path("corrections/", long_routes.correction_list, name="office-corrections"),
    path("corrections/<int:pk>/take-back/", corrections.take_back, name="office-take-back"),
    path("claims/", long_routes.claim_list, name="office-claims"),
    path("claims/columns/", long_routes.certificates_asked, name="office-certificates-asked"),
    path("claims/<int:pk>/", claims.claim, name="office-claim"),
    path("claims/<int:pk>/certificate/", certificates.office_claim, name="office-claim-certificate"),
    path("certificates/<int:pk>/", certificates.office_files, name="office-certificate"),
    path("certificate-files/<int:pk>/<int:number>/", certificates.office_file, name="office-certificate-file"),
    path("result.<slug:format>", long_routes.result, name="office-result"),
    path("orders.pdf", exports.download_orders, name="office-orders"),
    path("printing/<int:pk>/", exports.printing_progress, name="office-printing"),
    path("orders/", long_routes.order_list, name="office-order-list"),
    path("orders/<int:pk>/", orders.order, name="office-order"),
    path("orders/upload/", orders.upload_entries, name="office-upload-entries"),
    path("orders/confirm/<int:pk>/", orders.confirm, name="office-confirm-entries"),
    path("orders/details/", long_routes.order_details, name="office-order-details"),
    path("hold/", holds.hold, name="office-hold"),
    path("postings/", long_routes.postings, name="office-postings"),
    path("bundle.json", long_routes.bundle, name="office-bundle"),
]
# Every page for staff, under /office/.
office: list[URLPattern | URLResolver] = [
    path("", rounds.all_rounds, name="office"),
    path("new/", rounds.new_round, name="office-new"),
    path("templates/<slug:name>.<slug:format>", uploads.blank_file, name="office-template"),
    path("staff/", staff.all_staff, name="office-staff"),
    path("staff/add/", staff.add, name="office-staff-add"),
    path("staff/<int:pk>/", staff.change, name="office-staff-change"),
    path("staff/<int:pk>/reset/", staff.reset, name="office-staff-reset"),
    path("plans/", plans.all_plans, name="office-plans"),
    path("plans/new/", plans.new_plan, name="office-plan-new"),
    path("plans/<int:pk>/", long_routes.plan, name="office-plan"),
    path("plans/<int:pk>/check/", plan_files.check, name="office-plan-check"),
    path("plans/<int:pk>/problems.csv", plan_files.download_errors_and_warnings, name="office-plan-problems"),
    path("plans/<int:pk>/delete/", plans.delete, name="office-plan-delete"),
    path("site/", site_pages.this_site, name="office-site"),
    path("site/pages/<slug:name>/", site_pages.edit_page_text, name="office-site-page"),
    path("site/translations/<slug:code>/", translations.translation, name="office-translation"),
    path("security/", long_routes.security_log, name="office-security"),
    path("log/", long_routes.log, name="office-log"),
    path("jobs/<int:pk>/stop/", long_requests.stop, name="office-stop-job"),
    path("rounds/<slug:slug>/", include(office_round)),
]
urlpatterns = [
    path("", pages.home, name="home"),
    path("start/", pages.start, name="start"),
    path("about/<slug:name>/", about.page, name="about"),
    path("site-map/", about.site_map, name="site-map"),
    path("emblem.png", about.emblem, name="emblem"),
    path("how-it-works/", pages.how_it_works, name="how-it-works"),
    path("orders/<slug:token>/", pages.order_check, name="order-check"),
    path("healthz", health.healthz, name="healthz"),
    path("rounds/<slug:slug>/", include(public)),
    path("rounds/<slug:slug>/", include(teacher)),
    path("office/", include(office)),
]
