"""The orders that the office makes after the list is published: amending orders and agreed swaps.

They lie outside the mechanism and its proof, so each is listed in public with its kind, its date and its authority.
Once made, a later order is a `Move` like any other, and the rest of `joining` follows it.

- `amending`, `swaps`: check what is asked for, and return a proposal that says what would follow.
- `proposals`: a proposal, and making its orders.
- `eligibility`: whether a teacher's subjects and the round's rules let her go to a post.
- `finding`: the teacher and the post that the office has typed, and the vacancies nearest to a teacher.
"""
