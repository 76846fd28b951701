"""The sizes past which input is refused.

They bound memory and time on bad input. Each is well above what a large site needs.
"""

MAX_BODY_BYTES = 64 * 2**20
MAX_ROWS_PER_REQUEST = 1_000_000
MAX_ROWS_PER_FILE = 50_000_000
MAX_COLUMNS = 2_000
MAX_NAME_CHARS = 200
MAX_NOTE_CHARS = 4_000
MAX_JSON_DEPTH = 32
MAX_WORKBOOK_BYTES = 512 * 2**20
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_ARCHIVE_FILES = 2_000
MAX_CMLS_PER_COMPONENT = 5_000
MAX_DETAILS_PER_COMPONENT = 20_000
"""Distinct sets of minimum, nominal, technician and instrument. Past it, new names are not kept."""
MAX_BACKLOG_READINGS = 5_000_000
MAX_REFUSALS_KEPT = 1_000_000

MAX_HELD_BODY_BYTES = 256 * 2**20
"""All the HTTP bodies that are in memory at one time."""
MAX_EVENTS_BODY_BYTES = 8 * 2**20
MAX_FORM_BYTES = 64 * 2**10
MAX_HEAD_BYTES = 64 * 2**10
MAX_CONNECTIONS = 2_000
MAX_STALL_S = 30.0
MAX_BODY_S = 600.0
MAX_SESSIONS_PER_TOKEN = 100
MAX_SESSION_IDLE_S = 12 * 3600
MAX_SILENCE_DAYS = 366
SNAPSHOT_PART_ROWS = 500_000
"""A part of a snapshot takes no further component once it has this many readings and samples."""
