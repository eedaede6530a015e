"""Style transfer: minimise equation 1 by L-BFGS, level by level."""

from collections.abc import Sequence

import numpy as np
from torch import Tensor

from synthcore.core.progress import Progress, Step
from synthcore.media.masks.marks import Marks, Use
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.style import images
from synthcore.methods.style.energy import Energy
from synthcore.methods.style.lbfgs import Lbfgs, smoothing
from synthcore.methods.style.parameters import LEAST_SIDE, StyleParameters
from synthcore.methods.style.result import Stylized
from synthcore.methods.style.scene import Scene


def stylize(
    parameters: StyleParameters,
    styles: Sequence[Picture],
    uses: Sequence[Use] = (),
    content: Picture | None = None,
    marks: Marks | None = None,
) -> Progress[Stylized]:
    scene = Scene.of(parameters, content, marks or Marks(), styles, uses)
    route, schedule = scene.route, _schedule(scene)
    work, done = sum(count * factor**1.5 for factor, count in schedule), 0.0
    image, stages, energies, levels = None, [], [], []
    for level, (factor, count) in enumerate(schedule):
        image = _start(scene, image, images.scaled(scene.noise.shape, factor))
        stage = f"Painting {image.shape[1]}×{image.shape[0]}"
        yield Step(done / work, stage, scene.preview(image))
        energy = Energy(scene, factor)
        optimiser = Lbfgs(smoothing if route.preconditioned else None, route.first_step)
        if route.grain and energy.mrf:
            image = image.add(energy.grain(image), alpha=route.grain)
        for step in range(count):
            rematch = step % route.match_every == 0
            now = energy(image, rematch)
            jumped = rematch and route.match_every > 1 and parameters.loss == "mrf"
            image = optimiser.step(image, now.removable, now.gradient, jumped)
            energies.append(now.terms)
            levels.append(level)
            done += factor**1.5
            yield Step(done / work, stage, scene.preview(image), sum(now.terms))
        image = image.clamp(0, 1)
        stages.append(scene.preview(image))
    assert image is not None
    return Stylized(
        image=images.like(
            scene.finished(image), content or max(styles, key=_is_colour), content is not None
        ),
        profile=None,
        network=scene.network.name,
        styles=tuple(map(images.to_bytes, scene.styles)),
        sources=_sources(energy, scene),
        stages=tuple(stages),
        energies=np.array(energies, np.float32),
        levels=np.array(levels),
        notices=scene.notices,
    )


def _is_colour(picture: Picture) -> bool:
    return np.atleast_3d(picture.pixels).shape[2] >= 3


def _schedule(scene: Scene) -> list[tuple[float, int]]:
    """Return each level's size as a share of the result's, and its steps. The smallest is first."""
    (short, long), steps = sorted(scene.noise.shape[:2]), scene.parameters.steps
    schedule, factor = [(1.0, steps)], 1.0
    while long * factor >= scene.route.smallest and short * factor >= 2 * LEAST_SIDE:
        schedule.insert(0, (factor := factor / 2, steps * scene.route.more_steps))
    return schedule


def _start(scene: Scene, last: Tensor | None, shape: images.Shape) -> Tensor:
    """Enlarge the last level, with some of the photo's detail that is new at this one."""
    photo, detail = (
        scene.content if scene.parameters.start == "content" else None,
        scene.route.detail,
    )
    if last is None:
        colours = scene.styles[0].flatten(0, 1)
        noise = colours.mean(0) + (2 * scene.noise[: shape[0], : shape[1]] - 1) * colours.std(0)
        return noise if photo is None else images.resized(photo, shape)
    if photo is None or not detail:
        return images.resized(last, shape, "bilinear")
    without = last - detail * images.resized(photo, last.shape)
    return images.resized(without, shape) + detail * images.resized(photo, shape)


def _sources(energy: Energy, scene: Scene) -> np.ndarray:
    term, styles = energy.mrf.get(scene.network.roles.fine), scene.styles
    if term is None or term.matches is None:
        return np.zeros((0, 0, 3), np.int32)
    places = term.patches.places[term.matches].cpu().numpy()
    shapes = np.array([style.shape[:2] for style in styles])[places[..., 0].astype(int)]
    places[..., 1:] = (places[..., 1:] * shapes).clip(0, shapes - 1)
    return places.astype(np.int32)
