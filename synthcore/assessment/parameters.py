"""The parameters of an assessment."""

from synthcore.core.parameters import Parameters, Seed, parameter

MOST_IMAGES = 10_000  # of a set that is compared with others


class ScoreParameters(Parameters):
    label: str | None = parameter(
        None,
        "Class",
        "The class that unlabelled images are scored against. "
        "Without it, each image takes the class of its nearest training image.",
    )
    centre: float = parameter(
        1.0,
        "Central region",
        "The share of the width and height over which originality and "
        "spread compare images. For faces it leaves out hair and background.",
        stops=(0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1),
        low=0.2,
    )
    features: bool = parameter(
        False,
        "Feature scores",
        "Add the figures that papers report, on DINOv2's features: kernel and Fréchet distance, "
        "precision and recall. On a CPU they take about a second for every ten images.",
    )
    feature_images: int = parameter(
        1000,
        "Images for feature scores",
        "The most that are taken of each set, and of the training images.",
        stops=(50, 100, 200, 500, 1000, 2000, 5000),
        low=6,
        high=50_000,
        advanced=True,
    )
    copies: bool = parameter(
        True,
        "Copy test",
        "Look for training images that were shifted, turned, cropped, blurred, watermarked or "
        "otherwise disguised.",
        advanced=True,
    )
    seed: Seed = 0


class AssessParameters(ScoreParameters):
    """Several sets side by side."""

    limit: int = parameter(
        1000,
        "Images a set",
        "A larger set is sampled down to this many.",
        stops=(100, 200, 500, 1000, 2000, 5000),
        low=2,
        high=MOST_IMAGES,
        advanced=True,
    )
    reference: bool = parameter(
        True,
        "Real images",
        "Add held-out real images: the scores of a perfect generator.",
        advanced=True,
    )
    memoriser: bool = parameter(
        True, "Memoriser", "Add copies of training images: the scores of a cheat.", advanced=True
    )
    perplexity: float = parameter(
        30.0,
        "Map perplexity",
        "About how many neighbours t-SNE keeps each image close to.",
        stops=(5, 10, 20, 30, 50, 100),
        low=2,
        advanced=True,
    )
    tolerance: float = parameter(
        0.1,
        "Rank tolerance",
        "In the curve over σ, the eigenvalue ε above which a direction "
        "counts toward a patch's rank.",
        stops=(0.01, 0.03, 0.1, 0.3, 1),
        advanced=True,
    )
