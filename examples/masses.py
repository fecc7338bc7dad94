# %% [markdown]
# # Where the mass of an assembly is
# Run it from the folder above `examples`.

# %%
import pandas as pd

import stepgraph

model = stepgraph.read("examples/hinge.stp", measure=True)


def table(query):
    answer = model.query(query)
    rows = [[None if cell is None else cell.toPython() for cell in row] for row in answer]
    return pd.DataFrame(rows, columns=[str(name) for name in answer.vars])


# %% [markdown]
# `bom` has the quantities, and `parts` the material and the mass of one piece, in kg.

# %%
bom = table("bom")[["id", "quantity"]].merge(table("parts")[["id", "material", "mass"]], on="id")
bom["grams"] = bom["quantity"].astype(float) * bom["mass"] * 1000
bom["share"] = bom["grams"] / bom["grams"].sum()
print(bom.drop(columns="mass").round(2).to_string(index=False))

# %%
bom.to_excel("masses.xlsx", index=False)
