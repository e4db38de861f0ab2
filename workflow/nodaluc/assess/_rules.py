"""An operator's rules for a dispatch made elsewhere, and what that dispatch must say for them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nodaluc.assess.grid import Name, study_named
from nodaluc.assess.sources import Source
from nodaluc.case.model import Bools, Case, Floats, Ints
from nodaluc.errors import WARNING, InputError
from nodaluc.formats.build import Snapshot
from nodaluc.frequency._operator.check import RuleChecker
from nodaluc.frequency._operator.hours import Hours
from nodaluc.settings._operator.fit import doubts_of, faults_with_case, faults_without_case
from nodaluc.settings._operator.presets import presets, under_the_study
from nodaluc.settings._operator.services import Offer
from nodaluc.settings._operator.simple_rules import (
    inertia_by_unit_mws,
    keeps_simple_rules,
    non_synchronous_share,
)
from nodaluc.settings.dynamics import Dynamics, Limits
from nodaluc.settings.faults import refusal, validate
from nodaluc.settings.run import Run
from nodaluc.settings.yaml_file import Document, locating, read_yaml

Rules = Name | Mapping[str, Any]
"""A preset, a run of the study, or a run's keys in a YAML file or a mapping."""


@dataclass(frozen=True)
class Chosen:
    """The rules as a run, and where they were written."""

    run: Run
    document: Document

    def check(self, case: Case, dynamics: Dynamics) -> list[str]:
        """Refuse rules that do not fit, and return the doubts about those that do."""
        faults = faults_without_case(self.run, dynamics) or faults_with_case(
            case, self.run, dynamics
        )
        with locating(self.document):
            if faults:
                raise refusal(faults, self.document.name)
        return list(doubts_of(self.run, dynamics, case))


def read_rules(rules: Rules | None, case: Name | Case, dynamics: Dynamics) -> Chosen:
    """`dynamics` are those that the user chose, to which a preset's yield."""
    study = None if rules is None or isinstance(case, Case) else study_named(case, [])
    if rules is None or isinstance(rules, Mapping):
        document = Document("the set of rules", dict(rules or {}))
    elif study and str(rules) in study.runs:
        return Chosen(study.runs[str(rules)], Document(f"run {rules}", {}))
    elif str(rules) in presets():
        document = Document("the set of rules", {"preset": str(rules)})
    elif Path(rules).is_file():
        document = read_yaml(Path(rules))
    else:
        known = ", ".join([*presets(), *(study.runs if study else ())])
        raise InputError(f"{rules}: is no file, and no preset or run ({known})")
    keys = under_the_study({"days": 1, **document.values}, dynamics)
    with locating(document):
        return Chosen(validate(Run, keys, subject=document.name), document)


def link_flows_mw(case: Case, run: Run, dispatch: Source | Sequence[Source], rows: Ints) -> Floats:
    """[time, link]. Only a run's own folder has them, and only an event on a link needs them."""
    if not (events := [event.name for event in run.events if event.link]):
        return np.zeros((len(rows), len(case.links)))
    flows = _stored(dispatch, "links", ["link"], rows, [(link.name,) for link in case.links])
    if flows is None:
        raise InputError(
            f"the event {events[0]} follows a link's flow, which the dispatch does not give. Name "
            "the folder of a run, or state the event as a loss_mw at a bus"
        )
    return flows


def services_mw(
    case: Case,
    offers: Sequence[Offer],
    dispatch: Source | Sequence[Source],
    rows: Ints,
    rooms_mw: Mapping[int, Floats],
    energies_mwh: Mapping[int, Floats],
    notes: list[str],
) -> Floats:
    """[time, offer]: what a run's folder says, or else each service's `max_mw`, as far as it fits.

    The rooms and the energies are [time, unit], by direction. Services take them in their order.
    """
    names = [(offer.service.name, offer.provider(case)) for offer in offers]
    stated_mw = (
        _stored(dispatch, "services", ["service", "provider"], rows, names) if offers else None
    )
    held_mw, load_mw = np.zeros((len(rows), len(offers))), case.load_mw[rows].clip(min=0)
    left_mw = {sign: mw.copy() for sign, mw in rooms_mw.items()}
    left_mwh = {sign: mwh.copy() for sign, mwh in energies_mwh.items()}
    for service in dict.fromkeys(offer.service for offer in offers):
        own = [k for k, offer in enumerate(offers) if offer.service == service]
        units, bus, sign = [offers[k].unit for k in own], offers[own[0]].bus, service.sign
        if stated_mw is None and service.max_mw is None:
            notes.append(
                f"{WARNING}The dispatch does not say how much of the service {service.name} is "
                "held, so none is counted. Give the amount as its max_mw."
            )
            continue
        most_mw = service.max_mw or np.inf
        if service.bus is None:
            able_mw = np.fmin(left_mw[sign], left_mwh[sign] / service.duration_h)[:, units]
        else:
            able_mw = load_mw[:, [bus]] if sign > 0 else np.full((len(rows), 1), most_mw)
        if stated_mw is None:
            notes.append(
                f"The service {service.name} is taken to hold {most_mw:g} MW where it fits."
            )
        else:
            able_mw = np.minimum(able_mw, stated_mw[:, own])
        able_mw = able_mw.clip(min=0)
        held_mw[:, own] = able_mw / np.maximum(able_mw.sum(axis=1, keepdims=True) / most_mw, 1.0)
        if service.bus is None:
            left_mw[sign][:, units] -= held_mw[:, own]
            left_mwh[sign][:, units] -= held_mw[:, own] * service.duration_h
        elif sign > 0:
            load_mw[:, bus] -= held_mw[:, own[0]]
    return held_mw


