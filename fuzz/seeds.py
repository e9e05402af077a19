"""Usage: seeds.py FOLDER. Writes first inputs to FOLDER/corpus/READER, and files that cases name to FOLDER/scratch."""

import io
import re
import struct
import sys
from pathlib import Path

from PIL import Image, ImageDraw

ROOT = Path(__file__).resolve().parents[1]

CASE = """constants = {{ r = 0.3, c = "2*r - 0.1" }}
domain = {{ lower = {zeros}, upper = {ones}, cells = {cells} }}
boundary.x = "periodic"
fluid = {{ density = 1, viscosity = "c/10" }}
time.end = 1
[[solid]]
name = "a"
shear_modulus = 1
shape = {{ {shape} }}
"""
DISC = "type='disc', center=['c', 0.5], radius='r'"
BOX = "type='box', center=[0.7, 0.5], size=[0.3, 0.3], rotation=30"
SMALL = "type='disc', center=[0.2, 0.2], radius=0.12 }\ncopies = { "
SHAPES = {
    2: [DISC, BOX,
        "type='ellipse', center=[0.5, 0.5], radii=[0.3, 0.2], rotation=10, pivot=[0.4, 0.5]",
        "type='capsule', from=[0.3, 0.5], to=[0.6, 0.5], radius=0.2",
        "type='layer', axis='y', from=0.2, to=0.6",
        "type='polygon', points=[[1, 1], [8, 1], [8, 8], [1, 8]], scale=0.1",
        "type='polygon', file='outline.csv', scale=[0.1, 0.1], offset=[0.1, 0.1]",
        "type='image', file='mask.png', center=[0.5, 0.5], size=[0.8, 0.8], threshold=0.4",
        "type='expression', formula='(x-c)^2 + abs(y-c)^2 - r^2', lower=[0.1, 0.1], upper=[0.9, 0.9]",
        f"type='union', shapes=[{{{DISC}}}, {{type='intersection', shapes=[{{{DISC}}}, {{{BOX}}}]}}]",
        f"type='difference', shapes=[{{{DISC}}}, {{{BOX}}}]",
        SMALL + "counts=[2, 2], spacing=[0.4, 0.4]", SMALL + "count=3, seed=2, gap=0.01"],
    3: ["type='stl', file='cube.stl', scale=0.5, offset=[0.2, 0.2, 0.2]",
        "type='cylinder', center=[0.5, 0.5, 0.5], radius=0.3, axis='x'",
        "type='ellipsoid', center=[0.5, 0.5, 0.5], radii=[0.3, 0.2, 0.3], rotation={axis=[1, 1, 0], angle=20}",
        "type='polygon', file='outline.csv', scale=0.1, from=0.2, to=0.8"],
}
OVERRIDES = "\n--set solid.a.density=2\n--set fluid.velocity=['sin(x)', 'y > c ? t : 0']\n--set title=A b"
TABLE = "A title\nx,y\n1,1\n7.5,1\n\n# a comment\n7,7e0\n+1,7\n"


def cases() -> list[bytes]:
    texts = [CASE.format(zeros=[0] * dim, ones=[1] * dim, cells=[20] * dim, shape=shape)
             for dim, shapes in SHAPES.items() for shape in shapes]
    texts.append(texts[0] + OVERRIDES)
    texts += [re.sub(r" *#.*", "", file.read_text()) for file in sorted(ROOT.glob("inputs/*.toml"))]
    pages = "".join(page.read_text() for page in sorted(ROOT.glob("docs/*.md")))
    texts += [texts[0] + example for example in re.findall(r"```toml\n(\[.*?)```", pages, re.DOTALL)]
    return [text.encode() for text in texts] + [texts[0].encode("utf-8-sig")]


def meshes() -> list[bytes]:
    corners = [(x, y, z) for x in (0, 1) for y in (0, 1) for z in (0, 1)]
    faces = [[corners[int(n)] for n in face] for face in "013 032 467 475 045 051 237 276 026 064 157 173".split()]
    binary = b"solid".ljust(80) + struct.pack("<I", len(faces))
    binary += b"".join(struct.pack("<12fH", 0, 0, 0, *a, *b, *c, 0) for a, b, c in faces)
    loops = ["".join(f"vertex {x} {y} {z}\n" for x, y, z in face) for face in faces]
    facets = [f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops]
    return [binary] + [f"solid a\n{''.join(facets[first:])}endsolid\n".encode() for first in (0, 1)]


def pictures() -> list[bytes]:
    picture = Image.new("L", (9, 8), 255)
    ImageDraw.Draw(picture).ellipse((1, 1, 7, 6), fill=0)
    files = []
    for mode in "L", "1", "P", "LA", "RGB", "RGBA", "I":
        stream = io.BytesIO()
        picture.convert(mode).save(stream, "PNG", compress_level=0)
        files.append(stream.getvalue())
    return files


def main(folder: Path) -> None:
    tables = [TABLE.encode(), TABLE.replace(",", ";").replace(".", ",").encode("utf-8-sig"), b"0 0\r\n1 0\r\n0 1"]
    curves = [b'\xef\xbb\xbf# source\n"t", x ,y\r\n0,+1,2e-3\n\n1,-2,.5\n']
    seeds = {"case": cases(), "polygon": tables, "stl": meshes(), "png": pictures(), "reference": curves}
    files = {f"corpus/{reader}/seed{n}": seed for reader, some in seeds.items() for n, seed in enumerate(some)}
    files |= {"scratch/outline.csv": tables[0], "scratch/cube.stl": meshes()[0], "scratch/mask.png": pictures()[0]}
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
