"""An assessment for a paper: its table, its figures, and a record of how it was made."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import Field

import synthcore
from synthcore.assessment import export
from synthcore.assessment.memo import digest
from synthcore.assessment.parameters import AssessParameters
from synthcore.assessment.result import Assessment, Comparison, Embedding
from synthcore.assessment.table import Table
from synthcore.media.collections.collection import Collection
from synthcore.media.pictures.writing import write_file
from synthcore.media.results import TableResult, check_suffix

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

SUFFIXES = ".html", ".csv", ".json", ".md", ".tex"
_MOST_SUSPECTS = 96  # of a set
_CAPTIONS = {
    "tsne": "t-SNE: what looks alike lies close. A good set covers the grey points.",
    "originality": "Plain copies lie at the left edge. New images lie near the line.",
    "nearest": "Images above their nearest training images, from the least original to the most.",
}


class Report(TableResult):
    """Sets of images side by side, with real ones as the scale."""

    comparison: Comparison
    parameters: AssessParameters
    training: Collection
    inputs: Mapping[str, Collection]  # All but the training images, by their names in the table.
    draw_map: Callable[[], Embedding | None]
    by_class: bool = False

    @property
    def scores(self) -> dict[str, Assessment]:
        return {row.name: row.scores for row in self.comparison.rows}

    @property
    def notices(self) -> list[str]:
        return self.comparison.notices

    @property
    def differences(self) -> list[str]:
        return self._table.differences()

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each set: every score, its 95% interval, and the sets that it differs from."""
        import pandas as pd

        index = ["set", "class"] if self.by_class else ["set"]
        return pd.DataFrame(self._table.records()).set_index(index)

    @cached_property
    def figures(self) -> dict[str, "go.Figure"]:
        """The figures "tsne", "originality" and "nearest"."""
        from synthcore.assessment import plots

        return plots.figures(self.comparison, self.training, self.draw_map())

    @property
    def record(self) -> dict[str, object]:
        return record(self.parameters, self.training, self.inputs, self.comparison.rows[0].scores)

    def facts(self) -> dict[str, object]:
        return {
            "table": self._table.records(),
            "differences": self.differences,
            "verdicts": {name: scores.verdict for name, scores in self.scores.items()},
            "record": self.record,
        }

    def to_csv(self) -> str:
        records = self._table.records()
        return export.to_csv([list(records[0]), *(each.values() for each in records)]).decode()

    def to_json(self) -> str:
        return export.full_json(self.comparison.sets, self.facts()).decode()

    def to_markdown(self) -> str:
        return self._table.markdown()

    def to_latex(self) -> str:
        return self._table.latex()

    def to_html(self) -> str:
        """Return one page that needs no network."""
        from synthcore.assessment import cards

        style = cards.STYLE.read_text() + Path(__file__).with_name("report.css").read_text()
        remarks = [*self.differences, *self.notices]
        parts = [
            '<!doctype html><html lang="en"><meta charset="utf-8"><title>Assessment</title>',
            f'<meta name="viewport" content="width=device-width"><style>{style}</style>',
            f"<h1>Assessment against {escape(self.training.name)}</h1>",
            cards.verdicts(self.comparison, self.training),
            f'<h2>Scores, with 95% intervals</h2><div class="table">{self._repr_html_()}</div>',
            f"<ul>{''.join(f'<li>{escape(each)}</li>' for each in remarks)}</ul><h2>Figures</h2>",
        ]
        if "tsne" not in self.figures:
            parts.append("<p>The t-SNE map was not drawn yet. Open Map, and download again.</p>")
        for number, (name, figure) in enumerate(self.figures.items()):
            chart = figure.to_html(
                {"displaylogo": False}, full_html=False, include_plotlyjs=not number, div_id=name
            )
            parts.append(f'<section class="{name}"><p>{_CAPTIONS[name]}</p>{chart}</section>')
        parts.append(f"<h2>Suspects</h2><p>{cards.KEY}</p>")
        for row in self.comparison.rows:
            if row.role != "memoriser":
                parts.append(f"<h3>{escape(row.name)}: {cards.flagged(row)}</h3>")
                surest = cards.suspects(row)[:_MOST_SUSPECTS]
                parts.append(cards.gallery(row, surest, self.training))
        made = json.dumps(self.record, indent=2, ensure_ascii=False)
        return "\n".join([*parts, f"<h2>Record</h2><pre>{escape(made)}</pre></html>"])

    def write(self, path: Path, quality: int | None = None) -> Sequence[str]:
        encoders = self.to_html, self.to_csv, self.to_json, self.to_markdown, self.to_latex
        write_file(path, encoders[SUFFIXES.index(check_suffix(path, SUFFIXES))]().encode())
        return ()

    @cached_property
    def _table(self) -> Table:
        return Table(self.comparison.sets, by_class=self.by_class)

    def _summary(self) -> str:
        return "; ".join(
            f"{row['set']}: {row['verdict']}" for row in self._rows() if row["verdict"]
        )

    def _rows(self) -> Sequence[Mapping[str, object]]:
        return self._table.texts()


class Assessed(Assessment):
    """What `assess` returns. Real images are scored when the table or a figure is first used."""

    make_record: Callable[[], dict[str, object]] = Field(exclude=True)
    make_report: Callable[[], Report] = Field(exclude=True)

    @property
    def record(self) -> dict[str, object]:
        return self.make_record()

    @cached_property
    def report(self) -> Report:
        return self.make_report()

    @property
    def table(self) -> "pd.DataFrame":
        return self.report.table

    @property
    def figures(self) -> dict[str, "go.Figure"]:
        return self.report.figures

    def facts(self) -> dict[str, object]:
        return {"record": self.record}

    def write(self, path: Path, quality: int | None = None) -> Sequence[str]:
        of_images = check_suffix(path, SUFFIXES) in (".csv", ".json")
        return super().write(path) if of_images else self.report.write(path)


def record(
    parameters: AssessParameters,
    training: Collection,
    inputs: Mapping[str, Collection],
    scores: Assessment,
) -> dict[str, object]:
    """Return all that the scores follow from. A hash is of pixels, labels and the held-out part."""
    return {
        "version": synthcore.__version__,
        "settings": parameters.model_dump(),
        "networks": {scores.network: scores.network_revision} if scores.network else {},
        "hashes": {
            "training": digest(training.as_given()),
            "sets": {name: digest(images) for name, images in inputs.items()},
        },
    }
