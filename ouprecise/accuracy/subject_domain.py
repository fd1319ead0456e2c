"""Narrow a `Domain` to the points that a subject's signature can express.

An input that the subject is not handed cannot vary. It has the value that a partial binds, or else
its usual one.
"""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from ouprecise.accuracy.case import RECORD
from ouprecise.accuracy.domain import ALL_BUT, ALL_RECORDS, ALL_STEPS, ONE_RECORD, Domain
from ouprecise.accuracy.spans import ANY, Bounds
from ouprecise.accuracy.subjects.signature import Signature
from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.core.exact import brief, exact
from ouprecise.core.point import STATIONARY, record_count, step_count

_USUAL = {"alpha": Fraction(0), "sigma": Fraction(1)}
_SETTINGS = ("estimator", "steps", "scheme", "records")  # Any other input is a real number.


def subject_domain(domain: Domain, subject: Signature) -> Domain:
    """Keep to the points at which the arguments that the subject is not given are right."""
    if subject.is_ar1 and domain.lam != ANY:
        raise InputError(f"{subject.name} takes phi, so give bounds on phi and not on lam")
    if not subject.is_ar1 and domain.phi != ANY:
        raise InputError(f"{subject.name} takes lam, so give bounds on lam and not on phi")
    domain = _with_bound_settings(domain, subject)
    domain = _with_records(domain, subject)
    if subject.is_sampled:
        domain = domain.with_record("ar1" if subject.is_ar1 else "sampled", subject.default_scheme)
    domain = _with_fixed_numbers(domain, subject)
    return _without_own_parameters(domain, subject)


def _with_bound_settings(domain: Domain, subject: Signature) -> Domain:
    """Take the estimator, the steps and the scheme from a partial that binds them."""
    bound = subject.bound
    if "estimator" in bound:
        estimator = limits.one_of(bound["estimator"], "estimator", limits.ESTIMATORS)
        if domain.estimator not in (None, estimator):
            raise InputError(f"{subject.name} is bound to {estimator}, not {domain.estimator}")
        domain = replace(domain, estimator=estimator)
    if bound.get("steps") is not None:
        count = step_count(bound["steps"])
        if not (domain.steps or ALL_STEPS).holds(count):
            raise InputError(f"{subject.name} is bound to steps = {count}, which is not asked for")
        domain = replace(domain, steps=Bounds(count, count))
        note = f"The subject is bound to steps = {count}."
        domain = domain.without(f"{ALL_BUT}steps = {count}", note)
    if "scheme" in bound:
        scheme = limits.one_of(bound["scheme"], "scheme", limits.SCHEMES)
        if domain.scheme not in (None, scheme):
            raise InputError(f"{subject.name} is bound to the {scheme} scheme, not {domain.scheme}")
        domain = replace(domain, scheme=scheme)
    return domain


def _with_records(domain: Domain, subject: Signature) -> Domain:
    """Settle how many records are pooled."""
    if subject.bound.get("records") is not None:
        count = record_count(subject.bound["records"])
        if not domain.records.holds(count):
            raise InputError(
                f"{subject.name} is bound to records = {count}, which is not asked for"
            )
        note = f"The subject is bound to records = {count}."
        domain = replace(domain, records=Bounds(count, count))
        return domain.without(f"{ALL_BUT}records = {count}", note)
    if "records" in subject.takes:
        return replace(domain, records=domain.records.both(ALL_RECORDS))
    if domain.is_pooled:
        return domain.without(
            "", "The subject has no input named records, so it is not told their number."
        )
    domain = replace(domain, records=ONE_RECORD)
    if subject.binds_own_records:
        return domain.without(
            "pooled records",
            "One record is assumed. If the subject's records are pooled, give the audit records.",
        )
    if not subject.can_pool:
        return domain
    return domain.without("pooled records", "To test pooled records, give the audit records.")


def _with_fixed_numbers(domain: Domain, subject: Signature) -> Domain:
    """Hold α, σ, the start and any bound number at the one value that the subject computes for."""
    bound: dict[str, Any] = {k: v for k, v in subject.bound.items() if k not in _SETTINGS}
    y0 = bound.pop("y0", None)
    is_stationary = isinstance(y0, str) and y0 == STATIONARY
    if y0 is not None and not is_stationary:
        bound["y0"] = y0
    fixed = {name: value for name, value in _USUAL.items() if name not in subject.takes}
    fixed |= {name: exact(value, name) for name, value in bound.items()}
    held = [f"{name} = {brief(value)}" for name, value in fixed.items()]
    if "y0" not in subject.takes:
        if y0 is None and domain.start == "stationary":  # The user says what it is written for.
            is_stationary = True
        only = "stationary" if is_stationary else "fixed"
        if domain.start not in ("auto", only):
            raise InputError(f"start = {domain.start} needs a subject that takes y0")
        domain = replace(domain, start=only)
        if y0 is None and not is_stationary:
            domain = replace(domain, x2=domain.x2.both(Bounds(0, 0)))
        if "y0" not in fixed:
            held.append(f"y0 = {STATIONARY if is_stationary else 'alpha'}")
    if listed := ", ".join(held):
        domain = domain.without(ALL_BUT + listed, f"The subject's signature fixes {listed}.")
    return replace(domain, fixed=fixed)


def _without_own_parameters(domain: Domain, subject: Signature) -> Domain:
    """Note the parameters that the audit leaves alone, and the steps that it cannot hand over."""
    if subject.has_own_steps:
        domain = domain.without(
            "a sampled record",
            "Only a continuous record is tested. If the subject's steps are a record's, give "
            "the audit steps too.",
        )
    elif subject.is_sampled and "steps" not in {*subject.takes, *subject.bound}:
        domain = domain.without(
            "", "The subject has no input named steps, so it is not told their number."
        )
    if untried := ", ".join(name for name in subject.untried if name not in RECORD):
        domain = domain.without(
            f"other values of {untried}",
            f"These inputs were left at their defaults, and so were NOT tested: {untried}. "
            "Inputs are varied only under the names alpha, sigma and y0.",
            unasked=True,
        )
    return domain
