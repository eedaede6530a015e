"""One picture that stands for a result, where there is one."""

from synthcore.core.records import Record
from synthcore.media.pixels import Picture
from synthcore.media.sheets import MOST_ON_A_PAGE, contact_sheet
from synthcore.methods.completion.result import Completed
from synthcore.methods.patch_synthesis.result import Generated
from synthcore.methods.style.result import Stylized
from synthcore.methods.texture.generator.model import Trained
from synthcore.methods.texture.result import Texture


def picture_of(result: Record) -> Picture | None:
    if isinstance(result, Completed | Texture | Stylized):
        return Picture(pixels=result.image, profile=result.profile)
    if isinstance(result, Generated):
        return Picture(pixels=contact_sheet(result.images[:MOST_ON_A_PAGE]))
    if isinstance(result, Trained):
        return Picture(pixels=result.sample)
    return result if isinstance(result, Picture) else None
