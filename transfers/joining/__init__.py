"""Orders after publication, their papers, and the next round. `ledger`, `steps`, `together`, `lapses` and `timing` hold
the rules, with no Django.
"""
