"""What an answer takes after, and its time and harmony. All that is chosen before its pitches."""
