"""The published results of Hripcsak & Albers (2022)."""

from importlib.resources import files

import pandas as pd


def load_paper_results() -> pd.DataFrame:
    """Table 4 of Hripcsak & Albers (2022), laid out as :func:`evaluate` returns it.

    It holds 29 runs: nine patients with four models, less those that did not converge. Its
    ``mean_g_cost`` is signed, as printed.

    Returns
    -------
    DataFrame
        Indexed by (subject, model), with a column per metric.

    Examples
    --------
    >>> table = load_paper_results()
    >>> table.shape, float(table.loc[("1", "meal"), "rms_error"])
    ((29, 13), 31.34)
    """
    with (files(__package__) / "table4.csv").open(encoding="utf-8") as file:
        table = pd.read_csv(file, dtype={"subject": str})
    return table.set_index(["subject", "model"]).astype(float)
