"""From a recording to a summary, tables, a bag and a report. `analyze.analyze` is the entry."""
