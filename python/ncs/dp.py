"""Actions and validation points."""

from _ncs.dp import NCS_SERVICE_CREATE as NCS_SERVICE_CREATE
from _ncs.dp import NCS_SERVICE_DELETE as NCS_SERVICE_DELETE
from _ncs.dp import NCS_SERVICE_UPDATE as NCS_SERVICE_UPDATE
from _ncs.dp import action_set_timeout as action_set_timeout
from _ncs.dp import action_seterr as action_seterr
from _ncs.dp import trans_seterr as trans_seterr
from _yangloom.handler import Handler
from _yangloom.missing import others_of
from _yangloom.registry import Function, marked


class Action(Handler):
    @staticmethod
    def action(fn: Function) -> Function:
        """For `cb_action(self, uinfo, name, kp, input, output)`, which may also take `trans`."""
        return marked(fn, "action")

    @staticmethod
    def rpc(fn: Function) -> Function:
        """For `cb_action(self, uinfo, name, input, output)`."""
        return marked(fn, "rpc")


class ValidationError(Exception):
    """Refuses what is being validated, with this message."""


class ValidationPoint(Handler):
    @staticmethod
    def validate(fn: Function) -> Function:
        """For `cb_validate(self, tctx, kp, value, validationpoint)`."""
        return marked(fn, "validate")

    @staticmethod
    def validate_with_trans(fn: Function) -> Function:
        """For `cb_validate(self, tctx, root, kp, value, validationpoint)`."""
        return marked(fn, "with-trans")


__getattr__ = others_of(__name__)
