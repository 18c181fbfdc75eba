"""The flags of MAAPI. Its calls are those of `ncs.maapi`."""

from _yangloom.missing import others_of

CONFIG_XML = 1
CONFIG_C = 4
CONFIG_C_IOS = 32
CONFIG_MERGE = 64
CONFIG_XML_PRETTY = 512
CONFIG_REPLACE = 1024
CONFIG_JSON = 131072

MOVE_FIRST = 1
MOVE_BEFORE = 2
MOVE_AFTER = 3
MOVE_LAST = 4

COMMIT_NCS_NO_NETWORKING = 16

__getattr__ = others_of(__name__)
