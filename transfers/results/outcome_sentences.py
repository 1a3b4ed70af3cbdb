"""The sentences from which `explanations` makes up the reasons for a teacher's outcome.

In the keys and sentences, "named" means identified as surplus, and "the order" is the priority list. A sentence may
name the teacher's own school as `%(school)s`.
"""

from django.utils.translation import gettext_lazy as _

GENERAL = {
    "moved": _("You are transferred to a school that you ticked."),
    "nearest": _(
        "No nearer school that you ticked could be given to you without making the list less fair, changing who "
        "moves, or changing the school of a teacher ahead of you in the order."
    ),
    "outranked": _(
        "An equally fair list could have moved you, but only by keeping back a teacher who is ahead of you in the "
        "order."
    ),
    "best_possible": _(
        "No school higher on your list could be given to you, unless the list of transfers were less fair, or a "
        "teacher ahead of you in the order got a lower choice or stayed."
    ),
    "outranked_by_choice": _(
        "An equally fair list could have moved you, but only if a teacher ahead of you in the order got a lower "
        "choice or stayed."
    ),
    "no_fair_move": _(
        "No fairest list moves you. Any list that sends you to a school you ticked would fill fewer vacancies, leave "
        "the worst-off schools with more vacancies, or take some school past its limit."
    ),
    "needed_elsewhere": _(
        "No fairest list moves you. This round fills its urgent vacancies first, and then eases the worst shortages. "
        "Any list that sends you to a school you ticked would leave a more pressing vacancy empty, fill fewer, or take "
        "some school past its limit."
    ),
    "redeployed": _("You were named as surplus, and are redeployed."),
    "none_keeps_you": _("No fairest list of transfers keeps you at your school."),
    "keeping_costs_another": _(
        "An equally fair list could have kept you at your school, but only by giving a teacher ahead of you in the "
        "order something lower on her own list."
    ),
    "spared": _("You were named as surplus, but you are not moved."),
    "named_outranked": _(
        "An equally fair list could have sent you to a school that you put above staying, but only by giving a teacher "
        "ahead of you in the order something lower on her own list."
    ),
    "named_no_fair_move": _("No fairest list sends you to a school that you put above staying."),
    "none_in_reach": _("No vacancy to which you could have been sent was left empty."),
    "no_answer": _("You saved no choices, so there was no school to send you to."),
    "no_ticks": _("Your last saved list was empty, so there was no school to send you to."),
    "no_options": _("None of the schools you ticked had a place open to you when the round closed."),
    "withdrawn": _("The office withdrew you from this round, so no choices of yours were counted."),
    "barred": _("The rules of this round did not let you move. Your record below says which."),
    "no_part": _("Your post took no part in this round, because the office had no sanctioned figure or pupils for it."),
    "at_norm": _("Your school had exactly the teachers it should have for your post, so nobody could leave it."),
    "short": _("Your school was short of teachers for your post, so nobody could leave it."),
    "all_released": _("For your post, your school released as many teachers as it could spare."),
    "needs_replacement": _(
        "For your post, your school had no teacher to spare, so one could leave only if another came."
    ),
    "all_filled": _("Every vacancy open to you at the schools you ticked was filled by other teachers."),
}
# These are about the teacher's own school, in a round where a teacher can leave because another replaces her.
ABOUT_REPLACEMENTS = {
    "short_needs_replacement": _(
        "%(school)s was short of teachers for your post. So you could leave only if another teacher came to it."
    ),
    "released_and_replaced": _(
        "For your post, %(school)s released its surplus teachers, and one more teacher for each who came to it."
    ),
    "nobody_came": _("No teacher came to %(school)s for your post."),
    "came_to_vacancies": _("Every teacher who came for your post filled a vacancy, so nobody was replaced."),
    "colleague_replaced": _("Someone did come for your post, but the chance to leave went to a colleague of yours."),
    "nobody_may_come": _(
        "When the round opened, %(school)s had a teacher who was named as surplus for your post. So nobody could be "
        "sent there to replace you."
    ),
    "no_vacancy_left": _(
        "%(school)s could have spared you. But no school to which you could have gone has a vacancy left for you."
    ),
    "no_harmless_move": _(
        "No fairest list moves you. Any list that moves you would add to some school’s shortage or surplus, fill fewer "
        "vacancies, or leave a more pressing vacancy empty."
    ),
}
# These are for teachers who are due.
FOR_DUE_TEACHERS = {
    "due_moved": _("You were due for a transfer, and you go to a school that you ticked."),
    "due_redeployed": _("You were due for a transfer, so you are sent to a school that you did not tick."),
    "due_nearest": _(
        "No fairest list could give you a school that you ticked, or a nearer school, unless it kept back a teacher "
        "who is due, or gave a lower choice to a teacher who has priority over you."
    ),
    "due_nearest_without_ticks": _(
        "You had ticked no school. No fairest list could give you a nearer school, unless it kept back a teacher who "
        "is due, or gave a lower choice to a teacher who has priority over you."
    ),
    "retained": _("You were due for a transfer, but you remain at %(school)s."),
    "retained_no_options": _("You had ticked no school, and no school in your reach was open to you."),
    "retained_outranked": _(
        "An equally fair list could have moved you. But another teacher who is due, and who has priority over you, "
        "would then have had to remain."
    ),
    "withdrawn_when_due": _("Because of that, you were no longer due for a transfer in this round."),
}
# Moving the due teachers comes before anyone's choice of school. So where a round has any, these take the place of
# the sentences which say that only a teacher with priority stood in the way.
BESIDE_DUE_TEACHERS = {
    "best_possible_beside_due": _(
        "No fairest list could give you a school higher on your list, unless it kept back a teacher who is due, or "
        "gave a lower choice to a teacher who has priority over you."
    ),
    "outranked_for_due": _(
        "An equally fair list could have given you a school that you asked for. But a teacher who is due for a "
        "transfer would then have had to remain, and this round moves those teachers first."
    ),
    "outranked_beside_due": _(
        "An equally fair list could have given you a school that you asked for. But it would have given a lower choice "
        "to a teacher who has priority over you, or kept back a teacher who is due."
    ),
    "keeping_keeps_back_due": _(
        "An equally fair list could have kept you at %(school)s. But a teacher who is due for a transfer would then "
        "have had to remain, and this round moves those teachers first."
    ),
    "keeping_costs_another_beside_due": _(
        "An equally fair list could have kept you at %(school)s. But it would have given a lower choice to a teacher "
        "who has priority over you, or kept back a teacher who is due."
    ),
}
SENTENCES = GENERAL | ABOUT_REPLACEMENTS | FOR_DUE_TEACHERS | BESIDE_DUE_TEACHERS
