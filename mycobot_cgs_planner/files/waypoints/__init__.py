"""Read waypoint files as people save them. Whatever is ambiguous is an error, never a guess.

Reading has two stages. First `table`, `document` or `pasted` splits the file into `Row`s, whose
cells are still text and know their line and column. Then `steps` converts the rows into a `Job`,
in the same way for every format. `writer` goes the other way, from a job to a table.
"""
