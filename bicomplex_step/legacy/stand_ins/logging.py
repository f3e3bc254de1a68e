"""A log record may outlive the call, so it holds plain values."""

from __future__ import annotations

import logging
from typing import Any

from bicomplex_step.legacy.runtime import text
from bicomplex_step.legacy.runtime.tables import stands_in_for


@stands_in_for(logging.LogRecord)
def _record(*args: Any, **kwargs: Any) -> logging.LogRecord:
    record = logging.LogRecord(*args, **kwargs)
    record.msg, record.args = text.shown(record.msg), text.shown_arguments(record.args)
    return record
