"""A page's data, compressed in parts, so that the browser unpacks only what it shows.

`templates/data.js` reads them.
"""

import base64
import json
import zlib
from collections.abc import Sequence
from typing import Any

#: So many rows of a long list make one part.
PART_ROWS = 512
#: The usual level takes over twice as long, for a page that is a twentieth smaller.
_LEVEL = 4


def packed(value: Any) -> str:
    text = json.dumps(value, separators=(",", ":"), check_circular=False)
    return base64.b64encode(zlib.compress(text.encode(), _LEVEL)).decode()


def packed_rows(name: str, rows: Sequence[Any]) -> dict[str, str]:
    return {
        f"{name}-{first // PART_ROWS}": packed(rows[first : first + PART_ROWS])
        for first in range(0, len(rows), PART_ROWS)
    }
