"""What the reader of every format is given: the text of a file, and where its points go."""
