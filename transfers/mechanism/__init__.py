"""The transfer mechanism, which turns a roster and teachers' choices into the fairest transfer.

A caller passes posts, teachers and ticks to `problem.build_problem`, gives what it returns to `engine.solve`, and
checks the rows with `certificate.certify`. Read `model.py` first, and then the worked example in `engine.py`.

Setting the problem up:
    model.py                What the mechanism is given and what it returns.
    priority.py             The priority list, lots and distances.
    options.py              Which posts are a teacher's options.
    identified_teachers.py  Who is identified as surplus.
    reach.py                Where identified and due teachers can be sent without having ticked.
    option_lists.py         Each teacher's options, best first.
    urgency.py              How pressing each vacancy is.
    problem.py              All of the above, as arrays.

Solving it:
    engine.py               The three steps, and each teacher's outcome.
    levels.py, flow.py      Step 1, which finds one fairest transfer.
    cycles.py               Step 3, which chooses among the fairest transfers.
    compiler.py             The decorator that compiles the inner loops of `flow.py` and `cycles.py`.

Checking and comparing a result:
    certificate.py          An independent proof that a result is allowed and is fairest.
    certificate_options.py  The certificate's own account of who may go where.
    paper.py                A second opinion, by the procedure of the paper that the mechanism comes from.
    min_cost_flow.py        The second opinion for rounds with urgent vacancies.
    merit.py, measures.py   What choosing one by one would have given, and the figures that compare the two.

Nothing here imports Django or the rest of the project.
"""
