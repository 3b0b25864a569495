"""What pvchar refuses to read. Each limit is well above real use, and low enough to protect the machine."""

FILE_BYTES = 8 * 2**30
WHOLE_FILE_BYTES = 2**29  # for formats that cannot be read in pieces: JSON, PAN, and a workbook as stored
UNPACKED_WORKBOOK_BYTES = 2**30
WORKBOOK_CELLS = 30_000_000  # in the rectangle that a sheet's cells span
CURVE_POINTS = 5_000_000
KEY_POINT_ROWS = 500_000  # the CEC library has 21,535
LINE_CHARACTERS = 1_000_000
HEAD_LINES = 1000  # the table must begin within these
HEADER_CHARACTERS = 100_000  # that are kept of the lines above a table
NESTED_ARCHIVES = 2  # such as .gz files in a .zip
PDF_BYTES = 2**26
PDF_PAGES = 50
PDF_PAGE_WORDS = 4000  # that are read of a page; a dense datasheet has 1,000
PDF_SECONDS = 60.0  # for the text of all pages, on a busy machine; a datasheet takes a few tenths
PDF_LAYOUT_SECONDS = 10.0  # of processor time, to find the tables among the words; a datasheet takes a tenth
OCR_PAGES = 6
OCR_SECONDS_A_PAGE = 300.0  # it takes about 10
PIECE_BYTES = 2**22

LONG_LINE = f"a line is longer than the limit of {LINE_CHARACTERS:,} characters"
NO_POINTS = "the chosen columns have no row with both a voltage and a current"
WITHIN_HEAD = f"within the limit of {HEAD_LINES:,} lines above a table: delete some of the first lines"
