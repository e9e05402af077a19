# All that refmap and its Python package need, without root. scripts/demo-conda uses it.
name: refmap
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - cxx-compiler
  - cmake >=3.21
  - ninja
  - pkg-config
  - openmpi >=5
  - petsc >=3.18 real_*
  - hdf5 >=2 mpi_openmpi_*
  - fftw
  - fmt >=12
  - tomlplusplus
  - muparser
  - nlohmann_json
  - cli11
  - libpng
  - zlib
  - python >=3.11
  - numpy
  - h5py
  - matplotlib-base >=3.6
  - pandas
  - xarray
  - pybind11
