"""Reads request bodies within the size limit."""

import zlib
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from starlette.requests import ClientDisconnect

from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError

_GZIP_OR_ZLIB = zlib.MAX_WBITS | 32


def _refuse_above_limit(size: int) -> None:
    if size > limits.BYTES:
        raise TooLargeError(f"the body, unpacked, is larger than the limit of {limits.BYTES:,} bytes")


async def _read(request: Request) -> bytes:
    encoding = request.headers.get("content-encoding", "identity").lower()
    if encoding not in ("identity", "gzip", "deflate"):
        raise HTTPException(415, "Content-Encoding must be gzip, deflate or absent")
    _refuse_above_limit(int(request.headers.get("content-length", 0)))
    unpacker = None if encoding == "identity" else zlib.decompressobj(_GZIP_OR_ZLIB)
    body, received = bytearray(), 0
    try:
        async for chunk in request.stream():
            received += len(chunk)
            body += unpacker.decompress(chunk, limits.BYTES + 1 - len(body)) if unpacker else chunk
            _refuse_above_limit(max(received, len(body)))
    except zlib.error as error:
        raise InputError(f"the body is not valid {encoding} ({error})") from None
    except ClientDisconnect:
        raise InputError("the connection closed before the body was complete") from None
    if unpacker and (not unpacker.eof or unpacker.unused_data):
        raise InputError(f"the body is not one complete {encoding} stream")
    return bytes(body)


Body = Annotated[bytes, Depends(_read)]
