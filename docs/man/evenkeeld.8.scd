evenkeeld(8) "Evenkeel" "Evenkeel Manual"

# NAME

evenkeeld - measure the loudness of Evenkeel's streams and steer their gain

# SYNOPSIS

*evenkeeld* [*--config* _FILE_]

# DESCRIPTION

*evenkeeld* runs in the foreground and logs to standard error. Run one for each
user on a desktop, or one for the whole of an appliance. Under systemd,
*evenkeeld.socket* starts it when something first plays; there is a system unit
and a user unit of that name.

Sound never depends on it: a stream whose daemon is absent or stalled levels
itself, and connects again when it can. The daemon adds what no single stream
knows:

- the gain that an application needed last time
- the live changes made with *evenkeel*(1), a mixer or D-Bus
- what else is playing, to share out loudness and to duck under announcements
- the noise of the surroundings, and a vehicle's speed

Anyone who can reach its sockets may play and be steered, up to 256 streams and
64 for each user. Root, the *audio* group and the daemon's own user may change
settings. Only root sees other users' streams. The same holds on D-Bus, where
the daemon is *org.evenkeel.Evenkeel1*. It opens no file for a caller who could
not read it too.

It notices when a config, preset or filter file is edited. If the edit has a
mistake, the settings from before stay. The system unit cannot see _/home_,
_/root_, _/run/user_ or _/tmp_, so keep its filter files in _/etc/evenkeel_.

# OPTIONS

*--config* _FILE_
	Read this file instead of searching for config files. A mistake in it stops
	the daemon from starting. A mistake in a file that it found itself is
	logged, and the rest applies.

*-h*, *--help*
	Show the options.

*--version*
	Show the version.

# SIGNALS

*SIGHUP*
	Read the files again.

*SIGTERM*, *SIGINT*
	Save the state and end. Streams play on.

# ENVIRONMENT

*EVENKEEL_CONFIG*
	A file that replaces the search for config files.

*EVENKEEL_RUNTIME_DIR*
	The folder for the sockets. Otherwise it is _$XDG_RUNTIME_DIR/evenkeel_, or
	_/run/evenkeel_ if that variable is not set either.

*STATE_DIRECTORY*
	The folder for the state. Otherwise it is _~/.local/state/evenkeel_, or
	_/var/lib/evenkeel_ for root. If it cannot be written, changes and gains
	hold until the daemon ends.

# FILES

_streams_, _control_, _mixer_
	The sockets in the runtime folder: for the ALSA plugin and the PipeWire
	module, for *evenkeel*(1), and for ALSA mixers.

_live-changes.conf_, _gains.tsv_, _named-files.tsv_
	In the state folder: the live changes, the remembered gains, and who named
	each filter file. They are text, and are replaced atomically. A damaged one
	is kept as _NAME.damaged_.

_presets_
	In the state folder: the presets that callers have handed to the daemon.

# EXIT STATUS

0 when ended by a signal, 1 if it cannot start, as when another daemon has the
runtime folder, and 2 for wrong usage or a mistake in the file of *--config*.

# SEE ALSO

*evenkeel*(1), *evenkeel.conf*(5), *systemd.socket*(5)
