"""Claims, and the certificates that prove them.

Suppose that a rule gives 10 points for a disability of 40% or more, and the office asks for a certificate for that
column. Each teacher whose record says 40 or more then has a `Claim`. She attaches her certificate, or shows it at the
office, and an officer accepts or rejects the claim. A rejection corrects her record.

    claimed_values  says which values of a rule column are claims
    finding         keeps a draft's claims in step with its roster
    verifying       marks the columns, accepts and rejects claims, and deals with unverified ones at the opening
    certificates    attaches, opens and deletes the files of a claim or an objection
    claim_queue     the claims as lists and downloads show them
"""
