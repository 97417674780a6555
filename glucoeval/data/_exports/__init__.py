"""Descriptions of device exports. The engine that runs them is in ``_reading.exports``."""

from .carelink import CARELINK
from .clarity import CLARITY
from .libreview import LIBREVIEW
from .nightscout import NIGHTSCOUT, NIGHTSCOUT_REPORT

LAYOUTS = (CLARITY, LIBREVIEW, CARELINK, NIGHTSCOUT, NIGHTSCOUT_REPORT)
