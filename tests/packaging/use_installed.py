"""What a new user does first. The tests run it in a fresh environment, and check what it prints."""

import json
import shutil

from llvmlite import binding
from numba.core import event

# As on Binder, this is not the CPU that filled the cache.
binding.get_host_cpu_name = lambda: "another"

with event.install_recorder("numba:compile") as compilations:
    import colbm_explore as cx

    data = cx.example("permeability")
    model = cx.CoLBM(g=2, d=8).fit(data)
    model.predict_proba(data.to_numpy(), data.y)
    cx.save_report(model, data, "report.html")
    cx.select(data, g=[1, 2], d=[2])
    explorer = cx.explore(cx.example("malaria_like"), g=2, d=4, column_offsets=True)
    explorer.g = 3
    explorer.wait(120)

state = explorer.get_state()
facts = {
    "home": cx.__file__,
    "node": shutil.which("node"),
    "best": cx.influence(model, data)["evidence"].nlargest(5).index.tolist(),
    "blocks": explorer.model.coef_.shape[:2],
    "script": state["_esm"],
    "style": state["_css"],
    "compiled": [step.data["dispatcher"].__name__ for _, step in compilations.buffer],
}
explorer.close()
print(json.dumps(facts))
