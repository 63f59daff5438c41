"""The workloads written for each peer. peers.py runs this file as `peer_models.py PEER SCENARIO YEARS`.

Each model reads its parameters from the scenario, and gives the mean ceded loss and the 200-year net loss. The clock
covers that alone, after a short run that loads and compiles whatever the peer needs.
"""

import json
import math
import sys
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

SEED = 1
WARM_UP_YEARS = 10_000
LEVEL = 1 - 1 / 200


def amount(value):
    if not isinstance(value, str):
        return float(value)
    if value == "unlimited":
        return math.inf
    suffix, unit = next(pair for pair in [("k", 1e3), ("m", 1e6), ("bn", 1e9), ("%", 0.01)] if value.endswith(pair[0]))
    return float(value.removesuffix(suffix)) * unit


@dataclass(frozen=True)
class Layer:
    retention: float
    limit: float
    reinstatements: float
    premium: float

    @classmethod
    def of(cls, treaty):
        terms = [treaty["retention"], treaty["limit"], treaty.get("reinstatements", "unlimited")]
        return cls(*map(amount, terms), amount(treaty.get("premium", 0)))

    @property
    def annual_limit(self):
        return self.limit * (1 + self.reinstatements)

    @property
    def reinstatement_rates(self):
        return [1] * int(self.reinstatements)


def one_line(scenario):
    """The claim frequency, the claim law and the layers of a workload that has one line."""
    source = scenario["lines"]["book"]["losses"]["claims"]
    layers = [Layer.of(treaty) for treaty in scenario["programmes"]["p"]["treaties"].values()]
    law = {key: value if key == "dist" else amount(value) for key, value in source["severity"].items()}
    return source["frequency"]["mean"], law, layers


def draw_claims(rng, law, count):
    """Works in place, as a temporary array of this size costs about as much as the arithmetic."""
    if law["dist"] == "lognormal":
        sigma = law.get("sigma") or math.sqrt(math.log1p((amount(law["sd"]) / amount(law["mean"])) ** 2))
        claims = rng.standard_normal(count)
        claims *= sigma
        claims += law["mu"] if "mu" in law else math.log(amount(law["mean"])) - sigma**2 / 2
        np.exp(claims, out=claims)
    else:
        shape = law["shape"] if law["dist"] == "gpd" else 1 / law["alpha"]
        claims = rng.standard_exponential(count)
        claims *= shape
        np.exp(claims, out=claims)
        if law["dist"] == "gpd":
            claims *= law["scale"] / shape
            claims += law["threshold"] - law["scale"] / shape
        else:
            claims *= amount(law["threshold"])
    return np.minimum(claims, amount(law["cap"]), out=claims) if "cap" in law else claims


def draw_source(rng, source, layers, years):
    """Two rows: each year's gross loss, and what the layers recover. Only large claims go through the layers."""
    year = np.repeat(np.arange(years), rng.poisson(source["frequency"]["mean"], years))
    claims = draw_claims(rng, source["severity"], year.size)
    totals = np.zeros((2, years))
    totals[0] = np.bincount(year, claims, years)
    for layer in sorted(layers, key=lambda layer: layer.retention):
        large = np.flatnonzero(claims > layer.retention)
        year, claims = year[large], claims[large]
        eligible = np.bincount(year, np.minimum(claims - layer.retention, layer.limit), years)
        totals[1] += np.minimum(eligible, layer.annual_limit)
    return totals


def draw_wilson_hilferty(rng, law, years):
    (n, n_variance, n_third), (x, x_variance, x_third) = (
        (part["mean"], part["variance"], part["skewness"] * part["variance"] ** 1.5)
        for part in (law["count"], law["claim"])
    )
    sd = math.sqrt(n * x_variance + x**2 * n_variance)
    skewness = (n * x_third + 3 * n_variance * x * x_variance + n_third * x**3) / sd**3
    root = rng.standard_normal(years) - skewness / 6 + 6 / skewness
    return np.maximum(n * x + sd * (skewness**2 / 108 * root * root * root - 2 / skewness), 0)


def tie(rng, group, members, years):
    """The total of a group's members, once their years are reordered to follow a Gaussian or Student copula."""
    correlation = group["correlation"]
    matrix = correlation if isinstance(correlation, list) else [[1, correlation], [correlation, 1]]
    scores = np.linalg.cholesky(matrix) @ rng.standard_normal((len(members), years))
    if group["copula"] == "student":
        scores /= np.sqrt(rng.chisquare(group["dof"], years))
    total = np.zeros((2, years))
    for member, score in zip(members, scores, strict=True):
        order = np.empty(years, np.intp)
        order[np.argsort(score)] = np.argsort(member[0])
        total += member.take(order, axis=1)
    return total


