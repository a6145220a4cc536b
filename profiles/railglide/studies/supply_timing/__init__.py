"""Retiming a round trip for what the substations meter, with trains at a headway."""
