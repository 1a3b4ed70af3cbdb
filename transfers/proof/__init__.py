"""What an auditor needs to work a published result out again. Nothing here imports Django or needs a database.

docs/audit.md describes the audit bundle and its hashes. Read `verify.py` first.

    verify.py          Checks an audit bundle from first to last.
    hashes.py          Every published hash. The site makes its own with the same functions.
    bundle_keys.py     The keys that each version of the bundle may have.
    versions.py        Which version a round has.
    inputs.py          Turns a frozen roster, its amendments and the ticks into what the mechanism is given.
    priority_list.py   Works the priority list out from a bundle.
"""
