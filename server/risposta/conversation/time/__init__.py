"""One timeline of beats and bars, and the sources that its beat can come from."""
