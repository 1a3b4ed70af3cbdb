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
    waiting_uploads      the two uploads that can wait in a draft: one of files, and one of rules
    kept_files           stores an upload's files while it waits
    upload_job           makes an upload's preview, or imports it
    unconfirmed_uploads  finds and discards an upload that nobody confirmed
    roster_changes       lists what an upload would change in the draft's roster
    kept_columns         keeps all the columns of a roster's files until the round opens
    packed_columns       the form in which those columns are stored
    rule_changes         puts the roster under other rules, from its kept columns
    rule_answers         the clerk's answers about the columns that the rules use
    points_look_up       one teacher's points under the latest rules
    rule_edits           changes the rules one at a time, for the office's forms
    column_summaries     tells those forms what each kept column holds
    counts               the public list of each post's counts
    objections           teachers' objections, and the office's decisions on them
    objection_queue      the objections as the office's list and download show them
    work_queues          filters and counts the objections and claims that wait for the office
    who_may_apply        the three answers to that question, and how many teachers each lets in
    due_teachers         records who is due for a transfer under a tenure rule
    identified_teachers  records who is identified as surplus, and tells them
    reach_warnings       warns when due or identified teachers have no school in reach, or too many
    overlap              finds conflicts with other rounds
    withdrawn_teachers   leaves the last round's withdrawn teachers out of the next draft
    offline              builds the mechanism's inputs with no database
    corrections/         corrects single values of the roster, and keeps them over later uploads
    claims/              teachers' claims, their certificates, and the office's decisions on them
    rules/               applies the department's rules to a roster, and puts them into words
"""
