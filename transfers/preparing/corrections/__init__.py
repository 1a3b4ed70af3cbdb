"""Corrections: the office's changes to single values of a draft's roster, which hold over every later upload.

Suppose that the teachers file says that Meena joined in 2020, and an officer corrects that to 2018. The roster then has
2018, and a `Correction` records the change. If the next file still says 2020, the roster keeps 2018. If it says 2018,
the correction is *absorbed*. If it says 2019, the clerk is asked which stands.

    fields            the fields that can be corrected, and how each value is written as text and in words
    typed_values      checks what an officer types, as an import would check a cell
    correcting        corrects a teacher or a post of the stored roster
    taking_back       takes corrections back
    effects           says what a change does to points, bars and surplus
    over_uploads      applies the corrections to a roster from new files, and finds the questions for the clerk
    kept_records      keeps the teachers and posts that those files lack, if the clerk says so
    upload_questions  puts those questions into words
    over_rule_changes applies them to the rule values that new rules read from the kept columns
    carrying_over     copies them to the next round's draft
    listing           lists the corrections for the office
"""
