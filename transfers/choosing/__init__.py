"""What happens while a round is open: teachers choose schools, and the office enters paper forms and amendments.

Read `candidates.py` and then `submissions.py` first. The pages that call this package are in `transfers.views.teacher`.

    catalogue.py        a round's schools and posts, held in memory
    school_distances.py the distances from one school to the others
    candidates.py       the schools that one teacher may tick, nearest first
    submissions.py      saving a teacher's choices, and making the receipt
    ranked_choices.py   a teacher's choices as first choice, second choice and so on, and changes to that ranking
    list_numbers.py     the number that each school has in that ranking
    due_status.py       whether a teacher is due for a transfer now, and why
    remain_answers.py   a surplus teacher's answer to "Would you rather remain at your school?"
    paper_forms.py      choices that the office enters for teachers
    paper_form_files.py the job that checks an uploaded file of paper forms, and records it once that is confirmed
    paper_form_effect.py what recording such a file would do
    closed_schools.py   the schools that the rules close to a teacher, and why
    identified_posts.py the posts that take nobody, because a teacher there was identified as surplus
    home_school.py      the school near a teacher's home, from which her list can measure distances
    amendments.py       correcting a post or withdrawing a teacher after the round has opened
"""
