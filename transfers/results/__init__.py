"""From the close of a round to its published result, and all that is shown of that result.

These four run one after another, and are the ones to read first:

- `closing`: closes the round, and queues its job.
- `solving_job`: finds the fairest transfer, and checks it.
- `publishing`: prepares the rows of the result.
- `storing`: writes those rows, and sends the signal in `signals`.

In a round that needs it, `approval` holds the result back before that last step.

`memory` estimates what that job will need, and tells when it has been cut short for lack of it.

Publishing also stores what these work out: `figures` for the round and each district, `maps`, and `urgent_counts`.
For a round in which teachers ranked their schools, it stores the shares from `ranked_choices` and each teacher's
`outcome_details`, for which `same_due_movers` tells whether a due teacher stood in her way.

These read a published result:

- `explanations`, `school_outcomes`: why a teacher moved or remained, and what became of each school that she ticked.
- `outcome_sentences`: the wording of those explanations.
- `downloads`: the result as spreadsheets.
- `bundle`: the audit bundle, and the look-up of a receipt.
"""
