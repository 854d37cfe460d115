"""No slip at all."""

from cddfft.laws.declaration import Declaration

ELASTIC = Declaration("elastic", "cddfft.laws.interface:Law", slips=False)
