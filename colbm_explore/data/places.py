"""Where the columns lie on the genome."""

import pandas as pd

from .dataset import Dataset


def placed_columns(data: Dataset) -> pd.DataFrame:
    """The chromosome and position of each column that has both. PLINK writes an unknown position as 0."""
    places = data.column_info.reindex(columns=["chromosome", "position"])
    places = places.assign(position=pd.to_numeric(places.position, errors="coerce").astype(float))
    places = places.dropna().astype({"chromosome": str})
    return places[(places.position > 0) & (places.chromosome != "")]
