"""A journey of our own whose speeds are given by series, as SBB gives them."""

from xml.sax.saxutils import quoteattr

ZONE = "<SP_Zone><IM_ID>0001</IM_ID></SP_Zone>"
TC = 'TC_ID="unit" TC_VersionMajor="1"'


def _group(group, **parameters):
    given = (
        f"<NetworkSpecificParameter name={quoteattr(n)} value={quoteattr(v)}/>"
        for n, v in parameters.items()
    )
    return f"<NSP_GroupName>{group}</NSP_GroupName>{''.join(given)}"


def _table(speeds):
    rows = (
        f'<v trainSeries="{s[0]}" brakeSeries="{s[1:]}" speed="{v}"/>' for s, v in speeds.items()
    )
    return f"\n <speeds>{''.join(rows)}</speeds>"


def _point(at, content):
    point = f'<NetworkSpecificPoint location="{at}">{content}</NetworkSpecificPoint>'
    return f"<SP_Points>{point}</SP_Points>"


def _location(at, content):
    return f"""<SP_Areas><TAF_TAP_Location startLocation="{at}" endLocation="{at}">
      <TAF_TAP_Location_NSP>{content}</TAF_TAP_Location_NSP></TAF_TAP_Location></SP_Areas>"""


def line_speed(at, change="updated", **speeds):
    table = _table(speeds)
    return _point(at, _group("newLineSpeed", xmlNewLineSpeed=table, lastModificationType=change))


def station_speed(at, **speeds):
    return _location(at, _group("stationSpeed", xmlStationSpeed=_table(speeds)))


def curve(start, end, **speeds):
    begin = _point(
        start, _group("curvePoint", curvePointType="begin", xmlCurveSpeed=_table(speeds))
    )
    return begin + (_point(end, _group("curvePoint", curvePointType="end")) if end else "")


def signal(at, function):
    return f"""<SP_Points><Signal><Signal_ID location="{at}"/>
      <SignalFunction>{function}</SignalFunction></Signal></SP_Points>"""


FIRST = _location(
    0, _group("newLineSpeed", xmlNewLineSpeed=_table({"R150": 140, "R115": 120, "A80": 90}))
)


def swiss_journey(folder, one=FIRST, two="", series="R150"):
    """Two segments of 3,000 m, in files of their own, with stops at 0, 3,000 and 5,900 m."""

    def stop(name, arrives, leaves=None):
        departure = f'<StoppingPointDepartureDetails departureTime="9999-01-01T00:{leaves}:00Z"/>'
        return f"""<TimingPointConstraints TP_StopSkipPass="Stopping_Point"
            TP_latestArrivalTime="9999-01-01T00:{arrives}:00Z">
          <TimingPointReference><TP_ID_Reference TP_ID="{name}"/></TimingPointReference>
          {departure if leaves else ""}</TimingPointConstraints>"""

    for name, content, points in (("one", one, {"A": 0}), ("two", two, {"B": 0, "C": 2900})):
        places = "".join(f'<TimingPoint TP_ID="{p}" location="{x}"/>' for p, x in points.items())
        (folder / f"{name}.xml").write_text(
            f'<SegmentProfile SP_ID="{name}" SP_VersionMajor="1" SP_Length="3000">'
            f"{ZONE}<SP_Points>{places}</SP_Points>{content}</SegmentProfile>"
        )
    said = (
        f'trainCategoryCode="{series[0]}" brakedWeightPercentage="{series[1:]}"' if series else ""
    )
    (folder / "train.xml").write_text(
        f"<TrainCharacteristics {TC}><TC_RU_ID>0002</TC_RU_ID>"
        f"<TC_Features {said}/></TrainCharacteristics>"
    )
    path = folder / "swiss.xml"
    path.write_text(f"""<JourneyProfile><TrainIdentification><OTN_ID>
        <teltsi_Company>0002</teltsi_Company>
        <teltsi_OperationalTrainNumber>5</teltsi_OperationalTrainNumber>
        <teltsi_StartDate>2030-03-17</teltsi_StartDate></OTN_ID></TrainIdentification>
      <SegmentProfileReference SP_ID="one" SP_VersionMajor="1">{ZONE}{stop("A", 10, 10)}
        <TrainCharacteristicsRef {TC}><TC_RU_ID>0002</TC_RU_ID></TrainCharacteristicsRef>
      </SegmentProfileReference>
      <SegmentProfileReference SP_ID="two" SP_VersionMajor="1">{ZONE}
        {stop("B", 14, 15)}{stop("C", 19)}
      </SegmentProfileReference></JourneyProfile>""")
    return path
