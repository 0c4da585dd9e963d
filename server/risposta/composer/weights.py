"""The composer's taste. Each is what a walk pays at one chord, or for a wish, what it gains.

None can break a rule: the walk only ever chooses among the pitches that the order stack offers.
"""

# Going on, or jumping to where the music so far was much the same
GOING_ON = 1.2  # to the chord that the player played next
SAME_RHYTHM = 1.5  # for each doubling of a span
SAME_THICKNESS = 0.5  # for each doubling of the notes in a chord
SAME_SPACING = 1.2  # for each octave from the top note to the bass
SAME_TOUCH = 0.34  # for each ten steps of velocity
SAME_LEGATO = 0.15  # for each doubling of how long the keys stay down
SAME_CONTOUR = 0.71  # of the steps that led there
SAME_HARMONY = 7.7  # of the pitch classes that still ring
BLENDING = 0.33  # of the new chord with them
MOVING_ON = 2.5  # to pitch classes that the answer has used less
FADING = 0.6  # the share of these that each earlier chord still counts for
LIKE_WHAT_WAS_COMING = 0.61  # and the share for the chord that the jump replaces
STARTING_AFRESH = 0.89  # at a place with nothing before it
STOPPING_SHORT = 0.88  # on a chord that ended a phrase, in the middle of the answer
ROOM_TO_GO_ON = 0.12  # for each chord left in the passage, up to four

# Changing what was played
ANOTHER_INTERVAL = 9.8  # than the one that led to this chord
MAJOR_FOR_MINOR = 0.55  # an interval changed by a semitone, as moving along a scale does
TURNED_ROUND = 2.4  # the same interval the other way, in a single line
ANOTHER_TOP_NOTE = 4.0  # over a chord that otherwise stays as it was
TOP_NOTE_BLENDS = 1.2  # with that chord
ANOTHER_KEY = 0.89
ANOTHER_OCTAVE = 0.61

# Following the call; `follow` scales these
CALLS_KEY = 1.1
FOREIGN_NOTE = 0.54
NEVER_PLAYED = 12.0  # a pitch class that is neither in the scale nor in memory
CALLS_PACE = 0.6  # for each doubling
CALLS_THICKNESS = 1.0  # for each doubling
CALLS_MANNER = 0.18  # as even, as stepwise and as detached
CALLS_REGISTER = 0.025  # for each semitone
CALLS_ARC = 0.053  # for each semitone outside the line's rise and fall
CALLS_VARIETY = 0.62  # as many different pitches
NEW_PITCH = 1.1
CALLS_PALETTE = 0.52  # and no more pitch classes

# Standing out from the usual chord, in the units above
BOLD_RHYTHM = 1.1
BOLD_THICKNESS = 1.2
BOLD_SPACING = 0.15
BOLD_TOUCH = 0.1
BOLD_LEGATO = 0.31
BOLD_LINE = 0.7  # the highs and lows of the call's compass
HELD_NOTES = 0.079  # that go on sounding under the next

# Making a phrase
DIRECTION = 0.29  # rising or falling over the whole answer
BY_STEP = 0.3
CARRYING_ON = 0.061  # the way that the last step went
FIGURE_RETURNS = 2.5  # each of its chords
FIGURE_SETS_OUT = 3.0  # and its first, which is reached by a new interval
WORN_OUT = 1.1  # each other time that a chord of memory comes again
NOTHING_NEW = 3.0  # a chord just as it was played, when memory holds only a few
PARROTING = 4.0  # each chord past the fifth from one stretch of memory
HOVERING = 8.0  # five notes on two pitches, other than a trill or repeated chords
STAMMERING = 8.0  # a single line strikes one key more often in a row than the call did
NEARING_AN_ANCHOR = 0.5  # for each semitone that it would have to leap
PLAYERS_CADENCE = 6.0  # the chords that ended a phrase
PLAYERS_LAST_NOTE = 2.0  # and the pitch classes
ENDING_ASTRAY = 5.0  # on a pitch class that the call did not have
OVERREACHING = 1.5  # for each semitone of a leap that is wider than any at hand
HABIT = 0.05  # the stack's own weights, in logarithms
WHIM = 0.41  # Gumbel noise

# In beats
RHYTHM_GOES_ON = 2.0  # to the note value that the player played next
SAME_PLACE_IN_THE_BAR = 1.0

# Over chords
PASSING_NOTE = 0.8  # any top note that is not in the chord; and on top of that:
LONG_NOTE_OFF_THE_CHORD = 1.5
STRONG_NOTE_OFF_THE_CHORD = 3.0
OUTSIDE_THE_SCALE = 12.0
NOT_LANDING = 30.0  # the last note; and when playing along, those just after a change
UNRESOLVED = 5.0  # one that does not go by step to a note of the chord
BY_STEP_OVER_CHORDS = 2.5
CHORD_FITS = 1.0  # the share of a place's notes that are in the chord
PLAYED_OVER_A_LIKE_CHORD = 3.0
SHORTER_CONTEXT = 1.5  # a pitch that only order 1 offers
MIDDLE_OF_ITS_REGISTER = 0.2  # for each semitone from there, when playing along
IN_THE_PLAYERS_WAY = 6.0  # below the split, or in the register that they are playing in

# Playing it
ONE_PULSE = 4.0  # a passage takes the tempo at which its note values are the call's
TOUCH_CARRIED = 0.45  # the share of a step in velocity that a jump smooths over
SWELL_CARRIED = 0.35  # and of a step in the loudness of the last few chords
SECOND_PULL = 0.4  # of what the whole answer's pace and loudness still differ from the call's
