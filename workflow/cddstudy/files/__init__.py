"""The files of a study: measured curves in, and its dataset and tables out."""
