"""The table of flags that take one piece of text. A preset can hold each of them."""

from typing import NamedTuple


class Option(NamedTuple):
    """One flag, as `--help` shows it."""

    form: str
    meaning: str
    default: str = ""


USUAL_DEVICE = "default"
# What these flags mean with nothing after them.
ALONE = {"sound": USUAL_DEVICE, "hear": USUAL_DEVICE, "resume": "on"}

OPTIONS = {
    "midi-api": Option("API", "auto, alsa, jack, coremidi, winmm or none", "auto"),
    "in": Option("TEXT", "the keyboard: part of a port's name, or none (every likely one)"),
    "out": Option("TEXT", "the synthesizer: part of a port's name, or none (the keyboard's own)"),
    "clock-in": Option("TEXT", "the port that sends MIDI clock (the keyboard's)"),
    "clock-out": Option("TEXT", "send MIDI clock to the port with this in its name"),
    "sound": Option("DEVICE", "play through the computer's audio: the usual device, or this one"),
    "sound-buffer": Option("MS", "the sound's buffer; auto grows if there are gaps", "auto"),
    "hear": Option("DEVICE", "hear one voice or instrument: at the usual audio input, or this one"),
    "osc": Option("[HOST:]PORT", "listen for OSC here", "127.0.0.1:9000"),
    "osc-reply": Option("[HOST:]PORT", "send OSC here", "127.0.0.1:9001"),
    "memory": Option("PATH|none", "the stored memory (a file in your data folder)"),
    "memory-limit": Option("MB|none", "delete a bank's oldest calls past this size", "none"),
    "resume": Option("on|off", "keep the set-up as it changes, and start from it next time"),
    "takes": Option("FOLDER|none", "record each stretch of playing here (beside the memory)"),
    "takes-limit": Option("MB|none", "delete the oldest takes past this size", "none"),
    "mqtt": Option(
        "URL", "mqtt[s]://[USER@]HOST[:PORT][/PREFIX]; password in RISPOSTA_MQTT_PASSWORD"
    ),
    "mqtt-ca": Option("FILE", "trust this certificate authority for mqtts://"),
    "mqtt-share": Option("NAME", "share calls with the stations that give the same name"),
    "web": Option("[HOST:]PORT|none", "serve the page here", "127.0.0.1:8765"),
    "seed": Option("N", "one seed gives one duet"),
}
