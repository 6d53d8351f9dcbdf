"""Decodes a map's image to the 8-bit grey levels that Nav2's map server sees."""

from __future__ import annotations

import io
import re
import warnings
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from taktline.errors import InputError
from taktline.motion.maps.map_file import MapFile

MAX_PIXELS = 64_000_000
MAX_SIDE = 32_000

_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF")
_GAP = rb"(?:\s|#[^\r\n]*[\r\n])+"
_NETPBM_HEADER = re.compile(rb"P([2356])" + (_GAP + rb"\d+") * 2 + _GAP + rb"(\d+)")
_LUMA_BGR = (117, 601, 306)  # Rec. 601, in 1024ths


def decode_image(file: MapFile) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """The grey level of each pixel, top row first, and whether it is short of fully opaque."""
    header = _read_header(file)
    pixels = _read_pixels(file)
    white = _white_level(file.image, pixels)
    see_through = np.zeros(pixels.shape[:2], bool)
    if pixels.ndim == 2:
        # OpenCV drops the one grey level that a PNG may declare transparent.
        if isinstance(level := header.info.get("transparency"), int):
            see_through = pixels == level
        grey = pixels
    else:
        if pixels.shape[2] == 4:
            see_through = pixels[..., 3] < white
        blue, green, red = (pixels[..., i] * np.uint32(part) for i, part in enumerate(_LUMA_BGR))
        grey = (blue + green + red) >> 10
    if white != 255:
        grey = np.minimum(grey, white) * np.uint32(255) // white
    return grey.astype(np.uint8, copy=False), see_through


def _refuse(file: MapFile, problem: str) -> InputError:
    return file.document.error(("image",), f"{file.image_path} {problem}")


def _read_header(file: MapFile) -> Image.Image:
    """OpenCV cannot tell an image's size without decoding it, so Pillow checks the limits."""
    limits = (
        f"over the limit of {MAX_PIXELS:,} pixels, or {MAX_SIDE:,} a side. "
        "Crop it, or save it at a coarser resolution."
    )
    try:
        with warnings.catch_warnings(action="ignore"):
            header = Image.open(io.BytesIO(file.image), formats=_FORMATS)
    except Image.DecompressionBombError:
        raise _refuse(file, f"is {limits}") from None
    except (OSError, ValueError):
        raise _refuse(
            file, "is truncated, or is not a PGM, PNG, BMP, JPEG or TIFF image. Save the map again."
        ) from None
    if header.width * header.height > MAX_PIXELS or max(header.size) > MAX_SIDE:
        raise _refuse(file, f"has {header.width:,} x {header.height:,} pixels, {limits}")
    return header


def _read_pixels(file: MapFile) -> NDArray[Any]:
    # OpenCV takes an ASCII image that ends without white space for a truncated one.
    data = file.image + b"\n" if file.image[:2] in (b"P2", b"P3") else file.image
    level = cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
    try:
        pixels = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    except cv2.error:
        pixels = None
    finally:
        cv2.utils.logging.setLogLevel(level)
    if pixels is None:
        raise _refuse(file, "is truncated or damaged. Copy or save the map again.")
    if pixels.dtype not in (np.uint8, np.uint16):
        raise _refuse(file, f"holds {pixels.dtype} samples. Save it with 8 or 16 bits.")
    return pixels


def _white_level(data: bytes, pixels: NDArray[Any]) -> int:
    """Among Netpbm images, OpenCV scales only 8-bit ASCII ones by their own maximum."""
    header = _NETPBM_HEADER.match(data)
    if header and (header[1] in b"56" or pixels.dtype == np.uint16):
        return int(header[2])
    return int(np.iinfo(pixels.dtype).max)
