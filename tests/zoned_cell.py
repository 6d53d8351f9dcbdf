"""The kitting cell with a keep-out ring, two speed zones and a one-way aisle."""

import json

import cv2
import numpy as np

RESOLUTION = 0.1
MASK = {"mode": "raw", "resolution": RESOLUTION, "origin": [1, 1, 0], "negate": 0}
MASK |= {"occupied_thresh": 0.65, "free_thresh": 0.196}


def write_mask(folder, name, boxes):
    """Each box is left, bottom, right, top and a value. Later ones cover earlier ones."""
    pixels = np.zeros((100, 200), np.uint8)
    for *box, value in boxes:
        left, bottom, right, top = (round((edge - 1) / RESOLUTION) for edge in box)
        pixels[bottom:top, left:right] = value
    cv2.imwrite(str(folder / f"{name}.png"), pixels[::-1])
    (folder / f"{name}.yaml").write_text(json.dumps(MASK | {"image": f"{name}.png"}))
    return f"{name}.yaml"


def write_zoned_cell(folder):
    keep_out = [(12.5, 1, 15.5, 3, 100), (13.5, 1.5, 14.5, 2.5, 0), (5, 1, 6, 2, 60)]
    speeds = [(4, 6.5, 8, 9, 50), (16, 3, 19, 5, 25)]
    data = {
        "version": 1,
        "extends": "kitting_cell",
        "keep_out_mask": write_mask(folder, "keep_out", keep_out),
        "speed_mask": {"file": write_mask(folder, "speed", speeds), "unit": "percent"},
        "one_way": {"south_aisle": {"from": [4, 3], "to": [9, 3], "width": 1.2}},
    }
    (folder / "zoned_cell.yaml").write_text(json.dumps(data))
    return folder / "zoned_cell.yaml"
