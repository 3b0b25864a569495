"""The facts between the blocks of a table: whether they stand above or under their curve, and what titles say."""

from bisect import bisect_right

from pvcore.measurements import Note
from pvcore.readers.cells.dates import order_shown
from pvcore.readers.cells.languages import english_words
from pvcore.readers.cells.names import LABEL, Names
from pvcore.readers.cells.times import is_clock
from pvcore.readers.cells.vocabulary import FACTS, words
from pvcore.readers.curves.rows.block import Block
from pvcore.readers.facts.context import Facts
from pvcore.readers.facts.labels import is_label, label_facts, name_in, names_a_device
from pvcore.readers.facts.several import merged

_MAY_STAND_UNDER = (*FACTS, "stated")
_OF_ONE_BLOCK = ("stated", "likely_device")
_CONDITIONS = ("irradiance", "temperature")
_DARK = words("dark dunkel obscurite oscuridad buio escuro")
_TITLE = "the title above it"


def _split(facts: Facts, under: set[str]) -> tuple[Facts, Facts]:
    """What belongs to the block before, and what to the next."""
    before = {key: value for key, value in facts.items() if key in under}
    after = {key: value for key, value in facts.items() if key not in under and key != "skipped"}
    origins = facts.get("origins", {})
    before["origins"] = {role: text for role, text in origins.items() if role.partition(" ")[0] in under}
    after["origins"] = {role: text for role, text in origins.items() if role not in before["origins"]}
    if "taken" in facts:
        before["taken"] = {role: note for role, note in facts["taken"].items() if role in under}
        after["taken"] = {role: note for role, note in facts["taken"].items() if role not in under}
    if "skipped" in facts:
        before["doubts"] = {"rows": facts["skipped"]}
    if "temperature" in under and "unitless" in after:
        before["unitless"] = after.pop("unitless")
    return before, after


class Sections:
    """It is given a table's blocks in order. `top` are the facts above the table."""

    def __init__(self, top: Facts, names: Names) -> None:
        self.names = names
        self.stated_above = set(top)
        self.top_time: str = top.get("time", "")
        self.top_titles: list[str] = top.get("titles", [])
        self.of_the_table = {"unused": top["unused"], "doubts": top["doubts"]}
        keys = list(top)
        self.of_blocks = set(keys[keys.index("device") :] if "device" in top else ())  # and not of the whole file
        self.of_blocks -= top.get("above_device", set())
        self.under: set[str] = set()  # the facts that stand under their curve
        self.usual_titles: set[str] | None = None  # that stand above every block, once that is known
        self.starts: list[int] = []
        self.date_order: str | None = None
        self.current = top
        self.is_begun = False

    def _learn(self, block: Block, is_whole: bool) -> None:
        """Facts that the first block has none of above it stand under it, if the last block is followed by them too."""
        between = [block.sections[row] for row in self.starts if row < len(block)]
        footer = block.sections.get(len(block), {})
        if between and self.usual_titles is None:
            self.usual_titles = set(self.top_titles).intersection(between[0].get("titles", ()))
            if not is_whole and between[0].get("follows_data"):
                footer = between[0]
        self.under |= {key for key in _MAY_STAND_UNDER if key in footer and key not in self.stated_above}
        if is_clock(footer.get("time", "")) and ":" not in self.top_time:
            self.under.add("time")
        if any(map(is_label, footer.get("titles", ()))) and not any(map(is_label, self.top_titles)):
            self.under.add("titles")
        times = [facts["time"] for facts in (self.current, *between, footer) if "time" in facts]
        self.date_order = self.date_order or order_shown(times)

    def _title_facts(self, titles: list[str]) -> Facts:
        has_several = self.usual_titles is not None
        facts: Facts = {}
        for title in titles:
            if title in (self.usual_titles or ()):
                continue
            name = name_in(title)
            if has_several or not name or names_a_device(name) or self.names.named.get("device") == LABEL:
                facts = merged(
                    facts, label_facts(title, self.names, _TITLE, tells_apart=True, among_others=has_several)
                )
        return facts

    def begin(self, block: Block, is_whole: bool) -> None:
        """`is_whole` says that the block reaches the end of the file."""
        self.starts = sorted(block.sections)
        if self.starts:
            self._learn(block, is_whole)
        if not self.is_begun and self.top_titles:
            self.current = merged(self._title_facts(self.top_titles), self.current)
        self.is_begun = True

    def end_of(self, block: Block, row: int) -> int:
        """The row at which the section that holds this one ends."""
        following = bisect_right(self.starts, row)
        return self.starts[following] if following < len(self.starts) else len(block)

    def _carried_over(self, own: Facts) -> dict[str, Note]:
        """Notes on the conditions that another device's block gave, and this one does not."""
        if own.get("device") in (None, self.current.get("device")):
            return {}
        missing = [role for role in _CONDITIONS if role in self.of_blocks - self.under and role not in own]
        text = "This block states no {0}, so that of the block before was used: add it, or pass --{0}."
        return {role: Note("conditions", text.format(role)) for role in missing}

    def _has_other_name(self, own: Facts) -> bool:
        titles = set(own.get("titles", ())) - (self.usual_titles or set())
        return "device" in self.current and any(map(name_in, titles))

    def at(self, block: Block, row: int) -> Facts:
        """The facts of the curve that starts in this row. What a block does not state, it has from the one before."""
        if row in block.sections:
            _, own = _split(block.sections[row], self.under)
            inherited = {key: value for key, value in self.current.items() if key not in (*_OF_ONE_BLOCK, "unused")}
            inherited |= self.of_the_table
            own = merged(self._title_facts(own.get("titles", [])), own)
            if any(_DARK.intersection(english_words(title)) for title in own.get("titles", ())):
                own = {"irradiance": None} | own
            if self._has_other_name(own) and inherited["origins"].get("device", "").startswith(_TITLE):
                del inherited["device"]  # a title names its own block only
            inherited["contested"] = self._carried_over(own)
            self.of_blocks |= own.keys()
            self.current = merged(inherited, own)
        end = self.end_of(block, row)
        if end not in block.sections:
            return self.current
        before, after = _split(block.sections[end], self.under)
        if end == len(block):
            before |= {"unused": after.get("unused", []), "doubts": after.get("doubts", {}) | before.get("doubts", {})}
        return merged(self.current, merged(self._title_facts(before.get("titles", [])), before))
