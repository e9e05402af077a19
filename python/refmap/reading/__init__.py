"""Reads the files of a run with numpy and h5py alone. `refmap.open` and `refmap.plot` are the interface."""
