"""The three hierarchical models in JAGS, with every latent variable sampled.

``python -m tests.consensus.jags`` makes the long runs whose figures are kept in jags_figures.json.
"""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np

FIGURES = Path(__file__).with_name("jags_figures.json")
DATA = {
    # CCQM-K25, PCB 28, as in the example
    "pcb28": {
        "x": [34.30, 32.90, 34.53, 32.42, 31.90, 35.80],
        "u": [1.03, 0.69, 0.83, 0.29, 0.40, 0.38],
        "dof": [60, 4, 18, 2, 13, 60],
    },
    # Made up, with a long upper tail
    "skewed": {
        "x": [9.6, 9.7, 9.8, 9.9, 10.0, 10.1, 10.4, 10.8, 11.5, 12.4, 14.0, 17.5],
        "u": [0.2, 0.3, 0.15, 0.2, 0.4, 0.1, 0.3, 0.2, 0.25, 0.3, 0.5, 0.3],
        "dof": [9, 30, 5, 12, 50, 20, 8, 15, 40, 10, 6, 25],
    },
}
_EFFECTS = {
    "gauss": (
        "",
        "lambda[i] ~ dnorm(mu, pow(tau, -2))\n x[i] ~ dnorm(lambda[i], pow(sigma[i], -2))",
    ),
    "laplace": (
        "",
        "lambda[i] ~ ddexp(mu, sqrt(2) / tau)\n x[i] ~ dnorm(lambda[i], pow(sigma[i], -2))",
    ),
    # A skew-t variable is (δ|Z₀| + √(1 − δ²) Z₁)/√w, with w ~ χ²(ν)/ν.
    "skew": (
        """alpha ~ dnorm(0, 1 / 16)
        nu ~ dgamma(3, 0.25) T(3,)
        delta <- alpha / sqrt(1 + alpha^2)
        shift <- delta * sqrt(nu / 3.141592653589793) * exp(loggam((nu - 1) / 2) - loggam(nu / 2))
        omega <- tau / sqrt(nu / (nu - 2) - shift^2)""",
        """w[i] ~ dgamma(nu / 2, nu / 2)
        z[i] ~ dnorm(0, 1) T(0,)
        x[i] ~ dnorm(mu + omega * (delta * z[i] / sqrt(w[i]) - shift),
                     1 / (omega^2 * (1 - delta^2) / w[i] + sigma[i]^2))""",
    ),
}
_PRIORS = {"vague": "dnorm(0, 1.0E-10)", "decision-tree": "dt(mean(given), 3 / sd(given)^2, 3)"}
_MODEL = """model {{
    mu ~ {prior}
    tau ~ dt(0, pow(made, -2), 1) T(0,)
    {shared}
    for (i in 1:length(given)) {{
        sigma[i] ~ dt(0, 1, 1) T(0,)
        u2[i] ~ dgamma(dof[i] / 2, dof[i] / (2 * sigma[i]^2))
        {each}
    }}
}}"""


def sample(data, effects, prior, *, iterations, burn_in, thin, chains=4, jags="jags"):
    """Draws of mu, tau and each sigma[i], a row to a chain. ``iterations`` includes burn-in."""
    x, u, dof = (np.array(data[key], float) for key in ("x", "u", "dof"))
    origin, unit = np.median(x), np.median(u)
    x, u = (x - origin) / unit, u / unit
    made = 1.4826 * np.median(abs(x))
    shared, each = _EFFECTS[effects]
    script = ["model in model.bug", "data in data.R", f"compile, nchains({chains})"]
    script += [f"parameters in start{c}.R, chain({c})" for c in range(1, chains + 1)]
    script += ["initialize", f"update {burn_in}"]
    script += [f"monitor {name}, thin({thin})" for name in ("mu", "tau", "sigma")]
    script += [f"update {iterations - burn_in}", "coda *", "exit"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model = _MODEL.format(prior=_PRIORS[prior], shared=shared, each=each)
        (folder / "model.bug").write_text(model)
        (folder / "data.R").write_text(_dump(x=x, given=x, u2=u**2, dof=dof, made=made))
        for chain in range(1, chains + 1):
            seed = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {chain}\n'
            (folder / f"start{chain}.R").write_text(_dump(mu=0, tau=made, sigma=u) + seed)
        (folder / "run.cmd").write_text("\n".join(script) + "\n")
        subprocess.run([jags, "run.cmd"], cwd=folder, check=True, capture_output=True)
        index = [line.split() for line in (folder / "CODAindex.txt").read_text().splitlines()]
        columns = [np.loadtxt(folder / f"CODAchain{c + 1}.txt")[:, 1] for c in range(chains)]
    draws = {name: unit * np.array(columns)[:, int(a) - 1 : int(b)] for name, a, b in index}
    return draws | {"mu": origin + draws["mu"]}


def _dump(**values):
    lines = (f'"{k}" <- c({", ".join(map(str, np.ravel(v)))})\n' for k, v in values.items())
    return "".join(lines)


def figures(draws):
    """Each figure as [value, standard error], the latter from twenty stretches of the chains."""
    flat = {name: values.ravel() for name, values in draws.items()}
    noise = np.random.RandomState(0).standard_normal((20, len(flat["mu"])))
    last = f"sigma[{len(flat) - 2}]"

    def found(part):
        mu, tau, first, other = (flat[name][part] for name in ("mu", "tau", "sigma[1]", last))

        def half_width(centre, variance):
            return np.quantile(abs(centre + noise[:, part] * np.sqrt(variance)), 0.95)

        error = mu - mu.mean()
        return {
            "value": mu.mean(),
            "u": mu.std(),
            "low": np.quantile(mu, 0.025),
            "high": np.quantile(mu, 0.975),
            "tau": np.median(tau),
            "U_d of the first": half_width(error, tau**2 + first**2),
            "U_d of the last": half_width(error, tau**2 + other**2),
            "U_d of the last without tau": half_width(error, other**2),
            "U_d between them": half_width(0, 2 * tau**2 + first**2 + other**2),
            "U_d between them without tau": half_width(0, first**2 + other**2),
        }

    parts = [found(part) for part in np.array_split(np.arange(len(flat["mu"])), 20)]
    return {
        name: [float(f"{value:.6g}"), float(f"{np.std([p[name] for p in parts]) / 19**0.5:.2g}")]
        for name, value in found(slice(None)).items()
    }


if __name__ == "__main__":
    runs = [
        ("pcb28", "skew", "vague"),
        ("pcb28", "skew", "decision-tree"),
        ("skewed", "skew", "vague"),
        ("pcb28", "gauss", "vague"),
        ("skewed", "laplace", "decision-tree"),
    ]
    size = {"iterations": 105_000, "burn_in": 5000, "thin": 4}
    made = {" ".join(run): figures(sample(DATA[run[0]], *run[1:], **size)) for run in runs}
    lines = (f" {json.dumps(run)}: {json.dumps(found)}" for run, found in made.items())
    FIGURES.write_text("{\n" + ",\n".join(lines) + "\n}\n")
