"""Archives of past rain, in any format that their content shows."""

from ingest.archives.archive import Archive, open_archive
from ingest.archives.options import ArchiveOptions

__all__ = ["Archive", "ArchiveOptions", "open_archive"]
