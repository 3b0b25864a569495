"""The words of headings in other languages, and words that are run together, as plain English words."""

import re
import unicodedata
from functools import lru_cache

from pvcore.readers.cells.vocabulary import ELECTRICAL, FACTS, INSTRUMENT_WORDS, NOT_THE_DEVICE

SHORTEST_PART = 3  # letters in a part of a Latin compound, but for those of _SHORT_PARTS
LONGEST_COMPOUND = 40  # letters
TELLING_PART = 5  # letters, from which a known word is recognised within a longer one, or by its beginning

# German, French, Spanish, Italian, Portuguese, Chinese and Japanese, and English short forms.
_TRANSLATIONS = {
    "": "de del della dell di du des do da dos das der la le l d el y et und en em im am vom bei pro 的 の",
    "module": "modul modulo panneau pannello painel placa 组件 組件 模组 モジュール パネル",
    "modules": "modulos moduli modulen panneaux pannelli paineis paneles",
    "cell": "zelle zell cellule celula celda cella 电池 电池片 電池 セル",
    "cells": "zellen cellules celulas celdas celle",
    "ncells": "串联片数",
    "strings": "strange strangs chaines cadenas stringhe",
    "string": "strang chaine cadena stringa 组串 ストリング",
    "inverter": "wechselrichter onduleur inversor 逆变器 パワコン",
    "combiner": "汇流箱 接続箱",
    "batch": "charge lote lotto 批次 ロット",
    "sample": "prufling prufmuster proben echantillon muestra campione amostra specimen provino"
    " 样品 样本 樣品 試料 サンプル",
    "device": "dispositivo dispositif 器件 デバイス",
    "name": "bezeichnung nom nome 名稱 名称 名前 名",
    "serial": "seriennummer seriennr seriale matricola barcode 序列号 条码 条形码 シリアル 製造番号",
    "series": "ser serie serien reihe 串联 直列",
    "parallel": "parallele paralelo parallelo 并联 並列",
    "number": "nummer numero 编号 編號 番号",
    "id": "identifier identification identifiant identificador identificacion identificacao identificativo kennung",
    "code": "codigo codice",
    "count": "anzahl zahl 数 数量 片数 枚数",
    "model": "modell modele modelo modello 型號 型号 型式 型番 型名 モデル",
    "type": "typ tipo 类型 规格",
    "product": "produkt produit producto prodotto produto artikel 产品 製品",
    "holder": "halter porte porta",
    "plane": "ebene plan plano piano 傾斜面 斜面",
    "temperature": "temperatur temperatura θ ϑ 温度 溫度",
    "back": "ruckseite ruckseiten arriere trasera posterior retro traseira 背板 背面 裏面",
    "front": "frontal frontale vorderseite avant 正面",
    "ambient": "umgebung umgebungs aussen luft raum ambiante ambiant ambiente exterieure exterior externa esterna"
    " aire aria ar sala 环境 環境 周囲 外気 気温 气温 室温",
    "irradiance": "einstrahlung einstr bestrahlung bestr bestrahlungsstarke eclairement ecl ensoleillement"
    " irradiancia irradiacion irraggiamento irradianza irradiacao"
    " 辐照度 辐照 光强 辐照强度 光照强度 光照 照射強度 輻照度 照度 光強度 日射 日射量 日射強度 放射照度",
    "illumination": "beleuchtung iluminacion iluminacao illuminazione",
    "radiation": "strahlung rayonnement radiacion radiazione radiacao",
    "intensity": "intensitat intensite intensidad intensita intensidade",
    "light": "licht lumineuse lumiere luz luminosa luce",
    "solar": "solaire solare 太阳 太陽",
    "area": "flache superficie 面积 面積",
    "active": "aktive activa attiva ativa 有效 有効 受光",
    "pixel": "pix",
    "date": "datum fecha 日期 日付 年月日 測定日",
    "time": "zeit uhrzeit heure hora ora orario horario temps tiempo tempo 时间 時間 時刻",
    "datetime": "zeitstempel zeitpunkt horodatage 日時 測定日時 計測日時",
    "zone": "fuseau zona fuso 时区",
    "measurement": "mess messung mesure medida medicion misura misurazione medicao 测量 測量 量測 測定 計測",
    "measured": "gemessen messwert medido misurato 实测",
    "tested": "gepruft getestet ensayado realizado realise",
    "flash": "blitz",
    "trace": "",
    "scan": "balayage barrido scansione varredura 扫描 掃引",
    "actual": "ist",
    "set": "soll consigne consigna 设定 設定",
    "test": "testing inspection pruf prufung essai essais ensayo prueba prova collaudo ensaio teste"
    " 测试 測試 检测 检验 試験 検査 点検",
    "curve": "kurve kennlinie courbe curva 曲线 曲線",
    "year": "jahr annee ano anno yr yyyy 年",
    "month": "monat mois mes mese 月",
    "day": "tag jour dia giorno 日",
    "hour": "stunde hr 时 時",
    "minute": "minuto 分",
    "second": "sekunde seconde segundo secondo 秒",
    "coefficient": "koeffizient coeficiente coefficiente coeff coef 系数 係数",
    "power": "leistung puissance potencia potenza 功率 出力",
    "nominal": "nenn nominale 额定 定格 公称",
    "cable": "wire kabel cavo cabo querschnitt",
    "calibration": "kalibrierung kalibriert etalonnage calibracion calibrazione calibracao taratura 校准 校正",
    "instrument": "messgerat gerat prufstand appareil equipo equipamento equipment strumento instrumento aparelho"
    " 仪器 设备 测试仪 装置 測定器",
    "tracer": "traceur trazador tracador tracciatore",
    "simulator": "simulateur simulador simulatore",
    "operator": "technician bediener prufer bearbeiter operateur technicien operador operario tecnico operatore"
    " 操作员 测试人员 測定者 担当",
    "customer": "kunde cliente 客户",
    "order": "auftrag commande pedido ordine commessa 订单",
    "project": "projekt projet proyecto progetto projeto 项目",
    "plant": "anlage centrale planta impianto usina 电站 発電所",
    "report": "bericht protokoll rapport informe rapporto relatorio 报告 報告",
    "manufacturer": "hersteller fabricant fabricante produttore 厂家 メーカー",
    "reference": "referenz referencia riferimento ref 参考 基準",
}
# Those too long to turn up by chance in a text that is read in the wrong code page.
EAST_ASIAN_WORDS = re.findall(r"[\u3040-\u9fff]{2,}", " ".join(_TRANSLATIONS.values()))
_SHORT_PARTS = ("id", "no", "nr")


