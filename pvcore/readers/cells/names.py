"""What headings and keys stand for in one file: as the user names them, as its instrument does, or by their words."""

from collections.abc import Mapping, Sequence

from pvcore.readers.cells.headings import COMMENT_MARKS, Heading, parse_heading, split_heading
from pvcore.readers.cells.numbers import clean_text
from pvcore.readers.cells.units import Unit, unit_named, unit_text
from pvcore.readers.cells.vocabulary import CURRENTS, ELECTRICAL

NO_COLUMN = "none"  # as an option's value: nothing in the file has that role
LABEL = "label"  # as --device-column: the name of each sheet, block or pair of columns
_CONDITIONS = ("irradiance", "temperature", "area")
_SWEPT = ("voltage", "current")


def spelling(text: str) -> str:
    return clean_text(text).lstrip(COMMENT_MARKS).rstrip(":= ").casefold()


class Names:
    """`named` gives the user's heading for a role, and `units` the user's unit for it.

    `aliases` give the plain heading for an instrument's own, which is looked up with and without its unit. An empty
    one stands for nothing that is read, and has to match the whole heading.
    """

    def __init__(
        self,
        named: Mapping[str, str] | None = None,
        units: Mapping[str, str] | None = None,
        aliases: Mapping[str, str] | None = None,
    ) -> None:
        self.named = named or {}
        self.units = units or {}
        self.aliases = aliases or {}
        self.stated_units: dict[str, Unit] = {}  # by role, for headings that name none
        self.is_plain = not (named or units or aliases)
        self.roles: dict[str, str] = {}
        for role, names in self.named.items():
            for name in (names, *names.split(",")):
                self.roles[spelling(name)] = role

    def with_aliases(self, aliases: Mapping[str, str]) -> "Names":
        return Names(self.named, self.units, {spelling(own): plain for own, plain in aliases.items()})

    def with_stated_units(self, texts: Sequence[str]) -> "Names":
        """The same, with the units of conditions that a file gives in lines of their own."""
        units = {unit.quantity: unit for unit in map(unit_named, texts) if unit and unit.quantity in _CONDITIONS}
        if not units:
            return self
        names = Names(self.named, self.units, self.aliases)
        names.stated_units, names.is_plain = units, False
        return names

    def by_heading(self, cells: Sequence[str]) -> "Names":
        """The same, with these headings for columns that were named by their numbers."""
        if not self.named:
            return self
        headings = {str(number): cell for number, cell in enumerate(cells, 1)}
        named = {
            role: ",".join(headings.get(part, part) for part in name.split(",")) for role, name in self.named.items()
        }
        return Names(named, self.units, self.aliases)

    def plain_text(self, text: str) -> str:
        """The heading as a file of no special instrument would have it."""
        if not self.aliases:
            return text
        if (plain := self.aliases.get(spelling(text))) is not None:
            return plain
        name, unit, odd = split_heading(text)
        plain = self.aliases.get(spelling(name)) if unit or odd else None
        if not plain:
            return text
        keeps_unit = "[" not in plain and text.startswith(name.strip())
        return plain + text[len(name.strip()) :] if keeps_unit else plain

    def _named_role(self, text: str, number: int | None) -> str | None:
        whole = spelling(text)
        by_name = None
        if not whole.isdecimal():
            by_name = self.roles.get(whole) or self.roles.get(spelling(split_heading(text)[0]))
        return by_name or self.roles.get(str(number))

    def _as_named(self, heading: Heading, number: int | None) -> Heading:
        role = self._named_role(heading.text, number)
        if role == heading.role or (role == "current" and heading.role in CURRENTS):
            return heading
        if role is None:
            is_replaced = heading.role in self.named and heading.role not in _SWEPT
            return Heading(heading.text, None, heading.unit) if is_replaced else heading
        _, unit, odd = split_heading(heading.text)
        if role in _SWEPT:
            role = "density" if unit and unit.quantity == "density" else role
            return Heading(heading.text, role, unit, heading.text)
        return Heading(
            heading.text, role, unit if unit and unit.quantity == role else None, odd if role == "time" else ""
        )

    def heading(self, text: str, number: int | None = None) -> Heading:
        """`number` is the column's, counted from 1."""
        if self.is_plain:
            return parse_heading(text)
        heading = parse_heading(self.plain_text(text))._replace(text=text)
        return self.settled(heading, number)

    def settled(self, heading: Heading, number: int | None = None) -> Heading:
        """A heading with the role and the unit that the user gives it."""
        if self.named:
            heading = self._as_named(heading, number)
        if heading.role and heading.role in self.units:
            heading = heading._replace(unit=unit_named(self.units[heading.role]), odd_unit="")
        elif heading.role and heading.role in self.stated_units and not (heading.unit or heading.odd_unit):
            heading = heading._replace(unit=self.stated_units[heading.role])
        return heading

    def usual_text(self, text: str, number: int | None = None) -> str:
        """A heading that says by its own words what the user says of this one."""
        heading = self.heading(text, number)
        if heading == parse_heading(text) or heading.role in ELECTRICAL:
            return text
        if heading.role is None:
            return "unused"
        return f"{heading.role} [{unit_text(heading.unit)}]" if heading.unit else heading.role

    def headings(self, cells: Sequence[str]) -> list[Heading]:
        if self.is_plain:
            return list(map(parse_heading, cells))
        return [self.heading(cell, number) for number, cell in enumerate(cells, 1)]


USUAL_NAMES = Names()
