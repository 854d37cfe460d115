# The dependencies of pyproject.toml with all its extras but `dev`.
# conda env create -f environment.yml && conda activate cddfft && pip install --no-deps .
name: cddfft
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - jinja2>=3.1
  - markupsafe>=2.1.3
  - matplotlib>=3.9
  - netcdf4>=1.7.3
  - numba>=0.61.2
  - numpy>=2.2
  - openpyxl>=3.1
  - pandas>=2.2.3
  - pillow>=10
  - pydantic>=2.11.10
  - pyfftw>=0.15
  - pyyaml>=6.0.1
  - scipy>=1.14.1
  - snakemake>=9.27
  - tqdm>=4.66
  - xarray>=2024.7
  - vtk>=9.3
  - h5py>=3.11
  - optuna>=5.0
  - snakemake-executor-plugin-slurm>=2.5
  - submitit>=1.5.2
  - pip:
      - defdap>=1.3
