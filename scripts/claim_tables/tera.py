"""The TERA paper, beside its own formulas."""

from performance.page import table

from .study import Study, mean

PAGE = "docs/claims/tera.md"


def spread(study: Study) -> str:
    """Figure 3."""
    return study.figure("tera-3", "-spread", 3, "Exponent of popularity")


def lookups(study: Study) -> str:
    """Figure 4a."""
    return study.figure("tera-4", "a", 3, "Nodes asked, K")


def load(study: Study) -> str:
    """Figure 5."""
    workload = {"topics": 1000, "total_subscriptions": 2000 if study.is_quick else 200_000, "pattern": "zipf"}
    runs = study.sweep(protocol="tera", **workload, zipf_exponent=[0, 0.7], publisher="any", events=100, tables="nodes")
    rows = []
    for exponent, its in runs.groupby("zipf_exponent"):
        nodes = study.rows("nodes", its.run_id).eval("sent = messages_general + messages_topics").groupby("run_id")
        general = nodes.messages_general
        follows = nodes[["sent", "subscriptions"]].apply(lambda it: it.sent.corr(it.subscriptions))
        figures = [general.std() / general.mean(), general.max() / general.mean(), follows]
        rows.append([f"{exponent:g}", *(mean(it, 2) for it in figures), mean(its.hit_ratio, 4)])
    headings = ["General overlay: spread", "Busiest over mean", "All load: correlation with subscriptions", "Hit ratio"]
    return table(["Exponent of popularity", *headings], rows)


def cost(study: Study) -> str:
    """Figure 6."""
    panels = {"a": "Subscriptions", "b": "Topics", "d": "Nodes"}
    return "\n\n".join(study.figure("tera-6", panel, 0, heading) for panel, heading in panels.items())


TABLES = [spread, lookups, load, cost]
