"""The report: what it says of each study, and the page that holds it."""
