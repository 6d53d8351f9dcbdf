"""The sheets and columns that cannot change a plan, and so need not be understood."""

from __future__ import annotations

import re
from collections.abc import Iterable

from taktline.tables.recognition import holds_periods
from taktline.tables.sheets import Sheet
from taktline.tables.titles import plain, title_of
from taktline.tables.units import MASSES, SECONDS_IN

# The last word of a title says what it holds: a 'setup cost' is money, a 'colour change' is not.
_ENDING = re.compile(
    r"""(cost|costing|price|currency|valuation|margin|discount|tax|vat|wage|salary|revenue
        |(hour|hourly|labour|machine|overhead|valuation|billing|pay|tax|exchange)rate
        |(stock|order|net|sales|inventory|total)value|(net|gross|line|total)amount|costcenter
        |description|desc|comment|note|remark|memo|text|instruction|bezeichnung|beschreibung
        |bemerkung|kommentar|notiz|colou?r|farbe|customer|client|kunde|customer(po|order|part)
        |supplier|vendor|lieferant|manufacturer|brand|category|categories|tags|project|company|planner|buyer
        |salesperson|responsible|author|contact|email|phone|address|street|city|country|zip
        |drawing|zeichnung|revision|image|picture|photo|url|link|barcode|ean|gtin|timestamp)s?
        (no|id|name|code|ref|reference|group|[0-9])?""",
    re.VERBOSE,
)
_WHOLE = re.compile(
    r"""^(cost|price)s?per|^(item|product|part|material|component|article)(name|group)$
    |^(last|date)?(created|modified|updated|changed|edited|exported|printed)(at|on|by|date|time)?$
    |^(creation|create|write|modification|export|entry|order)(date|time)$|^lastupdate$
    |^((sub|grand|line)?total|totalweight|id|uuid|name|no|row|rowno|lineno|rev|height|width|diameter|thickness)$
    |^(employee|personnel|staff|badge|serial|asset|inventory)(no|id)$|^(jobtitle|model)$
    |^(po|purchaseorder|salesorder)(no)?$""",
    re.VERBOSE,
)
# The time in a queue is what the plan itself works out.
_WORKED_OUT = re.compile("^queue(time)?$|(cost|price|preis|kosten)$")
_MONEY = re.compile(r"eur|usd|gbp|chf|[$\u20ac\xa3]")
_HARMLESS_SHEET = re.compile(
    """(cover|title|readme|about|info|help|legend|content|index|changelog|deckblatt|pricelist|preisliste
    |hinweise|kunden|preise)(s|page|sheet)?""",
    re.VERBOSE,
)
_NOTHING = re.compile(r"[-\u2013\u2014]*|none|n/a|null")
_ZERO = re.compile(r"[0.,: ]+[a-z%]*|no?|false|nein")
_ONE = re.compile(r"1([.,]00?)?|100([.,]0+)? ?%?|y|yes|true|ja")
# Under these it is a 0 or a no that says something.
_USUALLY_ONE = re.compile(
    "activ|aktiv|enabled|availab|valid$|inuse|inservice|approved|released|confirmed|included?$"
    "|(default|primary|preferred)$"
)
_UNITS = ("unit", "uom", "um", "unitofmeasure", "einheit", "me")
PIECES = re.compile(r"(pcs?|pieces?|ea|each|nos|units?|stk|st|stuck)\.?")
_EITHER = re.compile("^min|minimum|multiple|concurrent|yield|efficiency")


def is_harmless_title(text: str) -> bool:
    title = title_of(text)
    if _WORKED_OUT.search(title.key) or _MONEY.match(title.unit):
        return True
    if title.key.endswith(("weight", "gewicht")) and title.unit in MASSES:
        return True
    endings = ("".join(title.words[first:]) for first in range(len(title.words)))
    is_known = _WHOLE.match(title.key) or any(map(_ENDING.fullmatch, endings))
    return title.unit not in SECONDS_IN and bool(is_known)


def says_nothing(title: str, texts: Iterable[str]) -> bool:
    """Whether the column is empty, or only holds what goes without saying, such as 0 or 100%."""
    key = title_of(title).key
    if _USUALLY_ONE.search(key) and not re.match("in(activ|valid)|un|not|de(?!fault)", key):
        usual = [_NOTHING, _ONE]
    elif key in _UNITS:
        usual = [_NOTHING, PIECES]
    else:
        usual = [_NOTHING, _ZERO, *([_ONE] if _EITHER.search(key) else [])]
    return all(any(it.fullmatch(plain(text)) for it in usual) for text in set(texts))


def is_harmless_sheet(sheet: Sheet) -> bool:
    """A cover, some notes, a header with no rows, or a list such as that of customers or prices."""
    rows = [filled for row in sheet.rows if (filled := [text for text in row if text])]
    if len(rows) < 2 or sheet.rule.cannot:
        return len(rows) < 2
    name = title_of(sheet.title or sheet.path.stem).key
    if _HARMLESS_SHEET.fullmatch(name) or _ENDING.fullmatch(name):
        return not holds_periods(sheet)  # absences may stand under 'Notes'
    if all(len(row) == 1 for row in rows):
        return sum(len(row[0].split()) for row in rows) >= 4 * len(rows)
    widest = max(map(len, rows))
    header = next(row for row in rows if len(row) == widest)
    about_things = title_of(header[0]).key in ("name", "item", "product", "part", "material")
    return all(map(is_harmless_title, header[about_things:]))
