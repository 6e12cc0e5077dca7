"""What is said of each real file can be worked out again from the exported tables."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.samples import project_of
from wgom_desktop.core.evidence.contrasts import contrasts
from wgom_desktop.exporting.csv_file import write_csv
from wgom_desktop.summary import narrative
from wgom_desktop.summary.methods_paragraph import methods_paragraph
from wgom_desktop.summary.portraits import class_traits
from wgom_desktop.summary.result_frames import result_table_makers

CONFIDENCE = [
    "coneduc",
    "confinan",
    "contv",
    "conpress",
    "conarmy",
    "conlegis",
    "conclerg",
    "conbus",
    "confed",
    "conjudge",
]
FILES = """
    files/SAQ.sav files/StarWars.csv files/bfi.csv files/cfcs.csv files/divorce.*
    files/flying-etiquette.csv files/gss_large.dta files/house-votes-84.data files/karate.mtx
    files/pisa.zsav files/qualtrics-*.csv files/sample_missing.sav files/testdata.sav
    files/*/out.* paper/*/out.* paper/tmas/data.csv paper/elections/*.csv paper/filmtrust/*.txt
    paper/jester/*.zip questionnaires/*.csv truth/*.csv published/*.csv
"""  # all but missing_test.dta, which has one subject
OPTIONS = {
    "gss_large": {"items": CONFIDENCE},
    "polca_election": {"roles": {"MORALG:INTELB": "indicators"}},
}
ALSO_REFINED = ["files/flying-etiquette.csv", "files/gss_large.dta", "paper/filmtrust/*.txt"]
CASES = [(name, "scgoma") for name in FILES.split()] + [(n, "refined") for n in ALSO_REFINED]


def exported(project, name):
    stream = io.BytesIO()
    write_csv(result_table_makers(project)[name](), stream)
    return pd.read_csv(io.BytesIO(stream.getvalue()), low_memory=False)


def numbers_in(text):
    return [float(n.replace(",", "")) for n in re.findall(r"-?\d[\d,]*\.?\d*(?:e[+-]\d+)?", text)]


@pytest.mark.parametrize(("pattern", "method"), CASES)
def test_every_figure_adds_up(real_data, pattern, method):
    answer_keys = ("_truth", "_theta", "_ggom")
    paths = [path for path in real_data.glob(pattern) if not path.stem.endswith(answer_keys)]
    assert paths
    for path in paths:
        data = wgom.read(path, **OPTIONS.get(path.stem, {}))
        k = min(3, *data.answered_shape)
        project = project_of(data, method=method, k=k, k_max=k)
        subjects = exported(project, "memberships")
        check_sizes(project, subjects)
        check_portraits(project, subjects)


def check_sizes(project, subjects):
    names, data = project.fit.class_names, project.data
    placed = subjects.dropna(subset="main_class")
    heads = placed.main_class.value_counts().reindex(names, fill_value=0)
    sentences = narrative.describe_classes(project.fit)
    sizes, purity, *population, balance = map(numbers_in, sentences)
    share = project.fit.statistics.get("population_pure_share")
    assert population[:1] == ([] if share is None else [pytest.approx([100 * share], abs=0.5)])
    stated = [*100 * placed[names].mean(), *100 * heads / len(placed), len(placed)]
    np.testing.assert_allclose(sizes, stated, atol=0.5)
    shares = [100 * (placed.status == word).mean() for word in ("pure", "mixed")]
    np.testing.assert_allclose([purity[0], purity[2]], shares, atol=0.5)
    assert sum(purity[4:]) == (placed.status == "too few answers").sum()
    assert balance[0] == pytest.approx(
        placed[names].sum().min() / placed[names].sum().max(), abs=0.005
    )
    assert exported(project, "classes").main_class_of.tolist() == heads.tolist()

    n, n_items, n_responses, missing, *_ = numbers_in(" ".join(narrative.describe_data(data)))
    n_further = sum(len(answers) - 1 for answers in data.codebook.questions.values())
    assert (n, n_items) == (len(subjects), len(exported(project, "items")) - n_further)
    assert missing == pytest.approx(100 * (1 - n_responses / (n * n_items)), abs=0.5)
    n_answering = int((subjects.status != "no responses").sum())
    assert f"responses of {n_answering:,} subject" in methods_paragraph(project)


def check_portraits(project, subjects):
    data, fit = project.data, project.fit
    answers = exported(project, "answers")
    for k, (found, said) in enumerate(
        zip(contrasts(data, fit), class_traits(data, fit), strict=True)
    ):
        is_member = (subjects.main_class == fit.class_names[k]).to_numpy()
        for contrast, trait in zip(found, said, strict=True):
            item = data.codebook[contrast.item]
            responses = data.take_items([contrast.item]).to_frame().iloc[:, 0]
            own = responses[is_member]
            others = responses[subjects.main_class.notna().to_numpy() & ~is_member]
            assert numbers_in(trait.n_answers) == [own.count()]
            assert answers.n_answers[contrast.item * fit.k + k] == own.count()
            if "responds" in trait.direction:
                own, others = 100 * own.notna(), 100 * others.notna()
            else:
                assert own.count() >= min(20, len(own) / 2)
                assert answers.observed_mean[contrast.item * fit.k + k] == pytest.approx(own.mean())
                check_words(item, trait, own, own.mean() > others.mean())
                own, others = (side * (100 if item.is_indicator else 1) for side in (own, others))
            assert trait.direction[0] == ("▲" if own.mean() > others.mean() else "▼")
            for text, side in ((trait.members, own), (trait.others, others)):
                rounding = 0.51 if "%" in text or abs(item.high) >= 1000 else 0.0051
                assert numbers_in(text)[0] == pytest.approx(side.mean(), abs=rounding)


def check_words(item, trait, own, is_higher):
    def code_of(text):
        word = re.search("“(.*)”", text)
        start = word and word[1].removesuffix("…")
        return word and [
            c for c, label in item.value_labels.items() if " ".join(label.split()).startswith(start)
        ]

    if codes := code_of(trait.direction):
        assert (max if is_higher else min)(item.value_labels) in codes
    if codes := code_of(trait.members):
        assert any(
            min((own <= code).sum(), (own >= code).sum()) >= own.count() / 2 for code in codes
        )


def test_one_answer_is_too_few_to_be_mixed(real_data):
    data = wgom.read(real_data / "files" / "flying-etiquette.csv")
    subjects = exported(project_of(data, method="refined", k=3, k_max=3), "memberships")
    assert subjects.status[data.responses_per_subject == 1].value_counts().to_dict() == {
        "too few answers": 182
    }
