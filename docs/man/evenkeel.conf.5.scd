evenkeel.conf(5) "Evenkeel" "Evenkeel Manual"

# NAME

evenkeel.conf - the settings of Evenkeel

# SYNOPSIS

_/etc/evenkeel/evenkeel.conf_++
_/etc/evenkeel/conf.d/\*.conf_++
_~/.config/evenkeel/evenkeel.conf_

# DESCRIPTION

None of these files need exist. They are INI, and the key _section.name_ is
written as _name_ below [_section_], or in full above all sections.

```
preset = music

[leveller]
target = -20 LUFS

[reverb]
decay = 800 ms

[app:mpv]
preset = speech
leveller.target = -23
```

A value may carry a unit (*-18 LUFS*, *0.2 s*, *3:1*, *7 kHz*, *50 %*). Without
one it has the unit given under KEYS. Switches take *on*, *yes*, *true* or *1*
and their opposites. Letter case, indentation and a decimal comma make no
difference. *#* and *;* start a comment, so put a value that holds one in
quotes. A path may start with *~/*, and a relative one starts from the config
file's folder. A file may be 1 MiB long, and a setting 1,023 bytes.

A mistake never stops sound. It is logged with its file, line and cause, and the
other lines apply. *evenkeeld*(8) passes an edit on to running streams at once,
unless it has a mistake.

# SETTINGS FOR SOME STREAMS

In these sections, write keys in full. *evenkeel status --json* shows the three
names of each stream.

\[app:_NAME_]
	The program's name on ALSA, and *application.name* on PipeWire.

\[device:_NAME_]
	The name of the slave PCM, or the real sink's *node.name*.

\[role:_NAME_]
	The role that the PCM or the player gives. The role *announcement* ducks
	the other streams.

# WHICH SETTING WINS

From weakest to strongest:

. the built-in values
. the preset, whichever level chose it
. _/etc/evenkeel/evenkeel.conf_, then _conf.d/\*.conf_ in byte order
. the user's file
. live changes, made with *evenkeel*(1), a mixer or D-Bus
. matching app, then device, then role sections
. the own keys of an ALSA PCM or a PipeWire module

*EVENKEEL_CONFIG* names one file to read in place of the system's and the
user's. *XDG_CONFIG_HOME* replaces _~/.config_. *evenkeel get* shows each value
in force, and where it came from.

# PRESETS

A preset of your own is a file _NAME.conf_ of the same form, without a *preset*
line and without app, device or role sections, in _~/.config/evenkeel/presets_
or _/etc/evenkeel/presets_. *evenkeel preset --save* writes one, and *evenkeel
preset* lists them all.

# KEYS

Thresholds refer to the levelled signal. Attack, release and averaging times run
from 10% to 90% of a change. The sections *band2* to *band8* are like *band1*.
The presets named for a key are those that differ from its built-in value.

@KEYS@

# SEE ALSO

*evenkeel*(1), *evenkeeld*(8)
