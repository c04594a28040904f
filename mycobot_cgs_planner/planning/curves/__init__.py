"""The curve through the waypoints."""
