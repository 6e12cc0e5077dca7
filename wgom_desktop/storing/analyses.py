"""A project and its named analyses as plain values."""

from wgom_desktop.core.analysis import Analysis
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.problem import Problem
from wgom_desktop.core.status import Thresholds
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.choices import ReadChoices
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.input_data import InputData
from wgom_desktop.project.named_analysis import NamedAnalysis
from wgom_desktop.project.namings import Anchor, Naming
from wgom_desktop.project.project import Project
from wgom_desktop.project.relation_variables import RelationVariables
from wgom_desktop.project.settings import Settings
from wgom_desktop.simulation.records import STUDY_RESULTS
from wgom_desktop.storing.container import TEXTS
from wgom_desktop.storing.evidence import BY_K, DATA_EVIDENCE
from wgom_desktop.storing.fits import fit_with_evidence_codec
from wgom_desktop.storing.input_data import input_codecs
from wgom_desktop.support.codecs import Codec, Record, mapping, optional, record, require, sequence

_SETTINGS = record(
    Settings,
    method="method",
    k="k",
    k_max="k_max",
    seed="seed",
    exact="exact",
    replicating="replicating",
    variances="variances",
)
_RELATION_VARIABLES = record(
    RelationVariables,
    predictors="predictors",
    outcome="outcome",
    reference_class="reference_class",
    covariates=("covariates", sequence()),
    invariance="invariance",
)
_STYLES = record(ClassStyles, names=("names", sequence()), colours=("colours", sequence()))
_ANCHOR = record(
    Anchor,
    memberships="memberships",
    rows="rows",
    subjects=("subjects", TEXTS),
    n_subjects="n_subjects",
)
_NAMING = record(
    Naming,
    styles=("styles", _STYLES),
    method="method",
    anchor=("anchor", optional(_ANCHOR)),
    seed="seed",
)


def project_codec() -> Codec[Project]:
    """Create the codec for one project, to be used for one reading or one writing."""
    inputs, choices = input_codecs()
    whole = record(
        Project,
        analyses=("analyses", sequence(_analysis_codec(inputs, choices))),
        position="shown",
        group="group",
        studies=("studies", sequence(STUDY_RESULTS)),
        unanalysed=("unanalysed", optional(choices)),
    )

    def read(stored: Record) -> Project:
        project = whole.read(stored)
        if project.unanalysed:
            require(not project.analyses and project.position == 0, "the analyses are misplaced")
        else:
            require(project.position in range(len(project.analyses)), "the analysis is missing")
        return project

    return Codec(whole.write, read)


def _analysis_codec(inputs: Codec[InputData], choices: Codec[ReadChoices]) -> Codec[NamedAnalysis]:
    """Create the codec for the analyses of one project.

    A fit needs its data, which are therefore read first.
    """

    def read(stored: Record) -> NamedAnalysis:
        input_data = inputs.read(stored["input"])
        own = Codec[InputData](inputs.write, lambda _: input_data)
        named = _codec(input_data.data, _SETTINGS.read(stored["settings"]), own, choices).read(
            stored
        )
        require(
            named.settings.method == named.fit.method and named.analysis.curve.notna().any(),
            "the analysis is incomplete",
        )
        require(named.choices.settings.method in METHODS, "the chosen method is unknown")
        return named.with_styles_applied()

    return Codec(
        lambda named: _codec(named.input.data, named.settings, inputs, choices).write(named), read
    )


def _codec(
    data: Dataset, settings: Settings, inputs: Codec[InputData], choices: Codec[ReadChoices]
) -> Codec[NamedAnalysis]:
    """Create the codec for one analysis whose data and settings are known."""

    def read_scan(stored: Record) -> Analysis:
        statistics = BY_K.read(stored["statistics"])
        problem = Problem(
            data, len(statistics), settings.seed, settings.exact, options=settings.options
        )
        return Analysis(settings.method, statistics, stored["failures"], problem)

    def write_scan(scan: Analysis) -> Record:
        return {"statistics": BY_K.write(scan.statistics), "failures": scan.failures}

    return record(
        NamedAnalysis,
        name="name",
        input=("input", inputs),
        settings=("settings", _SETTINGS),
        analysis=("scan", Codec(write_scan, read_scan)),
        fits=("fits", sequence(fit_with_evidence_codec(data))),
        by_seed=("by_seed", mapping(DATA_EVIDENCE)),
        namings=("namings", sequence(_NAMING)),
        relation_variables=("questions", _RELATION_VARIABLES),
        thresholds=("thresholds", record(Thresholds, mixed="mixed", pure="pure")),
        pending_reading=("pending_reading", optional(choices)),
        pending_settings=("pending_settings", optional(_SETTINGS)),
    )
