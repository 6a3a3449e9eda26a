"""The one reader of tables: from bytes to rows, to named columns, to numbers and counties."""
