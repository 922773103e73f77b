"""Work to save."""

from metro import certificate, materials
from metro.files import Source
from metro_app.evaluation import evaluate
from reference_data import EXAMPLES


def study(title="A study", raw=(), parents=(), **fields):
    rows = [
        materials.BottleResult(bottle=b, value=v) for b, v in zip("123", (1, 2, 4), strict=True)
    ]
    return evaluate(
        materials.HomogeneityJob(title=title, observations=rows, **fields), raw, parents
    )


def draft(parents=(), **changes):
    """A complete certificate in the ordinary series, which never runs out."""
    job = certificate.read(EXAMPLES / "specimen-certificate.toml")
    values = [each.replace(stability=materials.Term(u=each.stability.u)) for each in job.values]
    lasting = {"specimen": False, "valid_until": "2999-01-01", "values": values}
    return evaluate(job.replace(**lasting | changes), (), parents)


def run(sample="Sample 1", simulated="no"):
    text = (
        f"# sample: {sample}\n# simulated: {simulated}\nstage,current_A,duration_s,pH\nmain,1,1,7\n"
    )
    return Source("run.csv", text.encode())
