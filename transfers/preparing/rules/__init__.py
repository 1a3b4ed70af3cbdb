"""Applies the department's rules to a roster, and puts them into words for the office and for teachers.

The package `transfers.rules` parses a rules file and works out points. This one joins that to rosters and pages.
Read `roster` and `assessments` first.

    roster            reads a roster's files together with the columns that its rules use
    assessments       one stored teacher's points and rule values, ready for a page
    sentences         the rules, and a points breakdown, as sentences in the user's language
    urgent_names      labels for urgent vacancies
    effect            counts what the rules would do to a roster
    value_counts      counts the values in each rule column, and says which rules they meet
    preview           gathers the sentences and the counts, for the office to see before it confirms
    surplus_warnings  warns, while a roster is read, of trouble in moving its surplus or due teachers
    out_of_reach      finds surplus and due teachers who have no school in reach, and counts their options
    teacher_lists     the priority list and the lists of surplus and of due teachers, as spreadsheets
"""
