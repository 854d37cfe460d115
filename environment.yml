# conda env create -f environment.yml && conda activate cddfft && pip install --no-deps -e .
name: cddfft
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - jinja2>=3.1
  - markupsafe>=2
  - matplotlib>=3.8
  - netcdf4>=1.6
  - numba>=0.61
  - numpy>=2.2
  - pandas>=2.2
  - pillow>=10
  - pydantic>=2.8
  - pyfftw>=0.15
  - pyyaml>=6
  - scipy>=1.13
  - snakemake>=9
  - tqdm>=4.66
  - xarray>=2024.7
  - vtk>=9.3
