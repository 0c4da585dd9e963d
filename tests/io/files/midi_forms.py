"""One scale, 0.5 s a note, as the MIDI files that people really bring."""

import struct

SCALE = [60, 62, 64, 65, 67, 69, 71, 72]
END = b"\x00\xff\x2f\x00"
DRUM = b"\x00\x91\x24\x64\x32\x81\x24\x00" + END


def chunk(kind, body, size=None):
    return kind + struct.pack(">I", len(body) if size is None else size) + body


def smf(*tracks, kind=1, division=100, count=0, extra=b""):
    header = chunk(b"MThd", struct.pack(">HHH", kind, count or len(tracks), division))
    return header + extra + b"".join(chunk(b"MTrk", track) for track in tracks)


def scale(rest=b"\x14", pitches=SCALE):
    """Notes of 80 ticks; `rest` holds the 20 ticks between two of them."""
    return b"\x00" + rest.join(bytes([0x90, p, 80, 80, 0x80, p, 0]) for p in pitches)


def running(rest):
    return b"\x00\x90" + rest.join(bytes([p, 80, 80, p, 0]) for p in SCALE) + END


def tempo(microseconds):
    return b"\x00\xff\x51\x03" + microseconds.to_bytes(3)


CLEAN = smf(scale() + END)
_RIFF = b"RMIDdata" + struct.pack("<I", len(CLEAN)) + CLEAN + b"LIST\4\0\0\0INFO"

FORMS = {
    "clean": CLEAN,
    "type 0": smf(scale() + END, kind=0),
    "type 2": smf(scale() + END, kind=2),
    "type 2 in two parts": smf(
        scale(pitches=SCALE[:4]) + b"\x14\xff\x2f\x00", scale(pitches=SCALE[4:]) + END, kind=2
    ),
    "running status": smf(running(b"\x14")),
    "running status after SysEx": smf(running(b"\x14\xf0\x02\x7e\xf7\x00")),
    "running status after a meta event": smf(running(b"\x14\xff\x01\x01a\x00")),
    "RIFF": b"RIFF" + struct.pack("<I", len(_RIFF)) + _RIFF,
    "MacBinary": b"\0\x05scale".ljust(128, b"\0") + CLEAN + b"\0" * 30,
    "SMPTE": smf(scale() + END, division=(256 - 25) << 8 | 8),
    "SMPTE with a tempo": smf(tempo(10**6) + scale() + END, division=(256 - 25) << 8 | 8),
    "tempo track": smf(tempo(10**6) + END, scale() + END, division=200),
    "tempo in the last track": smf(scale() + END, tempo(10**6) + END, division=200),
    "tempo of zero": smf(tempo(0) + scale() + END),
    "vendor chunk": smf(scale() + END, extra=chunk(b"XFIH", b"notes")),
    "vendor chunk at the end": CLEAN + chunk(b"XFKM", b"\x00\x90\x30\x50" + END),
    "long header": chunk(b"MThd", CLEAN[8:14] + b"\0\0") + CLEAN[14:],
    "odd key signature": smf(b"\x00\xff\x59\x02\x0c\x05" + scale() + END),
    "short time signature": smf(b"\x00\xff\x58\x02\x04\x02" + scale() + END),
    "unknown meta event": smf(scale(b"\x14\xff\x60\x01\x00\x00") + END),
    "Shift JIS name": smf(b"\x00\xff\x03\x06\x83\x73\x83\x41\x83\x6d" + scale() + END),
    "clock bytes": smf(scale(b"\x0a\xf8\x0a") + END),
    "escape event": smf(scale(b"\x14\xf7\x01\xfa\x00") + END),
    "drum track": smf(scale() + END, b"\x00\x99\x24\x64\x32\x89\x24\x00" + END),
    "GM2 drums": smf(scale() + END, b"\x00\xb1\x00\x78" + DRUM),
    "XG drums": smf(scale() + END, bytes.fromhex("00f00843104c00007e00f700b1007f") + DRUM),
    "GS drums": smf(scale() + END, bytes.fromhex("00f00a411042124012150217f7") + DRUM),
    "no last release": smf(scale()[:-4] + b"\x50\xff\x2f\x00"),
    "all notes off as last release": smf(scale()[:-4] + b"\x50\xb0\x7b\x00" + END),
    "no end of track": smf(scale()),
    "no end of track, padded": smf(scale()) + b"\0" * 40,
    "track count too high": smf(scale() + END, count=2),
    "track count too low": smf(END, scale() + END, count=1),
    "track length zero": CLEAN[:14] + chunk(b"MTrk", scale() + END, 0),
    "track length too short": CLEAN[:14] + chunk(b"MTrk", scale() + END, 20),
    "track length too long": CLEAN[:14] + chunk(b"MTrk", scale() + END, 2**32 - 1),
    "padding between tracks": smf(END, count=2) + b"\0" + CLEAN[14:],
    "padded": CLEAN + b"\x1a" * 37,
}
