"""The words of headings in other languages, and words that are run together, as plain English words."""

import re
import unicodedata
from functools import lru_cache

from pvcore.readers.cells.vocabulary import ELECTRICAL, FACTS, NOT_THE_DEVICE

SHORTEST_PART = 3  # letters in a part of a Latin compound, but for those of _SHORT_PARTS
LONGEST_COMPOUND = 40  # letters

# German, French, Spanish, Italian, Portuguese, Chinese and Japanese, and English short forms.
_TRANSLATIONS = {
    "": "de del della dell di du des do da dos das der la le l d el y et und en em im am pro 的 の",
    "module": "modul modulo panneau pannello painel placa 组件 組件 模组 モジュール パネル",
    "modules": "modulos moduli modulen panneaux pannelli paineis paneles",
    "cell": "zelle zell cellule celula celda cella 电池 电池片 電池 セル",
    "cells": "zellen cellules celulas celdas celle",
    "strings": "strang strange strangs chaines cadenas stringhe",
    "string": "chaine cadena stringa 组串 ストリング",
    "inverter": "wechselrichter onduleur inversor 逆变器 パワコン",
    "combiner": "汇流箱 接続箱",
    "batch": "charge lote lotto 批次 ロット",
    "sample": "prufling echantillon muestra campione amostra specimen 样品 样本 試料 サンプル",
    "device": "dispositivo dispositif 器件 デバイス",
    "name": "bezeichnung nom nome 名称 名前 名",
    "serial": "seriennummer seriennr seriale matricola barcode 序列号 条码 条形码 シリアル 製造番号",
    "series": "serie serien reihe 串联 直列",
    "parallel": "parallele paralelo parallelo 并联 並列",
    "number": "nummer numero 编号 番号",
    "id": "identifier identifiant identificador kennung",
    "count": "anzahl zahl 数 数量 片数 枚数",
    "model": "modell modele modelo modello 型号 型式 型番 型名 モデル",
    "type": "typ tipo 类型",
    "temperature": "temperatur temperatura θ ϑ 温度 溫度",
    "back": "ruckseite ruckseiten arriere trasera posterior retro traseira 背板 背面 裏面",
    "front": "frontal frontale vorderseite avant 正面",
    "ambient": "umgebung umgebungs aussen luft ambiante ambiant ambiente exterieure aire aria 环境 周囲 外気 気温 气温",
    "irradiance": "einstrahlung einstr bestrahlung bestrahlungsstarke eclairement ensoleillement irradiancia"
    " irradiacion irraggiamento irradianza irradiacao"
    " 辐照度 辐照 光强 辐照强度 光照强度 日射 日射量 日射強度 放射照度",
    "radiation": "strahlung rayonnement radiacion radiazione radiacao",
    "intensity": "intensitat intensite intensidad intensita intensidade",
    "light": "licht lumineuse lumiere luz luminosa luce",
    "solar": "solaire solare 太阳 太陽",
    "area": "flache superficie 面积 面積",
    "active": "aktive activa attiva ativa 有效 有効",
    "pixel": "pix",
    "date": "datum fecha 日期 日付 年月日 測定日",
    "time": "zeit uhrzeit heure hora ora orario horario temps tiempo tempo 时间 時間 時刻",
    "datetime": "zeitstempel zeitpunkt horodatage 日時 測定日時 計測日時",
    "zone": "fuseau zona fuso 时区",
    "measurement": "mess messung mesure medida medicion misura misurazione medicao 测量 測定 計測",
    "actual": "ist",
    "set": "soll consigne consigna 设定 設定",
    "test": "pruf essai ensayo prueba prova ensaio teste 测试 試験",
    "curve": "kurve kennlinie courbe curva 曲线 曲線",
    "year": "jahr annee ano anno yr yyyy 年",
    "month": "monat mois mes mese 月",
    "day": "tag jour dia giorno 日",
    "hour": "stunde hr 时 時",
    "minute": "minuto 分",
    "second": "sekunde seconde segundo secondo 秒",
    "coefficient": "koeffizient coeficiente coefficiente coeff coef 系数 係数",
    "reference": "referenz referencia riferimento ref 参考 基準",
}
# Those too long to turn up by chance in a text that is read in the wrong code page.
EAST_ASIAN_WORDS = re.findall(r"[\u3040-\u9fff]{2,}", " ".join(_TRANSLATIONS.values()))
_SHORT_PARTS = ("id", "no", "nr")


def words_of(name: str) -> list[str]:
    """The words and numbers in a name, in lower case and without accents. `darkV2` has three."""
    letters = "".join(c for c in unicodedata.normalize("NFD", name) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFC", letters))
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower().replace("ß", "ss"))


def _dictionary() -> dict[str, str]:
    english = {word for groups in FACTS.values() for group in groups for word in group} | NOT_THE_DEVICE
    foreign_sweeps = {word for words in ELECTRICAL.values() for word in words if not word.isascii()}
    known = {word: word for word in english | foreign_sweeps | set(_TRANSLATIONS)}
    for plain, others in _TRANSLATIONS.items():
        known |= dict.fromkeys(words_of(others), plain)
    return known


_KNOWN = _dictionary()


@lru_cache(maxsize=4096)
def _parts(word: str) -> tuple[str, ...] | None:
    """The known words that a compound is wholly made of, the longest first."""
    for end in range(len(word), 0, -1):
        part = word[:end]
        if part in _KNOWN and (end >= SHORTEST_PART or not part.isascii() or part in _SHORT_PARTS):
            rest = _parts(word[end:]) if end < len(word) else ()
            if rest is not None:
                return (part, *rest)
    return None


def split_compound(word: str) -> tuple[str, ...]:
    if word in _KNOWN or len(word) > LONGEST_COMPOUND:
        return (word,)
    return _parts(word) or (word,)


@lru_cache(maxsize=4096)
def english_words(name: str) -> tuple[str, ...]:
    """A name's words, in English where they are known."""
    words: list[str] = []
    for word in words_of(name):
        for script in re.findall(r"[a-z]+|[^a-z]+", word) if word not in _KNOWN else [word]:
            words += (_KNOWN.get(part, part) for part in split_compound(script))
    return tuple(filter(None, words))
