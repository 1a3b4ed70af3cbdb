"""The site's own template tags and filters.

The settings build `display` and `lists` in to every template. A template must load the others by name.

    display.py    filters that format dates, numbers, receipts and rules
    drafts.py     tags that say who may apply in a draft, and how many of its teachers are due
    lists.py      tags that draw the rows and menus of a teacher's list of schools
    memory.py     tags that say how much memory solving a round needs, and whether it ran out
    messaging.py  tags that say whether SMS is on, and what sending a message would cost
    orders.py     tags that give the office an order's kind, and advice on a moving day and on the next round
    privacy.py    a tag that hides employee ids in public text
    staff.py      tags that list the districts and blocks of a member of staff
    tenure.py     a filter that gives the dates on which a due teacher's rule rests
"""
