"""What a column's name suggests about its content."""

import re
import unicodedata
from functools import lru_cache

_CACHED_NAMES = 2**15  # more than a very wide table has, or each pass would empty the cache
_NAME_WORDS = 4  # a longer name is a question, where "party" or "time" may mean anything


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_SUBJECTS = _words(
    "subject subj respondent resp participant person student pupil user case caseno name "
    "rater judge voter customer member patient pid uid ppt vp vpn seqn serial rownames record "
    "icpsr legislator 序号 编号"
)
_ID_WORDS = _words("id ids identifier uuid")
_ID_ENDINGS = _words("no nr num number code name key")
_BACKGROUND = _words(
    "age agegroup gender sex race ethnicity pronouns nationality birthyear yob born cohort marital "
    "alter geschlecht geschlechts edad sexo genero sexe leeftijd geslacht eta sesso idade "
    "wiek plec 性别 年龄 性別 年齢 "
    "female male minority married agecat ppage ppgender kon "
    "kjønn alder sukupuoli cinsiyet yas usia umur tuoi gioitinh пол возраст"
)
_PERHAPS_BACKGROUND = _words(
    "class group party condition treatment arm label cluster category education educ edu income "
    "country region state city zip postcode religion occupation language school site wave year "
    "weight wt wgt gruppe bildung land groupe grupo pays pais educational employment children "
    "degree grade tenure semester faculty department major urban assignment batch "
    "escolaridade escolaridad renda ingresos einkommen beruf familienstand opleiding "
    "wyksztalcenie"
)
_TOTALS = _words("total tot sum mean average avg score summe gesamt")
_TIMES = _words("time timestamp date datetime ts when zeitstempel datum fecha")
_METADATA = re.compile(
    r"(start|end|recorded|submit|completion|last ?modified) ?(date|time)"
    r"|date ?(stamp|created|modified)"
    r"|time ?stamp|status|progress|finished|duration.*|ip ?address|e ?mail( address)?|recipient.*"
    r"|external ?(data ?)?reference|location ?(latitude|longitude|accuracy)|latitude|longitude"
    r"|distribution ?channel|user ?language|response ?(set|type)|collector ?id|custom data.*"
    r"|(first|last) ?name|.*(first click|last click|page submit|click count)|q recaptcha.*"
    r"|.*elapsed?|last ?page|start ?language|seed|consent|date|time|filter"
)
_ASKS_BACKGROUND = re.compile(
    r"\b(how old are you|(what is|what was|what s|indicate|select|specify|enter|state"
    r"|list|describes?) your "
    r"(current |main |primary |approximate |average )?(age|gender|sex|race|racial|ethnic\w*"
    r"|nationality|marital|pronouns|employment|occupation\w*|profession\w*|roles?|job|major"
    r"|(personal |household |annual |monthly )*income|(level of )?education\w*)"
    r"|describes? s your (professional|occupation|employment)|you born|year of birth|ile masz lat"
    r"|(province|country|state|region) do you (live|reside)"
    r"|races that you|(marital|employment) status|educational attainment"
    r"|sexual orientation$|^nivel educativo"
    r"|(participant|respondent)( s)? (age|gender|sex)|how many (children|kids) do you"
    r"|(which|what) (gender|age|race)|your age (group|range|in years)|highest (level|degree)"
    r"|wie alt|(ihr|dein|welche[ms]) geschlecht|quel (est votre )?age|votre (sexe|genre)"
    r"|cuantos anos tienes?|(cual es|indi\w+) (tu|su) (edad|genero|sexo)|quantos anos voce tem"
    r"|qual (e )?(a |o )?(sua|seu) (idade|genero|sexo|faixa)|quanti anni|"
    r"(uw|je) (leeftijd|geslacht))\b"
    r"|[您你]的(性别|性別|年龄|年齡)|出生年|あなたの(性別|年齢)"
)
_ASKS_RATING = re.compile(
    r"(?i)\b(how (?!many|old|long|often)\w+ (is|are|do|did|would|was|were)|to what extent"
    r"|on a scale|please rate|how would you rate)\b"
)
_SAMPLING_WEIGHT = re.compile(
    r"(\w+ )?(weights?|wt|wgt|wght|gewicht(ung)?|peso|poids|pond\w*)( \w+)?"
    r"|wt\w+|\w+(weight|wgt|wt)"
)
_TIMING = re.compile(
    r"(?i)(first|last).click|page.submit|click.count|display.order|^timing\b"
    r"|[_.](rt|latency)$|^rt([_.].+|\d+)$"
)
_CONSENT = re.compile(
    r"(?i)^consent|informed consent|consent (form|to (take|partic))|einwilligung|consentim"
    r"|agree(ment)? to (take part|partic)"
    r"|(available|contact(ed)? you|contacted) (for|about) an? (follow.?up|interview)"
)
_ATTENTION_CHECK_OR_PRACTICE = re.compile(
    r"(?i)attention.?check|attn.?check|(still|you.{1,3}e) paying attention"
    r"|please (select|choose) .{1,25} (for|to) this (item|q)"
    r"|leave this (answer|question|item) blank|^(practice|warm.?up)[_. ]\w+[_.]\d"
)
_WRITE_IN = re.compile(r"_TEXT$|^\w+\[(other|comment)\]")
_OTHER_OPTION = re.compile(
    r"(?i)(^|[\[_./])(other|comment|sonstiges?|autre|otros?|outros?|altro|anders)(\]|:|$)"
)
_STRATUM = re.compile(r"(\w+ )?(\w*strat(um|a)?|sdmvstra|schicht|estrato|strate)( id| no| code)?")
_CLUSTER = re.compile(r"(\w+ )?(\w{0,4}psu|cluster|conglomerado|grappe)( id| no| code)?")
_FREQUENCY = _words("freq frequency frequencies count counts n obs haufigkeit anzahl effectif")
_RECODE_AFFIX = re.compile(
    r"[._ -]?(r|rev\w*|rc|rec\w*|inv\w*|n|num\w*|new|bin\w*|d|dich\w*|cat|z|c)"
)