def words_of(name: str) -> list[str]:
    """The words and numbers in a name, in lower case and without accents. `darkV2` has three."""
    letters = "".join(c for c in unicodedata.normalize("NFD", name) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFC", letters))
    plain = spaced.lower().replace("ß", "ss")
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"\bn\.? ?[oº]\b", "no", plain))


def _dictionary() -> dict[str, str]:
    english = {word for groups in FACTS.values() for group in groups for word in group} | NOT_THE_DEVICE
    english |= INSTRUMENT_WORDS
    foreign_sweeps = {word for words in ELECTRICAL.values() for word in words if not word.isascii()}
    known = {word: word for word in english | foreign_sweeps | set(_TRANSLATIONS)}
    for plain, others in _TRANSLATIONS.items():
        known |= dict.fromkeys(words_of(others), plain)
    return known


_KNOWN = _dictionary()
_LONGEST_FIRST = sorted(_KNOWN, key=lambda word: (-len(word), word))


@lru_cache(maxsize=4096)
def _parts(word: str) -> tuple[str, ...] | None:
    """The known words that a compound is wholly made of, the longest first."""
    for end in range(len(word), 0, -1):
        part = word[:end]
        if part in _KNOWN and (end >= SHORTEST_PART or not part.isascii() or part in _SHORT_PARTS):
            rest = _parts(word[end:]) if end < len(word) else ()
            if rest is None and word[end] == "s" and end + 1 < len(word):  # which joins German words
                rest = _parts(word[end + 1 :])
            if rest is not None:
                return (part, *rest)
    return None


def split_compound(word: str) -> tuple[str, ...]:
    if word in _KNOWN or len(word) > LONGEST_COMPOUND:
        return (word,)
    return _parts(word) or _parts(re.sub("(?<=[aou])e", "", word)) or (word,)  # `ae` is typed for `ä`


@lru_cache(maxsize=4096)
def english_words(name: str) -> tuple[str, ...]:
    """A name's words, in English where they are known."""
    words: list[str] = []
    for word in words_of(name):
        for script in re.findall(r"[a-z]+|[^a-z]+", word) if word not in _KNOWN else [word]:
            words += (_KNOWN.get(part, part) for part in split_compound(script))
    return tuple(filter(None, words))


def _within(word: str) -> set[str]:
    """What the known words mean that an unknown one holds, or the one that it is short for."""
    found, rest = set(), word
    for known in _LONGEST_FIRST:
        if known in rest and (len(known) >= TELLING_PART or not known.isascii()):
            found.add(_KNOWN[known])
            rest = rest.replace(known, " ")
    if found or len(word) < TELLING_PART:
        return found
    meanings = {plain for known, plain in _KNOWN.items() if known.startswith(word)}
    return meanings if len(meanings) == 1 else set()


@lru_cache(maxsize=4096)
def recognised_words(name: str) -> frozenset[str]:
    """A name's English words, and those that can be made out in the others, as in `Tmodulo` and `Irragg.`."""
    present = set(english_words(name))
    for word in [word for word in present if word not in _KNOWN and word.isalpha()]:
        present |= _within(word)
    return frozenset(present)
