"""The commands of the `santulan` program, and what they share.

    commands/     one file for each command, named after it
    base          FileCommand, the base class of every command; read it first
    site          SiteCommand, the base class of the commands that use the database
    file_options  the flags that name the office's files and answer the reader's questions
    answer_flags  the lines that tell the user which of those flags to add
    option_flags  the flags that set the round options
    order_steps   the steps of the `round` command that come after publication

A command prints its result on standard output, and everything else on standard error.
"""
