"""From columns to fields, with a question wherever that would be a guess."""