LIST_SUBJECTS = _SUBJECTS | _words("id from source src sender ego row node")
LIST_ITEMS = _words(
    "item question variable rollnumber rollcall bill movie film product book song joke stimulus "
    "task to target dst destination receiver recipient alter col column"
)
LIST_RESPONSES = _words("response answer rating value score weight sign vote cast stars grade")
LIST_COUNTS = _words("count counts n freq frequency plays clicks times visits")


@lru_cache(maxsize=32768)
@lru_cache(maxsize=_CACHED_NAMES)
def words(name: str) -> tuple[str, ...]:
    """Split "userId", "user_id" and "User ID" alike. Digits and accents are dropped."""
    plain = name
    if not name.isascii():
        decomposed = unicodedata.normalize("NFKD", name)
        plain = "".join(c for c in decomposed if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain)
    found = re.findall(r"[^\W\d_]+", spaced.casefold())
    return tuple(part for word in found for part in _split_id(word))


def mentions(name: str, vocabulary: frozenset[str]) -> bool:
    """Tell whether a name is short and contains a word of the vocabulary."""
    return len(words(name)) <= _NAME_WORDS and not vocabulary.isdisjoint(words(name))


def is_id(name: str) -> bool:
    """Tell whether the name suggests an identifier of any kind."""
    core = set(words(name)) - _ID_ENDINGS
    return mentions(name, _ID_WORDS) or (bool(words(name)) and core <= _SUBJECTS)


def is_subject_id(name: str) -> bool:
    """Tell whether the name suggests the subjects' own ID, not a school's or interviewer's."""
    return is_id(name) and set(words(name)) <= _SUBJECTS | _ID_WORDS | _ID_ENDINGS | {"response"}


def is_demographic(name: str) -> bool:
    """Tell whether the name suggests a demographic variable, such as age or gender."""
    return mentions(name, _BACKGROUND) or asks_demographic(name)


@lru_cache(maxsize=_CACHED_NAMES)
def asks_demographic(wording: str) -> bool:
    """Tell whether a question's wording asks for a demographic variable.

    This is stricter than the test of names, since an item may read "I feel my age".
    """
    text = " ".join(words(wording))
    topic = " ".join(words(re.split(r"[(:]", wording)[0]))  # as in "Gender (tick all that apply)"
    return topic in _BACKGROUND or bool(_ASKS_BACKGROUND.search(text))


def asks_for_rating(wording: str) -> bool:
    """Tell whether the wording asks for a rating, as "To what extent" does."""
    return bool(_ASKS_RATING.search(wording))


