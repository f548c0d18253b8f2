"""The ways in which people and programs save the same table."""

import csv
import io
import re
from dataclasses import dataclass

from hypothesis import strategies as st


@dataclass(frozen=True)
class Form:
    separator: str = ","
    comma: bool = False
    encoding: str = "utf-8"
    line_end: str = "\n"
    case: str = "strip"
    title: str = ""
    blank: str | None = None
    quoting: int = csv.QUOTE_MINIMAL
    trailing: bool = False

    def save(self, header, rows):
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self.separator, lineterminator=self.line_end, quoting=self.quoting)
        text.write(self.title.replace("\n", self.line_end))
        if header:
            writer.writerow([getattr(cell, self.case)() for cell in header] + [""] * self.trailing)
        for number, row in enumerate(rows):
            if self.blank is not None and number % 7 == 1:
                text.write(self.blank.replace(",", self.separator) + self.line_end)
            writer.writerow([self._cell(cell) for cell in row] + [""] * self.trailing)
        return text.getvalue().encode(self.encoding)

    def _cell(self, cell):
        return str(cell).replace(".", ",") if self.comma and re.fullmatch(r"-?\d+\.[-\de]+", str(cell)) else cell


FORMS = st.builds(
    Form,
    separator=st.sampled_from(",;\t"),
    comma=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from(["strip", "upper", "lower", "title"]),
    title=st.sampled_from(["", "Haus Süd\n", "Exported on 3 May, 2026\n\n", "sep=;\n"]),
    blank=st.sampled_from([None, "", "  ", ",,,"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    trailing=st.booleans(),
)
