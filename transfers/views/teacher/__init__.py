"""The pages that a signed-in teacher sees in a round.

    record.py           her own page: her record, her objections, and at the end her result and transfer order
    result.py           what that page shows once the round is published
    choices.py          the page on which she ticks and ranks schools
    schools.py          one school's details, and picking a school near her home
    receipts.py         her receipts, and withdrawing from the round
    surplus.py          what these pages need to know about being identified as surplus
    kept_forms.py       keeping a form in the session when it arrives after she was signed out

Read `choices.py` first. A press of a button on that page goes through these files in turn:

    actions.py          parses the request into one action, such as `TickAll` or `TurnPage`
    changes.py          holds the ticks, moves and filters that came with the press
    saving.py           saves them, and holds back a long "Tick all" until she confirms it, with `tick_all.py`
    list_settings.py    works out which list to show next, with `paging.py`
    choices_context.py  gathers what the templates need to draw that list
"""
