"""The one low-level call that a high-level subscriber makes."""

from _yangloom.missing import others_of


def mandatory_subscriber(sock: object, name: str) -> None:
    """Holds already: while a subscriber with `prepare` cannot answer, commits that concern it fail."""


__getattr__ = others_of(__name__)
