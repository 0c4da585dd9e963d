"""All that plays: the lead, the band and the click, and the scheduler that they share."""
