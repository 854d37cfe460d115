"""The laws that `model.law` can name."""

import pkgutil

from cddfft.laws.declaration import Declaration

# Their order is that of the keys of a material, from which a case's folder is named: add new ones at the end.
_DECLARATIONS = (
    "cddfft.laws.cdd.declaration:CDD",
    "cddfft.laws.cdd.declaration:CDD_LOCAL",
    "cddfft.laws.power_law.declaration:POWER_LAW",
    "cddfft.laws.elastic:ELASTIC",
)
LAWS: dict[str, Declaration] = {law.name: law for law in map(pkgutil.resolve_name, _DECLARATIONS)}
