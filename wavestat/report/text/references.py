"""The works that a description may cite. Add one only after checking its details."""

import re
from dataclasses import dataclass

from wavestat._version import __version__
from wavestat.tables.blocks import Source

_IN_BIBTEX = {"article": "journal", "book": "publisher", "inproceedings": "booktitle"}


@dataclass(frozen=True)
class Reference:
    authors: str  # as BibTeX lists them
    year: str
    title: str
    venue: str  # the journal, the proceedings, or a book's publisher
    volume: str = ""
    issue: str = ""
    pages: str = ""
    kind: str = "article"
    doi: str = ""

    @property
    def names(self) -> str:
        """The authors as the text names them."""
        first, *rest = (name.split(",")[0] for name in self.authors.split(" and "))
        if len(rest) > 1:
            return f"{first} et al."
        return " and ".join([first, *rest])

    @property
    def label(self) -> str:
        return f"{self.names}, {self.year}"

    def source(self) -> Source:
        """The entry in a list of references."""
        authors = self.authors.replace(" and ", ", ", self.authors.count(" and ") - 1)
        opening = f"{authors} ({self.year})."
        if self.kind == "book":
            return Source(opening, self.title, f". {self.venue}.")
        volume = f", {self.volume}({self.issue})" if self.volume else ""
        where = f"{volume}, {self.pages}".replace("-", "\N{EN DASH}")
        doi = f" doi:{self.doi}" if self.doi else ""
        return Source(f"{opening} {self.title}.", self.venue, f"{where}.{doi}")

    def bibtex(self, key: str) -> str:
        fields = {
            "author": self.authors.replace("ä", r"{\"a}"),
            "year": self.year,
            # Braces keep a style from lowering the capitals of a name.
            "title": re.sub(r"(?<= )[A-Z]\w*|^[A-Z]{2,}", r"{\g<0>}", self.title),
            _IN_BIBTEX[self.kind]: self.venue,
            "volume": self.volume,
            "number": self.issue.replace("-", "--"),
            "pages": self.pages.replace("-", "--"),
            "doi": self.doi,
        }
        return _entry(self.kind, key, fields)


def _entry(kind: str, key: str, fields: dict[str, str]) -> str:
    lines = [f"  {name} = {{{value}}},\n" for name, value in fields.items() if value]
    return f"@{kind}{{{key},\n{''.join(lines)}}}\n"


