"""Understands what a column's heading says, in English and in Indian languages.

- `vocabulary` splits a heading into words, and tags each word with its sense. Read it first. Its lists of words are the
  TOML files in this folder.
- `classes` works out which school classes a heading speaks of.
- `headings` lists the fields of each file, and recognises the usual headings of each as a whole.
- `meaning` combines those three into the meaning of a column. It is what the rest of the reader mostly calls.
- `legacy_fonts` detects Hindi that was typed in a font from before Unicode, and so cannot be read.
"""
