"""Results as JSON, for the commands' `--json`."""

import json
from collections.abc import Mapping
from typing import Any

from analysis.results.json_values import plain


def json_text(content: Mapping[str, Any]) -> str:
    """A number that is not known becomes null, as it does in summary.json."""
    return json.dumps(plain(content), indent=2)
