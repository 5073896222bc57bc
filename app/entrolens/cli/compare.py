"""Run every method on one image, and rank them if there is a truth."""

import argparse

from entrolens.cli import flags
from entrolens.cli.output import print_json, print_notes, print_table, result_entry, score_entry
from entrolens.core.histograms.levels import exact_text
from entrolens.core.methods import REGISTRY
from entrolens.core.pipeline import Pipeline
from entrolens.core.scoring.scores import METRICS, Truth
from entrolens.core.settings import NAMES, Trait, for_all_methods, having
from entrolens.files.reading import read_image


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=flags.one_path, metavar="FILE")
    flags.add_page(parser)
    flags.add_truth(parser)
    flags.add_json(parser)
    flags.add_settings(parser, [name for name in NAMES if name not in having(Trait.ONE_METHOD)])


def run(arguments: argparse.Namespace) -> int:
    settings = for_all_methods(flags.given(arguments))
    pipeline = Pipeline(read_image(arguments.file, arguments.page, as_pages=settings.as_pages))
    truth = arguments.truth and flags.truth_for(pipeline.image, arguments.truth, arguments.flip_truth)
    results = {id: pipeline.result(settings.for_method(id), tolerant=True) for id in REGISTRY}
    notes, scores = [note for result in results.values() for note in result.notes], {}
    if truth:
        scorer = Truth(truth.array, pipeline.selection(settings))
        scores = {id: scorer.score_result(result) for id, result in results.items()}
        results = dict(sorted(results.items(), key=lambda item: -scores[item[0]].f_measure))
        notes += [truth.note, *scorer.notes]
    if arguments.json:
        entries = {id: result_entry(result) for id, result in results.items()}
        for id, score in scores.items():
            entries[id] |= {
                "score": score_entry(score),
                "notes": [*entries[id]["notes"], truth.note, *score.notes],
            }
        print_json(entries)
        return 0
    print_notes(notes)
    metrics = METRICS if truth else {}
    rows = [["method", "threshold", "object", *(metric.heading for metric in metrics.values()), ""]]
    for id, result in results.items():
        figures = [metric.text(getattr(scores[id], name)) for name, metric in metrics.items()]
        rows.append([id, exact_text(result.thresholds), f"{result.share:.2%}", *figures, result.reason or ""])
    print_table(rows)
    return 0
