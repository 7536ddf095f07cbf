"""What a channel's label says: the electrode, its reference, and whether it is EEG at all."""

import re
from dataclasses import dataclass
from functools import cache

import mne

# MNE's own aliases put T5 and T6 at T9 and T10, 74 mm away.
_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
EAR_ELECTRODES = ("A1", "A2", "M1", "M2")

_OTHER_KINDS = {
    "eog": r"eog|^(loc|roc|[lrsi]o[12])\b|^eye",
    "ecg": r"e[ck]g",
    "emg": r"emg|^chin",
    "stim": r"^(status|trig|sti[ m_]|sti$|mark|event|mkr|annot)",
    "misc": (
        r"^(pol\b|exg|bip\d|aux|dc ?\d|erg|gsr|eda\b|resp|temp|plet|ppg|pulse|s[ap]o2|acc|gyr|photic|"
        r"ibi\b|bursts?\b|suppr|time|t$|samples?($|[ _]?(index|n))|index|counter|battery|misc|gnd|ground|[xyz]_dir|"
        r"[ce]q[\W_]|raw_cq|interpolated|mot\.|pow\.|pm\.|mag[xyz_ ]|packet|sequence|validation|hsi[\W_]|imp[\W_])"
        r"|quality|impedance|[\W_]([ce]q|imp)$"
    ),
}
_UNNAMED_REFERENCE = r"ref\w*|rf|org|g2"
_SHARED_REFERENCE = r"le|avg?|ar|car|average|a1\+?a2|m1\+?m2|a12|lm|gnd"
_PLACES = {"vertex": "cz", "left mastoid": "m1", "right mastoid": "m2", r"left ear\w*": "a1", r"right ear\w*": "a2"}


@dataclass(frozen=True)
class Label:
    """`reference` is what the label says the electrode is measured against, if anything."""

    name: str
    kind: str = "eeg"
    reference: str | None = None


@cache
def standard_names() -> dict[str, str]:
    """The 10-05 system's own spelling of each name, by its lower-case form."""
    names = [*mne.channels.make_standard_montage("fsaverage_1005").ch_names, *EAR_ELECTRODES]
    return {name.casefold(): name for name in names} | _OLD_NAMES


def parse_label(label: str) -> Label:
    """`EEG T3-REF` is T7, `Fc5.` is FC5, `Fp1-F7` is Fp1 against F7, and `POL X1` is no EEG."""
    text = label.strip().strip("'\"").rstrip(". \0")
    text = re.sub(r"\s*[(\[][uµμmn]?V[)\]]$", "", text, flags=re.IGNORECASE)
    text = re.sub(r"^EEG(?:[\s_:.-]+|(?=\w))", "", text, flags=re.IGNORECASE) or text
    for kind, pattern in _OTHER_KINDS.items():
        if re.search(pattern, text, flags=re.IGNORECASE):
            return Label(label.strip(), kind)
    if parts := re.fullmatch(r"(\w+?)\.*(?:\s*[-–:/]\s*|[\s_]+)(?:EEG\s+)?([\w+-]+)", text):
        first, second = _electrode(parts[1]), _electrode(parts[2])
        if re.fullmatch(_UNNAMED_REFERENCE, second, flags=re.IGNORECASE):
            return Label(first)
        if re.fullmatch(_SHARED_REFERENCE, second, flags=re.IGNORECASE):
            return Label(first, reference=second.upper())
        # MNE numbers repeated names, as in T8-P8-1.
        second = _electrode(re.sub(r"-\d+$", "", second))
        if is_electrode(first) and is_electrode(second):
            return Label(first, reference=second)
    return Label(_electrode(text))


def _electrode(text: str) -> str:
    if numbered := re.fullmatch(r"(?:chan(?:nel)?|ch)?[ _]?0*(\d{1,4})", text, flags=re.IGNORECASE):
        return numbered[1]
    if banked := re.fullmatch(r"([A-H])0*(\d{1,3})", text, flags=re.IGNORECASE):
        return banked[1].upper() + banked[2]
    return standard_names().get(text.casefold(), text)


def is_electrode(name: str) -> bool:
    return name.casefold() in standard_names() or re.fullmatch(r"[A-H]\d+", name) is not None


def reference_electrode(phrase: str) -> str | None:
    """The one electrode that a phrase such as `placed on FCz, ground at AFz` names as the reference."""
    clauses = re.split(r"[,;()]|\. |\b(?:with|and(?= (?:the |a )?(?:ground|gnd)))\b", phrase, flags=re.IGNORECASE)
    text = " ".join(one for one in clauses if not re.search(r"ground|gnd|drl", one, re.IGNORECASE)).casefold()
    for words, name in _PLACES.items():
        text = re.sub(words, name, text)
    found = {name for word in re.findall(r"[^\W_]+", text) if is_electrode(name := _electrode(word))}
    return found.pop() if len(found) == 1 and not re.search(r"between|linked", text) else None


def electrode_name(label: str) -> str:
    return parse_label(label).name
