"""Invents the districts, rounds and accounts that the `demo` command serves.

    __main__           the program that the command runs to prepare the demo's database
    demo_data          makes the staff and five rounds, and lists the accounts to try; read it first
    district           invents one district's schools and teachers
    choices            invents teachers' choices
    round_with_rules   a published round with rules, ranked choices and chains
    redeploying_round  an open round that redeploys surplus teachers
    whole_year_round   a round that is open to every teacher, and has a tenure rule

Everything comes from random generators with fixed seeds, so every demo has the same schools and teachers. Adding a
draw, or changing the sequence of draws, changes all that follows it.
"""
