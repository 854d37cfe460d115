"""Constitutive laws. To add one, subclass `base.Law`, and name it here and in `schema.case.Model`."""

from cddfft.laws.base import Law, Sample


def make_law(sample: Sample) -> Law:
    # Imported on demand: a run loads only its own kernels.
    name = sample.case.model.law
    if name == "elastic":
        return Law(sample)
    if name == "power_law":
        from cddfft.laws.power_law import PowerLaw

        return PowerLaw(sample)
    from cddfft.laws.cdd import DislocationDynamics

    return DislocationDynamics(sample)
