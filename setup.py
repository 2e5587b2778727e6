"""Maps the source folders into the `sureparse` namespace."""

from pathlib import Path

from setuptools import find_packages, setup

FOLDERS = ["corpus", "analysis", "models", "transforms", "pipelines"]
SUBPACKAGES = [f"{folder}.{name}" for folder in FOLDERS for name in find_packages(folder)]

setup(
    name="sureparse",
    version="0.1.0",
    description="Learn a readable grammar and annotate large corpora at the precision you choose",
    long_description=Path("README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license="Apache-2.0",
    python_requires=">=3.11",
    packages=[f"sureparse.{name}" for name in FOLDERS + SUBPACKAGES],
    package_dir={f"sureparse.{folder}": folder for folder in FOLDERS},
    package_data={"": ["py.typed", "data/*"]},
    install_requires=[
        "apache-beam>=2.78,<2.79",  # the local runner builds on its internals
        "charset-normalizer>=3.4",
        "click>=8.2",
        "fsspec",
        "ijson",
        "openpyxl",
        "msgspec>=0.19",
        "numba>=0.61",
        "numpy>=2",
        "pyarrow>=19",
        "rich>=13",
        "scikit-learn>=1.6",
        "scipy>=1.13",
        "threadpoolctl>=3.1",
    ],
    extras_require={
        "ko": ["kiwipiepy>=0.24,<0.25"],
        "dask": ["dask[distributed]"],
        "dev": [
            "build",
            "conllu",
            "dask[distributed]",
            "duckdb",
            "kiwipiepy>=0.24,<0.25",
            "mypy",
            "nltk",
            "pandas",
            "playwright",
            "psutil",
            "pytest",
            "pytest-xdist",
            "ruff",
            "setuptools>=70.1",
            "types-psutil",
            "udtools",
        ],
        "benchmark": [
            "dask[distributed]",
            "kiwipiepy>=0.24,<0.25",
            "matplotlib",
            "nltk",
            "psutil",
            "python-crfsuite",
            "ufal.udpipe",
        ],
    },
    entry_points={"console_scripts": ["sureparse = sureparse.pipelines.cli:main"]},
)
