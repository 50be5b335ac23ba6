"""Lets the command work with any name, whatever the locale's encoding."""

import codecs
import io
import os
import sys


def accept_any_text() -> None:
    """Under an ASCII locale, the command starts again in Python's UTF-8 mode, which also covers paths and arguments.

    Under any other, a character that the output cannot hold is printed as an escape.
    """
    if codecs.lookup(sys.getfilesystemencoding()).name == "ascii":
        environment = os.environ | {"PYTHONUTF8": "1"}  # for the processes that it starts
        arguments = sys.orig_argv[1:]
        if arguments[:2] != ["-X", "utf8"]:
            os.execve(sys.executable, [sys.executable, "-X", "utf8", *arguments], environment)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def in_plain_words(error: UnicodeEncodeError) -> str:
    return f"this locale's encoding, {error.encoding}, cannot hold {error.object[:200]!r}: set PYTHONUTF8=1"
