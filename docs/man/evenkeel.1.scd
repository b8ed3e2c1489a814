evenkeel(1) "Evenkeel" "Evenkeel Manual"

# NAME

evenkeel - keep everything this machine plays at one loudness

# SYNOPSIS

*evenkeel* _COMMAND_ [_ARGUMENT_]...

*evenkeel* [_COMMAND_] *--help*

*evenkeel --version*

# DESCRIPTION

Evenkeel measures the loudness of what plays, after ITU-R BS.1770, and steers
each source to one target. It also applies dynamics, a light reverb and room
correction, with at most 5 ms of latency. The work is done by an ALSA plugin or
a PipeWire module, helped by *evenkeeld*(8).

This command puts Evenkeel in front of the default device, shows what it is
doing, changes its settings, and processes and measures files. Results go to
standard output and messages to standard error. With *--json*, the result is
one JSON object.

# SWITCHING IT ON AND OFF

## enable [--system [--root DIR]] [--backend alsa|pipewire] [--dry-run]

Puts Evenkeel in front of the default device: in PipeWire if that is in use,
otherwise in ALSA. It prints each change and keeps your own lines. ALSA programs
follow from their next start, and PipeWire from its next restart. Under systemd
it also enables and starts *evenkeeld.socket*.

*--system*
	For all users, in _/etc_. Otherwise for you alone.

*--root* _DIR_
	With *--system*: change the system installed in _DIR_, such as an image.

*--backend* *alsa*|*pipewire*
	Change this one, whichever is in use.

*--dry-run*
	Show the changes without making them.

## disable [--system [--root DIR]] [--backend alsa|pipewire] [--dry-run]

Takes out what *enable* put in, from both ALSA and PipeWire unless you name one.
What you have changed since then stays. Unless you name one, it also ends a
daemon that systemd runs for you alone. The options are those of *enable*.

## doctor [--backend alsa|pipewire] [--device PCM]

Says why sound is not being processed, and gives a command that mends each
fault. It checks the daemon, the settings, the plugin or module, the default
device and the versions, and then plays a second of silence along the real path.
It changes nothing. The exit status is 0 if all is well, and 1 if not.

*--backend* *alsa*|*pipewire*
	Check this one, whichever is in use.

*--device* _PCM_
	Check this ALSA PCM, not the default.

# WATCHING

## status [--json]

Lists your streams that the daemon knows; root sees all. Loudness is that of the
last 3 s, before any volume, and silence reads -70 LUFS. The gain is the
leveller's. The offset is what other streams, noise, speed and announcements add
to it.

## monitor

Shows each stream live in the terminal: its loudness before and after against
the target, its gain, what each stage takes off, its true peak and a short
history. It waits for a daemon that is absent. Its keys make live changes.

*Up*, *Down*
	Choose a stream.

*b*, *m*
	Switch bypass on and off: plain, or matched in loudness.

*p*, *P*
	Go to the next preset, or the one before.

*+*, *-*
	Raise or lower the target by 1 LU.

*q*
	Quit.

# SETTINGS

*evenkeel.conf*(5) lists the keys. A change made here is a _live change_: it
reaches every running stream without a click, beats the config files, and is
kept across restarts. It needs the daemon, and a system-wide daemon takes it
only from root, the *audio* group and its own user.

## get [KEY|SECTION] [--json]

Shows one setting, one section or all, each with its unit and where it came
from, in the form that a config file takes. Without the daemon it reads the
files and the saved live changes, as a new stream would.

## set KEY=VALUE...

Changes settings. If one is wrong, none is changed.

## reset [KEY]...

Gives the keys, or all keys, back to the config files and the preset.

## preset [NAME] [--force] | --save NAME [--summary TEXT] [--force]

Switches to a preset. Without a name, lists the presets, saved ones too, and
marks the one in use.

*--save* _NAME_
	Save the settings that *get* shows, but for bypass and mute, as
	_~/.config/evenkeel/presets/NAME.conf_. A system-wide daemon gets a copy.

*--summary* _TEXT_
	Its line in the list.

*--force*
	Replace a saved preset of that name. Without *--save*: replace a system-wide
	daemon's copy by your file.

## bypass [on|off|matched]

While bypass is on, sound passes unprocessed; the latency and *output.volume*
stay. With *matched* it also plays as loud as the processed sound would, for a
fair comparison. Without an argument, shows the mode.

# AUDIO FILES

These read anything that libsndfile does, from 8 to 192 kHz with up to 8
channels. A file named *-* is standard input or output.

## process IN OUT [--preset NAME] [--config FILE] [--set KEY=VALUE]...

Processes _IN_ as if it were played. _OUT_ has the same length, rate, channels
and sample format, and no delay. Its ending chooses the kind of file, and it
appears only when it is whole. The config files apply; the daemon and its live
changes do not.

*--preset* _NAME_
	Start from this preset.

*--config* _FILE_
	Read this file instead of searching for config files.

*--set* _KEY_=_VALUE_
	Change one setting.

## measure FILE [--json]

