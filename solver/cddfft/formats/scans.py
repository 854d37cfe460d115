"""Which reader takes which map or volume."""

from cddfft.formats.ang import read_ang
from cddfft.formats.crc import read_crc
from cddfft.formats.ctf import read_ctf
from cddfft.formats.dream3d import read_dream3d
from cddfft.formats.ebsd import Scan
from cddfft.formats.hdf5_maps import read_hdf5_map
from cddfft.formats.map_table import read_map_table
from cddfft.formats.tesr import read_tesr
from cddfft.schema.file_keys import HDF5_MAPS, TEXT_MAPS
from cddfft.schema.microstructure import FromFile

_BY_PATH = {".ang": read_ang, ".ctf": read_ctf, ".cpr": read_crc, ".crc": read_crc, ".tesr": read_tesr}
_BY_KEYS = (
    {".dream3d": read_dream3d} | dict.fromkeys(HDF5_MAPS, read_hdf5_map) | dict.fromkeys(TEXT_MAPS, read_map_table)
)


def read_scan(spec: FromFile) -> Scan:
    return _BY_PATH[spec.suffix](spec.path) if spec.suffix in _BY_PATH else _BY_KEYS[spec.suffix](spec)
