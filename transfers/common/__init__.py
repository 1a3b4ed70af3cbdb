"""What every step of a round uses.

Read `guards` first: nearly every action on a round starts with its lock, and may end in its `Refused`. `audit` logs
the action, and `rows_left_out` the rows of a file that the clerk left out.
`jobs` and `queue` run slow work in a worker, and `scheduled_work` notices when the scheduler has stopped.
`long_requests` has a worker answer the office's slow requests, and `progress` lets their steps say how far they are.
`corrections` stores the record of a corrected value, and `attachments` checks and redraws an attached photo or PDF.
`outbox` notes the messages that are owed. `jurisdiction` limits staff to their districts and `blocks`.
`privacy` and `public_text` keep employee ids from the public.
`turnout`, `formats`, `search` and `printing` serve pages and papers.
"""
