"""NSO's Python API on Yangloom's engine. docs/python.md says what it has, and where it differs."""

from _ncs import error
from _ncs.constants import *
from _ncs.values import HKeypathRef, Value, hash2str, str2hash
from _yangloom import missing as _missing
from ncs import application, cdb, dp, log, maagic, maapi, template

_missing.add_modules()

__getattr__ = _missing.others_of("_ncs")
