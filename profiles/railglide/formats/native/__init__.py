"""The blocks of Railglide's own files. Spreadsheets and scenarios are checked by them too."""

VERSION = 1
