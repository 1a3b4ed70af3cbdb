"""The limits on an attached file, and on the work of redrawing it."""

# This leaves room for a 200-megapixel photo. deploy/nginx.conf must allow a little more.
LARGEST_FILE_MB = 80
LARGEST_FILE_BYTES = LARGEST_FILE_MB * 1024 * 1024

# The largest phone cameras give 201 megapixels, as JPEG or HEIC.
MOST_MEGAPIXELS = 210
# PNG, WebP and AVIF come from screenshots and editors, and take several times as much memory for each pixel.
MOST_MEGAPIXELS_IN_OTHER_FORMATS = 70

MOST_PAGES = 20
# This is 200 inches, the most that PDF readers are expected to show. Scanner apps often give a point to each pixel.
LONGEST_PAGE_SIDE_POINTS = 14_400

MOST_SECONDS_FOR_FILE = 40
MOST_SECONDS_FOR_PDF_PAGE = 8
MOST_MEMORY_BYTES = 2 * 1024**3  # A 200-megapixel HEIC photo needs three quarters of this.

# There is a web process for each core, so each redraws one file at a time, and other files wait for their turn.
MOST_FILES_AT_ONCE = 1
MOST_SECONDS_WAITING = 45
