"""The columns that survey programs add to the answers. Model-labelled."""

import re
from collections.abc import Sequence

# For each program: names that only it writes, and the rest, which count beside one of those.
_PROGRAMS = {
    "Qualtrics": (
        r"(start|end|recorded) ?date|response ?(id|set)|distribution ?channel",
        r"status|finished|progress|name|q_\w+|sc\d+(_\d+)?|gc|term|opp|rid|.*_do(_.*)?|(do|fl|ro)[-_].*"
        r"|.*_(browser|version|operating system|resolution)|.*random ?id|.*mturk.*|prolific.*",
    ),
    "REDCap": (r"record_id|redcap_\w+|.+___\d+", r".+_(complete|timestamp)"),
    "LimeSurvey": (
        r"(submitdate|lastpage|startlanguage)(\. .*)?|last page|letzte seite|dernière page"
        r"|última página|ultima pagina|laatste pagina",
        r"(seed|token|startdate|datestamp|ipaddr|refurl|interviewtime|grouptime\d+|\w+time)(\. .*)?"
        r"|(total|group|question) time\b.*|(gesamt|gruppen|fragen)zeit\b.*|"
        r"zufallsgeneratorstartwert"
        r"|(temps|durée) (total|pour)\b.*|tête de série|semilla|semente|seme"
        r"|(tiempo|tempo) (total|totale|del?|da|do)\b.*|temporización.*",
    ),
    "SoSci Survey": (
        r"questnnr|time_sum|lastdata|maxpage",
        r"serial|ref|mode|started|time\d+|mailsent|finished|q_viewer|lastpage|missing|missrel"
        r"|time_rsi|deg_\w+|degrade|status|\w+_cp",
    ),
    "KoboToolbox": (
        r"_(uuid|submission_time|validation_status)|__version__|meta[/-]instanceid",
        r"_.+|start|end|today|deviceid|simserial|subscriberid|phonenumber|username|audit.*|meta/.*",
    ),
    "Microsoft Forms": (
        r"completion time|fertigstellungszeit|heure de fin|hora de (finalización|conclusão)"
        r"|ora di completamento|tijd van voltooien|完成时间|完了時刻",
        r"name|nom|nome|nombre|naam|total points|quiz feedback|(points|feedback) - .*",
    ),
    "Google Forms": (
        r"timestamp|zeitstempel|horodateur|marca temporal|carimbo de data/hora|tijdstempel"
        r"|informazioni cronologiche|时间戳记|タイムスタンプ",
        r"score|username|puntuación|pontuação|punktzahl|.*\[(score|feedback)\]",
    ),
    "Wenjuanxing": (r"提交答卷时间|所用时间|来自ip", r"来源|来源详情|总分"),
}
_IDS = re.compile(r"record_id|response ?id|_id|_uuid")
_TEST_RESPONSES = {
    "survey preview": "preview",
    "preview": "preview",
    "survey test": "test",
    "test": "test",
    "spam": "spam",
    "imported spam": "spam",
    "survey preview spam": "spam",
}
_QUALTRICS_STATUS = {"1": "preview", "2": "test", "8": "spam", "9": "spam", "12": "spam"}


def metadata_columns(names: Sequence[str]) -> list[int]:
    """Return the positions of the columns that a recognised survey program added.

    The program's ID for a subject and its tick boxes are not among them.
    """
    names = [" ".join(name.casefold().split()) for name in names]
    found: set[int] = set()
    for signs, others in _PROGRAMS.values():
        if any(map(re.compile(signs).fullmatch, names)):
            own = re.compile(f"{signs}|{others}")
            found.update(at for at, name in enumerate(names) if own.fullmatch(name))
    return [at for at in sorted(found) if not _IDS.fullmatch(names[at]) and "___" not in names[at]]


def preview_and_spam_codes(column: str, names: Sequence[str]) -> dict[str, str]:
    """Map the values of a Qualtrics status column to "preview", "test" or "spam".

    The result is empty for any other column.
    """
    plain = "".join(column.casefold().split())
    if plain == "status" and {"startdate", "responseid"} & {name.casefold() for name in names}:
        return _TEST_RESPONSES | _QUALTRICS_STATUS
    return _TEST_RESPONSES if plain in ("status", "responsetype", "distributionchannel") else {}