SOFTWARE = _entry(
    "misc",
    "wavestat",
    {
        "key": "wavestat",
        "title": "{wavestat}: Wavelet forecasting models built by statistical "
        "inference",
        "note": f"Python package, version {__version__}",
    },
)
REFERENCES = {
    "benjamini1995": Reference(
        "Benjamini, Y. and Hochberg, Y.",
        "1995",
        "Controlling the false discovery rate: A practical and powerful approach to "
        "multiple testing",
        "Journal of the Royal Statistical Society, Series B",
        "57",
        "1",
        "289-300",
    ),
    "bollerslev1986": Reference(
        "Bollerslev, T.",
        "1986",
        "Generalized autoregressive conditional heteroskedasticity",
        "Journal of Econometrics",
        "31",
        "3",
        "307-327",
    ),
    "box1964": Reference(
        "Box, G. E. P. and Cox, D. R.",
        "1964",
        "An analysis of transformations",
        "Journal of the Royal Statistical Society, Series B",
        "26",
        "2",
        "211-252",
    ),
    "chen1993": Reference(
        "Chen, C. and Liu, L.-M.",
        "1993",
        "Joint estimation of model parameters and outlier effects in time series",
        "Journal of the American Statistical Association",
        "88",
        "421",
        "284-297",
    ),
    "cleveland1990": Reference(
        "Cleveland, R. B. and Cleveland, W. S. and McRae, J. E. and Terpenning, I.",
        "1990",
        "STL: A seasonal-trend decomposition procedure based on loess",
        "Journal of Official Statistics",
        "6",
        "1",
        "3-73",
    ),
    "diebold1995": Reference(
        "Diebold, F. X. and Mariano, R. S.",
        "1995",
        "Comparing predictive accuracy",
        "Journal of Business and Economic Statistics",
        "13",
        "3",
        "253-263",
    ),
    "engle1982": Reference(
        "Engle, R. F.",
        "1982",
        "Autoregressive conditional heteroscedasticity with estimates of the variance "
        "of United Kingdom inflation",
        "Econometrica",
        "50",
        "4",
        "987-1007",
    ),
    "hansen1996": Reference(
        "Hansen, B. E.",
        "1996",
        "Inference when a nuisance parameter is not identified under the null "
        "hypothesis",
        "Econometrica",
        "64",
        "2",
        "413-430",
    ),
    "harvey1997": Reference(
        "Harvey, D. and Leybourne, S. and Newbold, P.",
        "1997",
        "Testing the equality of prediction mean squared errors",
        "International Journal of Forecasting",
        "13",
        "2",
        "281-291",
    ),
    "jarque1987": Reference(
        "Jarque, C. M. and Bera, A. K.",
        "1987",
        "A test for normality of observations and regression residuals",
        "International Statistical Review",
        "55",
        "2",
        "163-172",
    ),
    "kwiatkowski1992": Reference(
        "Kwiatkowski, D. and Phillips, P. C. B. and Schmidt, P. and Shin, Y.",
        "1992",
        "Testing the null hypothesis of stationarity against the alternative of a "
        "unit root",
        "Journal of Econometrics",
        "54",
        "1-3",
        "159-178",
    ),
    "lee1993": Reference(
        "Lee, T.-H. and White, H. and Granger, C. W. J.",
        "1993",
        "Testing for neglected nonlinearity in time series models: A comparison of "
        "neural network methods and alternative tests",
        "Journal of Econometrics",
        "56",
        "3",
        "269-290",
    ),
    "ljung1978": Reference(
        "Ljung, G. M. and Box, G. E. P.",
        "1978",
        "On a measure of lack of fit in time series models",
        "Biometrika",
        "65",
        "2",
        "297-303",
    ),
    "newey1987": Reference(
        "Newey, W. K. and West, K. D.",
        "1987",
        "A simple, positive semi-definite, heteroskedasticity and autocorrelation "
        "consistent covariance matrix",
        "Econometrica",
        "55",
        "3",
        "703-708",
    ),
    "percival2000": Reference(
        "Percival, D. B. and Walden, A. T.",
        "2000",
        "Wavelet Methods for Time Series Analysis",
        "Cambridge University Press",
        kind="book",
    ),
    "renaud2003": Reference(
        "Renaud, O. and Starck, J.-L. and Murtagh, F.",
        "2003",
        "Prediction based on a multiscale decomposition",
        "International Journal of Wavelets, Multiresolution and Information Processing",
        "1",
        "2",
        "217-232",
    ),
    "said1984": Reference(
        "Said, S. E. and Dickey, D. A.",
        "1984",
        "Testing for unit roots in autoregressive-moving average models of unknown "
        "order",
        "Biometrika",
        "71",
        "3",
        "599-607",
    ),
    "santoso2016": Reference(
        "Santoso, R. and Subanar and Rosadi, D. and Suhartono",
        "2016",
        "The development of an optimization procedure in WRBNN for time series "
        "forecasting",
        "Electronic Journal of Applied Statistical Analysis",
        "9",
        "1",
        "198-212",
        doi="10.1285/i20705948v9n1p198",
    ),
    "seabold2010": Reference(
        "Seabold, S. and Perktold, J.",
        "2010",
        "statsmodels: Econometric and statistical modeling with Python",
        "Proceedings of the 9th Python in Science Conference",
        pages="92-96",
        kind="inproceedings",
    ),
    # The copy that was read has no title page: only the title has been confirmed.
    "suhartono": Reference(
        "Suhartono and Ulama, B. S. S. and Endharta, A. J.",
        "2010",
        "Seasonal time series data forecasting by using neural networks multiscale "
        "autoregressive model",
        "American Journal of Applied Sciences",
        "7",
        "10",
        "1372-1378",
    ),
    "terasvirta1993": Reference(
        "Teräsvirta, T. and Lin, C.-F. and Granger, C. W. J.",
        "1993",
        "Power of the neural network linearity test",
        "Journal of Time Series Analysis",
        "14",
        "2",
        "209-220",
    ),
}


def cited(*keys: str) -> str:
    """A citation in brackets. A text that holds it gets the work listed."""
    return f"({'; '.join(REFERENCES[key].label for key in keys)})"


def cited_in(text: str) -> dict[str, Reference]:
    return {key: work for key, work in sorted(REFERENCES.items()) if work.label in text}
