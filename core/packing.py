"""Long text in a link: compressed, in characters that need no escaping, and bounded when unpacked."""

import base64
import binascii
import zlib

from .errors import InputError
from .translation import _

MAX_PACKED = 60_000
MAX_UNPACKED = 400_000


def pack(text: str) -> str:
    return base64.urlsafe_b64encode(zlib.compress(text.encode(errors="replace"), 9)).decode().rstrip("=")


def unpack(packed: str) -> str:
    unpacker = zlib.decompressobj()
    try:
        content = unpacker.decompress(base64.urlsafe_b64decode(packed[:MAX_PACKED] + "=="), MAX_UNPACKED + 1)
        if unpacker.eof and len(content) <= MAX_UNPACKED:
            return content.decode()
    except (ValueError, binascii.Error, zlib.error):
        content = b""
    if len(content) > MAX_UNPACKED or len(packed) > MAX_PACKED:
        message = _("The link unpacks to more than {limit:,} characters. Ask its author for a saved file.")
        raise InputError(message.format(limit=MAX_UNPACKED))
    raise InputError(_("The link is damaged or was cut short. Copy the whole address again."))
