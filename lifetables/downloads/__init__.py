"""From a publisher's file to a life table.

Every form is read by one method. Each number has a place, a sex, a year, an age and a measure,
and each of those is found in a column, in the headings, or in the titles. `labels`, `headings`
and `titles` know the words; `layout` reads a header; `scanning` streams the rows into `holdings`,
which keeps the chosen ones; `columns` makes numbers of them, and `building` a table.
"""