def numpy(scenario, years):
    """As it is usually written: one array expression for each step."""
    frequency, law, layers = one_line(scenario)
    rng = np.random.default_rng(SEED)
    year = np.repeat(np.arange(years), rng.poisson(frequency, years))
    if law["dist"] == "pareto":
        claims = law["threshold"] * np.exp(rng.standard_exponential(year.size) / law["alpha"])
    else:
        claims = rng.lognormal(law["mu"], law["sigma"], year.size)
    gross = np.bincount(year, claims, years)
    large = claims > min(layer.retention for layer in layers)
    year, claims = year[large], claims[large]
    ceded = np.zeros(years)
    for layer in layers:
        eligible = np.bincount(year, np.clip(claims - layer.retention, 0, layer.limit), years)
        ceded += np.minimum(eligible, layer.annual_limit)
    return ceded.mean(), np.quantile(gross - ceded, LEVEL)


def tuned(scenario, years):
    """Annual terms are applied line by line, which is right only because no layer that has them covers two lines."""
    rng = np.random.default_rng(SEED)
    treaties = scenario["programmes"]["p"]["treaties"].values()
    per_risk = [treaty for treaty in treaties if "per" not in treaty]
    per_event = [Layer.of(treaty) for treaty in treaties if treaty.get("per") == "event"]
    totals = {name: draw_source(rng, peril, per_event, years) for name, peril in scenario.get("perils", {}).items()}
    for name, line in scenario["lines"].items():
        layers = [Layer.of(treaty) for treaty in per_risk if name in treaty.get("covers", [name])]
        totals[name] = np.zeros((2, years))
        for source in line["losses"].values():
            if "aggregate" in source:
                totals[name][0] += draw_wilson_hilferty(rng, source["aggregate"], years)
            else:
                totals[name] += draw_source(rng, source, layers, years)
    for name, group in scenario.get("dependence", {}).items():
        totals[name] = tie(rng, group, [totals.pop(member) for member in group["between"]], years)
    gross, ceded = sum(totals.values())
    return ceded.mean(), np.quantile(gross - ceded, LEVEL)


def pal(scenario, years):
    from pal import config, contracts, distributions, frequency_severity

    frequency, law, layers = one_line(scenario)
    config.n_sims = years
    if law["dist"] == "pareto":
        severity = distributions.Pareto(shape=law["alpha"], scale=law["threshold"])
    else:
        severity = distributions.LogNormal(law["mu"], law["sigma"])
    claims = frequency_severity.FrequencySeverityModel(distributions.Poisson(frequency), severity).generate()
    tower = contracts.XoLTower(
        excess=[layer.retention for layer in layers],
        limit=[layer.limit for layer in layers],
        aggregate_limit=[layer.annual_limit for layer in layers],
        premium=[layer.premium for layer in layers],
        reinstatement_cost=[layer.reinstatement_rates for layer in layers],
    )
    ceded = tower.apply(claims).recoveries.aggregate().values
    return ceded.mean(), np.quantile(claims.aggregate().values - ceded, LEVEL)


def prospicio(scenario, years):
    from prospicio import aggregate, distributions, reinsurance

    frequency, law, layers = one_line(scenario)
    if law["dist"] == "pareto":
        severity = distributions.Pareto(law["threshold"], law["alpha"])
    else:
        severity = distributions.Lognormal(law["mu"], law["sigma"])
    covers = [
        reinsurance.Layer(
            f"layer_{index}",
            layer.limit,
            layer.retention,
            premium=layer.premium,
            reinstatement_rates=layer.reinstatement_rates,
        )
        for index, layer in enumerate(layers)
    ]
    claims = aggregate.simulate_events(distributions.Poisson(frequency), severity, years, SEED)
    totals = reinsurance.Tower(covers).apply(claims).aggregate(["kind"])
    return totals.marginal(["ceded"]).mean(), totals.marginal(["net"]).quantile(LEVEL)


def gemact(scenario, years):
    """It has no net view, so it does less than the others."""
    from gemact import lossmodel

    frequency, law, layers = one_line(scenario)
    if law["dist"] == "pareto":
        shape = 1 / law["alpha"]
        severity = {
            "dist": "genpareto",
            "par": {"c": shape, "scale": law["threshold"] * shape, "loc": law["threshold"]},
        }
    else:
        severity = {"dist": "lognormal", "par": {"shape": law["sigma"], "scale": math.exp(law["mu"])}}
    covers = [
        lossmodel.Layer(deductible=layer.retention, cover=layer.limit, aggr_cover=layer.annual_limit)
        for layer in layers
    ]
    model = lossmodel.LossModel(
        frequency=lossmodel.Frequency(dist="poisson", par={"mu": frequency}),
        severity=lossmodel.Severity(**severity),
        policystructure=lossmodel.PolicyStructure(layers=covers),
        aggr_loss_dist_method="mc",
        n_sim=years,
        random_state=SEED,
    )
    return sum(model.mean(idx=index) for index in range(len(layers))), None


MODELS = {model.__name__: model for model in [numpy, tuned, pal, prospicio, gemact]}


def main(peer, path, years):
    model, scenario = MODELS[peer], tomllib.loads(Path(path).read_text())
    model(scenario, WARM_UP_YEARS)
    start = time.perf_counter()
    ceded, net = model(scenario, int(years))
    print(json.dumps({"seconds": time.perf_counter() - start, "ceded": ceded, "net": net}))


if __name__ == "__main__":
    main(*sys.argv[1:])
