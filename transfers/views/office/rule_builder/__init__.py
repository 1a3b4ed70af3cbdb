"""The pages on which an administrator builds a draft's rules from forms, one rule at a time.

The rules are always stored as the text of a TOML file. Each form reads its rule from that text, and writes the rule
back into it. Route names, templates and screens call a rule a "line", and a condition a "test".

- `pages.py`: the views. Read it first.
- `rule_form.py`: the form for one rule.
- `condition_form.py`: the smaller form, inside that one, for each of the rule's conditions.
- `amount_field.py`: the box for a number, which both forms use.
"""
