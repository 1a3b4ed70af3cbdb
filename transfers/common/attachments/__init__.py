"""Checks a photo or PDF that someone attaches, and redraws it as small JPEGs that hold nothing but its pixels.

Read `checking` first: its `check_file` is the way in. `limits` says what is accepted, `kinds` tells a file's kind from
its content, and `problems` lists the reasons for refusing one.

No web process decodes a file. `child_process` starts a short-lived process for that, which runs `redraw`. That uses
`photos` or `pdfs` to draw the pages, and `stored_pages` to size and save them. These four must not import Django, so
that the process starts quickly.
"""
