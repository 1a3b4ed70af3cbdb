"""Sends the outbox's emails and SMS texts, and records what became of each.

The steps of a round only add rows to the outbox, through `transfers.common.outbox`. Each row is a `Mail`, whichever of
the two channels, email or SMS, it goes by. A row says what kind of message is owed, and the words are written only as
it is sent. Read `delivery.py` first.

    delivery                      the worker's loop, which writes, claims and sends each due message
    code_messages                 sign-in codes, which the web process sends at once
    contents, emails, texts       what a message says
    outdated_messages             whether a message that has waited is still true
    smtp, gateways, certificates  handing a message to the mail server or the SMS gateway
    replies, send_attempts        what the other end replied, and what that means for the message
    outages                       what the replies mean for the whole channel
    office_outbox, costs          what the office sees and can do, and what its texts will cost
"""
