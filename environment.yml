# conda env create, then: pip install --no-deps .
name: episol
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - filelock
  - ipykernel
  - ipython
  - ipywidgets
  - jupyter_client
  - matplotlib>=3.8
  - mpmath
  - nbformat
  - numpy
  - openpyxl
  - pandas
  - papermill
  - scipy
  - sympy
  - jupyterlab
