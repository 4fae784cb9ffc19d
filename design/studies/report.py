"""The HTML report of a trade-off."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from markupsafe import Markup

from design.output.report.inputs import input_alert, inputs_section
from design.output.report.plan import factors_section
from design.results.wording import amount, number, percent
from design.studies.plot import plot_tradeoff
from design.studies.wording import SENTENCES, is_abatement, key, steps, subject, tradeoff_columns
from emissions import pages
from emissions.pages import Card, Section

if TYPE_CHECKING:
    from design.studies.curve import Curve


def notebook_html(result: Curve) -> str:
    blocks = [Markup("<p><b>{}</b></p>").format(pages.text(SENTENCES[result.status]))]
    if result.plans:
        blocks += [_table(result), pages.paragraph(f"Emissions are {result.scenario.costs.label}. {key(result)}")]
    return str(Markup("<div>{}</div>").format(Markup().join([*blocks, pages.notes(result.notes)])))


def tradeoff_report(result: Curve, folders: list[str]) -> str:
    """The whole report, as one HTML document. `folders` are where the plans are saved beside it."""
    summary, lead = result.summary(), [pages.banner(result.status, SENTENCES[result.status])]
    sections = []
    if result.plans:
        scale = "Prices are for each tonne saved." if is_abatement(result) else "The axes do not start at zero."
        line = " A plan below the dashed line pays at that carbon price." if result.carbon_price else ""
        caption = f"Each point is a checked plan. {scale}{line}"
        lead.append(pages.cards(_cards(result)))
        sections = [
            Section("Trade-off", [pages.figure(partial(plot_tradeoff, result), caption, height=5)]),
            Section("Points", [_table(result), pages.paragraph(key(result)), pages.notes(steps(result))]),
            _services(result),
            factors_section(result.plans[0], result.plans[0].summary()),
        ]
    record = [
        *((f"Plan: {point['point']}", folder) for point, folder in zip(summary["points"], folders, strict=True)),
        ("Search", f"{result.seconds:.1f} s"),
        ("Scope", summary["scope"]),
        ("Gas", summary["gas"]),
        ("SHA-256 of the inputs", summary["inputs_sha256"]),
    ]
    return pages.page(
        summary["scenario"] or "Trade-off",
        f"What lower emissions cost in {subject(result)}. Emissions are {summary['label']}.",
        [*lead, pages.notes([*result.notes, *input_alert(summary)])],
        [*sections, inputs_section(summary), Section("Record", [pages.facts(record)])],
        f"Made with greenfreight {summary['version']}. The figures are modelled, not measured, and are for one cycle.",
    )


def _table(result: Curve) -> Markup:
    columns = tradeoff_columns(result)
    return pages.table({header[0].upper() + header[1:]: cells for header, cells in columns.items()})


def _cards(result: Curve) -> list[Card]:
    table, currency = result.table, result.scenario.currency
    first, last = table.iloc[0], table.iloc[-1]
    paid, unit, title = (
        ("money", currency, "Extra cost") if is_abatement(result) else ("time_value", "", "Time given up")
    )
    cards = [
        Card(end["point"].capitalize(), number(end["co2 [kg]"], 5), "kg", _paid(end[paid], unit))
        for end in ([first, last] if len(table) > 1 else [first])
    ]
    if len(table) > 1:
        saved, extra = first["co2 [kg]"] - last["co2 [kg]"], last[paid] - first[paid]
        price = f"{number(1000 * extra / saved)} {unit}".strip()
        cards += [
            Card("Saving", percent(last["co2_saving"], 3), "", f"{number(saved, 4)} kg, {result.scenario.costs.label}"),
            Card(title, percent(last[f"{result.between[0]}_increase"], 3), "", f"{price} for each tonne saved"),
        ]
    return cards


def _paid(value: float, currency: str) -> str:
    return f"{amount(value)} {currency}" if currency else f"time value {number(value, 5)}"


def _services(result: Curve) -> Section:
    runs: dict[tuple[str, str, str], list[int]] = {}
    for place, plan in enumerate(result.plans):
        for fleet, service, stops, frequency in plan.services[["fleet", "service", "stops", "frequency"]].to_numpy():
            if frequency:
                runs.setdefault((fleet, stops, service), [0] * len(result.plans))[place] = frequency
    lines = sorted(runs)
    columns = {"Fleet": [line[0] for line in lines], "Stops": [line[1] for line in lines]}
    for place, name in enumerate(result.table["point"]):
        columns[name.capitalize()] = [number(runs[line][place]) for line in lines]
    return Section("Services", [pages.paragraph("Vehicles per cycle in each plan."), pages.table(columns)])
