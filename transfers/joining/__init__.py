"""What becomes of the transfer orders after a round is published, and how the next round starts from them.

The published result never changes. The office adds order entries ("relieved on 3 June"), and each order's state is
worked out from its entries. Read `ledger` first, then `entry_batch` and `office_entries`.

The logic, which needs no Django:

- `ledger`: the orders and their entries in memory, and who must wait for a replacement.
- `entry_batch`: which entries are allowed, and making them in a ledger. `entry_checks` looks at one order's
  state and dates, and `taking_back` at what can be undone.
- `rings`: teachers who wait only for one another, as in a swap.
- `lapses`: the other orders that must lapse when one does.
- `waiting_times`: since when each teacher has been free to go, and how many stages a round needs.

Recording, in the database:

- `office_entries`: previewing and storing the office's entries. `pending_entries` keeps them between the two.
- `order_permissions`: who may see an order, and make which entry on it.
- `lapse_choices`: the two ways in which an order can lapse, side by side.
- `registers`, `register_checks`, `repeated_rows`, `earlier_orders`: entries that come from a spreadsheet.
- `later_orders`: amending orders and swaps. `latest_orders` finds which of a teacher's orders counts now.
- `stored_ledger`: loading a ledger, whole or in part.
- `order_statuses`, `current_balances`: the stored state of each order and of each post, which pages read.
- `holds`, `order_details`: holding or annulling the whole round, and the settings that all its orders share.
- `teacher_actions`: a teacher's report of joining, and her grievance.

Showing:

- `order_pdf`, `order_form`, `order_wording`, `district_pdfs`: the printed orders.
- `order_listing`, `public_changes`: the office's list of every order, and the public one of what has changed.
- `case_sheets`: all that a round holds about one teacher, for a grievance or a court.
- `order_kinds`: whether a transfer is at the teacher's request or in the public interest, which is never public.
- `moving_day_advice`: the recommendation to name a moving day, with how many orders wait without one.
- `progress`, `related_orders`: counts by district, and the orders that depend on one order.

The next round: `next_round`, with `whereabouts` and `next_round_rules`.
"""
