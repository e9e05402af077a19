"""pvpython paraview_dump.py OUT.json FILE...: writes down what ParaView sees in each FILE, cell by cell."""

import json
import sys

from paraview import servermanager, simple


def read_frame(reader, time):
    reader.UpdatePipeline(time)
    grid = servermanager.Fetch(reader)
    while grid.IsA("vtkMultiBlockDataSet"):
        assert grid.GetNumberOfBlocks() == 1
        grid = grid.GetBlock(0)
    data = grid.GetCellData()
    arrays = [data.GetArray(index) for index in range(data.GetNumberOfArrays())]
    cells = []
    for index in range(grid.GetNumberOfCells()):
        bounds = grid.GetCell(index).GetBounds()
        cell = {array.GetName(): array.GetTuple(index) for array in arrays}
        cell["centre"] = [(low + high) / 2 for low, high in zip(bounds[::2], bounds[1::2])]
        cells.append(cell)
    return {"time": time, "bounds": grid.GetBounds(), "cells": cells}


def read_frames(source):
    reader = simple.OpenDataFile(source)
    return [read_frame(reader, time) for time in reader.TimestepValues]


def main(target, *sources):
    with open(target, "w") as file:
        file.write(json.dumps([read_frames(source) for source in sources]))


main(*sys.argv[1:])