def may_be_demographic(name: str) -> bool:
    """Tell whether the name could be a grouping variable or a rated topic, like "education"."""
    return mentions(name, _PERHAPS_BACKGROUND)


def is_total(name: str) -> bool:
    """Tell whether the name suggests a sum, a mean or a score."""
    return mentions(name, _TOTALS)


def is_time(name: str) -> bool:
    """Tell whether the name suggests a date or a time."""
    return mentions(name, _TIMES)


def is_metadata(name: str) -> bool:
    """Tell whether the name is that of metadata which survey software adds."""
    return bool(_METADATA.fullmatch(" ".join(words(name))))


def is_timing(wording: str) -> bool:
    """Tell whether the column records response times, clicks or display order."""
    return bool(_TIMING.search(wording))


@lru_cache(maxsize=_CACHED_NAMES)
def is_write_in(name: str) -> bool:
    """Tell whether the name is Qualtrics's or LimeSurvey's for the text beside "Other"."""
    return bool(_WRITE_IN.search(name))


def is_other_option(name: str) -> bool:
    """Tell whether the name is that of the option "Other" of a question."""
    return bool(_OTHER_OPTION.search(name))


def is_procedural(wording: str, is_rated: bool) -> bool:
    """Tell whether a question is a consent form, a practice round or an attention check.

    A rated item may well be about consent, and is not taken for a consent form.
    """
    return bool(
        _ATTENTION_CHECK_OR_PRACTICE.search(wording) or (not is_rated and _CONSENT.search(wording))
    )


def is_sampling_weight(name: str) -> bool:
    """Tell whether the name suggests a sampling weight."""
    return bool(_SAMPLING_WEIGHT.fullmatch(" ".join(words(name))))


def is_stratum(name: str) -> bool:
    """Tell whether the name suggests the strata of a sample."""
    return bool(_STRATUM.fullmatch(" ".join(words(name))))


def is_cluster(name: str) -> bool:
    """Tell whether the name suggests the clusters, or primary sampling units, of a sample."""
    return bool(_CLUSTER.fullmatch(" ".join(words(name))))


def is_frequency(name: str) -> bool:
    """Tell whether the name suggests a frequency weight, such as "count"."""
    return len(words(name)) == 1 and words(name)[0] in _FREQUENCY and not numbering_pattern(name)


@lru_cache(maxsize=_CACHED_NAMES)
def source_names(name: str) -> tuple[str, ...]:
    """List the lower-case names of which this could be a recode: "q1" for "Q1_rev" or "rQ1"."""
    name, found = name.casefold(), []
    for at in range(1, min(len(name), 12)):
        if _RECODE_AFFIX.fullmatch(name[-at:]):
            found.append(name[:-at])
        if _RECODE_AFFIX.fullmatch(name[:at].rstrip("._ -")):
            found.append(name[at:])
    return tuple(found)


@lru_cache(maxsize=_CACHED_NAMES)
def stem(name: str) -> str:
    """Return the prefix that sibling columns share, "bullied" for "bullied_race", or ""."""
    name = name.casefold()
    found = re.fullmatch(r"(.+?)(?: - |___).+", name) or re.fullmatch(
        r"(.+?)(?:[_./]|: )[^_./]+", name
    )
    return found[1] if found else ""


@lru_cache(maxsize=_CACHED_NAMES)
def numbering_pattern(name: str) -> str | None:
    """Return what numbered siblings share: "q#" for Q1, "trust_#" for trust_a, or else None."""
    name = name.casefold()
    if re.match(r"\d+([.)] |、)", name):
        return "#."
    general = re.sub(r"\d+([_.-]+\d+)*|(?<=[_.])[a-z]$", "#", name)
    return general if general != name else None


def _split_id(word: str) -> tuple[str, ...]:
    """Part "userid" and "idschool", but not "afraid" or "idea"."""
    if "id" not in word:
        return (word,)
    nouns = _SUBJECTS | LIST_ITEMS | _PERHAPS_BACKGROUND | {"response", "stud", "collector"}
    if word.endswith("id") and word[:-2] in nouns:
        return word[:-2], "id"
    if word.startswith("id") and word[2:] in nouns:
        return "id", word[2:]
    return (word,)
