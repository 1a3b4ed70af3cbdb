"""The first step of a round: everything from the office's files to the moment when the round opens.

Read these four first. They follow a draft through its life:

    drafts               creates, changes and discards a draft
    uploads              checks files from the browser, and imports them once someone confirms
    roster_import        puts a checked roster into the draft, and gives its teachers accounts
    opening              freezes the roster and the priority list, and opens the round

The others each serve one part of that work:

    draft_settings       saves settings together with files or rules, all or nothing
    emptiest_first       the checkbox that staffs the emptiest schools first
    deadlines            checks a deadline, and moves that of an open round
    kept_files           stores the uploaded files, and reads them again
    unconfirmed_uploads  finds and discards an upload that nobody confirmed
    rule_edits           changes the rules one at a time, for the office's forms
    column_summaries     tells those forms what each column of the files holds
    counts               the public list of each post's counts, and corrections to them
    objections           teachers' objections, and the office's decisions on them
    who_may_apply        the three answers to that question, and how many teachers each lets in
    due_teachers         records who is due for a transfer under a tenure rule
    identified_teachers  records who is identified as surplus, and tells them
    reach_warnings       warns when due or identified teachers have no school in reach, or too many
    overlap              finds conflicts with other rounds
    withdrawn_teachers   leaves the last round's withdrawn teachers out of the next draft
    offline              builds the mechanism's inputs with no database
    rules/               applies the department's rules to a roster, and puts them into words
"""