def rooms(
    case: Case, net_mw: Floats, available_mw: Floats, soc_mwh: Floats, connected: Bools
) -> tuple[dict[int, Floats], dict[int, Floats]]:
    """[time, unit], by direction: the MW that a provider has free, and its MWh or else NaN."""
    up_mw, down_mw = available_mw - net_mw, net_mw.copy()
    up_mwh, down_mwh = np.full((2, *net_mw.shape), np.nan)
    for g, unit in enumerate(case.units):
        if store := unit.storage:
            down_mw[:, g] += store.charge_max_mw
            up_mwh[:, g] = (soc_mwh[:, g] - store.soc_min_mwh) * store.discharge_efficiency
            down_mwh[:, g] = (store.soc_max_mwh - soc_mwh[:, g]) / store.charge_efficiency
    return {1: up_mw * connected, -1: down_mw * connected}, {1: up_mwh, -1: down_mwh}


def snapshot_hour(checked: RuleChecker, run: Run, snapshot: Snapshot, notes: list[str]) -> Hours:
    """A power flow as one hour. Where the case has a series of load, it is scaled to the output."""
    case, online, p_mw = snapshot.case, snapshot.online[None], snapshot.p_mw[None]
    most_mw, rows = np.array([[unit.p_max_mw for unit in case.units]]), np.zeros(1, dtype=np.int64)
    free = rooms(case, p_mw, most_mw, np.full(p_mw.shape, np.nan), online)
    service_mw = services_mw(case, checked.offers, (), rows, *free, notes)
    flows_mw = snapshot.link_mw
    link_mw = link_flows_mw(case, run, (), rows) if flows_mw is None else flows_mw[None]
    hours = checked.hours(rows, online, p_mw, None, None, link_mw, service_mw, most_mw)
    if not np.ptp(case.load_mw.sum(axis=1)):
        return hours
    return replace(hours, load_mw=hours.load_mw * p_mw.sum() / max(hours.load_mw.sum(), 1e-3))


def keeps_simple_rules_in(
    checked: RuleChecker, hours: Hours, limits: Limits, notes: list[str]
) -> bool:
    """Whether one hour keeps the floor on inertia and the cap. A note says so if it does not."""
    checker = checked.checker
    inertia_mws = hours.online @ inertia_by_unit_mws(checker.case, checker.dynamics)
    share = non_synchronous_share(checker.case, hours.p_mw, hours.load_mw.sum(axis=1))
    if not (kept := bool(keeps_simple_rules(limits, inertia_mws, share)[0])):
        notes.append(
            f"{WARNING}No trip counts as secure, since an inertia of {inertia_mws[0]:,.0f} MW·s "
            f"with a non-synchronous share of {share[0]:.3f} breaks the limits."
        )
    return kept


def _stored(
    dispatch: Source | Sequence[Source],
    table: str,
    keys: list[str],
    rows: Ints,
    names: Sequence[tuple[str, ...]],
) -> Floats | None:
    """[time, name], if the dispatch is a run's folder whose table has all of them."""
    for source in dispatch if isinstance(dispatch, list | tuple) else [dispatch]:
        if isinstance(source, str | Path) and (path := Path(source, f"{table}.parquet")).is_file():
            wanted = [(hour, *name) for hour in rows + 1 for name in names]
            mw = pd.read_parquet(path).set_index(["hour", *keys])["mw"].reindex(wanted).to_numpy()
            if not np.isnan(mw).any():
                return np.asarray(mw, dtype=np.float64).reshape(len(rows), len(names))
    return None
