# A DC supply, with one track for each direction. Check it with: railglide inspect supply.yaml
# The block may also stand in the line's file.
railglide: 1
supply:
  no_load_v: 1650
  line_resistance_mohm_per_km: 40  # of one track: contact line and return together
  regen_full_v: 1800  # above this a braking train returns less,
  regen_none_v: 1900  # and nothing from here on

  # In the line's metres. Each joins the two tracks. Only a reversible one takes power back.
  substations:
    - {name: Harbour, position_m: 0, resistance_mohm: 40}
    - {name: Summit, position_m: 3200, resistance_mohm: 40, reversible: false}
