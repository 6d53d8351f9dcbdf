import io

from matplotlib.figure import Figure

from taktline.motion.maps.occupancy import load_map
from taktline.motion.profile import Profile
from taktline.routing.drawing import draw_floor
from taktline.routing.graphs.layer import Layer


def test_names_stay_plain_text_and_an_area_off_the_map_is_in_view(write_floor):
    nodes = {r"$\no_such_command$": (1.0, 1.0, 0.5), "far": (9.0, 1.0, None)}
    layers = {r"_$\x$": Layer(Profile(0.2, None, 0, 1.0), nodes)}
    axes = Figure().add_subplot()
    draw_floor(axes, load_map(write_floor(4, 3)), layers, faulty=[(r"_$\x$", "far")])
    axes.figure.savefig(io.BytesIO())
    assert [text.get_text() for text in axes.texts] == list(nodes)
    assert [text.get_text() for text in axes.get_legend().get_texts()] == list(layers)
    assert axes.get_xlim()[1] > 9
