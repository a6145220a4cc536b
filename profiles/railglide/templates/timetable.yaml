# A timetable. Check it with: railglide inspect timetable.yaml
railglide: 1
timetable:
  name: Morning service
  # zone: Europe/Zurich  # of the times of day; by default the local one

  # In running order, by the names in the line's file. A stop that is left out is run through.
  # Give an arrival or a run_time_s (from the call before), and a departure or a dwell_s.
  calls:
    - {stop: Harbour, departure: 08:00:00}
    - {stop: Mill, arrival: 08:01:50, dwell_s: 30}
    - {stop: Summit, run_time_s: 130}

  # Optional: when the train may pass a place, such as a junction. One end may be left open.
  # passes:
  #   - {position_m: 2200, earliest: 08:03:05, latest: 08:03:25}
