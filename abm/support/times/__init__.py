"""Times, dates, zones and lengths of time, as files and users write them."""
