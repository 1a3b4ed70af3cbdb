"""What the office can do to people's accounts, at any step of a round.

    staff_accounts  adds, changes and resets the accounts of staff
    slips           issues printed one-time codes to teachers who cannot be sent one
    contacts        corrects a teacher's email and mobile number
    employee_ids    lets a teacher keep her account when her employee id is corrected
    office_actions  records such actions on a teacher's account, and tells the teacher

Read `office_actions` first, since `slips`, `contacts` and `employee_ids` all report to it.
"""
