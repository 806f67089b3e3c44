"""Typed values from workbooks, JSON and Parquet, as the text of a table's cells."""

import math
import unicodedata
from typing import Any

# What a spreadsheet writes where a formula failed, in English, German, French, Spanish, Italian, Portuguese, Dutch
# and Russian. Every reader takes these for missing values.
_FAILURES = """
    #N/A #DIV/0! #VALUE! #REF! #NAME? #NUM! #NULL! #SPILL! #CALC! #ERROR! #NV #WERT! #BEZUG! #ZAHL! #VALEUR! #NOM?
    #NOMBRE! #N/D #¡DIV/0! #¡VALOR! #¡REF! #¿NOMBRE? #¡NUM! #VALORE! #RIF! #NOME? #VALOR! #NÚM! #N/B #DEEL/0!
    #WAARDE! #VERW! #NAAM? #GETAL! #Н/Д #ДЕЛ/0! #ЗНАЧ! #ССЫЛКА! #ИМЯ? #ЧИСЛО!
"""
FAILED = frozenset(_FAILURES.split())


def cell(value: Any) -> str:
    if isinstance(value, str):
        text = value if value.isprintable() else " ".join(value.splitlines())
        return text if text.isascii() else unicodedata.normalize("NFC", text)
    if isinstance(value, float):  # an exponent says for certain that the point is no thousands mark
        return str(int(value)) if value.is_integer() else "" if math.isnan(value) else f"{value:.16e}"
    if isinstance(value, list | dict):
        plain = isinstance(value, list) and not any(isinstance(each, list | dict) for each in value)
        return str(value) if plain else "[...]"
    if isinstance(value, bytes):
        return cell(value.decode(errors="replace"))
    return "" if value is None else str(value)
