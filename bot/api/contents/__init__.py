"""What is in an attachment, checked against what it claims to be."""

from bot.api.contents.media_types import MEDIA_TYPES, media_type_of
from bot.api.contents.reading import read_content
from bot.api.contents.results import Picture, Text, Unacceptable

__all__ = ["MEDIA_TYPES", "Picture", "Text", "Unacceptable", "media_type_of", "read_content"]
