"""The one page on which a clerk checks how her files were read, corrects that, and confirms.

Rosters, plans and files of paper forms all use it. A job reads the files and stores what it understood
(`schools.stored_reading`). The page is made from that, so showing it never reads a file. Whatever she changes on the
page becomes an answer, with which the job reads the files again.

A view calls `page.handle_check_page`, with a template that extends `templates/office/file_check/page.html`. Read
`page.py` first.

    page.py           shows the page, and either saves her answers or confirms
    confirmation.py   refuses a page on which the files were read differently
    answers_form.py   the form that holds the boxes of all the parts below, and gathers the answers
    questions.py      the reader's questions and remarks, which come first
    files.py          one file's sheets, its refused rows and its encoding
    tables.py         her own rows, with a list of uses above each column
    column_uses.py    what a column can be used as, and the answers that a change of uses comes to
    rule_values.py    the values in each column that the rules test
    boxes.py          what those parts share

A "box" is a field of the form. A "field" is the reader's, such as the school's code.
"""
