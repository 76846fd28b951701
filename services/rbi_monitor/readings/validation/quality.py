"""Whether a historian or a device vouches for a value: OPC qualities, status words and flags."""

import re
from collections.abc import Sequence

from rbi_monitor.readings.tables.columns import CHOSEN, WEAK
from rbi_monitor.readings.tables.layout_column import LayoutColumn
from rbi_monitor.sheets.cells import Cell, quoted, text_of
from rbi_monitor.sheets.distinct import distinct_rows
from rbi_monitor.sheets.headers import words_of

TRUE = frozenset({"true", "yes", "y", "1", "-1"})
FALSE = frozenset({"false", "no", "n", "0"})
_DA_GOOD = 0xC0
"""In OPC DA, the good qualities are 192 to 223. The byte above them is the vendor's."""
_UA_UNCERTAIN = 0x4000_0000
"""OPC UA's status codes are uncertain or bad from here on."""
_SIGNAL_FAULT = re.compile(
    r"\b(bad (?!wall|cond|corr|pit)\w|i ?o timeout|timeout|timed out|comm\w* (fail|loss|err)|scan off"
    r"|no data|stale|pt created|intf shut|not connect|calc failed|(sensor|device|unit) (fail|fault|err)"
    r"|no echo|no signal|loss of signal|(under|over) ?range|last known|last usable)"
)
_DOUBT = re.compile(
    r"\b(bad|uncertain|questionable|doubtful|invalid|error|fault|fail|shutdown|offline|configure|substitut"
    r"|out of serv|not good)"
)
"""Words that condemn a sensor's value, but that an inspector may use of the wall itself."""


def code_of(cell: Cell) -> int | None:
    """A quality that is written as a decimal or hexadecimal number, or None."""
    text = text_of(cell).lower()
    if re.fullmatch("0x[0-9a-f]{1,8}", text):
        return int(text, 16)
    return int(found[1]) if (found := re.fullmatch(r"(-?[0-9]{1,10})(\.0)?", text)) else None


def is_good_in_da(code: int) -> bool:
    """Whether a number is a good quality in OPC DA."""
    return 0 <= code < 2**16 and code & 0xE0 == _DA_GOOD


def is_good_in_ua(code: int) -> bool:
    """Whether a number is a good status code in OPC UA, where 0 is the usual one."""
    return 0 <= code < _UA_UNCERTAIN


class QualityReader:
    """A reader of one quality column, which finds the rows whose value is marked bad.

    It refuses only what is marked clearly, since a thin reading that is dropped looks safe.
    """

    def __init__(self, column: LayoutColumn, *, is_historian: bool, is_sheet: bool) -> None:
        self._column, self._is_sheet = column, is_sheet
        self._words = words = set(words_of(column.header))
        self._is_about_signal = is_historian or column.meaning.rank > WEAK
        is_status = bool(words & {"ua", "status", "statuscode"})
        self._is_da = not is_status and (column.meaning.rank == CHOSEN or bool(words & {"opc", "opcquality"}))
        self.doubted: Cell = None
        """A status that was let pass because it may describe the wall."""

    def faults(self, cells: Sequence[Cell]) -> dict[int, str]:
        """The reason to refuse each row that is marked bad."""
        rows = distinct_rows(cells)
        texts = list(map(text_of, rows.columns[0]))
        said = dict.fromkeys(texts)
        # 0 is bad in OPC DA, and good in OPC UA and PI. Only a 192 in the same sheet tells them apart.
        self._is_da |= self._is_sheet and self._is_about_signal and _DA_GOOD in map(code_of, said)
        bad = set(filter(self._is_bad, said))
        header = quoted(self._column.header)
        reasons = {text: f"the value is not marked good: {header} is {quoted(text)}" for text in bad}
        return rows.spread_some(
            {at: reasons[text] for at, text in enumerate(texts if bad else ()) if text in bad}
        )

    def _is_bad(self, text: str) -> bool:
        if "questionable" in self._words:
            return text.lower() in TRUE
        if self._words & {"good", "isgood", "valid", "isvalid"}:
            return text.lower() in FALSE
        if (code := code_of(text)) is not None:
            return (
                not is_good_in_da(code) if self._is_da else self._is_about_signal and not is_good_in_ua(code)
            )
        said = " ".join(words_of(text[:100]))
        if said.startswith(("good", "ok", "no error", "no fault")):
            return False
        if _SIGNAL_FAULT.search(said) or (self._is_about_signal and (said == "false" or _DOUBT.search(said))):
            return True
        if said in ("bad", "uncertain", "questionable", "invalid"):
            self.doubted = text
        return False
