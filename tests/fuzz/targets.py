"""For each parser, a function that draws an input: files by name, of which the first is opened."""

import io
import json
import zipfile
from functools import cache, partial
from pathlib import Path

import numpy as np

from tests import r_files
from tests.fuzz import mutators, seeds
from wgom_desktop.importing.source import PROJECT_MANIFEST

_PROJECTS = sorted((Path(__file__).parents[1] / "storing").glob("version-*.wgom"))


def _mutation_count(rng):
    """Draw how many changes to make. Few keep a file sound enough to get deep into the parser."""
    return rng.choice((1, 1, 1, 2, 2, 3, 5))


def _draw_text(name, texts, rng):
    seed = rng.choice(texts)
    named = seed if isinstance(seed, dict) else {name: seed}
    files = {file: text.encode() for file, text in named.items()}
    for _ in range(_mutation_count(rng)):
        file = rng.choice(list(files))
        files[file] = mutators.mutate_text(rng, files[file])
    return files


def _draw_r(rng):
    top = rng.choice(seeds.r_objects())
    n_in_stream = 0
    for _ in range(_mutation_count(rng)):
        if rng.random() < 0.75:
            mutators.mutate_r_object(rng, top)
        else:
            n_in_stream += 1
    as_text = rng.random() < 0.2
    content = r_files.serialise(top, as_text)
    for _ in range(n_in_stream):
        content = (mutators.mutate_text if as_text else mutators.mutate_bytes)(rng, content)
    return {"data.rds": content}


@cache
def _project_parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _mutate_part(rng, name, content):
    if rng.random() < 0.1:
        return mutators.mutate_bytes(rng, content)
    if name.endswith(".npy"):
        stream = io.BytesIO()
        np.save(stream, mutators.mutate_array(rng, np.load(io.BytesIO(content))))
        return stream.getvalue()
    lines = [json.loads(content or "[]")]
    mutators.mutate_json(rng, lines)
    return "\n".join(map(json.dumps, lines)).encode()


def _draw_project(rng):
    """Change a stored project's parts, and zip them again so that the checksums hold."""
    parts = dict(_project_parts(rng.choice(_PROJECTS)))
    names = [rng.choice((PROJECT_MANIFEST, rng.choice(list(parts)))) for _ in range(2)]
    for name in dict.fromkeys(names[: _mutation_count(rng)]):
        parts[name] = _mutate_part(rng, name, parts[name])
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    content = stream.getvalue()
    if rng.random() < 0.05:  # the zip's own directory, which is at its end
        content = content[:-500] + mutators.mutate_bytes(rng, content[-500:])
    return {"project.wgom": content}


TARGETS = {
    "delimited": partial(_draw_text, "data.csv", seeds.DELIMITED),
    "arff": partial(_draw_text, "data.arff", seeds.ARFF),
    "konect": partial(_draw_text, "out.net", seeds.KONECT),
    "matrix-market": partial(_draw_text, "data.mtx", seeds.MATRIX_MARKET),
    "r": _draw_r,
    "project": _draw_project,
}
