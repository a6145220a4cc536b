"""A small SFERA journey of our own, and runs of the bench through the session."""

from lxml import etree
from lxml.builder import E

from railglide_hil.ground.journey_xml import Dossier
from railglide_hil.run.over_mqtt import run_over_mqtt
from railglide_hil.run.train_side import Sensors
from railglide_service.sfera.outgoing import stamp

START = 1_900_000_000
ZONE = "<SP_Zone><IM_ID>0001</IM_ID></SP_Zone>"
TC = 'TC_ID="unit" TC_VersionMajor="1" TC_VersionMinor="0"'
OWNER = "<TC_RU_ID>0002</TC_RU_ID>"
END = 'TP_Information="End_of_Journey"'
POINTS = {"west": {"Border": 0, "Ash": 1400}, "mid": {"Box": 700}, "east": {"Elm": 1400}}
"""By segment. Each is 1,500 m long, and allows 90 km/h."""


def _timing(point, seconds, kind, attributes="", details=""):
    return f"""<TimingPointConstraints TP_latestArrivalTime="{stamp(START + seconds)}"
        TP_StopSkipPass="{kind}_Point" {attributes}>
      <TimingPointReference><TP_ID_Reference TP_ID="{point}"/></TimingPointReference>{details}
    </TimingPointConstraints>"""


def _segment(name):
    points = "".join(f'<TimingPoint TP_ID="{p}" location="{x}"/>' for p, x in POINTS[name].items())
    return f"""<SegmentProfile SP_ID="{name}" SP_VersionMajor="1" SP_VersionMinor="0"
        SP_Length="1500">{ZONE}<SP_Points>{points}</SP_Points><SP_Characteristics>
      <StaticSpeedProfile><StaticSpeedProfileStart SSP_Speed="90"/></StaticSpeedProfile>
    </SP_Characteristics></SegmentProfile>"""


def small_dossier(folder):
    """Enters in motion, and stops at Ash (1,400 m) and Elm (4,400 m). Box cannot be met."""
    leave = f'<StoppingPointDepartureDetails departureTime="{stamp(START + 120)}"/>'
    contents = {
        "west": _timing("Border", 0, "Passing")
        + _timing("Ash", 90, "Stopping", 'arrivalWindow="PT10S"', leave)
        + f'<TrainCharacteristicsRef {TC} location="0">{OWNER}</TrainCharacteristicsRef>',
        "mid": _timing("Box", 140, "Passing"),
        "east": _timing("Elm", 300, "Stopping", END),
    }
    references = "".join(
        f'<SegmentProfileReference SP_ID="{name}" SP_VersionMajor="1" SP_VersionMinor="0">'
        f"{ZONE}{content}</SegmentProfileReference>"
        for name, content in contents.items()
    )
    path = folder / "journey.xml"
    path.write_text(f"""<SFERA_G2B_ReplyMessage><G2B_ReplyPayload>
      <JourneyProfile><TrainIdentification><OTN_ID>
        <teltsi_Company>0002</teltsi_Company>
        <teltsi_OperationalTrainNumber>77</teltsi_OperationalTrainNumber>
        <teltsi_StartDate>2030-03-17</teltsi_StartDate>
      </OTN_ID></TrainIdentification>{references}</JourneyProfile>
      {"".join(map(_segment, POINTS))}
      <TrainCharacteristics {TC}>{OWNER}<TC_Features trainLength="90"/></TrainCharacteristics>
    </G2B_ReplyPayload></SFERA_G2B_ReplyMessage>""")
    return Dossier(str(path))


def way_back(folder, number="78"):
    """Leaves Elm at 420 s over the same segments, and stops at Ash: 100 m and 3,100 m from here."""
    root = etree.parse(folder / "journey.xml").getroot()
    root.find(".//teltsi_OperationalTrainNumber").text = number
    journey = root.find(".//JourneyProfile")
    west, mid, east = journey.findall("SegmentProfileReference")
    for reference in (east, mid, west):
        reference.set("SP_Direction", "Reverse")
        journey.append(reference)
        for timing in reference.findall("TimingPointConstraints"):
            reference.remove(timing)
    leave = f'<StoppingPointDepartureDetails departureTime="{stamp(START + 420)}"/>'
    east.append(etree.fromstring(_timing("Elm", 400, "Stopping", "", leave)))
    west.append(etree.fromstring(_timing("Ash", 620, "Stopping", END)))
    path = folder / f"{number}.txt"
    path.write_bytes(etree.tostring(root))
    return Dossier(str(path))


def advise(journey, segment, kind="WholeSP", **attributes):
    advice = E.AdvisedSpeed(**{name: str(value) for name, value in attributes.items()})
    constraint = E.TemporaryConstraints(
        advice, temporaryConstraintType="AdvisedSpeed", startEndQualifier=kind
    )
    journey.find(f"SegmentProfileReference[@SP_ID='{segment}']").append(constraint)
    return journey


def restrict(journey, segment, speed, kind=None, start=None, end=None, **more):
    """Add an ASR as it is written, right or wrong. What is None is left out."""
    given = {"startEndQualifier": kind, "startLocation": start, "endLocation": end, **more}
    limit = [] if speed is None else [E.AdditionalSpeedRestriction(ASR_Speed=str(speed))]
    attributes = {name: str(value) for name, value in given.items() if value is not None}
    constraint = E.TemporaryConstraints(*limit, temporaryConstraintType="ASR", **attributes)
    journey.find(f"SegmentProfileReference[@SP_ID='{segment}']").append(constraint)
    return journey


def leave_too_late(journey):
    """A flaw that the schema allows: the departure from Ash comes after the arrival at Elm."""
    journey.find(".//StoppingPointDepartureDetails").set("departureTime", stamp(START + 900))
    return journey


def drive(ground, train, broker, **options):
    """Against a service that is running."""
    line, timetable = ground.dossier.plan.line, ground.dossier.plan.timetable
    return run_over_mqtt(
        line,
        ground.dossier.completed(train),
        timetable,
        broker,
        "t",
        sensors=Sensors(rate_hz=2),
        dispatch=ground.dispatch,
        **options,
    )
