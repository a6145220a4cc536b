"""SFERA 4.00 (UIC IRS 90940): journey profiles, segment profiles and train characteristics."""

from railglide.formats.characteristics import Characteristics, Series
from railglide.formats.sfera.assembly import Assembled, Ending, PlacedSegment, assemble
from railglide.formats.sfera.elements import Element, parse_xml
from railglide.formats.sfera.files import read
from railglide.formats.sfera.journey import JourneyProfile, journey_in, merged
from railglide.formats.sfera.keys import SegmentKey, TrainIdentification, TrainKey
from railglide.formats.sfera.restrictions import TimedRestriction
from railglide.formats.sfera.segment import Segment, segments_in
from railglide.formats.sfera.train import characteristics_in, completed, series_of

__all__ = [
    "Assembled",
    "Characteristics",
    "Element",
    "Ending",
    "JourneyProfile",
    "PlacedSegment",
    "Segment",
    "SegmentKey",
    "Series",
    "TimedRestriction",
    "TrainIdentification",
    "TrainKey",
    "assemble",
    "characteristics_in",
    "completed",
    "journey_in",
    "merged",
    "parse_xml",
    "read",
    "segments_in",
    "series_of",
]