Measures integrated loudness, loudness range, true peak and the loudest 400 ms
and 3 s, after ITU-R BS.1770 and EBU R 128. A mono file counts as played from
two speakers. Silence reads -inf, or null in JSON.

# PLOTS

These run the processing and draw the result as SVG, on standard output or in
the file that *--output* names. The other options are those of *process*.

## plot curve [--output FILE] [--preset NAME] [--config FILE] [--set KEY=VALUE]...

The static curve: the level at which a steady 1 kHz tone leaves the dynamics and
the limiter, against the level at which it leaves the leveller.

## plot response [--output FILE] [--preset NAME] [--config FILE] [--set KEY=VALUE]...

The frequency response of dialogue lift, the bands' make-up gains, tone,
equalizer, convolver and reverb.

## plot loudness FILE [--output FILE] [--preset NAME] [--config FILE] [--set KEY=VALUE]...

The loudness of an audio file before and after processing, and the gain.

## plot decay [IR] [--output FILE] [--preset NAME] [--config FILE] [--set KEY=VALUE]...

How the impulse response _IR_ dies away in each octave. With an option that
names settings, it first passes Evenkeel's reverb and filters. Without _IR_,
draws Evenkeel's reverb alone.

# ROOMS

These work with impulse responses: the sound that a room makes of a click.
Defaults are in brackets.

## room measure RESPONSE [OPTION]...

Plays a rising tone, records the microphone and writes the room's impulse
response to the audio file _RESPONSE_. Warns of clipping and of too much noise.

*--playback* _PCM_
	Where to play (the default device, behind Evenkeel).

*--capture* _PCM_
	Where to record (default).

*--speaker* _N_
	Play on this channel alone, from 1 (the first two together).

*--channels* _N_
	How many channels to play (2, or enough for *--speaker*).

*--microphones* _N_
	How many channels to record (1).

*--level* _DB_
	The sweep's peak, -80 to -3 (-20, less if *output.volume* is down).

*--duration* _SECONDS_
	Of the sweep, 1 to 60 (10). Twice as long gives 3 dB less noise.

*--length* _SECONDS_
	Of the response, 0.1 to 10 (3).

*--rate* _HZ_
	The sample rate (48000).

*--through-evenkeel*
	Allow a PCM that Evenkeel processes.

*--write-sweep* _FILE_
	Only write the sweep, to be played with other equipment.

*--recording* _FILE_
	Take this recording, of any rate, instead of making one.

*--sweep* _FILE_
	The sweep that the recording holds (that of *--duration* and *--level*).

## room analyze RESPONSE [--json]

Shows decay times, clarity, echo density and IACC after ISO 3382, by channel and
octave. T20 needs a range of 35 dB above the noise, and T30 one of 45 dB.

## room correct [N=]RESPONSE... [OPTION]...

Writes the filters that even out a room, as a file for *equalizer.file*. Several
responses, and the channels of one, count as positions of the microphone. With
numbers, as in *1=left.wav 2=right.wav*, each speaker gets filters of its own.
Nulls are not filled.

*--output* _FILE_
	Write this file instead of standard output.

*--target* _FILE_
	The curve to aim for, as lines of Hz and dB (flat).

*--calibration* _FILE_
	The microphone's own curve, in the same form.

*--from* _HZ_, *--to* _HZ_
	The range to correct (20 to 300).

*--max-boost* _DB_
	The most that any frequency is raised, 0 to 12 (6).

*--max-drop* _DB_
	How far the range may sink toward its dips to get even, 0 to 20 (10).

*--filters* _N_
	The most filters for one speaker, 1 to 64 (20).

## room fit RESPONSE [--output FILE]

Finds the early reflections and decay times of a response, and writes a config
file that gives them to the reverb.

# SHELL COMPLETION

## complete -- WORD...

Serves the completion of bash and zsh. Given the words after *evenkeel*, it
prints what the last of them may become, or its part after the last *=*: one
choice to a line, with a tab before its description. The lines *:files* and
*:folders* stand for the names of those.

# ENVIRONMENT

*EVENKEEL_CONFIG*
	A file that replaces the search for config files.

*EVENKEEL_RUNTIME_DIR*
	The folder of the daemon's sockets, in place of _$XDG_RUNTIME_DIR/evenkeel_
	and then _/run/evenkeel_.

*NO_COLOR*
	Unless it is empty, the monitor uses no colours.

# EXIT STATUS

0 for done, 1 for failed, and 2 for wrong usage or a bad setting.

# EXAMPLES

Level everything that you play, and make it suit the night:

```
evenkeel enable
evenkeel preset night
evenkeel set output.volume=-12 reverb.enabled=off
```

Try it on one player, without changing the default device:

```
aplay -D evenkeel:PRESET=speech talk.wav
```

Level a recording, and check the result:

```
evenkeel process talk.mp3 talk.flac --set leveller.target=-16
evenkeel measure talk.flac
```

# SEE ALSO

*evenkeel.conf*(5), *evenkeeld*(8), *alsamixer*(1), *pipewire*(1)
