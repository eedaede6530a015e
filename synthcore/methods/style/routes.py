"""How the fast route differs from the paper's. docs/style.md gives the reasons."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Route:
    """The defaults follow the paper."""

    content: float = 1.3  # α₁ at a balance of 1.
    smallest: int = 64  # The pyramid ends with the first level whose longer side is below this.
    more_steps: int = 1  # At the levels below the last.
    match_every: int = 1
    pairs_at_first: float = float("inf")  # Larger searches only pass matches on to neighbours.
    pairs_later: float = float("inf")
    preconditioned: bool = False
    recolouring: bool = False  # The photo first takes the style's colours.
    detail: float = 0.0  # The share of the photo's new detail that each level starts with.
    grain: float = 0.0  # The same for the fine detail of the pixels under the matched patches.
    first_step: float = 0.3  # The share of the energy that L-BFGS first aims to remove.
    centring: float = 0.0  # The share of the mean feature that is taken off before matching.
    steadiness: float = 0.0  # The share of the photo's own features in what is matched.
    restraint: float = 0.0  # The cost of a style patch's norm in the matching.
    contrast: float = 0.0  # How far a blend's strength is restored to that of its patches.
    palette: float = 0.0  # The weight of the colours under the matched patches.


ROUTES = {
    "paper": Route(),
    "fast": Route(
        content=0.4,  # Its matching holds to the photo already.
        smallest=100,
        more_steps=2,
        match_every=4,
        pairs_at_first=2e7,
        pairs_later=1e6,
        preconditioned=True,
        recolouring=True,
        detail=0.5,
        grain=0.6,
        first_step=0.8,
        centring=0.6,
        steadiness=0.6,
        restraint=0.03,
        contrast=1.0,
        palette=10.0,
    ),
}
