"""The site's pages. `transfers/urls.py` gives each its address.

    public/         pages for everyone
    teacher/        pages for a signed-in teacher
    office/         pages for the office's staff

The files here serve all three. Read `access.py` first, since nearly every view is wrapped in one of its decorators.

    access.py       who may open which page
    responses.py    helpers for reading a request, paging a list and sending a file
    certificates.py the pages on which a teacher or a member of staff attaches and opens a certificate
    tables.py       the tables of the published result, and the base class of the office's tables
    bad_request.py  the page for a request that Django refuses
    health.py       the address that a monitor polls
"""
