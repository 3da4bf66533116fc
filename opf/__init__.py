"""DC optimal power flow on a damaged grid: shed load by hour and by load. Use it through `risk`."""
