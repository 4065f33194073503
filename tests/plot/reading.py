"""Read a picture back."""

import io
from xml.etree import ElementTree

import matplotlib


def words(ax):
    image = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(image, format="svg", dpi=50)
    return {text.text for text in ElementTree.fromstring(image.getvalue()).findall(".//{*}text")}


def names_of(ax):
    return [text.get_text() for text in ax.get_yticklabels()]


def beside(ax):
    return [text.get_text() for text in ax.texts]
