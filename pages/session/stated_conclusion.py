"""What a user has stated on the robustness page, as the flat settings that a project or a link holds."""

from dataclasses import asdict, fields
from typing import Any

from metabayes_core.analysis import Analysis
from metabayes_core.base.errors import InputError
from metabayes_core.files.project import View
from metabayes_core.measures import Measure, is_ratio
from metabayes_core.sensitivity.dials import Dial, dials
from metabayes_core.sensitivity.inquiry import Conclusion


def conclusion_settings(conclusion: Conclusion, measure: Measure) -> View:
    return {_name(part, measure): value for part, value in asdict(conclusion).items()}


def stated_conclusion(view: View, measure: Measure) -> Conclusion | None:
    parts: dict[str, Any] = {part.name: view.get(_name(part.name, measure)) for part in fields(Conclusion)}
    try:
        conclusion = Conclusion(**parts)
    except InputError:
        return None
    return conclusion if abs(conclusion.threshold) <= (4.61 if is_ratio(measure) else 1) else None


def span_settings(dial: Dial, span: tuple[float, float]) -> View:
    return dict(zip(_ends(dial), span, strict=True))


def stated_spans(view: View, analysis: Analysis) -> dict[str, tuple[float, float]]:
    spans = {}
    for name, dial in dials(analysis).items():
        low, high = (view.get(end) for end in _ends(dial))
        if isinstance(low, float) and isinstance(high, float) and dial.limits[0] <= low <= high <= dial.limits[1]:
            spans[name] = low, high
    return {name: span for name, span in spans.items() if span[1] > 0}


def _name(part: str, measure: Measure) -> str:
    """A threshold is on its measure's scale, so each scale has its own conclusion."""
    return f"conclusion.{'ratio' if is_ratio(measure) else measure}.{part}"


def _ends(dial: Dial) -> list[str]:
    return [f"span.{dial.name}.{dial.limits[1]:g}.{end}" for end in ("low", "high")]
