"""The one reader of offices' files, for the upload page and every command. It needs no database."""
