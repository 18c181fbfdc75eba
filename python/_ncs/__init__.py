"""Of NSO's low-level API, the constants, values and errors that the high-level one needs."""

from _ncs import constants, error, values

# isort: split
from _ncs import cdb, dp, maapi
from _ncs.constants import *
from _ncs.values import HKeypathRef, TransCtxRef, UserInfo, Value, XmlTag, hash2str, str2hash
from _yangloom.missing import others_of

__getattr__ = others_of(__name__)
